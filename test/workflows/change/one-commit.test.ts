import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { json, mask } from "../../support/daily.ts";
import { failure, onPosix, pin, withDiskFault } from "../../support/faults.ts";
import { createWorld, library, ok } from "../../support/index.ts";
import { mergeBranches } from "../../support/team.ts";
import { BASES } from "../../support/tools.ts";

test("a bare install that settles a merge and then misses a library writes nothing", async () => {
  const world = await createWorld();
  world.haxelib.publish(...BASES);
  const project = world.project();
  await ok(project.hxlock("install", "base#1.0.0"));
  const moveTo = (version: string) => () => ok(project.hxlock("install", `base#${version}`));
  await mergeBranches(project, "merge", moveTo("1.2.0"), moveTo("2.0.0"));
  project.write({ "haxelib.json": json({ dependencies: { missing: "" } }) });
  const before = project.files();

  expect(await failure(project.hxlock("install"))).not.toContain("Settled");

  expect(project.files()).toEqual(before);
});

test.runIf(onPosix)("Ctrl-C while moving in leaves nothing", async () => {
  const world = await createWorld();
  world.haxelib.publish(...BASES);
  world.haxelib.files.failAlways("", { stallAt: 0.5 });
  const project = world.project({ "haxelib.json": json({ dependencies: { base: "" } }) }, { scope: false });

  const running = project.spawn("hxlock", "install");
  await world.haxelib.files.waitForRequest("base");
  running.child.kill("SIGINT");
  await running.result;

  expect(readdirSync(project.dir)).toEqual(["haxelib.json"]);
});

test("the lock files and the project's own files change together, after a failure and after a kill", async () => {
  const world = await createWorld();
  world.haxelib.publish(...BASES);
  const project = world.project({ "haxelib.json": json({ dependencies: { base: "1.0.0" } }) });
  await ok(project.hxlock("install"));
  const before = project.files();
  const hitting = (effect: string) =>
    withDiskFault(project, { calls: ["renameSync"], path: "haxelib\\.json$", effect, times: 1 });

  await failure(hitting("ENOSPC").hxlock("update", "--save"));
  expect(project.files()).toEqual(before);

  await hitting("KILL").hxlock("update", "--save");
  await ok(project.hxlock("list"));
  expect([project.read("haxelib.json"), project.lock("base")]).toEqual([
    expect.stringContaining("1.2.0"),
    expect.stringContaining("1.2.0"),
  ]);
});

test.each([
  "hxlock install",
  "hxlock install base#2.0.0 old",
  "hxlock install build.hxml",
  "hxlock install haxe 4.9.0",
  "hxlock update --latest --save",
  "hxlock remove base --force",
  "hxlock remove manual",
  "hxlock dev base local",
  "hxlock patch base Base",
  "hxlock lock",
  "hxlock doctor --fix",
  "hxlock export install.hxml",
  "hxlock scope delete",
  "hxlock init demo --contributor someone",
  "haxelib install old",
  "haxelib set base 2.0.0",
  "haxelib remove base",
])("%s has a dry run, with the same changes and warnings", async (line) => {
  const world = await createWorld();
  world.haxelib.publish(...BASES, library("old", "1.0.0", { dependencies: { base: "1.2.0" } }));
  world.haxeOrg.release("4.9.0");
  const project = world.project({
    ...pin("base"),
    "haxe_libraries/manual.hxml": "-D by_hand",
    "build.hxml": "-lib base:1.0.0\n-lib old",
    "hmm.json": json({ dependencies: [{ name: "old", type: "haxelib" }] }),
    "local/src/": "",
  });
  project.write({ "haxe_libraries/near.hxml": `-cp ${project.path("local/src")}` });
  const [bin, ...args] = line.split(" ");
  const run = async (...more: string[]) => {
    const { stdout, stderr } = await project[bin](...args, ...more);
    const changes = stdout.split("\n").filter((each) => /^[-+~] /.test(each));
    return [changes, mask(world, stderr).match(/^(warning|hint|error): .*/gm)];
  };
  const before = project.files();

  const dry = await run("--dry-run");

  expect(project.files()).toEqual(before);
  expect(await run()).toEqual(dry);
  expect(project.files()).not.toEqual(before);
});
