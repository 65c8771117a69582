import { existsSync, readdirSync, readFileSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import {
  bigLibrary,
  COUNTING_HOOK,
  type DiskFault,
  FOO,
  failure,
  hookRuns,
  leftovers,
  onPosix,
  pin,
  withDiskFault,
} from "../support/faults.ts";
import { createWorld, library, ok, program, writeFiles } from "../support/index.ts";

const foo = bigLibrary("foo");
const WRITES = ["writeSync", "writeFileSync"];

async function coldProject() {
  const world = await createWorld();
  world.haxelib.publish(foo);
  return { world, project: world.project(pin("foo", { hashOf: foo, hook: COUNTING_HOOK })) };
}

describe("kill -9", () => {
  test.each<[string, Omit<DiskFault, "effect">]>([
    ["while unpacking", { calls: WRITES, path: "data\\.bin$" }],
    ["between the record and the folder", { calls: ["renameSync"], path: `haxe_libraries/${FOO}$` }],
    ["between the folder and its hook", { calls: ["rmSync"], path: "/locks/" }],
  ])("%s leaves no part of a library, and the next run heals and sweeps", async (_, moment) => {
    const { world, project } = await coldProject();

    const killed = await withDiskFault(project, { ...moment, effect: "KILL" }).hxlock("download");
    expect(killed.code).not.toBe(0);
    expect([0, 3]).toContain(world.machine.cachedFiles().length);
    expect(leftovers(world.machine)).not.toEqual([]);

    expect((await ok(project.hxlock("download"))).stderr).not.toContain("Waiting");
    expect(world.machine.cachedFiles(FOO)).toEqual(["data.bin", "haxelib.json", "src/Foo.hx"]);
    expect(hookRuns(world.machine)).toBe(1);
    expect(leftovers(world.machine)).toEqual([]);
  });

  test("of the process that has the lock lets a waiting one go on", async () => {
    const { world, project } = await coldProject();
    world.haxelib.files.fail("", { stallAt: 0.4 });
    const first = project.spawn("hxlock", "download");
    await world.haxelib.files.waitForRequest("");
    const second = project.spawn("hxlock", "download");
    await second.waitForOutput(`Waiting for process ${first.child.pid}`);

    first.killTree();

    await ok(second.result);
    expect(hookRuns(world.machine)).toBe(1);
  });

  test.runIf(onPosix)("of hxlock alone makes the next run wait for the hook that lives on (a shell)", async () => {
    const world = await createWorld();
    world.haxelib.publish(foo);
    // The pause takes the hook past the moment at which other children are tied to hxlock's life.
    const work = "echo start >> ~/log; sleep 1; echo running $((6 * 7)); until test -e ~/go; do sleep 0.1; done";
    const project = world.project(pin("foo", { hook: `(${work}; echo end >> ~/log); true` }));
    const first = project.spawn("hxlock", "download");
    await first.waitForOutput("running 42");
    first.child.kill("SIGKILL");

    const second = project.spawn("hxlock", "download");
    await second.waitForOutput(/Waiting for process|running 42/);
    writeFiles(world.machine.home, { go: "" });

    await ok(second.result);
    expect(readFileSync(join(world.machine.home, "log"), "utf8")).toBe("start\nend\nstart\nend\n");
    expect(leftovers(world.machine)).toEqual([]);
  });

  test("between two lock files leaves each whole, and the next command finishes the change", async () => {
    const world = await createWorld();
    world.haxelib.publish(library("app", "1.0.0", { dependencies: { base: "" } }), library("base"));
    const project = world.project(program("app", "base"));
    const undisturbed = project.onAnotherMachine();
    await ok(undisturbed.hxlock("install", "app"));

    const fault = { calls: ["renameSync"], path: "\\.hxml$", after: 1, effect: "KILL" };
    await withDiskFault(project, fault).hxlock("install", "app");
    expect(project.locked()).toHaveLength(1);
    for (const name of project.locked()) expect(project.lock(name)).toBe(undisturbed.lock(name));

    expect((await ok(project.hxlock("download"))).stderr).toContain("Finishing the changes");
    expect(project.files()).toEqual(undisturbed.files());
    expect(project.exists(".hxlock-work")).toBe(false);
  });
});

test.runIf(onPosix)("Ctrl-C ends an install by that signal and leaves nothing behind (POSIX signals)", async () => {
  const world = await createWorld();
  world.haxelib.publish(foo);
  world.haxelib.files.fail("", { stallAt: 0.4 });
  const project = world.project();
  const running = project.spawn("hxlock", "install", "foo");
  await world.haxelib.files.waitForRequest("");

  running.child.kill("SIGINT");
  await running.result;

  expect(running.child.signalCode).toBe("SIGINT");
  expect(readdirSync(project.dir)).toEqual([".haxerc"]);
  expect([...world.machine.cachedFiles(), ...leftovers(world.machine)]).toEqual([]);
});

test.runIf(onPosix)("Ctrl-C in a hook ends the download, and the hook runs again (POSIX signals)", async () => {
  const world = await createWorld();
  world.haxelib.publish(foo);
  const hook = `${COUNTING_HOOK} && test -z "$HANG" || { echo waiting $((6 * 7)); exec sleep 600; }`;
  const project = world.project(pin("foo", { hook }));
  const running = project.with({ env: { HANG: "1" } }).spawn("hxlock", "download");
  await running.waitForOutput("waiting 42");

  running.child.kill("SIGINT");
  await running.result;

  expect([running.child.signalCode, leftovers(world.machine)]).toEqual(["SIGINT", []]);
  await ok(project.hxlock("download"));
  expect(hookRuns(world.machine)).toBe(2);
});

test("another machine's work folder outlasts a pause, and is moved away whole before it is deleted", async () => {
  const { world, project } = await coldProject();
  const work = join(world.machine.cache, ".hxlock/v1/work/elsewhere_1_1_0.owner");
  writeFiles(work, { "0/src/Foo.hx": "" });
  const silentFor = (minutes: number) => utimesSync(work, new Date(), new Date(Date.now() - minutes * 60_000));

  silentFor(2);
  await ok(project.hxlock("download"));
  expect(existsSync(work)).toBe(true);

  silentFor(20);
  await withDiskFault(project, { calls: ["rmSync"], path: "/work/", effect: "KILL" }).hxlock("download");
  expect([existsSync(work), leftovers(world.machine).length]).toEqual([false, 1]);
  await ok(project.hxlock("download"));
  expect(leftovers(world.machine)).toEqual([]);
});

test.each(["ENOENT", "EINVAL", "EPERM"])(
  "a lock whose folder goes as it is taken (%s) is tried again",
  async (effect) => {
    const { project } = await coldProject();

    const raced = withDiskFault(project, { calls: ["openSync"], path: "/locks/", effect, times: 2 });

    expect((await ok(raced.hxlock("download"))).stderr).toContain("Downloaded 1 of 1");
  },
);

describe("a full disk", () => {
  test("under the cache is named, is not retried, and leaves nothing behind", async () => {
    const { world, project } = await coldProject();

    const full = withDiskFault(project, { calls: WRITES, path: "data\\.bin$", effect: "ENOSPC" });
    expect(await failure(full.hxlock("download"))).toContain("The disk is full");

    expect(world.haxelib.files.requests).toHaveLength(1);
    expect([...world.machine.cachedFiles(), ...leftovers(world.machine)]).toEqual([]);
    await ok(project.hxlock("download"));
  });

  test("under the project changes none of its files, however far the writing got", async () => {
    const world = await createWorld();
    world.haxelib.publish(library("foo"), library("foo", "2.0.0", { dependencies: { bar: "" } }), library("bar"));
    const project = world.project(pin("foo"));
    const before = project.files();

    for (const moment of [
      { calls: ["writeFileSync"], path: "/staged/1$" },
      { calls: ["writeFileSync"], path: "journal" },
      { calls: ["renameSync"], path: "foo\\.hxml$" },
    ]) {
      const full = withDiskFault(project, { ...moment, effect: "ENOSPC" });
      expect(await failure(full.hxlock("install", "foo#2.0.0"))).toContain("The disk is full");
      expect(project.files()).toEqual(before);
    }
  });
});

describe("a rename that fails with EPERM", () => {
  test("twice is tried again, for a compiler too", async () => {
    const world = await createWorld({ toolchain: false });
    const project = world.project();

    const path = `/versions/${world.haxeVersion}$`;
    await ok(withDiskFault(project, { calls: ["renameSync"], path, effect: "EPERM", times: 2 }).hxlock("download"));

    expect(existsSync(join(world.machine.root, "versions", world.haxeVersion, "std"))).toBe(true);
  });

  test("for good gives a short error and a clean cache", async () => {
    const { world, project } = await coldProject();

    const held = withDiskFault(project, { calls: ["renameSync"], path: `haxe_libraries/${FOO}$`, effect: "EPERM" });
    const message = await failure(held.hxlock("download"));

    expect(message).toContain("EPERM");
    expect(message.trim().split("\n").length).toBeLessThanOrEqual(3);
    expect(readdirSync(world.machine.cache)).toEqual([".hxlock"]);
    expect(leftovers(world.machine)).toEqual([]);
  });
});
