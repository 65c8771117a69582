import { renameSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { converse, expectLixToBuild, expectToBuild, json, speaker } from "../../../support/daily.ts";
import { createWorld, library, ok, program, under, writeFiles } from "../../../support/index.ts";

const hmm = (...dependencies: object[]) => ({ "hmm.json": json({ dependencies }) });

test("a haxelib project moves in with one command, at the versions in its .haxelib", async () => {
  const world = await createWorld();
  for (const version of ["1.0.0", "2.0.0"]) {
    world.haxelib.publish(library("open.lib", version, { dependencies: { below: "" } }));
    world.haxelib.publish(library("below", version), library("exact", version), library("absent", version));
  }
  const manifest = json({ name: "app", dependencies: { "open.lib": "", exact: "2.0.0", absent: "" } });
  const project = world.project(
    { ...program("open.lib", "below", "exact", "absent"), "haxelib.json": manifest, ".haxelib/": "" },
    { scope: false },
  );
  for (const name of ["below", "open.lib", "exact"])
    await ok(project.stock.haxelib("-R", `${world.haxelib.url}/`, "install", name, "1.0.0", "--skip-dependencies"));
  const say = speaker(world, project);

  expect(await say("install")).toMatchInlineSnapshot(`
    "+ absent 2.0.0
    + below 1.0.0
    + exact 2.0.0
    + open.lib 1.0.0
    ! Going by haxelib.json, build.hxml
    ! warning: haxelib:exact#2.0.0 is asked for, but .haxelib has haxelib:exact#1.0.0, in <project>/.haxelib/exact/1,0,0. That is not locked.
    ! Created a scope in <project>, with Haxe <ver>
    ! Locked 4 libraries in <time>"
  `);
  await expectLixToBuild(project, "open.lib@1.0.0", "below@1.0.0", "exact@2.0.0", "absent@2.0.0");

  world.forgetRequests();
  expect(await say("install")).toMatchInlineSnapshot(`"! Up to date: 4 libraries"`);
  expect(world.requests).toEqual([]);
});

test("an hmm project moves in with one command", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("exact"), library("exact", "2.0.0"), library("open"), library("helper"));
  const fork = world.github.repository("owner/fork", library("fork", "1.0.0", { dependencies: { mine: "" } }));
  const pinned = fork.head;
  fork.commit(library("fork", "2.0.0"));
  world.github.repository("owner/tools", under("server/", library("server"))).branch("dev");
  world.github.repository("owner/audio", library("audio"));
  const files = hmm(
    { name: "exact", type: "haxelib", version: "1.0.0" },
    { name: "open", type: "haxelib", version: null },
    { name: "fork", type: "git", dir: null, ref: pinned, url: "https://github.com/owner/fork.git" },
    { name: "server", type: "git", dir: "server", ref: "dev", url: "https://github.com/owner/tools/" },
    { name: "audio", type: "git", dir: "src", url: "https://github.com/owner/audio" },
    { name: "mine", type: "dev", path: "libs/mine" },
  );
  const mine = under("libs/mine/", library("mine", "0.1.0", { dependencies: { helper: "" } }));
  const build = program("exact", "open", "fork", "server", "audio", "mine");
  const project = world.project({ ...build, ...files, ...mine }, { scope: false });

  expect(await speaker(world, project)("install")).toMatchInlineSnapshot(`
    "+ audio 0.0.0 (gh:owner/audio#388e570&path:src)
    + exact 1.0.0
    + fork 1.0.0 (gh:owner/fork#b9c1091)
    + helper 1.0.0
    + mine 0.1.0 (path:libs/mine)
    + open 1.0.0
    + server 1.0.0 (gh:owner/tools#4ecffa6&path:server)
    ! Going by hmm.json, build.hxml
    ! Created a scope in <project>, with Haxe <ver>
    ! Locked 7 libraries in <time>"
  `);
  const ids = ["exact@1.0.0", "open@1.0.0", "fork@1.0.0", "server@1.0.0", "audio@1.0.0", "mine@0.1.0"];
  await expectToBuild(project, ...ids);
  await expectLixToBuild(project, ...ids);
});

test("an hxml gives its libraries in every spelling, through nested files and for its target", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("open"), library("exact"), library("exact", "2.0.0"), library("hxcpp"));
  const repository = world.git.repository("cloned", library("cloned"));
  repository.commit(library("cloned", "1.1.0"), { branch: "next" });
  const project = world.project({
    ...program("open", "exact", "cloned"),
    "builds/all.hxml": "builds/common.hxml\n--library exact:1.0.0\n--cpp out\n--next\n-L exact:2.0.0\ngone.hxml",
    "builds/common.hxml": `-lib open\r\n-lib exact\r\n# -lib commented\r\n-lib cloned:git:${repository.url}#next`,
  });

  expect(await speaker(world, project)("install", "builds/all.hxml")).toMatchInlineSnapshot(`
    "+ cloned 1.1.0 (git:<git>/cloned.git#5999c3e)
    + exact 1.0.0
    + hxcpp 1.0.0
    + open 1.0.0
    ! warning: all.hxml includes gone.hxml, which does not exist.
    ! warning: all.hxml asks for both haxelib:exact#1.0.0 and haxelib:exact#2.0.0.
    ! hint: A project has one version of each library, and gets the first. A build that asks for the other will fail.
    ! Locked 4 libraries in <time>"
  `);
  await expectLixToBuild(project, "open@1.0.0", "exact@1.0.0", "cloned@1.1.0");
});

test("git checkouts in .haxelib keep their commit and their subfolder", async () => {
  const world = await createWorld();
  const followed = world.git.repository("followed", library("followed"));
  const several = world.git.repository("several", under("libs/inner/", library("inner")));
  const declared = hmm({ name: "followed", type: "git", url: followed.url, ref: "main" }, { name: "inner" });
  const project = world.project({ ...program("followed", "inner"), ...declared, ".haxelib/": "" });
  await ok(project.stock.haxelib("git", "followed", followed.url, "main"));
  await ok(project.stock.haxelib("git", "inner", several.url, "main", "libs/inner"));
  followed.commit(library("followed", "2.0.0"));
  several.commit(under("libs/inner/", library("inner", "2.0.0")));

  await ok(project.hxlock("install"));

  await expectToBuild(project, "followed@1.0.0", "inner@1.0.0");
  expect(project.lock("followed")).toContain("# @follow: main");
});

test("in a lix project, install moves no pin", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("foo"));
  const hub = world.github.repository("owner/hub", library("hub"));
  const dependencies = { foo: "", hub: "git:https://github.com/owner/hub#main" };
  const original = world.project({ ...program("foo", "hub"), "haxelib.json": json({ dependencies }) });
  await ok(original.oracle.lix("install", "haxelib:foo"));
  await ok(original.oracle.lix("install", "gh:owner/hub#main"));
  world.haxelib.publish(library("foo", "1.1.0"));
  hub.commit(library("hub", "1.1.0"));
  const project = original.onAnotherMachine();

  expect(await speaker(world, project)("install")).toMatchInlineSnapshot(`"! Downloaded 2 of 2 libraries in <time>"`);
  expect(project.files()).toEqual(original.files());
  await expectToBuild(project, "foo@1.0.0", "hub@1.0.0");
});

test("a library's own build links the library to its folder", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("helper"));
  const own = library("mylib", "0.1.0", { dependencies: { helper: "" } });
  const project = world.project({ ...own, ...program("mylib") });

  expect(await speaker(world, project)("install", "build.hxml")).toMatchInlineSnapshot(`
    "+ helper 1.0.0
    + mylib 0.1.0 (path:.)
    ! Locked 2 libraries in <time>"
  `);
  await expectLixToBuild(project, "mylib@0.1.0");
});

test("once there are lock files, a bare install points to the hxml", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("bar"));
  const project = world.project(program("foo"));
  await ok(project.hxlock("install", "bar"));

  expect(await speaker(world, project)("install")).toMatchInlineSnapshot(`
    "! warning: The project's build files name what is not locked: foo.
    ! hint: To lock that: hxlock install build.hxml
    ! Up to date: 1 library"
  `);
});

test("a move keeps the compiler on PATH though a newer one is out, and takes the build files too", async () => {
  const world = await createWorld();
  world.haxeOrg.release("9.0.0");
  world.haxelib.publish(library("foo"), library("tester"));
  const manifest = json({ dependencies: { foo: "" } });
  const project = world.project({ ...program("foo", "tester"), "haxelib.json": manifest }, { scope: false });

  expect(await converse(world, project, "install", "install build.hxml")).toMatchInlineSnapshot(`
    "$ hxlock install
    + foo 1.0.0
    + tester 1.0.0
    ! Going by haxelib.json, build.hxml
    ! Created a scope in <project>, with Haxe <ver>
    ! Locked 2 libraries in <time>
    $ hxlock install build.hxml
    ! Already locked"
  `);
  await expectLixToBuild(project, "foo@1.0.0", "tester@1.0.0");
});

test("a move keeps the global scope's compiler, where the shims are in use", async () => {
  const world = await createWorld();
  world.machine.seedToolchain("9.0.0");
  const project = world.project({ "haxelib.json": "{}" }, { scope: false });
  await ok(project.hxlock("use", "haxe", "9.0.0", "--global"));

  await ok(project.hxlock("install"));

  expect(JSON.parse(project.read(".haxerc")).version).toBe("9.0.0");
});

test("a Lime project gives Lime and the libraries that any build needs", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("lime"), library("game"), library("game", "2.0.0"), library("debugger"));
  const xml = `<project><app main="Main"/><haxelib name="game" version="1.0.0"/><!-- <haxelib name="old"/> -->
    <haxelib name="debugger" if="debug"/><section if="switch"><haxelib name="console"/></section></project>`;
  const project = world.project({ ...program(), "Project.xml": xml, "pom.xml": "<project></project>" });

  expect(await converse(world, project, "install Project.xml", "install pom.xml")).toMatchInlineSnapshot(`
    "$ hxlock install Project.xml
    + debugger 1.0.0
    + game 1.0.0
    + lime 1.0.0
    ! warning: Some builds need console (Project.xml:2), which was not locked. There is no library named console on https://lib.haxe.org.
    ! hint: If you need it: hxlock install SOURCE as console
    ! warning: Some builds need hxcpp (Project.xml:1), which was not locked. There is no library named hxcpp on https://lib.haxe.org.
    ! hint: If you need it: hxlock install SOURCE as hxcpp
    ! Locked 3 libraries in <time>
    $ hxlock install pom.xml
    ! error: pom.xml is not a Lime project.
    ! hint: Name an hxml file, a haxelib.json, an hmm.json, Lime's project.xml or a setup script.
    exit 1"
  `);
  project.write(program("lime", "game"));
  await expectLixToBuild(project, "lime@1.0.0", "game@1.0.0");
});

test("a move that fails says why, and leaves the folder as it was", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("foo"));
  const project = world.project({ "package.json": "{}", "local/": "" }, { scope: false });
  const attempt = async (files: Record<string, string>, ...args: string[]) => {
    project.write(files);
    const before = project.files();
    const said = await speaker(world, project)("install", ...args);
    expect(project.files()).toEqual(before);
    return said;
  };

  expect(await attempt({}, "nope.hxml")).toMatchInlineSnapshot(`
    "! error: There is no file <project>/nope.hxml.
    ! hint: Name an hxml file, a haxelib.json, an hmm.json, Lime's project.xml or a setup script.
    exit 1"
  `);
  expect(await attempt({}, "package.json")).toMatchInlineSnapshot(`
    "! error: package.json names npm's packages, not Haxe libraries.
    ! hint: Name an hxml file, a haxelib.json, an hmm.json, Lime's project.xml or a setup script.
    exit 1"
  `);
  expect(await attempt({}, "nope.hxml", "foo")).toMatch(/no file .*nope\.hxml.*exit 1/s);
  expect(await attempt({ "project.hxp": "" }, "project.hxp")).toMatch(/project\.hxp is a program.*exit 1/s);
  expect(await attempt({ "hmm.json": '{"dependencies": [' })).toMatch(/hmm\.json.*exit 1/s);
  expect(await attempt(hmm({ type: "haxelib" }))).toMatchInlineSnapshot(`
    "! error: hmm.json: A dependency has no "name".
    ! hint: Add it, or remove the entry.
    exit 1"
  `);
  expect(await attempt(hmm({ name: "foo", type: "git" }))).toMatchInlineSnapshot(`
    "! warning: project.hxp is a program, so only the libraries that it names in quotes are locked. Install any others by name.
    ! Going by hmm.json, project.hxp
    ! error: hmm.json: foo has no "url".
    ! hint: Add it, or remove the entry.
    exit 1"
  `);
  const linked = { name: "local", type: "dev", path: "local" };
  expect(await attempt(hmm(linked, { name: "foo" }, { name: "unknown" }))).toMatch(/named unknown.*exit 1/s);
});

test("a Mercurial library stops the move until it is locked from elsewhere", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("old"), library("foo"));
  const project = world.project(hmm({ name: "old", type: "hg", url: `${world.web.url}/old` }, { name: "foo" }));

  expect(await speaker(world, project)("install")).toMatchInlineSnapshot(`
    "! Going by hmm.json
    ! error: hmm.json: old is in a Mercurial repository, which hxlock can't fetch.
    ! hint: Install it from an archive first: hxlock install URL as old
    exit 1"
  `);
  await ok(project.hxlock("install", "old"));
  await ok(project.hxlock("install"));
  expect(project.locked()).toEqual(["foo", "old"]);
});

test("a project that builds from the global haxelib repository keeps its versions, on the first install only", async () => {
  const world = await createWorld();
  for (const version of ["1.0.0", "2.0.0"])
    world.haxelib.publish(
      library("open", version, { dependencies: { below: "" } }),
      ...["below", "later"].map((name) => library(name, version)),
    );
  const project = world.project({ ...program("open", "below"), "later.hxml": "-lib later" }, { scope: false });
  for (const name of ["below", "open", "later"])
    await ok(project.stock.haxelib("-R", `${world.haxelib.url}/`, "install", name, "1.0.0", "--skip-dependencies"));
  renameSync(join(world.machine.root, "haxelib"), join(world.machine.home, "libs"));
  writeFiles(world.machine.home, { ".haxelib": `${join(world.machine.home, "libs")}\n` });

  expect(await converse(world, project, "install build.hxml", "install later.hxml")).toMatchInlineSnapshot(`
    "$ hxlock install build.hxml
    + below 1.0.0
    + open 1.0.0
    ! Keeping haxelib:open#1.0.0, which haxelib has in <home>/libs
    ! Keeping haxelib:below#1.0.0, which haxelib has in <home>/libs
    ! Created a scope in <project>, with Haxe <ver>
    ! Locked 2 libraries in <time>
    $ hxlock install later.hxml
    + later 2.0.0
    ! Locked 1 library in <time>"
  `);
  await expectToBuild(project, "open@1.0.0", "below@1.0.0");

  const withHmm = world.project(hmm({ name: "later", type: "haxelib" }), { scope: false });
  expect((await ok(withHmm.hxlock("install"))).stdout).toBe("+ later 1.0.0\n");
});

test("typed in a subfolder, moving in puts the scope where the project begins", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("foo"));
  const files = { ...program("foo"), ...hmm({ name: "foo", type: "haxelib" }), "src/deep/": "", "vendor/.git/": "" };

  for (const args of [[], ["../../build.hxml"]]) {
    const project = world.project(files, { scope: false });
    await ok(project.with({ cwd: project.path("src/deep") }).hxlock("install", ...args));
    await expectToBuild(project, "foo@1.0.0");
  }

  const outer = world.project(files, { scope: false });
  await ok(outer.with({ cwd: outer.path("vendor") }).hxlock("install"));
  expect([outer.exists(".haxerc"), outer.exists("vendor/.haxerc")]).toEqual([false, false]);
});
