import { expect, test } from "vitest";
import { expectLixToBuild, speaker } from "../support/daily.ts";
import { createWorld, library, ok, program } from "../support/index.ts";
import { BASES, scopeWith } from "../support/tools.ts";

async function conflicted() {
  const world = await createWorld();
  const wanting = (name: string, base: string) => library(name, "1.0.0", { dependencies: { base } });
  world.haxelib.publish(...BASES, wanting("old", "1.0.0"), wanting("young", "2.0.0"));
  const project = world.project(program("old", "young", "base"));
  await ok(project.hxlock("install", "young"));
  await ok(project.hxlock("install", "old"));
  return { world, project };
}

const WARNING = "wants base 1.0.0, but base is at 2.0.0, and young wants 2.0.0.";

test("a clone with an empty cache knows a conflict, which is a warning, and lix builds it", async () => {
  const { world, project } = await conflicted();
  const clone = project.onAnotherMachine();
  world.forgetRequests();

  expect(await speaker(world, clone)("check", "--locked")).toMatchInlineSnapshot(`
    "warning: haxe_libraries/old.hxml:5 wants base 1.0.0, but base is at 2.0.0, and young wants 2.0.0.
        fix: hxlock install haxelib:base#1.0.0
    No problems found"
  `);
  expect(JSON.parse((await clone.hxlock("doctor", "--json")).stdout).warnings).toMatchObject([{ check: "conflict" }]);
  expect((await ok(clone.hxlock("why", "base"))).stdout).toContain("old 1.0.0 (wants base 1.0.0)");
  expect(world.requests).toEqual([]);
  await ok(project.hxlock("doctor"));
  await expectLixToBuild(project, "old@1.0.0", "young@1.0.0", "base@2.0.0");
});

test("an older file's wants come from the cache, and lock adds them and nothing else", async () => {
  const { project } = await conflicted();
  const written = project.files();
  const without = (name: string) => ({
    [`haxe_libraries/${name}.hxml`]: project.lock(name).replace(/# @wants.*\n/, ""),
  });
  project.write({ ...without("old"), ...without("young") });
  const clone = project.onAnotherMachine();

  expect((await ok(project.hxlock("check"))).stdout).toContain(WARNING);
  expect((await ok(clone.hxlock("check"))).stdout).toBe("No problems found\n");
  expect((await ok(clone.hxlock("lock"))).stderr).toContain("Added the wants of old, young");

  const lines = (text: string) => text.split("\n").sort();
  expect(lines(clone.lock("old"))).toEqual(lines(written["haxe_libraries/old.hxml"]));
  expect((await ok(clone.onAnotherMachine().hxlock("check"))).stdout).toContain(WARNING);
});

test("a want that an older tool has carried over to another version doesn't count", async () => {
  const { world, project } = await conflicted();
  const line = /# @wants.*/.exec(project.lock("old"))?.[0];
  world.haxelib.publish(library("old", "1.1.0", { dependencies: { base: "" } }));
  await ok(project.hxlock("update", "old"));
  project.write({ "haxe_libraries/old.hxml": `${project.lock("old")}\n${line}` });

  expect((await ok(project.hxlock("check"))).stdout).toBe("No problems found\n");
});

test("each kind of want has its line", async () => {
  const world = await createWorld();
  world.haxelib.publish(...BASES, library("open"), library("ranged"), library("added"));
  world.github.repository("o/hub", library("hub")).tag("v1");
  const dependencies = { base: "", open: "", ranged: "^1.0.0", hub: "git:https://user:secret@github.com/o/hub#v1" };
  const files = {
    ...(await scopeWith(world, "base#1.2.0")),
    "include.xml": '<project><haxelib name="added" version="1.0.0"/></project>',
  };
  world.haxelib.publish(library("top", "1.0.0", { dependencies, files }));
  const project = world.project();

  await ok(project.hxlock("install", "top"));

  expect(project.lock("top").match(/# @(wants|floor).*/g)).toMatchInlineSnapshot(`
    [
      "# @wants: hub git:https://github.com/o/hub.git#v1 (as of 1.0.0)",
      "# @wants: ranged ^1.0.0 (as of 1.0.0)",
      "# @wants: added 1.0.0 (as of 1.0.0)",
      "# @floor: base 1.2.0 (as of 1.0.0)",
    ]
  `);
  expect((await ok(project.hxlock("check"))).stdout).toBe("No problems found\n");
});
