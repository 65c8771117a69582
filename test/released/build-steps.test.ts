import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { BASE, baseSaying, projectWithBase } from "../support/edits.ts";
import { failure, onPosix } from "../support/faults.ts";
import { ok, type Project, writeFiles } from "../support/index.ts";
import { mainClass } from "../support/shims.ts";

const made = (value: number) => `class Made { public static var value = ${value}; }`;
const step = (value: number) => `cd \${HAXE_LIBCACHE}/${BASE} && echo '${made(value)}' > src/Made.hx`;

/** That release noted which hooks had run, and not for whom or what they wrote. */
function recordAsBefore({ machine }: Project, commands: string[]): void {
  const entry = join(machine.cache, ".hxlock/v1/entries", BASE);
  const { sources, integrity, folderId, stripped } = JSON.parse(readFileSync(join(entry, "@record.json"), "utf8"));
  const hooks = Object.fromEntries(commands.map((command) => [command, "done"]));
  writeFiles(entry, { "@record.json": JSON.stringify({ sources, integrity, folderId, stripped, hooks, made: {} }) });
}

test.runIf(onPosix)("two build steps that commit 1f4a020 ran in one folder each get their own, offline", async () => {
  const { world, project, folder } = await projectWithBase();
  recordAsBefore(project, [step(1), step(2)]);
  writeFiles(folder, { "src/Made.hx": made(2) });
  await world.stopServers();

  for (const value of [1, 2]) {
    const lock = project.lock("base").replace("-cp", `# @post-install: ${step(value)}\n# @build: yes\n-cp`);
    const stored = world.project({ "haxe_libraries/base.hxml": lock, ...mainClass("Main", "Sys.print(Made.value);") });

    expect((await ok(stored.haxe("-lib", "base", "--run", "Main"))).stdout).toBe(`${value}`);
    expect(stored.lock("base")).toBe(lock);
  }
});

test("an edit counts in a library whose hook commit 1f4a020 ran, and what that hook rewrote doesn't", async () => {
  const { project, folder } = await projectWithBase();
  const hook = `cd \${HAXE_LIBCACHE}/${BASE} && echo done`;
  project.write({ "haxe_libraries/base.hxml": project.lock("base").replace("-cp", `# @post-install: ${hook}\n-cp`) });
  writeFiles(folder, baseSaying("by the hook"));
  recordAsBefore(project, [hook]);
  expect((await ok(project.haxe("build.hxml"))).stdout).toBe("by the hook\n");

  writeFiles(folder, baseSaying("by hand"));

  expect(await failure(project.haxe("build.hxml"))).toContain("its files were edited");
});
