import { describe, expect, test } from "vitest";
import { failure } from "../../support/faults.ts";
import { ok } from "../../support/index.ts";
import { COPY, game, locked, menu, patched } from "../../support/patches.ts";
import { finishAndClone, gitIn, MERGE_STYLES, mergeBranches } from "../../support/team.ts";

const ORIGINS = "haxe_patches/game/made-from.txt";
const LOCK = "haxe_libraries/game.hxml";
const params = (last: string) => ({ "extraParams.hxml": `-D one\n-D two\n-D three\n-D ${last}` });

async function startPatch(project) {
  await ok(project.hxlock("patch", "game", "game.ui.Menu"));
  project.write({ [COPY]: menu("mine", "z") });
}

async function expectStale(project, problem: string) {
  expect(await failure(project.haxe("build.hxml"))).toContain(problem);
  expect(await project.hxlock("check", "--locked")).toMatchObject({
    code: 1,
    stdout: expect.stringContaining(problem),
  });
}

test("after a clean merge of a patch and a moved pin, builds fail until install has merged the copy", async () => {
  const extra = { "extraParams.hxml": "-D one\n-D two\n" };
  const { world, project } = await locked(game("1.1.0", menu("a", "z"), extra), game("1.2.0", menu("a", "new"), extra));
  await ok(project.hxlock("install", "game#1.1.0"));
  await mergeBranches(
    project,
    "merge",
    () => startPatch(project),
    () => ok(project.hxlock("update")),
  );
  expect(project.lock("game")).not.toContain("<<<");
  const clone = await finishAndClone(project);
  await ok(clone.hxlock("download", "--locked"));

  await expectStale(
    clone,
    "pins haxelib:game#1.2.0, but the copies in haxe_patches/game were made from haxelib:game#1.1.0",
  );
  const before = clone.files();
  expect((await ok(clone.hxlock("install", "--dry-run"))).stderr).toContain("Would merge game 1.2.0");
  expect(clone.files()).toEqual(before);
  await ok(clone.hxlock("install"));

  world.forgetRequests();
  expect((await ok(clone.haxe("build.hxml"))).stdout).toBe("mine new");
  await ok(clone.hxlock("check", "--locked"));
  expect(world.requests).toEqual([]);
});

describe.each(MERGE_STYLES)("a conflict in the %s style, where only one branch has moved the pin", (style) => {
  test.each([
    ["no extraParams.hxml", {}, {}],
    ["an extraParams.hxml that changes", params("old"), params("new")],
  ])("settles with a patch and %s", async (name, old, moved) => {
    const { project, built } = await locked(game("1.1.0", menu("a", "z"), old), game("1.2.0", menu("a", "new"), moved));
    await ok(project.hxlock("install", "game#1.1.0"));
    await mergeBranches(
      project,
      style,
      () => startPatch(project),
      () => ok(project.hxlock("update")),
    );

    await ok(project.hxlock("install"));

    expect(await built()).toBe("mine new");
    expect(project.lock("game")).not.toContain("1.1.0");
    // With both sides kept there, nothing tells the old line from one of the user's.
    if (style !== "union" || name.startsWith("no")) expect(project.lock("game")).not.toContain("-D old");
    await ok(project.hxlock("check", "--locked"));
  });

  test.each(["open", "committed"])("settles with a line of the user's, in a merge that is %s", async (state) => {
    const { project, built } = await locked(game("0.9.0", menu("a", "lower")));
    const addLine = () => project.write({ [LOCK]: `${project.lock("game")}\n-D mine` });
    await mergeBranches(project, style, addLine, () => ok(project.hxlock("install", "game#0.9.0")));
    if (state === "committed") await ok(gitIn(project, "commit", "--all", "--message", "Unfinished"));

    await ok(project.hxlock("install"));

    expect(await built()).toBe("a lower");
    expect(project.lock("game").split("\n").slice(3)).toEqual([
      "-cp ${HAXE_LIBCACHE}/game/0.9.0/haxelib/src",
      "-D game=0.9.0",
      "-D mine",
    ]);
  });
});

test("a copy that one branch adds is merged, although the other has merged the rest", async () => {
  const withId = (version: string) => game(version, menu("a", "z"));
  const { project } = await patched(withId("1.1.0"));
  await mergeBranches(
    project,
    "union",
    () => ok(project.hxlock("patch", "game", "Game")),
    () => ok(project.hxlock("update")),
  );

  await expectStale(project, "were made from haxelib:game#1.0.0");
  await ok(project.hxlock("install"));

  expect(project.read("haxe_patches/game/Game.hx")).toContain("game@1.1.0");
  expect(project.read(ORIGINS)).not.toContain("1.0.0");
});

test.each([
  ["the same version", "1.0.0", "lacks the line that puts the copies", "mine z"],
  ["another version", "1.1.0", "were made from haxelib:game#1.0.0", "mine new"],
])("install restores a patch after lix has locked %s", async (_, version, problem, output) => {
  const { project, built } = await patched(game("1.1.0", menu("a", "new")));
  await ok(project.oracle.lix("install", `haxelib:game#${version}`));

  await expectStale(project, problem);
  await ok(project.hxlock("install"));

  expect(await built()).toBe(output);
  await ok(project.hxlock("check"));
});

test("a stale patch that conflicts changes nothing, and the hint leaves markers", async () => {
  const { project } = await patched(game("1.1.0", menu("theirs", "z")));
  await ok(project.oracle.lix("install", "haxelib:game#1.1.0"));
  const before = project.files();

  expect(await failure(project.hxlock("install"))).toContain("between markers: hxlock install --merge");
  expect(project.files()).toEqual(before);
  await ok(project.hxlock("install", "--merge"));
  expect(project.read(COPY)).toContain("<<<<<<< patch");
});

test("lock --accept merges the new content into the copies", async () => {
  const { world, project, built } = await patched();
  world.haxelib.publish(game("1.0.0", menu("a", "replaced")));

  await ok(project.hxlock("lock", "--accept", "game"));

  expect(await built()).toBe("mine replaced");
});

test("a patch with no note belongs to its pin: it builds offline, moves with the pin, and lock notes it", async () => {
  const { world, project, built } = await patched(game("1.1.0", menu("a", "new")));
  const noted = project.read(ORIGINS);
  project.remove(ORIGINS);
  world.forgetRequests();

  expect(await built()).toBe("mine z");
  await ok(project.hxlock("check", "--locked"));
  await ok(project.hxlock("lock"));
  expect([project.read(ORIGINS), world.requests]).toEqual([noted, []]);

  project.remove(ORIGINS);
  await ok(project.hxlock("update"));
  expect([await built(), project.read(ORIGINS)]).toEqual(["mine new", expect.stringContaining("game#1.1.0")]);
});

test.each([true, false])(
  "git tells the origin of a patch with no note after lix has moved its pin (committed: %s)",
  async (isCommitted) => {
    const { project, built } = await patched(game("1.1.0", menu("a", "new")));
    project.remove(ORIGINS);
    await ok(gitIn(project, "init", "--quiet"));
    await finishAndClone(project);
    await ok(project.oracle.lix("install", "haxelib:game#1.1.0"));
    if (isCommitted) await finishAndClone(project);

    await ok(project.hxlock("install"));

    expect(await built()).toBe("mine new");
  },
);

test("a patch that commit 1f4a020 has merged, leaving its note behind, is not merged again", async () => {
  const { project, built } = await patched(game("1.1.0", menu("a", "new")), game("1.2.0", menu("a", "new")));
  const stale = project.read(ORIGINS);
  await ok(project.hxlock("install", "game#1.1.0"));
  project.write({ [ORIGINS]: stale, [COPY]: menu("mine", "z") });

  expect(await built()).toBe("mine z");
  await ok(project.hxlock("update"));
  expect([await built(), project.read(ORIGINS)]).toEqual(["mine z", expect.stringContaining("game#1.2.0")]);
});

test("after a conflict in update --save, the hint finishes that update", async () => {
  const { project } = await patched(game("1.1.0", menu("theirs", "z")));
  project.write({ "build.hxml": "-lib game:1.0.0" });

  const stderr = await failure(project.hxlock("update", "--save", "game"));
  await ok(project.run("sh", "-c", /between markers: (.*)/.exec(stderr)[1]));

  expect([project.read("build.hxml"), project.read(COPY)]).toEqual([
    "-lib game:1.1.0",
    expect.stringContaining("<<<<<<<"),
  ]);
});

test.each([
  ["install --merge", /<<<<<<<.*"z".*"new".*>>>>>>>/s],
  ["patch game", /"mine".*"z"/s],
])("copies of which nothing tells the origin are not put to use, until %s", async (command, copy) => {
  const { project } = await patched(game("1.1.0", menu("a", "new")));
  project.remove(ORIGINS);
  await ok(project.oracle.lix("install", "haxelib:game#1.1.0"));
  const before = project.files();

  expect(await failure(project.hxlock("install"))).toContain(`hxlock ${command}`);
  expect(project.files()).toEqual(before);
  await ok(project.hxlock(...command.split(" ")));

  expect([project.read(COPY), project.lock("game")]).toEqual([
    expect.stringMatching(copy),
    expect.stringContaining("haxe_patches"),
  ]);
});
