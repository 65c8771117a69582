import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import type { TestProject } from "vitest/node";
import { findOnPath } from "../../../fixtures/system-haxe.mjs";
import { STAND_IN_VERSION, Wine } from "./wine.ts";

const checkout = fileURLToPath(new URL("../../..", import.meta.url));
const C_COMPILER = "x86_64-w64-mingw32-gcc";
const TOOL_TIMEOUT_MS = 120_000;
/** Wine's services take seconds to start, so they stay between tests. They still end if this process is killed. */
const IDLE_SECONDS = 60;

function compileStandIn(wine: Wine): void {
  if (!findOnPath(C_COMPILER)) throw new Error(`${C_COMPILER} is missing: install gcc-mingw-w64-x86-64-win32.`);
  const flags = ["-municode", "-s", "-Wall", "-Wextra", "-Werror", `-DVERSION="${STAND_IN_VERSION}"`];
  const source = join(checkout, "fixtures", "windows", "stand-in.c");
  execFileSync(C_COMPILER, [...flags, source, "-o", wine.standIn, "-lws2_32"], { timeout: TOOL_TIMEOUT_MS });
}

async function makePrefix(wine: Wine): Promise<void> {
  for (const folder of [wine.prefix, wine.drives.D]) mkdirSync(folder);
  await wine.run([`--persistent=${IDLE_SECONDS}`], "wineserver");
  await wine.run(["wineboot", "--init"]);
  const drive = join(wine.prefix, "dosdevices", "d:");
  rmSync(drive, { force: true });
  symlinkSync(wine.drives.D, drive);
}

async function installPackedProduct(wine: Wine): Promise<void> {
  const packed = execFileSync("npm", ["pack", "--silent", "--ignore-scripts", checkout], {
    cwd: wine.dir,
    encoding: "utf8",
    timeout: TOOL_TIMEOUT_MS,
  });
  const [node = "", npm = "", prefix = "", tarball = ""] = [
    join(wine.nodeFolder, "node.exe"),
    join(wine.nodeFolder, "node_modules", "npm", "bin", "npm-cli.js"),
    wine.npmFolder,
    join(wine.dir, packed.trim().split("\n").at(-1) as string),
  ].map((path) => wine.windowsPath(path));
  const offline = ["--offline", "--no-audit", "--no-fund", "--no-update-notifier"];
  await wine.run([node, npm, "install", "--global", "--prefix", prefix, ...offline, tarball]);
}

export default async function setUp(project: TestProject): Promise<() => Promise<void>> {
  const wine = new Wine(realpathSync(mkdtempSync(join(tmpdir(), "hxlock-wine-"))));
  const tearDown = async (): Promise<void> => {
    // This ends the processes of our prefix alone, and fails if there are none.
    await wine.run(["--kill"], "wineserver").catch(() => {});
    rmSync(wine.dir, { recursive: true, force: true, maxRetries: 5 });
  };
  try {
    compileStandIn(wine);
    await makePrefix(wine);
    await installPackedProduct(wine);
  } catch (error) {
    await tearDown();
    throw error;
  }
  project.provide("wineFolder", wine.dir);
  return tearDown;
}
