import { readFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { systemHaxe } from "../../fixtures/builders/toolchain.ts";
import { binFolder, createWorld, executable, library, ok, type World, writeFiles } from "../support/index.ts";
import { installInRepository, mainClass, onPosix } from "../support/shims.ts";
import { haxerc } from "./pretend.ts";

const HAXE_5 = "5.0.0-alpha.1+abc1234";
const FILES = { "b.hxml": "-D top", "sub/b.hxml": "-D sub", "haxe_libraries/foo.hxml": "-lib ndll:/opt/ndll/" };
const TWO_BUILDS = ["--cwd", "sub", "b.hxml", "--next", "b.hxml", "-lib", "foo"];
const FOR_HAXE_5 = "--cwd sub -D sub --next -D top --neko-lib-path /opt/ndll/\n";

/** A compiler that prints its arguments, and notes each start. */
function echoCompiler(world: World, version: string) {
  const log = join(world.folder({ starts: "" }), "starts");
  const script = `#!/bin/sh\necho "$*" >> '${log}'\nif [ "$1" = -version ]; then echo ${version}; else echo "$*"; fi\n`;
  return { files: { haxe: executable(script) }, starts: () => readFileSync(log, "utf8").split("\n").slice(0, -1) };
}

function onPath(world: World, folder: string) {
  return { PATH: folder + delimiter + world.pathWithOnly() };
}

function realSystemHaxe(world: World) {
  const { haxe, neko, env } = systemHaxe();
  return {
    ...env,
    HXLOCK_HAXE: "system",
    PATH: [binFolder, dirname(haxe), dirname(neko), world.machine.env.PATH].join(delimiter),
  };
}

type Files = ReturnType<typeof echoCompiler>["files"];

const WAYS = {
  "a nightly's hash": (world: World, files: Files) => {
    world.nightlies.publish("abc1234", { files });
    return world.project(haxerc("abc1234"));
  },
  "the alias nightly": (world: World, files: Files) => {
    world.nightlies.publish("abc1234", { files });
    return world.project(haxerc("nightly"));
  },
  "the alias latest": (world: World, files: Files) => {
    world.haxeOrg.release("5.0.0-preview.1", { files });
    return world.project(haxerc("latest"));
  },
  "a path": (world: World, files: Files) => world.project(haxerc(world.folder(files))),
  "the system's compiler": (world: World, files: Files) =>
    world.project(haxerc("4.2.5")).with({ env: { HXLOCK_HAXE: "system", ...onPath(world, world.folder(files)) } }),
  "a stand-in from PATH": (world: World, files: Files) =>
    world.project(haxerc("abc1234")).with({ env: onPath(world, world.folder(files)) }),
};

describe.runIf(onPosix)("with a compiler that prints its arguments (needs sh)", () => {
  test.each(Object.entries(WAYS))("Haxe 5 is known through %s, and a warm build starts it once", async (_, arrange) => {
    const world = await createWorld({ toolchain: false });
    const compiler = echoCompiler(world, HAXE_5);
    const project = arrange(world, compiler.files);
    project.write(FILES);

    expect((await ok(project.haxe(...TWO_BUILDS))).stdout).toBe(FOR_HAXE_5);

    const before = compiler.starts().length;
    const { stdout } = await ok(project.haxe("--cwd", "sub", "--each", "b.hxml", "--next", "b.hxml"));
    expect(stdout).toBe("--cwd sub --each -D sub --next -D sub\n");
    expect(compiler.starts()).toHaveLength(before + 1);
  });

  test("a system's Haxe 4.3 gets the rules of 4.3 under a pin of 5, and a new binary is asked anew", async () => {
    const world = await createWorld();
    const folder = world.folder(echoCompiler(world, "4.3.6").files);
    const env = { HXLOCK_HAXE: "system", ...onPath(world, folder) };
    const project = world.project({ ...FILES, ...haxerc("5.0.0-preview.1") }).with({ env });

    expect((await ok(project.haxe(...TWO_BUILDS))).stdout).toBe(FOR_HAXE_5.replace("top", "sub"));

    writeFiles(folder, echoCompiler(world, HAXE_5).files);
    expect((await ok(project.haxe(...TWO_BUILDS))).stdout).toBe(FOR_HAXE_5);
  });

  test("where the root takes no note, only a build that depends on the version asks for it, once", async () => {
    const world = await createWorld();
    // Permissions would not stop a superuser.
    writeFiles(world.machine.root, { ".hxlock": "" });
    const compiler = echoCompiler(world, HAXE_5);
    const project = world.project({ ...FILES, ...haxerc(world.folder(compiler.files)) });

    await ok(project.haxe("b.hxml", "--next", "b.hxml"));
    expect((await ok(project.haxe(...TWO_BUILDS))).stdout).toBe(FOR_HAXE_5);

    expect(compiler.starts()).toEqual(["-D top --next -D top", "-version", FOR_HAXE_5.trim()]);
  });

  test("download notices that a version manager's script now leads to another compiler", async () => {
    const world = await createWorld();
    const env = { HXLOCK_HAXE: "system", ...onPath(world, world.folder(echoCompiler(world, "$CHOSEN").files)) };
    const project = world.project(FILES).with({ env });
    await ok(project.with({ env: { CHOSEN: "4.2.5" } }).haxe(...TWO_BUILDS));
    const switched = project.with({ env: { CHOSEN: HAXE_5 } });

    await ok(switched.hxlock("download"));

    expect((await ok(switched.haxe(...TWO_BUILDS))).stdout).toBe(FOR_HAXE_5);
  });

  test("stock haxelib is asked in the folder that Haxe 5 returns to", async () => {
    const world = await createWorld();
    writeFiles(world.machine.seedToolchain("5.0.0"), echoCompiler(world, "5.0.0").files);
    const project = world.project({ ".haxerc": '{"version":"5.0.0","resolveLibs":"haxelib"}' });
    installInRepository(project.path(".haxelib"), library("bar", "1.0.0"));
    installInRepository(project.path("sub/.haxelib"), library("bar", "2.0.0"));

    const { stdout } = await ok(project.haxe("--cwd", "sub", "-lib", "bar", "--next", "-lib", "bar"));

    expect(stdout.match(/bar=\S+/g)).toEqual(["bar=2.0.0", "bar=1.0.0"]);
  });
});

test("the system's compiler reads the same hxml files through the shim as by itself", async () => {
  const world = await createWorld();
  const build = (name: string) => `-cp ${world.folder(mainClass("Main", `Sys.println("${name}");`))}\n-x Main`;
  const files = { "b.hxml": build("top"), "sub/b.hxml": build("sub"), "sub/sub/b.hxml": build("deep") };
  const project = world.project({ ...files, "sub/sub/sub/": "" }).with({ env: realSystemHaxe(world) });
  const sub = project.path("sub");

  for (const args of [
    ["--cwd", "sub", "b.hxml", "--next", "b.hxml"],
    ["--cwd", "sub", "b.hxml", "--next", "--cwd", "sub", "b.hxml", "--next", "b.hxml"],
    ["--cwd", "sub", "--each", "b.hxml", "--next", "b.hxml", "--next", "b.hxml"],
    ["--cwd", "sub", "--each", "--next", "b.hxml", "--next", "b.hxml"],
    ["--cwd", sub, "--each", "--cwd", "sub", "b.hxml", "--next", "b.hxml", "--next", "b.hxml"],
    ["b.hxml", "--cmd", "cd sub", "--next", "b.hxml"],
  ]) {
    const [stock, ours] = await Promise.all([ok(project.stock.haxe(...args)), ok(project.haxe(...args))]);
    expect(ours.stdout, args.join(" ")).toBe(stock.stdout);
  }
});

test("the system's compiler learns of a library's ndll folder, whatever is pinned", async () => {
  const world = await createWorld();
  const main = mainClass("Main", "Sys.println(neko.vm.Loader.local().getPath());");
  const project = world.project({ ...FILES, ...main, ...haxerc("3.4.7") }).with({ env: realSystemHaxe(world) });

  await ok(project.haxe("-lib", "foo", "-main", "Main", "-neko", "main.n"));

  expect((await ok(project.neko("main.n"))).stdout).toContain("/opt/ndll/");
});
