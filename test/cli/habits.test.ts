import { join } from "node:path";
import { expect, test } from "vitest";
import { converse, json, speaker } from "../support/daily.ts";
import { createWorld, library, ok } from "../support/index.ts";

test("install --dry-run shows what would be locked, and writes nothing", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("foo", "1.0.0", { dependencies: { bar: "" } }), library("bar"));
  const project = world.project({ "build.hxml": "-lib foo" });
  const before = project.files();

  expect(
    await converse(world, project, "install foo --dry-run", "install build.hxml --dry-run"),
  ).toMatchInlineSnapshot(`
    "$ hxlock install foo --dry-run
    + bar 1.0.0
    + foo 1.0.0
    ! Would lock 2 libraries
    $ hxlock install build.hxml --dry-run
    + bar 1.0.0
    + foo 1.0.0
    ! Would lock 2 libraries"
  `);
  expect(project.files()).toEqual(before);
});

test("arguments written as other tools take them are explained without a request", async () => {
  const world = await createWorld();
  const project = world.project({ "haxe_libraries/foo.hxml": "-D foo" });
  const installs = ["install owner/repo#v1", "install github.com/owner/repo", "install lib.zip"];
  const lines = [...installs, "remove foo@2.0.0", "remove haxe_libraries/foo.hxml", "export haxelib.json"];

  expect(await converse(world, project, ...lines)).toMatchInlineSnapshot(`
    "$ hxlock install owner/repo#v1
    ! error: "owner/repo#v1" is not a valid source: it has no scheme.
    ! hint: For GitHub write gh:owner/repo#v1. For a local folder use \`hxlock dev NAME PATH\`.
    exit 1
    $ hxlock install github.com/owner/repo
    ! error: "github.com/owner/repo" is not a valid source: it has no scheme.
    ! hint: For GitHub write gh:owner/repo. For a local folder use \`hxlock dev NAME PATH\`.
    exit 1
    $ hxlock install lib.zip
    ! error: There is no file <project>/lib.zip.
    ! hint: Check the archive's path.
    exit 1
    $ hxlock remove foo@2.0.0
    ! error: This command takes a library's name alone: foo, not foo@2.0.0.
    ! hint: To pin that version: hxlock install foo#2.0.0
    exit 2
    $ hxlock remove haxe_libraries/foo.hxml
    ! error: This command takes a library's name alone: foo, not haxe_libraries/foo.hxml.
    exit 2
    $ hxlock export haxelib.json
    ! error: haxelib reads a list of libraries only from an .hxml file, and haxelib.json is none.
    ! hint: For example: hxlock export install.hxml
    exit 2"
  `);
  expect(world.requests).toEqual([]);
});

test("a libCache that starts with ~ lies in the home folder", async () => {
  const world = await createWorld();
  const project = world.project({ ".haxerc": json({ version: world.haxeVersion, libCache: "~/libs" }) });

  expect((await ok(project.hxlock("cache", "dir"))).stdout.trim()).toBe(join(world.machine.home, "libs"));
});

test("doctor finds the alias that lix leaves in .haxerc, and its fix pins a release", async () => {
  const world = await createWorld();
  const project = world.project({}, { scope: false });
  // The seeded compiler is not the published one, whose hash `use haxe` records.
  await ok(project.hxlock("download", "haxe", world.haxeVersion, "--force"));
  await ok(project.oracle.lix("scope", "create"));

  expect(await converse(world, project, "doctor", `use haxe ${world.haxeVersion}`, "doctor")).toMatchInlineSnapshot(`
    "$ hxlock doctor
    problem: .haxerc says "stable", which is another Haxe from one machine or year to the next.
        fix: hxlock use haxe <ver>
    Found 1 problem
    exit 1
    $ hxlock use haxe <ver>
    ! Using Haxe <ver> in <project>
    $ hxlock doctor
    No problems found"
  `);
});

test("export names a release once, however many aliases it has", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("foo"));
  const project = world.project();
  await ok(project.hxlock("install", "foo", "foo", "as", "other"));

  expect((await ok(project.hxlock("export"))).stdout.match(/^-lib .*/gm)).toEqual(["-lib foo:1.0.0"]);
});

test("a haxelib.json in mid-edit doesn't stop a pin from moving", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("foo"), library("foo", "2.0.0"));
  const project = world.project({ "haxelib.json": '{ "name": ' });
  await ok(project.hxlock("install", "foo#1.0.0"));

  expect(await speaker(world, project)("install", "foo#2.0.0")).toBe(
    "~ foo 1.0.0 -> 2.0.0\n! Locked 1 library in <time>",
  );
});
