import { execSync } from "node:child_process";
import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { listFiles, writeFiles } from "../../fixtures/builders/files.ts";
import type { Bench, Contender } from "./bench.ts";
import { timed } from "./measure.ts";
import type { Site } from "./site.ts";

/** The last line of pnpm that runs on Node 20. */
const PNPM = "pnpm@10.34.11";

function pnpmScript(folder: string): string {
  const prefix = join(folder, "pnpm-package");
  if (!existsSync(prefix)) {
    writeFiles(prefix, { "package.json": "{}" });
    execSync(`npm install --no-audit --no-fund --ignore-scripts ${PNPM}`, { cwd: prefix, stdio: "pipe" });
  }
  return join(prefix, "node_modules", "pnpm", "bin", "pnpm.cjs");
}

/** pnpm restoring the same archives as the site's hxlock, from its lock file and with an empty store. */
export async function coldPnpm(bench: Bench, site: Site): Promise<Contender> {
  const folder = join(site.project, "..", "pnpm");
  const [modules, store] = [join(folder, "node_modules"), join(folder, "store")];
  const dependencies = Object.fromEntries(site.sources.map((url, index) => [`archive${index}`, url]));
  const settings = [`store-dir=${store}`, `cache-dir=${store}`, `cafile=${bench.network.caFile}`];
  const offTheRegistry = [`registry=${bench.network.addresses.web}/`, "update-notifier=false"];
  writeFiles(folder, {
    "package.json": JSON.stringify({ dependencies }),
    ".npmrc": [...settings, ...offTheRegistry].join("\n"),
  });
  const install = { ...site.invokeProgram(process.execPath, pnpmScript(bench.folder), "install"), cwd: folder };
  await timed(install);
  return {
    label: "pnpm",
    invocation: { ...install, argv: [...install.argv, "--frozen-lockfile"] },
    prepare() {
      for (const each of [modules, store]) rmSync(each, { recursive: true, force: true });
    },
    check() {
      const count = listFiles(modules).filter((path) => path.endsWith(".hx")).length;
      if (count !== site.sourceFiles) throw new Error(`pnpm left ${count} source files`);
    },
  };
}
