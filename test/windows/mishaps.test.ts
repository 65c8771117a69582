import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { failure } from "../support/faults.ts";
import { library, ok, writeFiles } from "../support/index.ts";
import { createWindows } from "./support/index.ts";

test("a missing git is named", async () => {
  const windows = await createWindows();
  const { url } = windows.world.git.repository("foo", library("foo"));

  expect(await failure(windows.project().hxlock("install", `git:${url}`))).toContain("needs git, which is not on PATH");
});

test("a compiler that Windows can't start is named", async () => {
  const windows = await createWindows();
  writeFiles(windows.root, { "versions/4.3.7/haxe.exe": "cut short" });

  expect(await failure(windows.project().haxe("build.hxml"))).toMatch(/Could not start .*haxe\.exe/);
});

test("export --repo works on a disk without junctions, as Wine's is", async () => {
  const windows = await createWindows();
  windows.world.haxelib.publish(library("foo", "1.0.0"));
  const project = windows.project();
  await ok(project.hxlock("install", "foo"));

  await ok(project.hxlock("export", "--repo"));

  expect(project.read(".haxelib/foo/.dev")).toBe(windows.windowsPath(join(windows.cache, "foo/1.0.0/haxelib")));
});

test("three downloads at once share a cache, with a path of over 260 characters in it", async () => {
  const windows = await createWindows();
  const { haxelib } = windows.world;
  const deep = `${"deep/".repeat(60)}a.txt`;
  const names = ["one", "two", "three"];
  haxelib.publish(...names.map((name) => library(name, "1.0.0", { files: { [deep]: name } })));
  const project = windows.project();
  await ok(project.hxlock("install", ...names));
  rmSync(windows.cache, { recursive: true });
  windows.world.forgetRequests();

  await Promise.all(names.map(() => ok(project.hxlock("download"))));

  expect(haxelib.files.requests).toHaveLength(names.length);
  expect(readFileSync(join(windows.cache, "two/1.0.0/haxelib", deep), "utf8")).toBe("two");
  expect((await project.hxlock("verify")).stderr).toBe("Verified 3 libraries\n");
});
