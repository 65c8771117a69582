// What both npm's `prepare` and `scripts/setup` do in a checkout.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("..", import.meta.url));

/** The flags of an npm that started us come down as variables, so those that would spoil the install are undone. */
const INSTALL = "ci --ignore-scripts --no-audit --no-fund --include=dev --no-global --location=project --no-dry-run";

export function fail(message) {
  console.error(`setup: ${message}`);
  process.exit(1);
}

export function run(command, args, options = {}) {
  const commandLine = [command, ...args].join(" ");
  console.error(`setup: ${commandLine}`);
  // npm is a batch file on Windows, which only a shell can start.
  const shell = command === "npm" && process.platform === "win32";
  const { status, error } = spawnSync(command, args, { cwd: root, stdio: ["inherit", 2, 2], shell, ...options });
  if (status !== 0) fail(`\`${commandLine}\` failed${error ? `: ${error.message}` : ""}`);
}

function lockedPackages(lockFile) {
  return existsSync(lockFile) ? JSON.parse(readFileSync(lockFile, "utf8")).packages : {};
}

export function installPackages(folder, ...flags) {
  const installed = lockedPackages(join(folder, "node_modules", ".package-lock.json"));
  const isComplete = Object.entries(lockedPackages(join(folder, "package-lock.json"))).every(
    ([path, { version, optional }]) => path === "" || optional || installed[path]?.version === version,
  );
  if (!isComplete) run("npm", [...INSTALL.split(" "), ...flags], { cwd: folder });
}
