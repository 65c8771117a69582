import { existsSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { library, ok, type Project, under, World } from "../support/index.ts";
import { haxerc, installInRepository, lines, onPosix, slashed, vendored } from "../support/shims.ts";

let world: World;
let locked: Project;
beforeAll(async () => {
  world = await World.start();
  world.haxelib.publish(library("foo"), library("real", "2.0.0"));
  locked = world.project(under("work/", library("local")));
  await ok(locked.hxlock("install", "foo"));
  await ok(locked.hxlock("install", "real", "as", "alias"));
  await ok(locked.hxlock("dev", "local", "work"));
});
afterAll(() => world.close());

const outputOf = async (project: Project, ...args: string[]) =>
  lines(slashed((await ok(project.haxelib(...args))).stdout));
const cached = (folder: string) => `${slashed(world.machine.cache)}/${folder}/haxelib/`;

test("libpath gives the root of a cached, an aliased and a dev library", async () => {
  expect(await outputOf(locked, "libpath", "foo", "alias", "LOCAL")).toEqual([
    cached("foo/1.0.0"),
    cached("real/2.0.0"),
    `${slashed(locked.dir)}/work/`,
  ]);
});

test("libpath doesn't take the project's haxelib.json for that of a library inside it", async () => {
  const project = world.project({
    ...library("game"),
    "haxe_libraries/game.hxml": "-cp src",
    "haxe_libraries/bare.hxml": "-cp vendor/bare",
  });

  const root = slashed(project.dir);
  expect(await outputOf(project, "libpath", "game", "bare")).toEqual([`${root}/`, `${root}/vendor/bare/`]);
});

test("path prints the class path right before the define, whatever the lock file's order", async () => {
  const project = world.project({ "haxe_libraries/foo.hxml": "-D foo=1.0.0\n-cp x\n-cp y\n--dce no", "y/": "" });

  const root = slashed(project.dir);
  expect(await outputOf(project, "path", "foo")).toEqual([`-cp ${root}/y`, "--dce no", `${root}/x/`, "-D foo=1.0.0"]);
});

test("another version than the pin fails in the stock words, and stderr says what is pinned", async () => {
  const { code, stdout, stderr } = await locked.haxelib("path", "foo:2.0.0");

  expect([code, stdout]).toEqual([
    1,
    "Error: Cannot process [foo,2.0.0]: Library foo version 2.0.0 is not installed\n",
  ]);
  expect(stderr).toContain("haxe_libraries/foo.hxml pins 1.0.0");
});

test("path leaves out the warning of a dev link", async () => {
  expect(await outputOf(locked, "path", "local")).toEqual([`${slashed(locked.dir)}/work/src/`, "-D local=1.0.0"]);
});

test.runIf(onPosix)("path is content when its reader leaves after one line, as hxcpp does (needs sh)", async () => {
  const { stdout, stderr } = await locked.run("sh", "-c", "haxelib path foo alias | head -n 1");

  expect([stdout, stderr]).toEqual([`${cached("foo/1.0.0")}src/\n`, ""]);
});

test("list, config and version answer for the scope", async () => {
  expect(await outputOf(locked, "list")).toEqual([
    "alias: [2.0.0]",
    "foo: [1.0.0]",
    `local: [dev:${slashed(locked.dir)}/work]`,
  ]);
  expect(await outputOf(locked, "config")).toEqual([`${slashed(world.machine.cache)}/`]);
  expect(await locked.haxelib("version")).toEqual(await locked.stock.haxelib("version"));
});

test("--cwd selects the scope, also for a command that goes to a stock haxelib without that flag", async () => {
  const elsewhere = world.project();

  expect(await outputOf(elsewhere, "--cwd", locked.dir, "libpath", "foo")).toEqual([cached("foo/1.0.0")]);
  expect(await outputOf(elsewhere, "-cwd", locked.dir, "list", "FO")).toEqual(["foo: [1.0.0]"]);
  expect(await elsewhere.haxelib("--cwd", locked.dir, "version")).toEqual(await locked.stock.haxelib("version"));
  expect(await elsewhere.haxelib("--cwd", "nope", "list")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("nope unavailable"),
  });
});

test("--global passes over the project and its .haxelib, and mixed mode adds stock libraries", async () => {
  const tool = (version: string) =>
    library("tool", version, {
      files: { "Run.hx": `class Run { static function main() Sys.println("${version}"); }` },
    });
  const project = world.project({ ...haxerc(world.haxeVersion, "mixed"), ...vendored("foo") });
  installInRepository(join(world.machine.root, "haxelib"), tool("1.0.0"));
  installInRepository(project.path(".haxelib"), tool("2.0.0"));

  expect(await outputOf(project, "list")).toEqual(["foo: [1.0.0]", "tool: [2.0.0]"]);
  expect((await outputOf(project, "path", "foo", "tool")).filter((line) => line.startsWith("-D"))).toEqual([
    "-D foo=1.0.0",
    "-D tool=2.0.0",
  ]);
  expect(await outputOf(project, "run", "tool")).toEqual(["2.0.0"]);
  expect(await outputOf(project, "--global", "list")).toEqual(["tool: [1.0.0]"]);
  expect(await outputOf(project, "--global", "run", "tool")).toEqual(["1.0.0"]);
});

test("other commands go to the stock binary", async () => {
  const args = ["-R", `${world.haxelib.url}/`, "search", "foo"];

  const ours = await ok(locked.haxelib(...args));

  expect(ours).toEqual(await locked.stock.haxelib(...args));
  expect(ours.stdout).toContain("foo");
});

test("setup points to HAXE_ROOT, and with that set nothing is written to the home folder", async () => {
  const target = locked.path("elsewhere");

  expect((await locked.haxelib("setup", target)).stdout).toContain("HAXE_ROOT");

  expect([target, ...["haxe", ".haxelib"].map((name) => join(world.machine.home, name))].filter(existsSync)).toEqual(
    [],
  );
});

test.each(["--bogus path foo", "-x list", "--bogus run foo", "path foo --bogus", "libpath -x", "list --bogus"])(
  "haxelib %s treats the unknown flag as the stock tool does",
  async (words) => {
    const project = world.project(vendored("foo"));
    installInRepository(project.path(".haxelib"), library("foo"));

    expect(await project.haxelib(...words.split(" "))).toEqual(await project.stock.haxelib(...words.split(" ")));
  },
);

test.each([
  ["remove foo --forse", "haxelib has no flag --forse"],
  ["install --bogus real", "haxelib has no flag --bogus"],
  ["remove foo --cwd", "--cwd needs a folder"],
])("haxelib %s is refused, and changes nothing", async (words, message) => {
  const project = world.project(vendored("foo"));

  const { code, stderr } = await project.haxelib(...words.split(" "));

  expect([code, stderr, project.locked()]).toEqual([2, expect.stringContaining(message), ["foo"]]);
});
