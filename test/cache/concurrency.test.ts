import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { normalizeDrive } from "../../src/base/host.ts";
import { bigLibrary, COUNTING_HOOK, FOO, failure, hookRuns, leftovers, onPosix, pin, pins } from "../support/faults.ts";
import { createWorld, library, ok, symlink } from "../support/index.ts";

test("eight processes on one empty cache all succeed, with one download of each and one run of a hook", async () => {
  const world = await createWorld({ toolchain: false });
  world.haxelib.publish(bigLibrary("foo"), bigLibrary("bar"), bigLibrary("baz"));
  const files = { ...pin("foo", { hashOf: bigLibrary("foo"), hook: COUNTING_HOOK }), ...pins(["bar", "baz"]) };
  const projects = Array.from({ length: 8 }, () => world.project(files));

  await Promise.all(projects.map((project) => ok(project.hxlock("download"))));

  expect(world.haxelib.files.requests).toHaveLength(3);
  expect(world.github.codeload.received("/haxe-")).toHaveLength(1);
  expect(hookRuns(world.machine)).toBe(1);
  expect(leftovers(world.machine)).toEqual([]);
  await ok(world.project(files).hxlock("verify"));
});

test("two installs in one project lose nothing, and the second sees what the first pinned", async () => {
  const world = await createWorld();
  const needing = (name: string, base: string) => library(name, "1.0.0", { dependencies: { base } });
  world.haxelib.publish(needing("foo", "1.0.0"), needing("bar", ""), library("base"), library("base", "2.0.0"));
  const project = world.project();
  let release = (_?: unknown) => {};
  world.haxelib.files.fail("foo", { until: new Promise((resolve) => (release = resolve)) });

  const first = project.hxlock("install", "foo");
  await world.haxelib.files.waitForRequest("foo");
  const second = project.spawn("hxlock", "install", "bar");
  await second.waitForOutput("working on this project");
  release();
  await Promise.all([ok(first), ok(second.result)]);

  expect(project.locked()).toEqual(["bar", "base", "foo"]);
  expect(project.lock("base")).toContain("-D base=1.0.0");
  expect(project.exists(".hxlock-work")).toBe(false);
});

test("a failed hook fails the command, runs again without a download, and stops once it has succeeded", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("foo"));
  const hook = `${COUNTING_HOOK} && node -e "process.exit(process.env.FIXED ? 0 : 3)"`;
  const project = world.project(pin("foo", { hook }));

  expect(await failure(project.hxlock("download"))).toContain("the hook of foo exited with code 3");
  await ok(project.with({ env: { FIXED: "1" } }).hxlock("download"));
  await ok(project.hxlock("download"));

  expect(hookRuns(world.machine)).toBe(2);
  expect(world.haxelib.files.requests).toHaveLength(1);
});

test("a hook that --ignore-scripts left out runs on the next download", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("foo"));
  const project = world.project(pin("foo", { hook: COUNTING_HOOK }));

  expect((await ok(project.hxlock("download", "--ignore-scripts"))).stderr).toContain("Skipped the hook of foo");
  expect(hookRuns(world.machine)).toBe(0);
  await ok(project.hxlock("download"));

  expect(hookRuns(world.machine)).toBe(1);
});

test("a hook may call hxlock and haxelib for its own library", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("foo"));
  const cwd = world.project().dir;
  const project = world.project(pin("foo", { hook: `haxelib libpath foo && cd ${cwd} && hxlock download` }));

  expect((await ok(project.hxlock("download"))).stderr).toContain(FOO);
});

test("where the disk keeps no birth times, a hook runs at once, only once, and may use its own library", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("foo"));
  const preload = pathToFileURL(join(import.meta.dirname, "../support/no-birth-times.mjs"));
  const hook = `${COUNTING_HOOK} && echo built > output && haxelib libpath foo`;
  const project = world.project(pin("foo", { hook })).with({ env: { NODE_OPTIONS: `--import=${preload}` } });

  for (const _run of [1, 2]) {
    await ok(project.hxlock("download"));
    expect(hookRuns(world.machine)).toBe(1);
  }
  expect(world.haxelib.files.requests).toHaveLength(1);
});

test.runIf(onPosix)("a project and cache reached by another spelling fetch nothing again (symlinks)", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("foo"));
  const project = world.project(pin("foo", { hashOf: library("foo"), hook: COUNTING_HOOK }));
  await ok(project.hxlock("download"));
  world.forgetRequests();
  const links = world.folder({ project: symlink(project.dir), root: symlink(world.machine.root) });

  await ok(project.with({ cwd: `${links}/project`, env: { HAXE_ROOT: `${links}/root` } }).hxlock("download"));

  expect(world.requests).toEqual([]);
  expect(hookRuns(world.machine)).toBe(1);
});

test("a drive letter has one spelling", () => {
  expect([normalizeDrive("c:\\p"), normalizeDrive("C:\\p")]).toEqual(["C:\\p", "C:\\p"]);
});
