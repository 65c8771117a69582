import { existsSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { COUNTING_HOOK, cached, FOO, failure, hookRuns, leftovers, pin, pins, treeHash } from "../../support/faults.ts";
import { createWorld, library, ok, program, tarGz, under, writeFiles, zip } from "../../support/index.ts";

const original = library("foo", "1.0.0", { files: { "src/Old.hx": "class Old {}" } });
const replaced = library("foo", "1.0.0", { files: { "src/Foo.hx": "class Foo { /* replaced */ }" } });

describe("a mismatch", () => {
  test("stops that library before its hook, keeps nothing of it, and says how to accept it", async () => {
    const world = await createWorld();
    const hooked = library("foo", "1.0.0", { manifest: { postDownload: COUNTING_HOOK } });
    const overwritten = { ...hooked, "extra.txt": "new" };
    world.haxelib.publish(hooked, library("bar"));
    const project = world.project(program("foo"));
    await ok(project.hxlock("install", "foo", "bar"));
    world.haxelib.publish(overwritten);
    const teammate = project.onAnotherMachine();

    const message = await failure(teammate.hxlock("download"));

    expect(message).toContain(`expected ${treeHash(hooked)}`);
    expect(message).toContain(`received ${treeHash(overwritten)}`);
    expect(message).toContain("hxlock lock --accept foo");
    expect(teammate.machine.cachedFiles()).toEqual(["bar/1.0.0/haxelib/haxelib.json", "bar/1.0.0/haxelib/src/Bar.hx"]);
    expect(leftovers(teammate.machine)).toEqual([]);
    expect(await failure(teammate.haxe("build.hxml"))).toContain("Integrity mismatch");
    expect(await failure(teammate.hxlock("install", "foo#1.0.0"))).toContain("Integrity mismatch");
    expect(hookRuns(teammate.machine)).toBe(0);
    expect(teammate.files()).toEqual(project.files());
  });

  test("is not raised by an archive that was packed again in another format", async () => {
    const world = await createWorld();
    const project = world.project();
    await ok(project.hxlock("install", world.web.put("/foo", zip(original))));
    world.web.put("/foo", tarGz(under("renamed-root/", original), { comment: "again" }));

    await ok(project.onAnotherMachine().hxlock("download", "--locked"));

    expect(project.lock("foo")).toContain(treeHash(original));
  });
});

describe("lock", () => {
  test("hashes a fresh download and not lix's edited folder, and lix still restores the project", async () => {
    const world = await createWorld();
    world.haxelib.publish(original);
    const project = world.project(program("foo"));
    await ok(project.oracle.lix("install", "haxelib:foo"));
    const [install, ...rest] = project.lock("foo").split("\n");
    writeFiles(world.machine.cache, { [`${FOO}/src/Foo.hx`]: "edited" });

    const { stderr } = await ok(project.hxlock("lock"));

    expect(project.lock("foo")).toBe([install, `# @integrity: ${treeHash(original)}`, ...rest].join("\n"));
    expect(stderr).toContain("moved aside");
    const teammate = project.onAnotherMachine();
    await ok(teammate.oracle.lix("download"));
    expect(teammate.machine.cachedFiles(FOO)).toContain("src/Foo.hx");
  });

  test("hashes what it can reach and names what it can't; --locked fails until all have a hash", async () => {
    const world = await createWorld();
    world.haxelib.publish(library("foo"));
    const project = world.project({ ...pins(["foo", "late"]), "haxe_libraries/local.hxml": "-cp ." });

    expect(await failure(project.hxlock("lock"))).toContain("late (haxe_libraries/late.hxml)");
    const refusal = await failure(project.hxlock("download", "--locked"));
    expect(refusal).toContain("late (haxe_libraries/late.hxml) has no @integrity");
    expect(refusal).not.toMatch(/foo|local\.hxml/);

    world.haxelib.publish(library("late"));
    world.forgetRequests();
    await ok(project.hxlock("lock"));
    await ok(project.hxlock("download", "--locked"));
    expect(world.haxelib.received("foo")).toEqual([]);
    expect(project.lock("local")).toBe("-cp .");
  });

  test("warns of a source that will move away from its hash", async () => {
    const world = await createWorld();
    world.github.repository("team/foo", original).branch("next", "HEAD");

    const { stderr } = await ok(world.project(pin("foo", { source: "gh:team/foo#next" })).hxlock("lock"));

    expect(stderr).toMatch(/names no commit or version[\s\S]*hxlock install .*gh:team\/foo#next/);
  });

  test("--accept takes new content for the named library only, and drops the files that it lost", async () => {
    const world = await createWorld();
    world.haxelib.publish(original, library("bar"));
    const project = world.project({ ...pin("foo", { hashOf: original }), ...pin("bar", { hashOf: library("bar") }) });
    await ok(project.hxlock("download"));
    world.haxelib.publish(library("foo"), { ...library("bar"), "more.txt": "" });

    expect((await project.hxlock("lock", "--accept")).code).toBe(2);
    const { stdout } = await ok(project.hxlock("lock", "--accept", "foo"));

    expect(stdout).toBe(`~ foo ${treeHash(original)} -> ${treeHash(library("foo"))}\n`);
    expect(project.lock("foo")).toContain(treeHash(library("foo")));
    expect(project.lock("bar")).toContain(treeHash(library("bar")));
    expect(world.machine.cachedFiles(FOO)).toEqual(["haxelib.json", "src/Foo.hx"]);
  });
});

describe("a folder that lix downloaded", () => {
  test("is checked once, without a request or a second run of its hook", async () => {
    const world = await createWorld();
    const project = world.project(pin("foo", { hashOf: original, hook: COUNTING_HOOK }));
    writeFiles(join(world.machine.cache, FOO), original);

    await ok(project.hxlock("download"));
    await ok(project.hxlock("download"));

    expect(world.requests).toEqual([]);
    expect(hookRuns(world.machine)).toBe(0);
  });

  test("is replaced if it has other content, and kept if a build only added to it", async () => {
    const world = await createWorld();
    world.haxelib.publish(original, library("bar"));
    const project = world.project({ ...pin("foo", { hashOf: original }), ...pin("bar", { hashOf: library("bar") }) });
    writeFiles(join(world.machine.cache, FOO), replaced);
    writeFiles(join(world.machine.cache, "bar/1.0.0/haxelib"), { ...library("bar"), "obj/built.o": "slow to make" });

    const { stderr } = await ok(project.hxlock("download"));

    expect(cached(world.machine, `${FOO}/src/Foo.hx`)).toBe(original["src/Foo.hx"]);
    expect(existsSync(join(/moved aside to (.+)/.exec(stderr)?.[1] ?? "", "src/Foo.hx"))).toBe(true);
    expect(cached(world.machine, "bar/1.0.0/haxelib/obj/built.o")).toBe("slow to make");
  });
});

test("a pin that names no folder goes where its class path says", async () => {
  const world = await createWorld();
  const { head } = world.github.repository("team/foo", original);
  const lock = (source: string, into: string) =>
    `# @install: lix download ${source}\n-cp \${HAXE_LIBCACHE}/${into}/src`;
  const [long, short] = [`a/1.0.0/github/${head}`, `b/1.0.0/${head}`];
  const project = world.project({
    "haxe_libraries/a.hxml": lock(`https://github.com/team/foo/archive/${head}.tar.gz`, long),
    "haxe_libraries/b.hxml": lock(`gh:team/foo#${head}`, short),
  });

  await ok(project.hxlock("download"));

  for (const into of [long, short]) expect(world.machine.cachedFiles(into)).toContain("src/Foo.hx");
});

describe("two pins with different content for one folder", () => {
  test("in one project are an error that names both files", async () => {
    const world = await createWorld();
    world.haxelib.publish(original);
    const fork = pin("fork", { source: world.web.put("/fork.zip", zip(library("foo"))), into: FOO });
    const project = world.project({ ...pin("foo"), ...fork });

    for (const command of ["download", "download", "lock"]) {
      const message = await failure(project.hxlock(command));
      expect(message).toContain(`want different content in one cache folder, ${FOO}`);
      expect(message).toMatch(/foo\.hxml and .*fork\.hxml|fork\.hxml and .*foo\.hxml/);
    }
  });

  test("are an error too if lix filled the folder", async () => {
    const world = await createWorld();
    const sourceOf = (name: string) => world.web.put(`/${name}.zip`, zip(library(name)));
    const project = world.project(pins(["a", "b"], (name) => ({ source: sourceOf(name), into: FOO })));
    writeFiles(join(world.machine.cache, FOO), library("a"));

    expect(await failure(project.hxlock("download"))).toContain("different content in one cache folder");
  });

  test("in two projects each keep their own, even when the origins are gone", async () => {
    const world = await createWorld();
    world.haxelib.publish(original);
    const first = world.project(pin("foo", { hashOf: original }));
    const source = world.web.put("/fork.zip", zip(replaced));
    const second = world.project(pin("foo", { source, hashOf: replaced }));
    await ok(first.hxlock("download"));
    await ok(second.hxlock("download"));
    await world.stopServers();
    await ok(first.hxlock("cache", "prune"));

    for (const [project, files] of [
      [first, original],
      [second, replaced],
    ] as const) {
      await ok(project.hxlock("verify"));
      const folder = (await ok(project.haxelib("libpath", "foo"))).stdout.trim();
      expect(project.read(join(folder, "src/Foo.hx"))).toBe(files["src/Foo.hx"]);
    }
  });
});
