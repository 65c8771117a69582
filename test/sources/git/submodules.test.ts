import { readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { expect, test } from "vitest";
import { failure, leftovers, onPosix, pin, treeHash } from "../../support/faults.ts";
import {
  createWorld,
  executable,
  type Files,
  library,
  needsProgram,
  ok,
  under,
  type World,
} from "../../support/index.ts";

const isPackRequest = ({ body }: { body: Buffer }) => body.includes("want ");
const isSubmodulePack = (request: { body: Buffer; path: string }) =>
  request.path.includes("/part") && isPackRequest(request);
const partFiles = (name: string): Files => ({ [`src/${name}.c`]: name });

/** A library with the submodules lib/part10, lib/part11 and so on, and a project that pins it. */
function withParts(world: World, count: number) {
  const names = Array.from({ length: count }, (_, index) => `part${index + 10}`);
  const submodules = names.map((name) => {
    const { url, head } = world.git.repository(name, partFiles(name));
    return [`lib/${name}`, { url, commit: head }];
  });
  const outer = world.git.repository("outer");
  outer.commit(library("outer"), { submodules: Object.fromEntries(submodules) });
  return { names, outer, project: world.project(pin("outer", { source: `git:${outer.url}#${outer.head}` })) };
}

test("submodules are fetched side by side, and the order of the replies doesn't change the hash", async () => {
  const world = await createWorld();
  const deep = world.git.repository("deep", partFiles("deep"));
  const middle = world.git.repository("middle");
  middle.commit(partFiles("middle"), { submodules: { deep: { url: "../deep.git", commit: deep.head } } });
  const first = world.git.repository("first", partFiles("first"));
  const outer = world.git.repository("outer");
  const submodules = { a: { url: first.url, commit: first.head }, b: { url: middle.url, commit: middle.head } };
  outer.commit(library("outer"), { submodules });
  // One after the other, this would never end.
  world.git.fail("/first", { until: world.git.waitForRequest("/deep") });
  const project = world.project();

  await ok(project.hxlock("install", `git:${outer.url}`));

  const gitmodules = (repository: typeof outer) => `${repository.git("show", "HEAD:.gitmodules")}\n`;
  const expected = {
    ...library("outer"),
    ".gitmodules": gitmodules(outer),
    ...under("a/", partFiles("first")),
    ...under("b/", { ...partFiles("middle"), ".gitmodules": gitmodules(middle) }),
    ...under("b/deep/", partFiles("deep")),
  };
  expect(project.lock("outer")).toContain(treeHash(expected));
});

test("a submodule costs one connection and two requests, also with a private authority", async () => {
  const world = await createWorld({ tls: true });
  const { project } = withParts(world, 5);

  await ok(project.with({ env: { GIT_SSL_CAINFO: undefined } }).hxlock("download"));

  expect(world.git.received("/part")).toHaveLength(10);
  // The first try of all, with git's own certificates, fails.
  expect(world.git.connections).toBe(1 + 1 + 5);
});

test.runIf(onPosix)("a submodule costs two starts of git", async (context) => {
  const world = await createWorld();
  const { project } = withParts(world, 3);
  const git = needsProgram(context, "git");
  const spy = world.folder({ git: executable(`#!/bin/sh\necho "$PWD" >> "$0.log"\nexec "${git}" "$@"\n`) });

  await ok(project.with({ env: { PATH: `${spy}${delimiter}${world.machine.env.PATH}` } }).hxlock("download"));

  const folders = readFileSync(join(spy, "git.log"), "utf8").trim().split("\n");
  const starts = [...new Set(folders)].map((folder) => folders.filter((each) => each === folder).length);
  expect(starts).toEqual([4, 2, 2, 2]);
});

test("a submodule that fails is named, stops those not yet begun, and leaves nothing", async () => {
  const world = await createWorld();
  const { names, project } = withParts(world, 24);
  world.git.failAlways("/part10", 404);
  const oneAtATime = project.with({ env: { HXLOCK_CONCURRENCY: "1" } });

  expect(await failure(oneAtATime.hxlock("download"))).toMatch(/submodule lib\/part10: git failed for .*part10\.git/);

  expect(world.git.received(`/${names.at(-1)}`)).toEqual([]);
  expect(world.machine.cachedFiles()).toEqual([]);
  expect(leftovers(world.machine)).toEqual([]);
  world.git.heal();
  await ok(project.hxlock("download"));
  expect(world.machine.cachedFiles().filter((path) => path.endsWith(".c"))).toHaveLength(24);
});

test("of two failures the first by path is told, with the way to it", async () => {
  const world = await createWorld();
  const deep = world.git.repository("deep", partFiles("deep"));
  const middle = world.git.repository("middle");
  middle.commit({}, { submodules: { deep: { url: deep.url, commit: "1".repeat(40) } } });
  const outer = world.git.repository("outer");
  const gone = { url: `${world.git.url}/gone.git`, commit: deep.head };
  outer.commit(library("outer"), { submodules: { a: { url: middle.url, commit: middle.head }, b: gone } });
  world.git.failAlways("/gone", { until: world.git.waitForRequest("/deep"), status: 404 });

  const stderr = await failure(world.project().hxlock("install", `git:${outer.url}`));

  expect(stderr).toContain(`submodule a: submodule deep: ${deep.url} has no commit 1111`);
  expect(leftovers(world.machine)).toEqual([]);
});

test("a remote repository's submodule can't come from this machine", async () => {
  const world = await createWorld();
  const local = world.localRepository("local", partFiles("local"));
  const outer = world.git.repository("outer");
  outer.commit(library("outer"), { submodules: { a: { url: local.url, commit: local.head } } });

  expect(await failure(world.project().hxlock("install", `git:${outer.url}`))).toContain("from this machine");
});

test.runIf(onPosix)("an interrupt among the submodules leaves nothing", async () => {
  const world = await createWorld();
  const { project } = withParts(world, 4);
  world.git.failAlways(isSubmodulePack, "stall");
  const running = project.spawn("hxlock", "download");
  await expect.poll(() => world.git.received(isSubmodulePack).length, { timeout: 60_000 }).toBe(4);

  process.kill(-(running.child.pid as number), "SIGINT");
  await running.result;

  expect(running.child.signalCode).toBe("SIGINT");
  expect(world.machine.cachedFiles()).toEqual([]);
  expect(leftovers(world.machine)).toEqual([]);
});
