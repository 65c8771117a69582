import { chmodSync, lstatSync, readFileSync, statSync } from "node:fs";
import { expect, test } from "vitest";
import { converse, encode, expectLixToBuild, publishStack, speaker } from "../../support/daily.ts";
import { createWorld, library, ok, type Project, program, symlink, under, zip } from "../../support/index.ts";
import { onPosix } from "../../support/shims.ts";
import { BASES } from "../../support/tools.ts";

const declared = (project: Project, path = "haxelib.json") => JSON.parse(project.read(path)).dependencies;

test("--save adds and removes a dependency, and the library's link follows", async () => {
  const world = await createWorld();
  publishStack(world);
  const files = program("demo", "json");
  const project = world.project({ ...library("demo"), ...files, "build.hxml": "-lib demo\n-main Main\n--interp" });
  await ok(project.hxlock("install", "path:.", "--save"));
  const before = project.files();

  expect(await converse(world, project, "install json --save --dry-run")).toMatchInlineSnapshot(`
    "$ hxlock install json --save --dry-run
    + bytes 1.0.0
    + core 3.0.0
    ~ demo 1.0.0 (path:.) (same pin)
    + json 0.4.0
    ! Would save "json": "" in haxelib.json
    ! Would lock 4 libraries"
  `);
  expect(project.files()).toEqual(before);
  expect(await converse(world, project, "install JSON --save", "check")).toMatchInlineSnapshot(`
    "$ hxlock install JSON --save
    + bytes 1.0.0
    + core 3.0.0
    ~ demo 1.0.0 (path:.) (same pin)
    + json 0.4.0
    ! Saved "json": "" in haxelib.json
    ! Locked 4 libraries in <time>
    $ hxlock check
    No problems found"
  `);
  expect(declared(project)).toEqual({ json: "" });
  await expectLixToBuild(project, "demo@1.0.0", "json@0.4.0");

  const saved = project.files();
  expect(await converse(world, project, "remove json", "remove json --save --dry-run")).toMatchInlineSnapshot(`
    "$ hxlock remove json
    ! error: json is needed by demo. Nothing was removed.
    ! hint: To take it out of haxelib.json too, pass --save.
    exit 1
    $ hxlock remove json --save --dry-run
    - json 0.4.0
    ! Would remove json from haxelib.json
    ! Would remove 1 library, and with --prune also bytes, core"
  `);
  expect(project.files()).toEqual(saved);
  expect(await converse(world, project, "remove json --save --prune")).toMatchInlineSnapshot(`
    "$ hxlock remove json --save --prune
    - bytes 1.0.0
    - core 3.0.0
    - json 0.4.0
    ! Removed json from haxelib.json"
  `);
  expect(project.files()).toEqual(before);
});

test("a version is saved if one was asked for, or had been", async () => {
  const world = await createWorld();
  world.haxelib.publish(...BASES);
  const project = world.project(library("demo", "1.0.0", { dependencies: { Base: "" } }));
  await ok(project.hxlock("install", "path:."));
  const values = [];

  for (const source of ["base", "base#1.0.0", "base#^1.1", "base"]) {
    expect((await ok(project.hxlock("install", source, "--save"))).stderr).not.toContain("warning");
    values.push(declared(project));
  }

  expect(values).toEqual(["", "1.0.0", "1.2.0", "2.0.0"].map((version) => ({ Base: version })));
});

test("other sources are saved so that install finds them again, and without their credentials", async () => {
  const world = await createWorld();
  world.haxelib.publish(...BASES);
  world.github.repository("o/hub", library("hub")).tag("v1");
  const cloned = world.git.repository("cloned", under("inner/", library("cloned")));
  const archive = world.web.put("/zipped.zip", zip(library("zipped")));
  const project = world.project({ ...library("demo"), ...under("libs/near/", library("near")) });
  const withLogin = (url: string) => url.replace("://", "://me:hunter2@");
  const sources = ["gh:o/hub#v1", `git:${withLogin(cloned.url)}#path:inner`, withLogin(archive), "path:libs/near"];

  const { stderr } = await ok(project.hxlock("install", ...sources, "base#1.0.0", "as", "old", "--save"));

  expect(declared(project)).toEqual({
    ...{ hub: "git:https://github.com/o/hub.git#v1", cloned: `git:${cloned.url}#path:inner` },
    ...{ zipped: archive, near: "", old: "haxelib:base#1.0.0" },
  });
  expect(stderr.match(/\w+(?= is not from Haxelib)/g)).toEqual(["cloned", "hub", "old", "zipped"]);
  const before = project.files();
  await ok(project.hxlock("install"));
  expect(project.files()).toEqual(before);
  await ok(project.hxlock("check"));
  for (const name of ["hub", "cloned", "zipped", "old"]) project.remove(`haxe_libraries/${name}.hxml`);
  await ok(project.hxlock("install"));
  expect(project.locked()).toEqual(["cloned", "hub", "near", "old", "zipped"]);
});

test.each(["utf8", "utf16le", "utf16be", "latin1"] as const)(
  "no other byte of a file in %s changes",
  async (encoding) => {
    const world = await createWorld();
    world.haxelib.publish(library("base"));
    const text = (added: string) =>
      `${encoding === "latin1" ? "" : "\uFEFF"}{\r\n\t"description" : "démo", // mine\r\n\t"dependencies" : {\r\n\t\t"z" : "1.0.0"${added}\r\n\t},\r\n\t"n" : 1.50\r\n}`;
    const project = world.project({ "haxelib.json": encode(text(""), encoding) });
    const bytes = () => readFileSync(project.path("haxelib.json"));

    await ok(project.hxlock("install", "base", "--save"));
    expect(bytes()).toEqual(encode(text(',\r\n\t\t"base": ""'), encoding));
    await ok(project.hxlock("remove", "base", "--save"));
    expect(bytes()).toEqual(encode(text(""), encoding));
  },
);

test.runIf(onPosix)("a linked manifest stays a link, and keeps its mode", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("base"));
  const project = world.project({ "src/haxelib.json": "{}", "haxelib.json": symlink("src/haxelib.json") });
  chmodSync(project.path("src/haxelib.json"), 0o660);

  await ok(project.hxlock("install", "base", "--save"));

  expect(project.read("src/haxelib.json")).toBe('{"dependencies": {"base": ""}}');
  expect(lstatSync(project.path("haxelib.json")).isSymbolicLink()).toBe(true);
  expect(statSync(project.path("haxelib.json")).mode & 0o777).toBe(0o660);
});

test("in a monorepo, the nearest manifest is changed, and another library's need still counts", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("base"));
  const project = world.project({ ...under("one/", library("one")), ...under("two/", library("two")) });
  await ok(project.hxlock("install", "path:one", "path:two"));

  await ok(project.hxlock("install", "base", "--save", "-C", "one/src"));
  expect([declared(project, "one/haxelib.json"), declared(project, "two/haxelib.json")]).toEqual([{ base: "" }, {}]);
  await ok(project.hxlock("install", "base", "--save", "-C", "two"));

  expect(await speaker(world, project)("remove", "base", "--save", "-C", "one")).toContain("base is needed by two.");
  expect(declared(project, "one/haxelib.json")).toEqual({ base: "" });
});

test("remove --save takes what is only declared", async () => {
  const project = (await createWorld()).project(library("demo", "1.0.0", { dependencies: { Gone: "", kept: "" } }));

  await ok(project.hxlock("remove", "gone", "--save"));

  expect(declared(project)).toEqual({ kept: "" });
  expect((await project.hxlock("remove", "gone", "--save")).code).toBe(1);
});

test("a failure changes neither the manifest nor the lock files", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("base"));
  const [bare, broken, sound] = [{}, { "haxelib.json": '{"name": ' }, library("demo")].map((files) =>
    world.project(files),
  );
  const before = [bare, broken, sound].map((project) => project.files());

  expect(await converse(world, bare, "install base --save")).toMatchInlineSnapshot(`
    "$ hxlock install base --save
    ! error: --save needs a haxelib.json, and <project> has none.
    ! hint: Leave out --save: the lock files are all that a program needs. \`hxlock init NAME\` starts a library.
    exit 1"
  `);
  expect(await converse(world, broken, "install base --save")).toMatch(/haxelib.json:1 is not valid JSON.*exit 1/s);
  expect(await converse(world, sound, "install base nope --save")).toMatch(/exit 1$/);
  for (const line of ["install --save", "install haxelib.json --save", "install haxe stable --save"])
    expect(await converse(world, sound, line)).toMatch(/--save is for libraries that you name.*exit 2/s);
  expect([bare, broken, sound].map((project) => project.files())).toEqual(before);
});
