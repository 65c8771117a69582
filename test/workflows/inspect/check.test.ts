import { describe, expect, test } from "vitest";
import { expectFixesToWork, expectToBuild, json, publishStack, speaker } from "../../support/daily.ts";
import { onPosix } from "../../support/faults.ts";
import { createWorld, library, listFiles, ok, program, under, writeFiles } from "../../support/index.ts";
import { BASES } from "../../support/tools.ts";

const DECLARING: Record<string, (version: string) => string> = {
  "haxelib.json": (version) => json({ name: "me", dependencies: { base: version } }),
  "hmm.json": (version) => json({ dependencies: [{ name: "base", type: "haxelib", version }] }),
  "tests/unit.hxml": (version) => `-cp src\n-lib base:${version}\n`,
  "Project.xml": (version) => `<project>\n<app main="Main"/>\n<haxelib name="base" version="${version}"/>\n</project>`,
};

describe.runIf(onPosix)("check (its fixes are run by a POSIX shell)", () => {
  test.for([
    ["haxelib.json", 4],
    ["hmm.json", 3],
    ["tests/unit.hxml", 2],
    ["Project.xml", 3],
  ] as const)("%s asks for another version than the pin, or for what is not locked", async ([file, line]) => {
    const world = await createWorld();
    world.haxelib.publish(...BASES, library("lime"));
    const declare = (version: string) => ({ [file]: DECLARING[file]?.(version) ?? "" });
    const project = world.project(declare("1.0.0"));
    await ok(project.hxlock("install", "base#1.0.0", "lime"));
    expect(await speaker(world, project)("check")).toBe("No problems found");

    project.write(declare("1.2.0"));
    const drift = await project.hxlock("check", "--json");
    const message = `${file}:${line} asks for base 1.2.0, but haxe_libraries/base.hxml pins 1.0.0.`;
    const fix = "hxlock install haxelib:base#1.2.0";
    expect(JSON.parse(drift.stdout)).toEqual({
      problems: [{ check: "version", message, fix, file, line }],
      warnings: [],
    });
    expect(drift.code).toBe(1);
    await expectFixesToWork(project, "check");

    project.remove("haxe_libraries/base.hxml");
    expect(await speaker(world, project)("check")).toBe(
      `problem: ${file}:${line} names base, which has no lock file.\n    fix: ${file.endsWith(".json") ? "hxlock install" : fix}\nFound 1 problem\nexit 1`,
    );
  });

  test("a range, a branch that lix locked, and a fork of the right version all satisfy", async () => {
    const world = await createWorld();
    world.haxelib.publish(...BASES);
    world.github.repository("o/hub", library("hub"));
    world.github.repository("o/fork", library("fork", "2.0.0"));
    const dependencies = { base: "^1.0.0", hub: "git:https://github.com/o/hub#main", fork: "2.0.0" };
    const project = world.project({ "haxelib.json": json({ dependencies }), "a.hxml": "-lib hub:git\n-lib BASE" });
    await ok(project.hxlock("install", "base#1.2.0", "gh:o/fork"));
    await ok(project.oracle.lix("install", "gh:o/hub"));

    expect(await speaker(world, project)("check")).toMatchInlineSnapshot(`
      "warning: haxe_libraries/hub.hxml:1 has no hash.
          fix: hxlock lock
      No problems found"
    `);
    expect(await speaker(world, project)("check", "--locked")).toMatchInlineSnapshot(`
      "problem: haxe_libraries/hub.hxml:1 has no hash.
          fix: hxlock lock
      Found 1 problem
      exit 1"
    `);
    expect(await speaker(world, project)("check", "--silent")).toBe("");
  });

  test("an edit in the cache is a problem, and a library that isn't downloaded is none", async () => {
    const world = await createWorld();
    publishStack(world);
    const project = world.project();
    await ok(project.hxlock("install", "web"));
    const teammate = project.onAnotherMachine();
    expect(await speaker(world, teammate)("check", "--locked")).toBe("No problems found");
    await ok(teammate.oracle.lix("download"));
    expect(await speaker(world, teammate)("check", "--locked")).toBe("No problems found");

    for (const each of [project, teammate]) {
      writeFiles(each.machine.cache, { "core/3.0.0/haxelib/src/Core.hx": "class Core {}" });
    }
    expect(await speaker(world, project)("check")).toMatchInlineSnapshot(`
      "problem: haxe_libraries/core.hxml:1 pins core, which was edited in the cache: src/Core.hx
          fix: hxlock verify --repair
      Found 1 problem
      exit 1"
    `);
    await expectFixesToWork(project, "check");
    await expectFixesToWork(teammate, "check");
  });

  test("tokens, dev links, paths, files that can't be read, and both sides of a merge", async () => {
    const world = await createWorld();
    world.haxelib.publish(...BASES, library("linked"), library("moved"));
    world.github.repository("owner/hub", library("hub"));
    const project = world.project({ "hmm.json": '{"dependencies": [\n{"name" "base"}]}' });
    await ok(project.hxlock("install", "base#1.0.0", "linked", "moved", "gh:owner/hub"));
    const older = project.lock("base");
    await ok(project.hxlock("install", "base#1.2.0"));
    await ok(project.hxlock("dev", "linked", world.folder(library("linked"))));
    project.write({
      "haxe_libraries/base.hxml": `${older}\n${project.lock("base")}`,
      "haxe_libraries/hub.hxml": project.lock("hub").replace("//github.com", "//me:hunter2@github.com"),
      "haxe_libraries/moved.hxml": `${project.lock("moved")}\n-lib ndll:/opt/moved/ndll`,
    });

    expect(await speaker(world, project)("check")).toMatchInlineSnapshot(`
      "problem: haxe_libraries/base.hxml:6 has two pins, as after a merge that kept both sides.
          fix: hxlock install
      problem: haxe_libraries/hub.hxml:1 has a token in it. Revoke it if it was ever pushed.
          fix: hxlock doctor --fix
      problem: haxe_libraries/linked.hxml:4 is a dev link, which other machines can't follow.
          fix: hxlock dev linked --off
      problem: haxe_libraries/moved.hxml:6 has a path of one machine: /opt/moved/ndll
          fix: hxlock remove moved --force && hxlock install haxelib:moved#1.0.0
      problem: <project>/hmm.json:2 is not valid JSON: expected a colon.
          fix: Correct the file.
      Found 5 problems
      exit 1"
    `);
    project.remove("hmm.json");
    await expectFixesToWork(project, "check");
  });

  test("a path link passes while it says what its manifest does, and a dev link in the project becomes one", async () => {
    const world = await createWorld();
    world.haxelib.publish(...BASES);
    const own = { "haxelib.json": json({ name: "me", version: "1.0.0" }), "test.hxml": "-lib me" };
    const project = world.project({ ...own, ...under("libs/a/", library("a")), ...under("libs/b/", library("b")) });
    await ok(project.hxlock("install", "path:libs/a"));
    await ok(project.hxlock("dev", "b", "libs/b"));
    project.write(under("libs/a/", library("a", "1.0.0", { dependencies: { base: "" } })));

    expect(await speaker(world, project)("check")).toMatchInlineSnapshot(`
      "problem: haxe_libraries/a.hxml:1 is behind libs/a/haxelib.json.
          fix: hxlock install
      problem: haxe_libraries/b.hxml:4 is a dev link, which warns in every build.
          fix: hxlock install path:libs/b as b
      problem: test.hxml:1 names me, which has no lock file.
          fix: hxlock install path:. as me
      Found 3 problems
      exit 1"
    `);
    await expectFixesToWork(project, "check");
    expect(project.locked()).toEqual(["a", "b", "base", "me"]);
    project.remove("libs/b");
    expect(await speaker(world, project)("check")).toContain("links libs/b, which does not exist.");
  });

  test("it makes no request, and writes neither in the project nor in the cache", async () => {
    const world = await createWorld();
    publishStack(world);
    const project = world.project({ ...program("web", "absent"), ".hxlock-work/staged/0": "left by a crash" });
    await ok(project.oracle.lix("install", "haxelib:web"));
    const state = () => [project.files(), listFiles(world.machine.root), world.requests.length];
    const before = state();

    expect((await project.hxlock("check")).code).toBe(1);
    expect(state()).toEqual(before);
  });
});

test("a deleted dependency fails check and download --locked, and install locks what its library asks for", async () => {
  const world = await createWorld();
  world.haxelib.publish(...BASES, library("top", "1.0.0", { dependencies: { mid: "" } }));
  world.haxelib.publish(library("mid", "1.0.0", { dependencies: { base: "1.2.0" } }));
  const project = world.project(program("top", "base"));
  await ok(project.hxlock("install", "top"));
  const whole = project.files();
  project.remove("haxe_libraries/mid.hxml");
  project.remove("haxe_libraries/base.hxml");
  const say = speaker(world, project.onAnotherMachine());

  expect(await say("check")).toMatchInlineSnapshot(`
    "problem: haxe_libraries/top.hxml:4 needs mid, which has no lock file.
        fix: hxlock install
    problem: build.hxml:2 names base, which has no lock file.
        fix: hxlock install base
    Found 2 problems
    exit 1"
  `);
  expect(await say("download", "--locked")).toMatchInlineSnapshot(`
    "! error: haxe_libraries/top.hxml needs mid, which has no lock file.
    ! hint: Lock what is missing with \`hxlock install\`, and commit the files.
    exit 1"
  `);
  expect(await speaker(world, project)("install")).toMatchInlineSnapshot(`
    "+ base 1.2.0
    + mid 1.0.0
    ! Locked 2 libraries in <time>"
  `);
  expect(project.files()).toEqual(whole);
  await expectToBuild(project, "top@1.0.0", "base@1.2.0");
});
