import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { closeRoot } from "../../support/closed-root.ts";
import { failure } from "../../support/faults.ts";
import { createWorld, executable, library, ok } from "../../support/index.ts";
import { bytesIn, logInWith, shimsOf } from "../../support/setup.ts";
import { mainClass, onPosix } from "../../support/shims.ts";
import { on } from "../../toolchain/pretend.ts";

const tool = (name: string, version: string) =>
  library(name, version, {
    manifest: { main: "Run" },
    files: mainClass("Run", `Sys.println("${version} " + Sys.args().join("|")); Sys.exit(Sys.args().length);`),
  });

async function withLime() {
  const world = await createWorld();
  logInWith(world.machine, "/bin/sh");
  world.haxelib.publish(tool("lime", "1.0.0"), tool("lime", "2.0.0"), tool("other", "1.0.0"), library("plain"));
  const project = world.project();
  await ok(project.hxlock("install", "lime#1.0.0", "other", "plain"));
  return { world, project };
}

describe.runIf(onPosix)("setup NAME", () => {
  test("adds a command that runs each project's own version, and writes nothing to the cache", async () => {
    const { world, project } = await withLime();
    const newer = world.project();
    await ok(newer.hxlock("install", "lime"));
    const cached = bytesIn(world.machine.cache);

    await ok(project.hxlock("setup", "lime", "--yes"));

    expect(bytesIn(world.machine.cache)).toEqual(cached);
    const line = "lime build 'a b' --help";
    expect(await project.run("sh", "-lc", line)).toEqual({
      code: 4,
      stdout: `1.0.0 build|a b|--help|${project.dir}/\n`,
      stderr: "",
    });
    expect((await newer.run("sh", "-lc", line)).stdout).toMatch(/^2\.0\.0 /);
    expect((await ok(project.hxlock("setup", "lime"))).stderr).toBe("All is set up already. Open a new terminal\n");
  });

  test("needs no right to write to the cache, and explains a root that is closed", async (context) => {
    const { world, project } = await withLime();
    const run = closeRoot(context, project);

    expect(await failure(run("hxlock", "setup", "lime", "--yes"))).toContain("Set HAXE_ROOT");
    expect(bytesIn(world.machine.home)).toEqual({});
    Object.assign(world.machine.env, { HAXE_ROOT: join(world.dir, "own"), HAXE_LIBCACHE: world.machine.cache });
    expect((await ok(run("hxlock", "setup", "lime", "--yes"))).stdout).toContain("+ the command lime");
  });

  test("works with scripts for launchers, as on macOS", async () => {
    const { world, project } = await withLime();

    await ok(on(world, project, "darwin-arm64").hxlock("setup", "lime", "--yes"));

    const line = `PATH=${dirname(process.execPath)}:$PATH; . ~/.profile; command -v lime; lime`;
    expect((await project.run("sh", "-c", line)).stdout).toMatch(/\/darwin-arm64\/lime\n1\.0\.0 /);
  });

  test("--undo NAME takes away that command alone, and --undo the rest", async () => {
    const { world, project } = await withLime();
    await ok(project.hxlock("setup", "lime", "other", "--yes"));
    const shims = await shimsOf(project);
    const present = () => ["lime", "other", "std", "haxe"].filter((name) => existsSync(join(shims, name)));

    expect((await ok(project.hxlock("setup", "--undo", "lime", "haxe", "--yes"))).stdout).toBe(
      `- the command lime: ${shims}/lime\n`,
    );
    expect([present(), Object.keys(bytesIn(world.machine.home))]).toEqual([["other", "std", "haxe"], [".profile"]]);
    await ok(project.hxlock("setup", "--undo", "--yes"));
    expect([present(), bytesIn(world.machine.home)]).toEqual([["haxe"], {}]);
    expect(existsSync(join(world.machine.root, "versions", world.haxeVersion, "std", "Std.hx"))).toBe(true);
  });

  test("a global tool serves outside a project, and a program that it hides is named", async () => {
    const { world, project } = await withLime();
    await ok(project.hxlock("install", "lime", "--global"));
    await ok(project.hxlock("use", "haxe", world.haxeVersion, "--global"));
    const old = world.folder({ lime: executable("#!/bin/sh\n") });
    const outside = world.project({}, { scope: false }).with({ env: { PATH: `${old}:${world.machine.env.PATH}` } });

    expect((await ok(outside.hxlock("setup", "lime", "--yes"))).stderr).toContain(`will be ahead of ${old}/lime`);

    expect((await outside.run("sh", "-lc", "lime")).stdout).toMatch(/^2\.0\.0 /);
  });

  test("a name that is no runnable library is refused before anything changes", async () => {
    const { world, project } = await withLime();
    const refusal = (name: string) => failure(project.hxlock("setup", "lime", name, "--yes"));

    expect(await refusal("lmie")).toContain("hxlock --global install lmie");
    expect(await refusal("plain")).toContain("has no run script");
    expect(await refusal("../lime")).toContain("can't be used as a library name");
    for (const name of ["haxelib", "Node", "std"]) {
      const { code, stderr } = await project.hxlock("setup", name, "--yes");
      expect([code, stderr]).toEqual([2, expect.stringContaining(`can't be called ${name}`)]);
    }
    expect([bytesIn(world.machine.home), existsSync(join(await shimsOf(project), "lime"))]).toEqual([{}, false]);
  });
});
