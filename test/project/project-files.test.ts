import { lstatSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { onPosix, pin, withDiskFault } from "../support/faults.ts";
import { createWorld, library, ok } from "../support/index.ts";

describe("a work folder that came with a cloned repository", () => {
  test.each([".git/hooks/pre-commit", "haxe_libraries/../build.hxml", 7])("can't write to %s", async (file) => {
    const world = await createWorld();
    const project = world.project({
      ".hxlock-work/staged/journal.json": JSON.stringify([{ file, before: null, deletes: false }]),
      ".hxlock-work/staged/0": "planted",
    });

    await ok(project.hxlock("list"));

    expect(Object.keys(project.files())).toEqual([".haxerc"]);
  });

  test.runIf(onPosix)("can't have another folder swept (symlinks)", async () => {
    const world = await createWorld();
    const documents = world.folder({ "notes.txt": "", "photos_2024_01_31/a.jpg": "" });
    const project = world.project({ ".hxlock-work/": "" });
    symlinkSync(documents, project.path(".hxlock-work/lock"));

    await ok(project.hxlock("list"));

    expect(readdirSync(documents)).toEqual(["notes.txt", "photos_2024_01_31"]);
  });
});

test.runIf(onPosix)("a lock file that is a link stays one, and its target changes (symlinks)", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("foo"));
  const shared = join(world.folder(pin("foo")), "haxe_libraries/foo.hxml");
  const project = world.project({ "haxe_libraries/": "" });
  symlinkSync(shared, project.path("haxe_libraries/foo.hxml"));

  await ok(project.hxlock("lock"));

  expect(lstatSync(project.path("haxe_libraries/foo.hxml")).isSymbolicLink()).toBe(true);
  expect(readFileSync(shared, "utf8")).toContain("@integrity");
});

test("a folder of lock files on another disk is written to", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("foo"));
  const project = world.project();
  const fault = { calls: ["renameSync"], path: "foo\\.hxml$", effect: "EXDEV", times: 1 };

  await ok(withDiskFault(project, fault).hxlock("install", "foo"));

  expect(Object.keys(project.files())).toEqual([".haxerc", "haxe_libraries/foo.hxml"]);
});
