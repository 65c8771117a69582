import { expect, test } from "vitest";
import { createWorld, library, ok, program, under } from "../../../support/index.ts";
import { COPY, game, menu } from "../../../support/patches.ts";

async function withNewRelease(first, ...later) {
  const world = await createWorld();
  world.haxelib.publish(...first);
  const project = world.project();
  await ok(project.hxlock("install", ...first.map((files) => JSON.parse(files["haxelib.json"]).name)));
  world.haxelib.publish(...later);
  return { world, project };
}

test("hooks, licences and new dependencies are shown in a dry run, on a fresh clone, and before a hook runs", async () => {
  const manifest = { license: "GPL", postInstall: "echo installed", postDownload: "echo second" };
  const { world, project } = await withNewRelease(
    [library("foo", "1.0.0", { manifest: { postDownload: "echo first" } })],
    library("foo", "1.1.0", { manifest, dependencies: { fresh: "" } }),
    library("fresh", "1.0.0", { manifest: { postDownload: "echo fresh" } }),
  );
  const said = ({ stderr }) => world.normalize(stderr).replace(/^Downloaded.*\n/gm, "");

  const preview = said(await ok(project.onAnotherMachine().hxlock("update", "--dry-run")));
  const json = await ok(project.hxlock("update", "--dry-run", "--json"));
  const real = said(await ok(project.hxlock("update")));

  expect(preview).toMatchInlineSnapshot(`
    "warning: foo 1.1.0 changes its postDownload hook from "echo first" to "echo second".
    warning: foo 1.1.0 has a new postInstall hook, "echo installed".
    warning: foo 1.1.0 changes its licence from MIT to GPL.
    foo 1.1.0 brings 1 new dependency: fresh
    warning: fresh 1.0.0 has a new postDownload hook, "echo fresh".
    Would change 2 libraries
    "
  `);
  expect(real.split("Running")[0]).toBe(preview.split("Would")[0]);
  expect(real).toContain("\ninstalled");
  const none = { hooks: [], license: null, changedLicenseFile: null, newDependencies: [] };
  const pin = (name, version) => ({ version, source: `haxelib:${name}#${version}` });
  expect(JSON.parse(json.stdout)).toEqual({
    changes: [
      { name: "foo", before: pin("foo", "1.0.0"), after: pin("foo", "1.1.0") },
      { name: "fresh", before: null, after: pin("fresh", "1.0.0") },
    ],
    news: [
      {
        ...none,
        name: "foo",
        version: "1.1.0",
        hooks: [
          { hook: "postDownload", from: "echo first", to: "echo second" },
          { hook: "postInstall", from: null, to: "echo installed" },
        ],
        license: { from: "MIT", to: "GPL" },
        newDependencies: ["fresh"],
      },
      { ...none, name: "fresh", version: "1.0.0", hooks: [{ hook: "postDownload", from: null, to: "echo fresh" }] },
    ],
    ...{ dependents: [], held: [], failed: [], runs: 0, unneeded: [] },
  });
});

test("an unchanged hook and a licence's new year are no news, but its new terms are", async () => {
  const release = (version, text) =>
    library("foo", version, { manifest: { postDownload: "echo hook" }, files: { "LICENSE.md": text } });
  const { project } = await withNewRelease(
    [release("1.0.0", "Copyright 2020 A\n\nUse it\nfreely.\n")],
    release("1.1.0", "Copyright 2020-2024 [A and B](https://example.test/people)\r\n\r\nUse it freely.\r\n"),
    release("2.0.0", "Copyright 2024 A. Not for sale.\n\nUse it freely.\n"),
  );

  expect((await ok(project.hxlock("update"))).stderr).not.toContain("warning");
  expect((await ok(project.hxlock("update", "--latest"))).stderr).toContain(
    "warning: foo 2.0.0 changes the terms in its LICENSE.md.",
  );
});

test("a dependent is known by its manifest or its name, also where its files are not", async () => {
  const all = (version) => [
    library("flixel", version),
    library("flixel-addons", version),
    library("menus", version, { dependencies: { flixel: "" } }),
    library("flixelate", version),
  ];
  const { project } = await withNewRelease(all("1.0.0"), ...all("1.1.0"));

  const { stdout } = await ok(project.onAnotherMachine().hxlock("update", "flixel", "--json"));

  expect(JSON.parse(stdout).dependents).toEqual(
    ["flixel-addons", "menus"].map((name) => ({
      name,
      uses: ["flixel"],
      current: "1.0.0",
      latest: "1.1.0",
      command: `hxlock update ${name}`,
    })),
  );
});

test("NAME#REF stays in the fork and its subfolder, with the build step and the patch", async () => {
  const world = await createWorld();
  world.haxelib.publish(game("9.0.0", menu("a", "z")));
  const fork = world.github.repository("me/libs", under("libs/game/", game("1.0.0", menu("a", "z"))));
  const project = world.project({ "Main.hx": "class Main { static function main() Sys.print(game.ui.Menu.text()); }" });
  await ok(project.hxlock("install", "gh:me/libs", "--subdir", "libs/game", "--build", "echo built"));
  await ok(project.hxlock("patch", "game", "game.ui.Menu"));
  project.write({ [COPY]: menu("mine", "z") });
  const [second] = ["y", "x", "w"].map((last, index) =>
    fork.commit(under("libs/game/", game(`1.${index + 1}.0`, menu("a", last)))),
  );
  fork.tag("v1.2.0", { at: "HEAD~1" });
  const move = async (ref) => {
    const { stderr } = await ok(project.hxlock("update", `game#${ref}`));
    expect(project.lock("game")).toMatch(/gh:\/\/github.com\/me\/libs#.*@subdir: libs\/game.*echo built/s);
    expect(stderr).not.toContain("warning");
    return (await ok(project.haxe("-lib", "game", "--run", "Main"))).stdout;
  };

  expect([await move("1.2.0"), project.lock("game").match(/@(tag|follow).*/g)]).toEqual(["mine x", ["@tag: v1.2.0"]]);
  expect([await move(second.slice(0, 8)), project.lock("game").match(/@(tag|follow).*/g)]).toEqual(["mine y", null]);
  expect([await move("main"), project.lock("game").match(/@(tag|follow).*/g)]).toEqual(["mine w", ["@follow: main"]]);
});

test("NAME#VERSION wins over a want, raises what the version wants, and moves nothing else", async () => {
  const { project } = await withNewRelease(
    [
      library("app", "1.0.0", { dependencies: { base: "1.0.0" } }),
      library("base"),
      library("old", "1.0.0", { dependencies: { app: "1.0.0" } }),
    ],
    ...["1.1.0", "1.2.0"].flatMap((each) => [
      library("app", each, { dependencies: { base: each } }),
      library("base", each),
    ]),
  );

  const { stdout, stderr } = await ok(project.hxlock("update", "app@1.1.0"));

  expect(stdout).toBe("~ app 1.0.0 -> 1.1.0\n~ base 1.0.0 -> 1.1.0\n");
  expect(stderr).toContain("warning: old asks for app 1.0.0");
  expect((await ok(project.hxlock("update", "base#1.0.0", "app#1.2.0"))).stdout).toBe(
    "~ app 1.1.0 -> 1.2.0\n~ base 1.1.0 -> 1.0.0\n",
  );
});

test("a REF that can't be had is explained, and changes nothing", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("foo"));
  world.github.repository("o/bar", library("bar"));
  const project = world.project({ ...program("foo"), ...under("own/", library("own")) });
  await ok(project.hxlock("install", "foo", "gh:o/bar", "path:own"));
  const before = project.locked().map((name) => project.lock(name));
  const errors = [];

  for (const line of [
    "foo#2.0.0",
    "foo#",
    "foo#1.0.0 foo#2.0.0",
    "bar#nope",
    "bar#--upload-pack=x",
    "own#1.0.0",
    "fo#1.0.0",
  ]) {
    const { code, stderr } = await project.hxlock("update", ...line.split(" "));
    errors.push(`${code} ${stderr}`);
  }

  expect(errors.join("")).toMatchInlineSnapshot(`
    "1 error: foo has no version 2.0.0. It has 1.0.0.
    hint: Pick one, such as: hxlock update foo#1.0.0
    2 error: foo needs one version, tag or commit after its #.
    hint: For example: hxlock update utest#1.13.2
    2 error: foo needs one version, tag or commit after its #.
    hint: For example: hxlock update utest#1.13.2
    1 error: gh:o/bar has no branch, tag or commit named nope.
    hint: It has main. Name a branch, tag or commit after the #.
    2 error: "--upload-pack=x" is not a branch, tag or commit, and bar is a repository.
    1 error: There is no own 1.0.0.
    hint: own is a folder of this repository, and has no other version.
    1 error: fo is not locked in this project.
    hint: Did you mean foo? \`hxlock list\` shows what is.
    "
  `);
  expect(project.locked().map((name) => project.lock(name))).toEqual(before);
});
