import { expect, test } from "vitest";
import { CONFLICT, expectLixToBuild, expectToBuild, json, speaker } from "../../support/daily.ts";
import { createWorld, library, listFiles, ok, program, symlink, writeFiles } from "../../support/index.ts";

test("prune takes what no known project pins, whichever tool downloaded it", async () => {
  const world = await createWorld();
  const large = library("dropped", "1.0.0", { files: { "data.bin": Buffer.alloc(1_500_000) } });
  world.haxelib.publish(library("shared"), large, library("oflix"), library("merging"), library("linked"));
  const [first, second] = [world.project(program("shared")), world.project()];
  const say = speaker(world, first);
  await ok(first.hxlock("install", "shared", "dropped"));
  await ok(second.hxlock("install", "shared", "merging", "linked"));
  await ok(second.hxlock("dev", "linked", "."));
  second.write({ "haxe_libraries/merging.hxml": `${second.lock("merging")}\n${CONFLICT}` });
  await ok(world.project().oracle.lix("install", "haxelib:oflix"));
  await ok(first.hxlock("remove", "dropped"));

  expect(await say("cache", "dir")).toBe("<cache>");
  expect(await say("cache", "list")).toMatchInlineSnapshot(`
    "Folder                   Size  Projects
    dropped/1.0.0/haxelib  1.5 MB         0
    linked/1.0.0/haxelib    291 B         1
    merging/1.0.0/haxelib   295 B         1
    oflix/1.0.0/haxelib     287 B         0
    shared/1.0.0/haxelib    291 B         2
    ! 5 libraries, 1.5 MB in <cache>"
  `);
  const before = world.machine.cachedFiles();
  expect(await say("cache", "prune", "--dry-run")).toMatchInlineSnapshot(`
    "- dropped/1.0.0/haxelib
    - oflix/1.0.0/haxelib
    ! warning: oflix/1.0.0/haxelib may have files that no download gives, and would be moved aside.
    ! Would remove 2 libraries, 1.5 MB"
  `);
  expect(world.machine.cachedFiles()).toEqual(before);
  expect(await say("cache", "prune")).toMatchInlineSnapshot(`
    "- dropped/1.0.0/haxelib
    - oflix/1.0.0/haxelib
    ! warning: oflix/1.0.0/haxelib may have files that no download gives, and was moved aside to <cache>/.hxlock/edited/oflix-1.0.0-haxelib-<stamp>
    ! Removed 2 libraries, 1.5 MB
    ! 1 item of 287 B that hxlock has set aside stays. To see and delete that: hxlock cache clean --edited"
  `);

  second.remove(".");
  await ok(first.hxlock("cache", "prune"));
  expect(await say("cache", "list", "--json")).toMatchInlineSnapshot(`
    "{
      "cache": "<cache>",
      "libraries": [
        {
          "folder": "shared/1.0.0/haxelib",
          "path": "<cache>/shared/1.0.0/haxelib",
          "bytes": 291,
          "source": "haxelib:shared#1.0.0",
          "projects": [
            "<project>"
          ]
        }
      ],
      "repositories": []
    }"
  `);
  expect((await ok(first.oracle.haxe("build.hxml"))).stdout.trim()).toBe("shared@1.0.0");
});

test("clean needs --yes without a terminal, and deletes only libraries, only inside the cache", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("foo"));
  const project = world.project(program("foo"));
  const say = speaker(world, project);
  expect(await say("cache", "clean", "--yes")).toMatchInlineSnapshot(`"! No library to remove"`);
  await ok(project.hxlock("install", "foo"));
  const outside = world.folder({ "1.0.0/haxelib/Work.hx": "", "libNames/notes.txt": "" });
  const own = { "notes.txt": "", "projects/tools/haxelib/Main.hx": "" };
  const links = { linked: symlink(outside), ".cache": symlink(outside), "foo/1.0.0/haxelib/out": symlink(outside) };
  writeFiles(world.machine.cache, { ...own, ...links });

  expect(await say("cache", "clean", "--dry-run")).toMatch(
    /^- foo\/1.0.0\/haxelib\n.*moved aside.\n! Would remove 1 library/,
  );
  expect(await say("cache", "clean")).toMatchInlineSnapshot(`
    "! error: This removes every library in <cache>, and there is no terminal to ask on.
    ! hint: Pass --yes.
    exit 1"
  `);
  expect(await say("cache", "clean", "--yes")).toMatch(/^! Removed 1 library/m);
  await ok(project.hxlock("cache", "clean", "--edited", "--yes"));

  expect(world.machine.cachedFiles()).toEqual(["linked", ...Object.keys(own)]);
  expect(listFiles(outside)).toHaveLength(2);
  await ok(project.oracle.lix("download"));
  await expectToBuild(project, "foo@1.0.0");
});

test("clean waits for a running download", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("foo"));
  const project = world.project();
  let release = () => {};
  world.haxelib.files.fail("", { until: new Promise<void>((resolve) => (release = resolve)) });
  const installing = project.hxlock("install", "foo");
  await world.haxelib.files.waitForRequest("");

  const cleaning = project.spawn("hxlock", "cache", "clean", "--yes");
  await cleaning.waitForOutput("Waiting for a running download");
  release();

  await ok(installing);
  expect((await ok(cleaning.result)).stderr).toContain("Removed 1 library");
});

test("libCache keeps a project's libraries in its own folder, which lix ignores", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("foo"), library("bar"));
  await ok(world.project().hxlock("install", "bar"));
  const shared = world.machine.cachedFiles();
  const haxerc = json({ version: world.haxeVersion, resolveLibs: "scoped", libCache: ".libs" });
  const project = world.project({ ...program("foo"), ".haxerc": haxerc, "sub/": "" });
  const say = speaker(world, project.with({ cwd: "sub" }));

  await ok(project.hxlock("install", "foo"));
  expect(project.exists(".libs/foo/1.0.0/haxelib/src/Foo.hx")).toBe(true);
  expect(await say("cache", "dir")).toBe("<project2>/.libs");
  expect(await say("cache", "dir", "--global")).toBe("<cache>");
  await expectToBuild(project, "foo@1.0.0");

  await ok(project.hxlock("cache", "clean", "--yes"));
  expect(project.exists(".libs/foo")).toBe(false);
  expect(world.machine.cachedFiles()).toEqual(shared);
  await expectLixToBuild(project, "foo@1.0.0");
});
