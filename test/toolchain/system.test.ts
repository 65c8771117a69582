import { expect, test } from "vitest";
import { createWorld, library, ok, program } from "../support/index.ts";
import { haxerc, installed, on, pinOf } from "./pretend.ts";

test("offline, a new project pins the Haxe on PATH, and download and builds use it", async () => {
  const world = await createWorld({ toolchain: false });
  await world.stopServers();
  const project = world.project(program(), { scope: false });

  await ok(project.hxlock("scope", "create"));
  expect(pinOf(project)).toBe(world.haxeVersion);

  const teammate = project.onAnotherMachine();
  for (const each of [project, teammate]) {
    expect((await ok(each.hxlock("download"))).stderr).toContain(`Using the Haxe ${world.haxeVersion} on PATH`);
    expect(await each.haxe("build.hxml")).toMatchObject({ code: 0, stdout: "", stderr: "" });
  }

  await world.startServers();
  await ok(project.hxlock("install", "haxe"));
  expect(installed(project).haxe).toEqual([world.haxeVersion]);
  expect((await project.hxlock("download")).stderr).not.toContain("on PATH");
});

test("where the platform has no build, the same version on PATH stands in", async () => {
  const world = await createWorld({ toolchain: false });

  const { stderr } = await ok(on(world, world.project(), `${process.platform}-riscv64`).hxlock("download"));

  expect(stderr).toMatch(/Using the Haxe \S+ on PATH .*no builds of Haxe for \w+-riscv64/);
});

test("another version on PATH never stands in", async () => {
  const world = await createWorld({ toolchain: false });
  world.haxeOrg.release("9.0.0", { platforms: [] });
  const project = world.project(haxerc("9.0.0"));

  for (const args of [["download", "--offline"], ["download"], ["use", "haxe", "stable"]]) {
    const { code, stderr } = await project.hxlock(...args);
    expect([code, stderr]).toEqual([1, expect.stringContaining(`The Haxe on PATH is ${world.haxeVersion}`)]);
  }
  expect(pinOf(project)).toBe("9.0.0");
});

test("HXLOCK_HAXE=system downloads libraries only, warns of another version and leaves .haxerc alone", async () => {
  const world = await createWorld({ toolchain: false });
  world.haxelib.publish(library("foo"));
  const author = world.project({ ...program("foo"), ...haxerc("9.0.0") });
  await ok(author.hxlock("install", "foo"));
  const project = author.onAnotherMachine().with({ env: { HXLOCK_HAXE: "system" } });

  const { stderr } = await ok(project.hxlock("download"));

  expect(stderr).toContain(`.haxerc pins Haxe 9.0.0, but the one on PATH is ${world.haxeVersion}`);
  expect((await ok(project.haxe("build.hxml"))).stdout).toBe("foo@1.0.0\n");
  expect((await ok(project.neko("-version"))).stdout).toBe((await project.stock.neko("-version")).stdout);
  expect(installed(project)).toEqual({ haxe: [], neko: [] });
  expect(project.files()).toEqual(author.files());
});

test("HXLOCK_HAXE says when PATH has only our shim", async () => {
  const world = await createWorld();
  const project = world.project();
  const failure = async (env: Record<string, string>) => (await project.with({ env }).hxlock("download")).stderr;

  expect(await failure({ HXLOCK_HAXE: "system", PATH: world.pathWithOnly() })).toContain("PATH has no Haxe compiler");
});

test("without Neko's download, the Neko on PATH stands in, and with none the download fails", async () => {
  const world = await createWorld({ toolchain: false });
  world.github.failAlways("/neko/", 404);
  const project = world.project();

  const without = await project.with({ env: { PATH: world.pathWithOnly() } }).hxlock("download");
  expect([without.code, without.stderr]).toEqual([1, expect.stringMatching(/Neko 2\.[34]\.0.*404/)]);

  expect((await ok(project.hxlock("download"))).stderr).toContain("Using the Neko on PATH");
});
