import { expect, test } from "vitest";
import { expectLixToBuild, expectToBuild, json, speaker } from "../../../support/daily.ts";
import { createWorld, library, ok, program, under, zip } from "../../../support/index.ts";
import { commitOn, worldWithHistory } from "./history.ts";

const lime = (body) => `<project><app main="Main"/>${body}</project>`;

async function worldWith(...names) {
  const world = await createWorld();
  for (const version of ["1.0.0", "2.0.0"]) world.haxelib.publish(...names.map((name) => library(name, version)));
  return world;
}

test("a setup.hxml's forks come at the commits of the project's time", async () => {
  const world = await worldWithHistory();
  const fork = world.github.repository("me/engine");
  const vm = world.github.repository("them/vm", undefined, { defaultBranch: "master" });
  for (const year of [2020, 2023]) {
    fork.commit(library("engine", `0.0.${year}`, { dependencies: { below: "" } }), { date: `${year}-01-01` });
    vm.commit(under("libs/sdl/", library("sdl", `0.0.${year}`)), { date: `${year}-01-01` });
  }
  const setup = [
    "# Forks",
    "--cmd haxelib --always git engine https://github.com/me/engine.git",
    "--cmd haxelib --always git sdl https://github.com/them/vm.git master libs/sdl",
    "--cmd haxelib --always install below",
    "--cmd haxelib list",
  ];
  const project = world.project({ ...program("engine", "sdl"), "setup.hxml": setup.join("\n") }, { scope: false });
  await commitOn(project, "2021-06-01");
  const named = project.onAnotherMachine();

  expect((await ok(project.hxlock("install"))).stderr).toContain("Going by build.hxml, setup.hxml");
  await ok(named.hxlock("install", "setup.hxml"));

  await expectLixToBuild(project, "engine@0.0.2020", "sdl@0.0.2020");
  expect(named.files()).toMatchObject({ "haxe_libraries/sdl.hxml": project.lock("sdl") });
  expect(project.lock("below")).toContain("2.0.0");
  await ok(project.haxe("setup.hxml"));
  await expectToBuild(project, "engine@0.0.2020", "sdl@0.0.2020");
  await ok(project.hxlock("update", "engine"));
  await expectToBuild(project, "engine@0.0.2023", "sdl@0.0.2020");
});

test("a script's versions count where the build leaves a library open, for dependencies too", async () => {
  const world = await worldWith("lime", "hxcpp", "open", "named", "below", "tool");
  world.haxelib.publish(library("open", "1.5.0", { dependencies: { below: "" } }));
  const fork = world.git.repository("video", library("video"));
  const lines = [
    "install open 1.5.0",
    "set named 1.0.0",
    "install below 1.0.0",
    "install tool",
    `git video ${fork.url}`,
  ];
  const files = {
    "Project.xml": lime('<haxelib name="open"/><haxelib name="named" version="2.0.0"/><haxelib name="video"/>'),
    "setup/unix.sh": `#!/bin/sh\ncd ..\n${lines.map((line) => `haxelib ${line} --quiet\n`).join("")}haxelib install $1\n`,
    "setup/windows.bat": `@echo off\r\n${lines.map((line) => `haxelib ${line}\r\n`).join("")}pause\r\n`,
  };
  const [bare, named] = [world.project(files, { scope: false }), world.project(files, { scope: false })];

  expect(await speaker(world, bare)("install")).toMatchInlineSnapshot(`
    "+ below 1.0.0
    + hxcpp 2.0.0
    + lime 2.0.0
    + named 2.0.0
    + open 1.5.0
    + tool 2.0.0
    + video 1.0.0 (git:<git>/video.git#2e8e2a8)
    ! warning: setup/unix.sh:8 is not read: it has a variable or a command in it.
    ! Going by Project.xml, setup/unix.sh, setup/windows.bat
    ! Created a scope in <project>, with Haxe <ver>
    ! Locked 7 libraries in <time>"
  `);
  await ok(named.hxlock("install", "Project.xml"));

  expect(named.locked()).toEqual(["below", "hxcpp", "lime", "named", "open", "video"]);
  expect(named.lock("below")).toContain("below#1.0.0");
  await ok(bare.hxlock("check"));
});

test("a script's mistaken line, and its deleted repository that no build names, stop nothing", async () => {
  const world = await worldWith("engine");
  const script = "haxelib git engine 1.0.0\nhaxelib git gone https://github.com/owner/gone";
  const project = world.project({ ...program("engine"), "setup.cmd": script });

  const { stderr } = await ok(project.hxlock("install"));

  expect(stderr).toMatch(
    /setup\.cmd:1 is not read: 1\.0\.0 is no repository.*gone \(setup\.cmd:2\), which was not locked/s,
  );
  expect(project.locked()).toEqual(["engine"]);
});

test("a null version in hmm.json gives way to the one in Project.xml", async () => {
  const world = await worldWith("lime", "hxcpp", "engine");
  const project = world.project({
    "hmm.json": json({ dependencies: [{ name: "engine", type: "haxelib", version: null }] }),
    "Project.xml": lime('<haxelib name="engine" version="1.0.0"/>'),
  });

  expect((await ok(project.hxlock("install"))).stdout).toContain("engine 1.0.0");
});

test("a project.hxp and NME's project move in", async () => {
  const world = await worldWith("lime", "hxp", "hxcpp", "nme", "engine", "old");
  const hxp =
    'class Project extends HXProject {\n// new Haxelib("old")\nhaxelibs.push(new Haxelib("engine", "1.0.0"));}';
  const nme = world.project({ "game.nmml": '<project><lib name="engine"/></project>' }, { scope: false });

  expect(
    await speaker(world, world.project({ "project.hxp": hxp }, { scope: false }))("install"),
  ).toMatchInlineSnapshot(`
    "+ engine 1.0.0
    + hxcpp 2.0.0
    + hxp 2.0.0
    + lime 2.0.0
    ! warning: project.hxp is a program, so only the libraries that it names in quotes are locked. Install any others by name.
    ! Going by project.hxp
    ! Created a scope in <project2>, with Haxe <ver>
    ! Locked 4 libraries in <time>"
  `);
  await ok(nme.hxlock("install"));

  expect(nme.locked()).toEqual(["engine", "hxcpp", "nme"]);
});

test("of several builds, one that can't be served stops no other, and a sample is another project", async () => {
  const world = await worldWith("engine", "utest", "heavy");
  const project = world.project(
    {
      ...program("engine"),
      "console.hxml": "build.hxml\n-lib secret",
      "tests/test.hxml": "-lib utest",
      "sample/Project.xml": lime('<haxelib name="heavy"/>'),
      "sample/build.hxml": "-lib heavy",
    },
    { scope: false },
  );

  expect(await speaker(world, project)("install")).toMatchInlineSnapshot(`
    "+ engine 2.0.0
    + utest 2.0.0
    ! Going by build.hxml, console.hxml, tests/test.hxml
    ! warning: Some builds need secret (console.hxml:2), which was not locked. There is no library named secret on https://lib.haxe.org.
    ! hint: If you need it: hxlock install SOURCE as secret
    ! Created a scope in <project>, with Haxe <ver>
    ! Locked 2 libraries in <time>"
  `);
});

test("it never succeeds with nothing locked beside a project that needs libraries", async () => {
  const world = await worldWith("engine");
  const attempt = (files) => speaker(world, world.project(files, { scope: false }))("install");

  expect(await attempt({ "a.hxml": "-lib one", "b.hxml": "-lib two" })).toMatch(/None of .* one, two\..*exit 1/s);
  expect(await attempt({ "khafile.js": "project.addLibrary('zui');" })).toMatch(/is a program.*exit 1/s);
  expect(
    await attempt({ ...under("a/", program("engine")), ...under("b/", program("engine")) }),
  ).toMatchInlineSnapshot(`
    "! error: This folder names no libraries. The projects below it are a, b.
    ! hint: To move one in: hxlock install -C a
    exit 1"
  `);
});

test("the one project below a folder moves in where it lies", async () => {
  const world = await worldWith("engine");
  const project = world.project(under("game/", program("engine")), { scope: false });

  await ok(project.hxlock("install"));

  expect([project.exists(".haxerc"), project.exists("game/.haxerc")]).toEqual([false, true]);
  await expectToBuild(project.with({ cwd: "game" }), "engine@2.0.0");
});

test("outside a repository, an hxml further up takes no folder for its own", async () => {
  const world = await worldWith("engine");
  const files = { "scratch.hxml": "", "fresh/": "", ...under("game/", program("engine")) };
  const folder = world.project(files, { scope: false });

  expect((await folder.with({ cwd: "fresh" }).hxlock("install", "engine")).code).toBe(1);
  await ok(folder.with({ cwd: "game" }).hxlock("install"));

  expect([folder.exists(".haxerc"), folder.exists("game/.haxerc")]).toEqual([false, true]);
});

test.each(["docs", "samples/2d/demo"])("in a repository, a deep build is found from %s", async (cwd) => {
  const world = await worldWith("engine");
  const files = { ".git/": "", "docs/": "", ...under("samples/2d/demo/", program("engine")) };
  const repository = world.project(files, { scope: false });

  await ok(repository.with({ cwd }).hxlock("install"));

  await expectToBuild(repository.with({ cwd: "samples/2d/demo" }), "engine@2.0.0");
});

test("after a move that failed, installing the missing library moves the project in, by its date", async () => {
  const world = await worldWithHistory();
  const project = world.project({ ...program("engine", "gone"), "gone.zip": zip(library("gone")) }, { scope: false });
  await commitOn(project, "2020-04-20");
  expect((await project.hxlock("install")).code).toBe(1);

  await ok(project.hxlock("install", "gone.zip"));

  await expectToBuild(project, "engine@1.0.0", "gone@1.0.0");
});

test("a scope that builds from haxelib is left as it is", async () => {
  const world = await worldWith("engine");
  const haxerc = json({ version: world.haxeVersion, resolveLibs: "haxelib" });
  const project = world.project({ ...program("engine"), ".haxerc": haxerc }, { scope: false });

  await ok(project.hxlock("install"));

  expect(project.locked()).toEqual([]);
});

test("in a clone that lies in another project, it says which project it is for", async () => {
  const project = (await worldWith("engine")).project({
    "src/": "",
    ...under("game/", { ".git/": "", ...program("engine") }),
  });

  expect((await ok(project.with({ cwd: "game" }).hxlock("install"))).stderr).toContain(`around it, ${project.dir}.`);
  expect((await ok(project.with({ cwd: "src" }).hxlock("install"))).stderr).not.toContain("warning");
});

test.each([
  ["hxlock", "lime", "build"],
  ["hxlock", "doctor"],
  ["haxe", "build.hxml"],
])("before a clone has moved in, %s %s points to a bare install", async (bin, ...args) => {
  const clone = (await worldWith("engine")).project(program("engine"), { scope: false });

  const { stdout, stderr } = await clone[bin](...args);

  expect(stdout + stderr).toContain("`hxlock install` to move");
});

test("before a clone has moved in, a mistyped command still gets its suggestion", async () => {
  const clone = (await worldWith("engine")).project(program("engine"), { scope: false });

  expect((await clone.hxlock("dowload")).stderr).toContain("Did you mean `hxlock download`?");
});
