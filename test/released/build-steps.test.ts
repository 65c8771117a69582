import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { BASE, projectWithBase } from "../support/edits.ts";
import { onPosix } from "../support/faults.ts";
import { ok, writeFiles } from "../support/index.ts";
import { mainClass } from "../support/shims.ts";

const made = (value: number) => `class Made { public static var value = ${value}; }`;
const step = (value: number) => `cd \${HAXE_LIBCACHE}/${BASE} && echo '${made(value)}' > src/Made.hx`;

test.runIf(onPosix)("two build steps that commit 1f4a020 ran in one folder each get their own, offline", async () => {
  const { world, project, folder } = await projectWithBase();
  const entry = join(world.machine.cache, ".hxlock/v1/entries", BASE);
  const { sources, integrity, folderId, stripped } = JSON.parse(readFileSync(join(entry, "@record.json"), "utf8"));
  const hooks = { [step(1)]: "done", [step(2)]: "done" };
  writeFiles(entry, { "@record.json": JSON.stringify({ sources, integrity, folderId, stripped, hooks, made: {} }) });
  writeFiles(folder, { "src/Made.hx": made(2) });
  await world.stopServers();

  for (const value of [1, 2]) {
    const lock = project.lock("base").replace("-cp", `# @post-install: ${step(value)}\n# @build: yes\n-cp`);
    const stored = world.project({ "haxe_libraries/base.hxml": lock, ...mainClass("Main", "Sys.print(Made.value);") });

    expect((await ok(stored.haxe("-lib", "base", "--run", "Main"))).stdout).toBe(`${value}`);
    expect(stored.lock("base")).toBe(lock);
  }
});
