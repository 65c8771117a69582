import { expect, test } from "vitest";
import { converse, speaker } from "../../support/daily.ts";
import { createWorld, library, ok, symlink } from "../../support/index.ts";
import { onPosix } from "../../support/shims.ts";
import { gitIn } from "../../support/team.ts";

test("a new library compiles, tests and packs at once, with lix too", async () => {
  const world = await createWorld();
  const project = world.project({}, { scope: false });
  const flags = [
    "--contributor",
    "ann",
    "--contributor",
    "bob",
    "--license",
    "Apache-2.0",
    "--description",
    'Say "hi"',
  ];

  expect(await speaker(world, project)("init", "my-lib", ...flags)).toMatchInlineSnapshot(`
    "+ haxelib.json
    + src/my_lib/MyLib.hx
    + test/RunTests.hx
    + test.hxml
    + .gitignore
    + .haxerc
    + haxe_libraries/my-lib.hxml
    ! Haxelib calls Apache-2.0 "Apache"
    ! Started the library my-lib. To test it: haxe test.hxml"
  `);

  expect(JSON.parse(project.read("haxelib.json"))).toMatchObject({
    ...{ name: "my-lib", contributors: ["ann", "bob"], license: "Apache", description: 'Say "hi"' },
  });
  expect((await ok(project.haxe("test.hxml"))).stdout).toBe("All tests passed\n");
  expect((await ok(project.onAnotherMachine().oracle.haxe("test.hxml"))).stdout).toBe("All tests passed\n");
  expect((await ok(project.hxlock("check"))).stdout).toBe("No problems found\n");
  expect((await ok(project.hxlock("pack", "--test"))).stderr).not.toContain("warning");
  await ok(gitIn(project, "init", "--quiet"));
  await ok(gitIn(project, "check-ignore", "my-lib-0.1.0.zip"));

  project.write({ "src/my_lib/MyLib.hx": project.read("src/my_lib/MyLib.hx").replace("Hello", "Bye") });
  expect(await project.haxe("test.hxml")).toMatchObject({ code: 1, stderr: expect.stringContaining("Bye, Haxe!") });
});

test.each([
  ["thx.core", "thx/core/Core"],
  ["HxCool", "hxcool/HxCool"],
  ["3d-math", "lib3d_math/Lib3dMath"],
  ["macro.class", "macro_lib/class_lib/Class"],
  ["cpp.tools", "cpp_lib/tools/Tools"],
  ["string", "string/StringLib"],
  ["Sys", "sys_lib/SysLib"],
  ["test", "test/Test"],
  ["haxe.extras", "haxe/extras/Extras"],
  ["_a.b.", "lib_a/b/B"],
])("the name %s gives the module %s", async (name, module) => {
  const project = (await createWorld()).project();

  const { stdout } = await ok(project.hxlock("init", name));

  expect(stdout).toContain(`+ src/${module}.hx\n`);
  await ok(project.haxe("test.hxml"));
});

test("where it can't ask, it says what it has assumed", async () => {
  const world = await createWorld();
  const [guessed, known] = [world.project(), world.project()];

  const { stderr } = await ok(guessed.with({ env: { USER: "carol" } }).hxlock("init", "demo"));
  const quiet = await ok(known.with({ env: { USER: "carol", HAXELIB_USER: "dave" } }).hxlock("init", "demo", "-s"));

  expect(stderr).toMatch(/owner is taken to be "carol".*the licence is MIT/s);
  expect([quiet.stdout + quiet.stderr, JSON.parse(known.read("haxelib.json")).contributors]).toEqual(["", ["dave"]]);
  await ok(guessed.hxlock("pack"));
});

test("it overwrites nothing, keeps the scope, and adds only what is missing", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("base"));
  const own = library("demo", "2.0.0", { manifest: { classPath: "hx" }, dependencies: { base: "" } });
  const project = world.project({ ...own, ".gitignore": "mine" });
  const before = project.files();

  expect(await converse(world, project, "init other", "init --license BSD", "init demo")).toMatchInlineSnapshot(`
    "$ hxlock init other
    ! error: This folder has the library demo already. Nothing was written.
    ! hint: Start other in another folder, or add what this one lacks: hxlock init demo
    exit 1
    $ hxlock init --license BSD
    + test/RunTests.hx
    + test.hxml
    + haxe_libraries/demo.hxml
    ! warning: haxelib.json stays as it is, so --contributor, --description and --license have no effect.
    ! Kept what was there: haxelib.json, .gitignore, .haxerc
    ! Started the library demo. To test it: haxe test.hxml
    $ hxlock init demo
    ! Kept what was there: haxelib.json, test/RunTests.hx, test.hxml, .gitignore, .haxerc, haxe_libraries/demo.hxml"
  `);

  expect(project.files()).toMatchObject(before);
  expect(project.locked()).toEqual(["base", "demo"]);
  await ok(project.haxe("test.hxml"));
});

test("a module that is there already gets no test of what it lacks", async () => {
  const project = (await createWorld()).project({ "src/demo/Demo.hx": "package demo;\nclass Demo {}" });

  await ok(project.hxlock("init", "demo"));

  expect((await ok(project.haxe("test.hxml"))).stdout).toBe("There are no tests yet\n");
});

test.runIf(onPosix)("it doesn't write through a link that leads nowhere", async () => {
  const project = (await createWorld()).project({ "test.hxml": symlink("elsewhere") });

  await ok(project.hxlock("init", "demo"));

  expect(project.exists("elsewhere")).toBe(false);
});

test("below a scope it joins that one, unless it is in another repository", async () => {
  const project = (await createWorld()).project({ "libs/one/": "", "apart/.git/": "" });

  await ok(project.hxlock("init", "one", "-C", "libs/one"));
  await ok(project.hxlock("init", "two", "-C", "apart"));

  expect([project.locked(), project.exists("libs/one/.haxerc"), project.exists("apart/.haxerc")]).toEqual([
    ["one"],
    false,
    true,
  ]);
  await ok(project.with({ cwd: "libs/one" }).haxe("test.hxml"));
});

test("a pin of the same name stays, with a warning", async () => {
  const world = await createWorld();
  // As the warning says, the test gets the other library.
  world.hints.cannotHelp("haxe test.hxml");
  world.haxelib.publish(library("demo"));
  const project = world.project();
  await ok(project.hxlock("install", "demo"));
  const pin = project.lock("demo");

  expect((await ok(project.hxlock("init", "demo"))).stderr).toContain("hxlock install path:. as demo");
  expect(project.lock("demo")).toBe(pin);
});

test("--app makes a program that runs", async () => {
  const world = await createWorld();
  const project = world.project({}, { scope: false });

  expect(await speaker(world, project)("init", "game", "--app")).toMatchInlineSnapshot(`
    "+ src/Main.hx
    + build.hxml
    + .gitignore
    + .haxerc
    ! Started the program game. To run it: haxe build.hxml"
  `);
  expect((await ok(project.haxe("build.hxml"))).stdout).toContain("Hello from game!");
});

test("bad input writes nothing", async () => {
  const world = await createWorld();
  const project = world.project({ test: "a file" }, { scope: false });
  const lines = [
    "",
    " ab",
    " cpp",
    " ../up",
    " .hidden",
    " demo --license WTFPL",
    " demo --contributor a@b.c",
    " demo -g",
    " demo --contributor ann",
  ];

  expect(await converse(world, project, ...lines.map((line) => `init${line}`))).toMatchInlineSnapshot(`
    "$ hxlock init
    ! error: The library needs a name.
    ! hint: For example: hxlock init my_library
    exit 2
    $ hxlock init ab
    ! error: "ab" can't be a name on Haxelib: it has fewer than 3 characters.
    ! hint: Choose a name such as my_library.
    exit 2
    $ hxlock init cpp
    ! error: Haxe keeps the define "cpp" to itself, so no build could use a library of that name.
    ! hint: Choose another name.
    exit 2
    $ hxlock init ../up
    ! error: "../up" can't be a name on Haxelib: it has characters other than A-Z, a-z, 0-9, _, . and -.
    ! hint: Choose a name such as my_library.
    exit 2
    $ hxlock init .hidden
    ! error: ".hidden" can't be a name on Haxelib: it starts with . or -, or is too long.
    ! hint: Choose a name such as my_library.
    exit 2
    $ hxlock init demo --license WTFPL
    ! error: Haxelib doesn't know the licence "WTFPL".
    ! hint: Choose the nearest of MIT, Apache, BSD, GPL, LGPL, Public.
    exit 2
    $ hxlock init demo --contributor a@b.c
    ! error: "a@b.c" can't be a user of Haxelib: it has characters other than A-Z, a-z, 0-9, _, . and -.
    ! hint: Give the name that you sign in with there.
    exit 2
    $ hxlock init demo -g
    ! error: \`init\` works in the current folder.
    ! hint: Leave out --global.
    exit 2
    $ hxlock init demo --contributor ann
    ! Without --license, the licence is MIT
    ! error: test is not a folder, so test/RunTests.hx can't be made. Nothing was written.
    ! hint: Move it away, or start in an empty folder.
    exit 1"
  `);
  expect(project.files()).toEqual({ test: "a file" });
});
