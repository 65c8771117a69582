import { readdirSync, statSync } from "node:fs";
import { expect, test } from "vitest";
import { expectLixToBuild, expectToBuild, json, speaker } from "../../../support/daily.ts";
import { createWorld, executable, library, ok, program, symlink, under, zip } from "../../../support/index.ts";
import { finishAndClone, gitIn } from "../../../support/team.ts";

const saying = (name, id) => `class ${name} {\n  public static function id() return "${id}";\n}\n`;

/** A project whose .haxelib has engine 1.0.0, and below, which engine needs. */
async function builtProject(files = {}) {
  const world = await createWorld();
  const extra = { "assets/level.txt": "one\ntwo\n", "src/Unused.hx": "class Unused {}\n", "run.n": "old" };
  world.haxelib.publish(library("engine", "1.0.0", { dependencies: { below: "" }, files: extra }), library("below"));
  const project = world.project({ ...program("engine", "below"), ".haxelib/": "", ...files }, { scope: false });
  await ok(project.stock.haxelib("-R", `${world.haxelib.url}/`, "install", "engine"));
  return { world, project };
}

/** Without .haxelib, a clone builds what stock haxelib did, under hxlock and under lix. */
async function expectSameProgram(project, before) {
  const ids = before.stdout.trim().split(/\r?\n/);
  project.remove(".haxelib");
  await ok(gitIn(project, "init"));
  const clone = await finishAndClone(project);
  await ok(clone.hxlock("download", "--locked"));
  await ok(clone.hxlock("check"));
  await expectToBuild(clone, ...ids);
  await expectLixToBuild(clone, ...ids);
  return clone;
}

const stockBuild = (project) => ok(project.stock.haxe("build.hxml"));

test.each([{}, { "hmm.json": json({ dependencies: [{ name: "engine", version: "1.0.0" }] }) }])(
  "edited and added modules become a patch, in a dependency too (%#)",
  async (files) => {
    const { project } = await builtProject(files);
    project.write({
      ".haxelib/engine/1,0,0/src/Engine.hx": "class Engine { public static function id() return export.Added.id(); }",
      ".haxelib/engine/1,0,0/src/export/Added.hx": `package export;\n${saying("Added", "added")}`,
      ".haxelib/below/1,0,0/src/Below.hx": saying("Below", "edited"),
    });
    const before = await stockBuild(project);

    expect((await ok(project.hxlock("install"))).stderr).toContain(
      "Made the edits in Engine.hx, export/Added.hx a patch",
    );

    expect(project.exists("haxe_vendor")).toBe(false);
    await expectSameProgram(project, before);
  },
);

test("line endings and build output are no difference", async () => {
  const { project } = await builtProject();
  project.write(
    under(".haxelib/engine/1,0,0/", {
      "src/Engine.hx": saying("Engine", "engine@1.0.0").replaceAll("\n", "\r\n"),
      "assets/level.txt": "one\r\ntwo\r\n",
      "run.n": "rebuilt",
      "ndll/Linux64/engine.ndll": "",
      "project/obj/linux64/all_objs": "",
      "src/.DS_Store": "",
      "src/Engine.hx.bak": "",
      "sample/export/html5/haxe/ApplicationMain.hx": "",
    }),
  );

  const { stderr } = await ok(project.hxlock("install"));

  expect([project.exists("haxe_patches"), project.exists("haxe_vendor")]).toEqual([false, false]);
  expect(stderr).toContain("Of engine, these are only in .haxelib: ndll/Linux64/engine.ndll, run.n\n");
});

test.each(
  Object.entries({
    overwritten: ({ world }) => world.haxelib.publish(library("engine", "1.0.0", { files: { "src/Engine.hx": "" } })),
    withdrawn: ({ world }) => world.haxelib.unpublish("engine", "1.0.0"),
    "edited in an asset": ({ project }) => project.write({ ".haxelib/engine/1,0,0/assets/level.txt": "mine" }),
    "edited and rebuilt": ({ project }) =>
      project.write(under(".haxelib/engine/1,0,0/", { "src/Unused.hx": "class Unused {} // new", "run.n": "new" })),
    "edited in a module that knows its own path": ({ project }) =>
      project.write({ ".haxelib/engine/1,0,0/src/Unused.hx": "@:build(linc.Linc.xml('a')) class Unused {}" }),
    "short of a module": ({ project }) => project.remove(".haxelib/engine/1,0,0/src/Unused.hx"),
  }),
)("a release that is %s is kept in the project", async (_, change) => {
  const built = await builtProject({ ".gitignore": "*.n\nassets/\n" });
  const { project } = built;
  project.write({ ".haxelib/engine/1,0,0/bin/tool.exe": executable("#!/bin/sh\n") });
  change(built);
  const [before, level] = [await stockBuild(project), project.read(".haxelib/engine/1,0,0/assets/level.txt")];

  expect((await ok(project.hxlock("install"))).stderr).toContain("Kept engine in haxe_vendor/engine");

  const clone = await expectSameProgram(project, before);
  expect(clone.read("haxe_vendor/engine/assets/level.txt")).toBe(level);
  expect(statSync(clone.path("haxe_vendor/engine/bin/tool.exe")).mode & 0o100).toBe(0o100);
});

test.each(["", "v1"])(
  "a checkout's local commit is kept in the project, and its edits as a patch (ref %j)",
  async (ref) => {
    const world = await createWorld();
    const [own, edited] = ["own", "edited"].map((name) =>
      world.git.repository(name, { ...under("lib/", library(name)), "vm.h": "" }),
    );
    const entries = Object.entries({ own, edited }).map(([name, { url }]) => ({
      name,
      type: "git",
      url,
      ref,
      dir: "lib",
    }));
    const project = world.project({
      ...program("own", "edited"),
      ".haxelib/": "",
      "hmm.json": json({ dependencies: entries }),
    });
    for (const [name, repository] of Object.entries({ own, edited })) {
      repository.tag("v1");
      await ok(project.stock.haxelib("git", name, repository.url, "main", "lib"));
    }
    project.write({
      ".haxelib/own/git/lib/src/Own.hx": saying("Own", "committed"),
      ".haxelib/edited/git/lib/src/Edited.hx": saying("Edited", "uncommitted"),
      ".haxelib/edited/git/vm.h": "mine",
    });
    await ok(gitIn(project.with({ cwd: ".haxelib/own/git" }), "commit", "--all", "--message", "Mine"));
    const before = await stockBuild(project);

    expect((await ok(project.hxlock("install"))).stderr).toContain("Of edited, these are only in .haxelib: vm.h\n");

    expect(Object.keys(project.files()).filter((path) => /^haxe_(vendor|patches)/.test(path))).toEqual([
      "haxe_patches/edited/Edited.hx",
      "haxe_patches/edited/made-from.txt",
      "haxe_vendor/.gitignore",
      "haxe_vendor/own/haxelib.json",
      "haxe_vendor/own/src/Own.hx",
    ]);
    await expectSameProgram(project, before);
  },
);

test.each(["libs/below/", ".haxelib/below/mine/"])("a dependency's dev link to %s stays a link", async (folder) => {
  const { project } = await builtProject(under(folder, library("below", "7.0.0")));
  project.write(program("engine"));
  await ok(project.stock.haxelib("dev", "below", folder));

  await ok(project.hxlock("install"));

  project.write(program("engine", "below"));
  await expectSameProgram(project, await stockBuild(project));
});

test("a copy takes nothing that git would ignore or that lies outside the library, and opens no other folder", async () => {
  const { world, project } = await builtProject({ ".gitignore": "*.keystore\n", "haxe_vendor/mine/a.keystore": "" });
  project.write(
    under(".haxelib/engine/1,0,0/", {
      "assets/level.txt": "mine",
      ".gitignore": "secrets/\n",
      ".env": "",
      "secrets/key": "",
      "release.keystore": "",
      home: symlink(world.folder({ note: "" })),
    }),
  );

  const { stderr } = await ok(project.hxlock("install"));

  expect(stderr).toContain("only in .haxelib: home/note, release.keystore, secrets/key\n");
  await ok(gitIn(project, "init"));
  expect(
    (await gitIn(project, "ls-files", "--others", "--exclude-standard", "haxe_vendor")).stdout,
  ).toMatchInlineSnapshot(`
    "haxe_vendor/.gitignore
    haxe_vendor/engine/assets/level.txt
    haxe_vendor/engine/haxelib.json
    haxe_vendor/engine/run.n
    haxe_vendor/engine/src/Engine.hx
    haxe_vendor/engine/src/Unused.hx
    "
  `);
});

test.each(["setup.sh", "hmm.json"])(
  "edits in another version than %s names stop the move, until one is chosen",
  async (file) => {
    const naming = {
      "setup.sh": "haxelib install engine 2.0.0",
      "hmm.json": json({ dependencies: [{ name: "engine", version: "2.0.0" }] }),
    };
    const { world, project } = await builtProject({ [file]: naming[file] });
    world.haxelib.publish(library("engine", "2.0.0", { dependencies: { below: "" } }));
    project.write({ ".haxelib/engine/1,0,0/src/Engine.hx": saying("Engine", "edited") });
    const other = project.onAnotherMachine();

    const { code, stderr } = await project.hxlock("install");

    const [keep, drop] = [...stderr.matchAll(/: (hxlock install .*)/g)].map(([, command]) => command);
    expect([code, project.locked()]).toEqual([1, []]);
    await ok(project.run("sh", "-c", keep));
    await ok(other.run("sh", "-c", drop));
    for (const each of [project, other]) each.remove(".haxelib");
    await expectToBuild(project, "edited", "below@1.0.0");
    await expectToBuild(other, "engine@2.0.0", "below@1.0.0");
  },
);

test("with two such libraries, the second hint repeats the first choice", async () => {
  const { world, project } = await builtProject({ "setup.sh": "haxelib set engine 2.0.0\nhaxelib set below 2.0.0" });
  world.haxelib.publish(library("engine", "2.0.0"), library("below", "2.0.0"));
  for (const name of ["Engine", "Below"])
    project.write({ [`.haxelib/${name.toLowerCase()}/1,0,0/src/${name}.hx`]: saying(name, "edited") });

  const { stderr } = await project.hxlock("install", "engine#1.0.0");

  await ok(project.run("sh", "-c", /To keep that: (.*)/.exec(stderr)[1]));
  await expectToBuild(project, "edited", "edited");
});

test("a dev link wins over hmm.json's version, and a .haxelib above the project counts", async () => {
  const hmm = json({ dependencies: [{ name: "below", version: "1.0.0" }] });
  const { project } = await builtProject(
    under("game/", { ...program("engine", "below"), "hmm.json": hmm, ...under("below/", library("below", "7.0.0")) }),
  );
  project.write({
    ".haxelib/engine/1,0,0/src/Engine.hx": saying("Engine", "edited"),
    ".haxelib/tool/.current": "1.0.0",
  });
  await ok(project.stock.haxelib("dev", "below", "game/below"));
  const game = project.with({ cwd: "game" });

  expect((await ok(game.hxlock("install"))).stderr).toContain(".haxelib also has tool,");

  project.remove(".haxelib");
  await expectToBuild(game, "edited", "below@7.0.0");
});

test("a copy stands for its source: a script leaves it, and another version in hmm.json replaces it", async () => {
  const world = await createWorld();
  const repository = world.git.repository("engine", library("engine"));
  const hmm = (ref) => ({
    "hmm.json": json({ dependencies: [{ name: "engine", type: "git", url: repository.url, ref }] }),
  });
  const project = world.project({ ...program("engine"), ...hmm("main"), ".haxelib/": "" });
  await ok(project.stock.haxelib("git", "engine", repository.url, "main"));
  project.write(under(".haxelib/engine/git/", { "src/Engine.hx": saying("Engine", "edited"), "data.txt": "" }));
  await ok(project.hxlock("install"));
  project.remove(".haxelib");

  await ok(project.haxelib("git", "engine", repository.url, "main"));
  world.forgetRequests();
  expect(await speaker(world, project)("install")).toBe("! Up to date: 1 library");
  expect(world.requests).toEqual([]);
  await expectToBuild(project, "edited");

  project.write(hmm(repository.commit(library("engine", "2.0.0"))));
  expect((await project.hxlock("check")).code).toBe(1);
  expect((await ok(project.hxlock("install"))).stderr).toContain("haxe_vendor/engine is no longer built");
  await expectToBuild(project, "engine@2.0.0");
});

test("in a new scope, installing one library keeps the edits in .haxelib too", async () => {
  const { project } = await builtProject();
  project.write({ ".haxelib/engine/1,0,0/src/Engine.hx": saying("Engine", "edited") });
  await ok(project.hxlock("scope", "create"));

  await ok(project.hxlock("install", "engine"));

  await expectToBuild(project, "edited", "below@1.0.0");
});

test("an edited module stays beside the file that a macro reads from there", async () => {
  const world = await createWorld();
  const here = "haxe.io.Path.directory(haxe.macro.Context.getPosInfos(haxe.macro.Context.currentPos()).file)";
  const engine = (id) => `class Engine { public static function id() return "${id}" + Data.read(); }`;
  const files = {
    "src/data.txt": "-data",
    "src/Data.hx": `class Data { public static macro function read() return macro $v{sys.io.File.getContent(${here} + "/data.txt")}; }`,
    "src/Engine.hx": engine("published"),
  };
  world.haxelib.publish(library("engine", "1.0.0", { files }));
  const project = world.project({ ...program("engine"), ".haxelib/": "" }, { scope: false });
  await ok(project.stock.haxelib("-R", `${world.haxelib.url}/`, "install", "engine"));
  project.write({ ".haxelib/engine/1,0,0/src/Engine.hx": engine("edited") });

  await ok(project.hxlock("install"));

  project.remove(".haxelib");
  await expectToBuild(project, "edited-data");
});

test("nothing is written or deleted through a link in haxe_vendor, by a zip or by a cloned journal", async () => {
  const world = await createWorld();
  const outside = world.folder({ mine: "mine" });
  const project = world.project({
    "haxe_vendor/gone": symlink(outside),
    "gone.zip": zip(library("gone")),
    ".hxlock-work/staged/0": "planted",
    ".hxlock-work/staged/1": "finished",
    ".hxlock-work/staged/journal.json": json(
      ["haxe_vendor/gone/planted", "haxe_vendor/other/file"].map((file) => ({ file, before: null, deletes: false })),
    ),
  });

  expect(await speaker(world, project)("install", "gone.zip")).toMatch(/has a symbolic link.*exit 1/s);

  expect([readdirSync(outside), project.read("haxe_vendor/other/file")]).toEqual([["mine"], "finished"]);
});

test("a dry run, or a source typed in its place, copies nothing", async () => {
  const { world, project } = await builtProject();
  project.write({ ".haxelib/engine/1,0,0/assets/level.txt": "mine" });
  const [files, fork] = [project.files(), world.git.repository("fork", library("engine", "9.0.0"))];

  expect(await speaker(world, project)("install", "--dry-run")).toMatchInlineSnapshot(`
    "+ below 1.0.0
    + engine 1.0.0 (path:haxe_vendor/engine)
    ! Going by build.hxml
    ! Would create a scope in <project>, with Haxe <ver>
    ! Would keep engine in haxe_vendor/engine, 5 files to be committed: it differs from haxelib:engine#1.0.0 in assets/level.txt
    ! Would lock 2 libraries"
  `);
  expect(project.files()).toEqual(files);
  await ok(project.hxlock("install", "build.hxml", `git:${fork.url}`));
  expect(project.exists("haxe_vendor")).toBe(false);
});

test("a local zip is kept in the project, and the next one sets its edits aside", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("below"));
  const gone = (version) => zip(under("gone/", library("Gone", version, { dependencies: { below: "" } })));
  const project = world.project({
    ...program("Gone", "below"),
    "Gone-7,7,0.zip": gone("7.7.0"),
    "new.zip": gone("8.0.0"),
  });
  const say = speaker(world, project);

  await ok(project.haxelib("install", "Gone-7,7,0.zip"));

  await expectLixToBuild(project, "Gone@7.7.0", "below@1.0.0");
  project.write({ "haxe_vendor/Gone/src/Mine.hx": "mine", "bare.zip": zip({ "A.hx": "" }) });
  const [, aside] = /are kept in (.*)/.exec((await ok(project.hxlock("install", "./new.zip"))).stderr);
  expect([project.read(`${aside}/src/Mine.hx`), project.exists("haxe_vendor/Gone/src/Mine.hx")]).toEqual([
    "mine",
    false,
  ]);
  await expectToBuild(project, "Gone@8.0.0", "below@1.0.0");
  expect(await say("install", "bare.zip")).toMatch(/has no haxelib\.json.*exit 1/s);
  expect(await say("install", "absent.zip")).toMatch(/There is no file.*exit 1/s);
});
