import { expect, test } from "vitest";
import { expectLixToBuild, json, speaker } from "../support/daily.ts";
import { createWorld, library, ok, program } from "../support/index.ts";

test("a version without quotes in hmm.json is an error, and nothing is locked", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("base"), library("base", "2.0.0"));
  const project = world.project({ "hmm.json": '{"dependencies": [{"name": "base", "version": 1.0}]}' });
  const before = project.files();

  expect((await speaker(world, project)("install")).split("\n")).toEqual([
    "! Going by hmm.json",
    '! error: hmm.json: base has a "version" that is not text.',
    "! hint: Put it in double quotes.",
    "exit 1",
  ]);
  expect(project.files()).toEqual(before);
});

test.each([
  ["haxelib.json", { BASE: "" }],
  ["hmm.json", [{ name: "BASE", type: "haxelib" }]],
])("a name in %s is locked in the registry's spelling", async (file, dependencies) => {
  const world = await createWorld();
  world.haxelib.publish(library("base"));
  const project = world.project({ ...program("base"), [file]: json({ dependencies }) });

  await ok(project.hxlock("install"));

  expect(project.locked()).toEqual(["base"]);
  expect(project.lock("base")).toContain("\n-D base=1.0.0");
  await expectLixToBuild(project, "base@1.0.0");
});

test("an hxml's spelling is kept, since lix looks for that file, and a lock file keeps its own", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("base"), library("base", "2.0.0"));
  const project = world.project({ "libs.hxml": "-lib BASE:1.0.0" });
  await ok(project.hxlock("install", "libs.hxml"));
  project.write({ "haxelib.json": json({ dependencies: { Base: "2.0.0" } }) });

  await ok(project.hxlock("install"));

  expect(project.locked()).toEqual(["BASE"]);
  expect(project.lock("BASE")).toContain("\n-D BASE=2.0.0");
});

test("why and doctor read hmm.json as install does", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("base"));
  const project = world.project({
    "hmm.json": '{"dependencies": [{"name": "base"}, {"name": "mine", "type": "dev", "path": "libs/mine"},]}',
    "haxelib.json": json({ dependencies: { base: "" } }),
    "build.hxml": "\n-lib base",
    "libs/mine/": "",
  });
  await ok(project.hxlock("install", "base"));

  const why = JSON.stringify(JSON.parse((await ok(project.hxlock("why", "base", "--json"))).stdout));

  expect(why).toContain('["hmm.json","haxelib.json","build.hxml:2"]');
  expect(await speaker(world, project)("doctor")).toContain("hxlock install path:libs/mine as mine");
});
