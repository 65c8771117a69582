import { expect, test } from "vitest";
import { converse, expectLixToBuild, expectToBuild, json, speaker } from "../../../support/daily.ts";
import { createWorld, library, ok, program, under } from "../../../support/index.ts";

const lime = (body: string) => ({ "Project.xml": `<project><app main="Main"/>\n${body}</project>` });
const extension = (name: string, version: string, body: string) =>
  library(name, version, { files: { "include.xml": `<extension>${body}</extension>` } });

/** As on Haxelib, only Lime's files tell that flixel needs openfl, and openfl lime. */
async function gameWorld() {
  const world = await createWorld();
  const flixel = `<haxelib name="openfl" unless="create"/><haxelib name="hscript" optional="true"/>
    <section if="setup"><haxelib name="flixel-demos"/></section>`;
  world.haxelib.publish(
    ...["5.1.0", "5.2.0"].map((version) => extension("flixel", version, flixel)),
    ...["9.0.0", "9.1.0"].map((version) =>
      extension("openfl", version, '<haxelib name="lime"/><haxelib name="hxtelemetry" if="telemetry"/>'),
    ),
    extension("lime", "8.0.0", '<haxelib name="lime-switch" if="switch"/>'),
    ...["hxcpp", "hscript", "flixel-demos", "hxtelemetry", "lime-switch"].map((name) => library(name)),
  );
  return world;
}

test("a project that names only flixel gets what the include.xml files name", async () => {
  const world = await gameWorld();
  const project = world.project(
    { ...lime('<haxelib name="flixel"/>'), ...program("flixel", "openfl") },
    { scope: false },
  );

  expect(
    await converse(world, project, "install Project.xml", "install Project.xml", "why openfl", "remove openfl"),
  ).toMatchInlineSnapshot(`
    "$ hxlock install Project.xml
    + flixel 5.2.0
    + hxcpp 1.0.0
    + lime 8.0.0
    + openfl 9.1.0
    ! Created a scope in <project>, with Haxe <ver>
    ! Locked 4 libraries in <time>
    $ hxlock install Project.xml
    ! Already locked
    $ hxlock why openfl
    openfl 9.1.0 (named in build.hxml:2) is needed by
    └── flixel 5.2.0 (installed directly; named in Project.xml:2, build.hxml:1)
    $ hxlock remove openfl
    ! error: openfl is needed by flixel. Nothing was removed.
    ! hint: Remove those too, or pass --force.
    exit 1"
  `);
  await expectLixToBuild(project, "flixel@5.2.0", "openfl@9.1.0");
  // As with stock haxelib, only Lime adds them to a build.
  expect((await project.haxelib("path", "flixel")).stdout).not.toContain("openfl");
});

test("include.xml counts for a library that is installed by name, updated or removed", async () => {
  const world = await gameWorld();
  const project = world.project();
  await ok(project.hxlock("install", "flixel", "--flat"));
  expect(project.locked()).toEqual(["flixel"]);
  await ok(project.hxlock("install", "flixel"));
  expect(project.locked()).toEqual(["flixel", "lime", "openfl"]);
  world.haxelib.publish(extension("flixel", "5.3.0", '<haxelib name="hscript" if="html5"/><haxelib name="gone"/>'));

  expect(await converse(world, project, "update flixel", "remove flixel --prune")).toMatchInlineSnapshot(`
    "$ hxlock update flixel
    ~ flixel 5.2.0 -> 5.3.0
    + hscript 1.0.0
    ! warning: Some builds with flixel may need gone, which was not locked. There is no library named gone on https://lib.haxe.org.
    ! hint: If you need it: hxlock install SOURCE as gone
    ! flixel 5.3.0 brings 1 new dependency: hscript
    ! Changed 2 libraries in <time>
    ! Nothing needs lime, openfl any more: hxlock remove lime openfl
    $ hxlock remove flixel --prune
    - flixel 5.3.0
    - hscript 1.0.0"
  `);
});

test("a flixel that lix has locked stays, and gets what lix missed", async () => {
  const world = await gameWorld();
  const first = world.project(lime('<define name="telemetry"/><haxelib name="flixel"/>'));
  await ok(first.oracle.lix("install", "haxelib:flixel#5.1.0"));

  for (const project of [first.onAnotherMachine(), first]) {
    const before = project.lock("flixel");
    await ok(project.hxlock("install", "Project.xml"));

    expect(project.locked()).toEqual(["flixel", "hxcpp", "hxtelemetry", "lime", "openfl"]);
    expect(project.lock("flixel")).toBe(before);
  }
});

test("a version in include.xml is kept, and gives way to the manifest if it doesn't exist", async () => {
  const world = await gameWorld();
  const asking = (name: string, version: string) =>
    library(name, "1.0.0", {
      dependencies: { openfl: "" },
      files: { "include.xml": `<extension><haxelib name="openfl" version="${version}"/></extension>` },
    });
  world.haxelib.publish(asking("exact", "9.0.0"), asking("wrong", "7.0.0"));
  const [exact, wrong] = [world.project(), world.project()];

  expect(await speaker(world, exact)("install", "exact")).toContain("+ openfl 9.0.0");
  expect(await speaker(world, wrong)("install", "wrong")).toMatch(/\+ openfl 9\.1\.0.*warning: .*7\.0\.0/s);
});

test("a library with a path is that folder, and its include.xml counts", async () => {
  const world = await gameWorld();
  world.haxelib.publish(library("mine", "9.9.9"));
  const project = world.project({
    ...lime('<haxelib name="mine" path="libs/mine"/>'),
    ...under("libs/mine/", extension("mine", "0.1.0", '<haxelib name="hscript"/>')),
    ...program("mine", "hscript"),
  });

  await ok(project.hxlock("install", "Project.xml"));

  expect(project.lock("mine")).not.toContain("Using dev version");
  await expectLixToBuild(project, "mine@0.1.0", "hscript@1.0.0");
});

test("included files and conditions lock what any platform needs", async () => {
  const world = await gameWorld();
  world.haxelib.publish(
    ...["1.0.0", "2.0.0"].flatMap((version) => [library("base", version), library("two", version)]),
  );
  const project = world.project({
    ...lime('<include path="xml/libs.xml"/><haxelib name="console" if="switch"/>'),
    "xml/libs.xml": `<project><haxelib name="base" version="1.0.0" if="desktop"/>
      <haxelib name="two" version="2.0.0" if="NEXT"/><haxelib name="two" version="1.0.0" unless="NEXT"/></project>`,
  });

  expect(await converse(world, project, "install Project.xml", "why base", "remove base")).toMatchInlineSnapshot(`
    "$ hxlock install Project.xml
    + base 1.0.0
    + hxcpp 1.0.0
    + lime 8.0.0
    + two 1.0.0
    ! warning: Project.xml asks for both haxelib:two#1.0.0 and haxelib:two#2.0.0.
    ! hint: A project has one version of each library, and gets the first. A build that asks for the other will fail.
    ! warning: Some builds need console (Project.xml:2), which was not locked. There is no library named console on https://lib.haxe.org.
    ! hint: If you need it: hxlock install SOURCE as console
    ! Locked 4 libraries in <time>
    $ hxlock why base
    base 1.0.0 (installed directly; named in xml/libs.xml:1)
    $ hxlock remove base
    - base 1.0.0
    ! warning: xml/libs.xml:1 still may need base."
  `);
});

test("a failing server, a library that every build needs and broken XML each stop the install", async () => {
  const world = await gameWorld();
  const project = world.project(lime('<haxelib name="unknown"/>'));
  const say = () => speaker(world, project)("install", "Project.xml");

  expect(await say()).toMatch(/no library named unknown.*exit 1/s);
  project.write(lime('<section>\n<haxelib name="flixel"/>'));
  expect(await say()).toMatch(/error: Project\.xml:2: <section> is never closed.*exit 1/s);
  project.write(lime('<haxelib name="hscript" if="debug"/>'));
  world.haxelib.files.failAlways("hscript", 503);
  expect(await say()).toMatch(/503.*exit 1/s);
  expect(project.locked()).toEqual([]);
});

test("hmm's dev entry inside a git entry is that subfolder, at the same commit", async () => {
  const world = await createWorld();
  const files = (version: string) => ({ ...library("vm", version), ...under("libs/sdl/", library("sdl", version)) });
  const repository = world.git.repository("vm", files("1.0.0"));
  const vm = { name: "vm", type: "git", url: repository.url };
  const both = {
    "hmm.json": json({ dependencies: [{ name: "sdl", type: "dev", path: ".haxelib/vm/git/libs/sdl" }, vm] }),
  };
  const [fresh, installed, locked] = [
    world.project({ ...both, ...program("vm", "sdl") }),
    world.project({ ...both, ...program("vm", "sdl"), ".haxelib/": "" }),
    world.project({ "hmm.json": json({ dependencies: [vm] }), ...program("vm", "sdl") }),
  ];
  await ok(installed.stock.haxelib("git", "vm", repository.url));
  await ok(installed.stock.haxelib("dev", "sdl", ".haxelib/vm/git/libs/sdl"));
  await ok(locked.hxlock("install"));
  locked.write(both);
  repository.commit(files("2.0.0"));

  for (const project of [fresh, installed, locked])
    expect((await ok(project.hxlock("install"))).stderr).not.toContain("warning");

  await expectLixToBuild(fresh, "vm@2.0.0", "sdl@2.0.0");
  await expectToBuild(installed, "vm@1.0.0", "sdl@1.0.0");
  await expectToBuild(locked, "vm@1.0.0", "sdl@1.0.0");
  expect(await speaker(world, locked)("install")).toBe("! Up to date: 2 libraries");
});

test("the version git, with no repository to be found, is named by install and check", async () => {
  const world = await gameWorld();
  const fork = world.git.repository("hscript", library("hscript"));
  const project = world.project(lime('<haxelib name="hscript" version="git"/>'));

  const installed = await ok(project.hxlock("install", "Project.xml"));
  const checked = await project.hxlock("check");

  expect(installed.stderr).toMatch(/Project.xml:2 asks for hscript from git.*\n.*install git:URL as hscript/);
  expect([checked.code, checked.stdout]).toEqual([1, expect.stringContaining("install git:URL as hscript")]);
  await ok(project.hxlock("install", `git:${fork.url}`, "as", "hscript"));
  expect((await ok(project.hxlock("install", "Project.xml"))).stderr).not.toContain("warning");
  await ok(project.hxlock("check"));
  await ok(project.haxelib("path", "hscript:git"));
});

test("HashLink's C output needs hashlink, and its bytecode doesn't", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("hashlink"));
  const project = world.project({ "vm.hxml": "-hl out/main.hl\n-resource a.c", "c.hxml": "-hl out/main.c" });

  await ok(project.hxlock("install", "vm.hxml"));
  expect(project.locked()).toEqual([]);
  await ok(project.hxlock("install", "c.hxml"));
  expect(project.locked()).toEqual(["hashlink"]);
});

test("moving in keeps the versions and commits of the global scope", async () => {
  const world = await gameWorld();
  const repository = world.github.repository("me/ui", library("ui", "1.0.0"));
  const project = world.project(lime('<haxelib name="flixel"/><haxelib name="ui"/>'), { scope: false });
  await ok(project.hxlock("install", "--global", "flixel#5.1.0", "openfl#9.0.0", "hscript", "gh:me/ui"));
  repository.commit(library("ui", "2.0.0"));

  expect(await speaker(world, project)("install", "Project.xml")).toMatchInlineSnapshot(`
    "+ flixel 5.1.0
    + hscript 1.0.0
    + hxcpp 1.0.0
    + lime 8.0.0
    + openfl 9.0.0
    + ui 1.0.0 (gh:me/ui#a558253)
    ! Keeping haxelib:flixel#5.1.0, which the global scope has
    ! Keeping gh:me/ui#a558253, which the global scope has
    ! Keeping haxelib:lime#8.0.0, which the global scope has
    ! Keeping haxelib:hscript#1.0.0, which the global scope has
    ! Keeping haxelib:openfl#9.0.0, which the global scope has
    ! Created a scope in <project>, with Haxe <ver>
    ! Locked 6 libraries in <time>"
  `);
});

test("files, sources and --dry-run mix", async () => {
  const world = await gameWorld();
  world.github.repository("me/fork", library("flixel", "5.1.1"));
  const files = {
    ...lime('<haxelib name="flixel" version="5.1.0"/><haxelib name="mine" path="mine"/>'),
    ...under("mine/", library("mine")),
  };
  const project = world.project(files, { scope: false });
  const before = project.files();

  expect(
    await converse(world, project, "install Project.xml --dry-run", "install gh:me/fork Project.xml --dry-run"),
  ).toMatchInlineSnapshot(`
    "$ hxlock install Project.xml --dry-run
    + flixel 5.1.0
    + hxcpp 1.0.0
    + lime 8.0.0
    + mine 1.0.0 (path:mine)
    + openfl 9.1.0
    ! Would create a scope in <project>, with Haxe <ver>
    ! Would lock 5 libraries
    $ hxlock install gh:me/fork Project.xml --dry-run
    + flixel 5.1.1 (gh:me/fork#bb2bb65)
    + hxcpp 1.0.0
    + lime 8.0.0
    + mine 1.0.0 (path:mine)
    ! Would create a scope in <project>, with Haxe <ver>
    ! Would lock 4 libraries"
  `);
  expect(project.files()).toEqual(before);
  expect(
    await speaker(world, project)("install", "Project.xml", "flixel", "openfl#9.0.0", "hscript"),
  ).toMatchInlineSnapshot(`
    "+ flixel 5.1.0
    + hscript 1.0.0
    + hxcpp 1.0.0
    + lime 8.0.0
    + mine 1.0.0 (path:mine)
    + openfl 9.0.0
    ! Created a scope in <project>, with Haxe <ver>
    ! Locked 6 libraries in <time>"
  `);
});

test("a game's hmm.json gives the versions that its Lime file leaves open", async () => {
  const world = await gameWorld();
  const dependencies = [{ name: "openfl", type: "haxelib", version: "9.0.0" }];
  const project = world.project({ ...lime('<haxelib name="flixel"/>'), "hmm.json": json({ dependencies }) });

  expect(await speaker(world, project)("install", "Project.xml")).toContain("+ openfl 9.0.0");
});

test("a folder replaces a pin of its name, unless only some builds use it", async () => {
  const world = await gameWorld();
  world.haxelib.publish(library("mine", "9.9.9"));
  const project = world.project({
    ...lime(`<haxelib name="mine" path="mine"/>
      <haxelib name="hscript" path="fork" if="dev"/><haxelib name="hscript" unless="dev"/>`),
    ...under("mine/", library("mine", "0.1.0")),
    ...under("fork/", library("hscript", "0.0.1")),
    ...program("mine", "hscript"),
  });
  await ok(project.hxlock("install", "mine"));

  await ok(project.hxlock("install", "Project.xml"));

  await expectToBuild(project, "mine@0.1.0", "hscript@1.0.0");
});

test("an exported repository is not taken for what haxelib has installed", async () => {
  const world = await gameWorld();
  const project = world.project(lime('<haxelib name="flixel"/>'));
  await ok(project.hxlock("install", "Project.xml", "hscript"));
  await ok(project.hxlock("export", "--repo"));

  expect(await speaker(world, project)("install", "Project.xml")).toBe("! Already locked");
});

test("a dry run counts a folder outside the project, and links nothing", async () => {
  const world = await gameWorld();
  const outside = world.project(library("mine", "0.1.0", { dependencies: { hscript: "" } }), { scope: false });
  const project = world.project(lime(`<haxelib name="mine" path="${outside.path(".")}"/>`));

  expect(await speaker(world, project)("install", "Project.xml", "--dry-run")).toMatch(/hscript 1.*mine 0\.1\.0/s);
  expect(project.locked()).toEqual([]);
});

test.each([
  '<ndll name="a" haxelib="extra"/>',
  '<target name="a" handler="extra"/>',
  '<library path="a.swf" handler="extra"/>',
])("the library of %s is locked, and check asks for it", async (element) => {
  const world = await gameWorld();
  world.haxelib.publish(library("extra"));
  const project = world.project(lime(element));

  await ok(project.hxlock("install", "Project.xml"));
  project.remove("haxe_libraries/extra.hxml");

  expect(await project.hxlock("check")).toMatchObject({ code: 1, stdout: expect.stringContaining("extra") });
});

test("a library's include.hxp is named as unread", async () => {
  const world = await gameWorld();
  world.haxelib.publish(library("extra", "1.0.0", { files: { "include.hxp": "class Include {}" } }));

  const { stderr } = await ok(world.project(lime('<haxelib name="extra"/>')).hxlock("install", "Project.xml"));

  expect(stderr).toContain("include.hxp is a program, and is not read");
});

test("the type of an entry in hmm.json may be in any case", async () => {
  const world = await createWorld();
  const { url } = world.git.repository("extra", library("extra"));
  const project = world.project({
    "hmm.json": JSON.stringify({ dependencies: [{ name: "extra", type: "Git", url }] }),
  });

  await ok(project.hxlock("install"));

  expect(project.lock("extra")).toContain(url);
});
