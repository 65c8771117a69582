import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { createWorld, library, ok, type Project, program } from "../../support/index.ts";
import { haxerc } from "../../support/shims.ts";
import { BASES } from "../../support/tools.ts";

async function exported() {
  const world = await createWorld();
  world.haxelib.publish(...BASES, library("My.Lib", "1.0.0"));
  const project = world.project(program("base"));
  await ok(project.hxlock("install", "base#1.0.0", "My.Lib"));
  await ok(project.hxlock("export", "--repo"));
  return { world, project };
}

/** The versions that a tool such as khamake finds below `haxelib config`: by `.dev`, and by `.current`. */
async function versionsFound(project: Project, name: string): Promise<string[]> {
  const commas = (text: string) => text.replaceAll(".", ",");
  const folder = join((await ok(project.haxelib("config"))).stdout.trim(), commas(name).toLowerCase());
  const read = (...path: string[]) => readFileSync(join(...path), "utf8");
  const roots = [read(folder, ".dev"), join(folder, commas(read(folder, ".current")))];
  return roots.map((root) => JSON.parse(read(root, "haxelib.json")).version);
}

test("a tool that reads the repository finds the pins, and so does the stock compiler", async () => {
  const { project } = await exported();

  expect(await versionsFound(project, "My.Lib")).toEqual(["1.0.0", "1.0.0"]);
  expect((await ok(project.stock.haxelib("path", "My.Lib"))).stdout).toContain("-D My.Lib=1.0.0");
  expect((await project.stock.haxe("build.hxml")).stdout).toBe("base@1.0.0\n");
  await ok(project.run("git", "init", "--quiet"));
  expect((await project.run("git", "status", "--short")).stdout).not.toContain(".haxelib");
});

test("it follows update, dev and remove, which leaves the cache whole", async () => {
  const { world, project } = await exported();
  const stockBuild = async () => (await project.stock.haxe("build.hxml")).stdout;

  await ok(project.hxlock("update", "base"));
  expect(await stockBuild()).toBe("base@1.2.0\n");
  await ok(project.hxlock("dev", "base", world.folder(library("base", "9.0.0"))));
  expect(await stockBuild()).toBe("base@9.0.0\n");
  await ok(project.hxlock("remove", "My.Lib"));

  expect([project.exists(".haxelib/my,lib"), project.exists(".haxelib/My,Lib")]).toEqual([false, false]);
  expect(existsSync(join(project.machine.cache, "My.Lib/1.0.0/haxelib/haxelib.json"))).toBe(true);
});

test("haxelib config follows a pin that git has moved, and downloads it", async () => {
  const { world, project } = await exported();
  const teammate = world.project({}, { machine: world.addMachine() });
  await ok(teammate.hxlock("install", "base#2.0.0"));

  project.write({ "haxe_libraries/base.hxml": teammate.lock("base") });

  expect(await versionsFound(project, "base")).toEqual(["2.0.0", "2.0.0"]);
});

test("download follows a pin that git has moved", async () => {
  const { world, project } = await exported();
  const teammate = world.project();
  await ok(teammate.hxlock("install", "base#2.0.0"));
  project.write({ "haxe_libraries/base.hxml": teammate.lock("base") });

  await ok(project.hxlock("download"));

  expect(project.read(".haxelib/base/.current")).toBe("2.0.0");
});

test("a library that another tool has put there stays", async () => {
  const { project } = await exported();
  project.write({ ".haxelib/theirs/.current": "1.0.0" });

  await ok(project.hxlock("remove", "base"));

  expect(project.read(".haxelib/theirs/.current")).toBe("1.0.0");
});

test.each([
  [{ ".haxelib/base/.current": "1.2.0" }, "hxlock didn't make it"],
  [haxerc("4.2.5", "mixed"), "would hide what haxelib has installed"],
])("it is refused with %j, even with --force", async (files, message) => {
  const project = (await createWorld()).project(files);
  const before = project.files();

  const { code, stderr } = await project.hxlock("export", "--repo", "--force");

  expect([code, stderr, project.files()]).toEqual([1, expect.stringContaining(message), before]);
});

test("both exports say what they can't carry", async () => {
  const { project } = await exported();
  await ok(project.hxlock("install", "base", "--build", "echo built"));
  await ok(project.hxlock("patch", "base", "Base"));

  expect((await ok(project.hxlock("export", "--repo"))).stderr).toContain("base without its patch");
  expect((await ok(project.hxlock("export"))).stderr).toMatch(/run: echo built.*-cp haxe_patches\/base/s);
});
