import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { createWorld, library, ok } from "../../support/index.ts";

test("create, show from a subfolder, and delete", async () => {
  const world = await createWorld();
  const project = world.project({ "src/deep/": "", "haxe_libraries/kept.hxml": "-D kept" }, { scope: false });
  const below = project.with({ cwd: "src/deep" });
  expect((await below.hxlock("scope")).stdout).toBe(`[global] ${world.machine.root}\n`);

  await ok(project.hxlock("scope", "create"));
  expect(project.read(".haxerc")).toBe(`{\n  "version": "${world.haxeVersion}",\n  "resolveLibs": "scoped"\n}`);
  expect((await below.hxlock("scope")).stdout).toBe(`[local] ${project.dir}\n`);
  expect((await below.hxlock("scope", "--global")).stdout).toBe(`[global] ${world.machine.root}\n`);

  await ok(below.hxlock("scope", "delete", "--yes"));
  expect(Object.keys(project.files())).toEqual(["haxe_libraries/kept.hxml"]);
  expect((await project.hxlock("scope", "delete")).code).not.toBe(0);
});

test("create leaves an existing .haxerc alone, and nests in a subfolder", async () => {
  const world = await createWorld();
  const project = world.project({ ".haxerc": '{"version":"3.4.7"}', "sub/": "" });

  expect((await ok(project.hxlock("scope", "create"))).stderr).toContain("is a scope already");
  await ok(project.with({ cwd: "sub" }).hxlock("scope", "create"));

  expect(project.read(".haxerc")).toBe('{"version":"3.4.7"}');
  expect(project.exists("sub/.haxerc")).toBe(true);
});

test("a new project starts with the global scope's compiler", async () => {
  const world = await createWorld();
  world.machine.seedToolchain("4.0.5");
  const project = world.project({}, { scope: false });
  await ok(project.hxlock("use", "haxe", "4.0.5", "--global"));
  await ok(project.hxlock("scope", "create"));

  const global = JSON.parse(readFileSync(join(world.machine.root, ".haxerc"), "utf8"));
  expect(global).toEqual({ version: "4.0.5", resolveLibs: "mixed" });
  expect(JSON.parse(project.read(".haxerc"))).toEqual({ version: "4.0.5", resolveLibs: "scoped" });
  expect(world.requests).toEqual([]);
});

test("create works offline with no Haxe anywhere", async () => {
  const world = await createWorld({ toolchain: false });
  await world.stopServers();
  const project = world.project({}, { scope: false }).with({ env: { PATH: world.pathWithOnly() } });

  expect((await ok(project.hxlock("scope", "create"))).stderr).toContain("hxlock use haxe stable");
  expect(JSON.parse(project.read(".haxerc")).version).toBe("stable");
});

test("rewriting .haxerc keeps unknown keys, their order and the line endings", async () => {
  const world = await createWorld();
  const text = (version: string) =>
    `{\r\n  "note": {\r\n    "a": 1\r\n  },\r\n  "version": "${version}",\r\n  "resolveLibs": "mixed"\r\n}\r\n`;
  const project = world.project({ ".haxerc": text("3.4.7") });

  await ok(project.hxlock("use", "haxe", world.haxeVersion));

  const hashes = /,\r\n {2}"integrity": \{\r\n( {4}".*\r\n)+ {2}\}/;
  expect(project.read(".haxerc").replace(hashes, "")).toBe(text(world.haxeVersion));
});

test.each([
  ["{}", '"version" is missing'],
  ['{"version": "four"}', '"four" is not a Haxe version'],
  ["", "the file is empty"],
])("`use haxe` repairs a .haxerc of %j", async (text, complaint) => {
  const world = await createWorld();
  const project = world.project({ ".haxerc": text });

  const result = await project.hxlock("download");
  expect(result.code).toBe(1);
  expect(result.stderr).toContain(project.path(".haxerc"));
  expect(result.stderr).toContain(complaint);

  await ok(project.hxlock("use", "haxe", world.haxeVersion));
  await ok(project.hxlock("download"));
});

test("install outside a project needs --global", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("foo"));
  const folder = world.project({}, { scope: false });

  const refused = await folder.hxlock("install", "foo");
  expect(refused.code).not.toBe(0);
  expect(refused.stderr).toMatch(/scope create.*--global/s);
  expect(world.requests).toEqual([]);

  await ok(folder.hxlock("install", "-g", "foo"));
  expect(existsSync(join(world.machine.root, "haxe_libraries", "foo.hxml"))).toBe(true);
  expect(folder.files()).toEqual({});
});

test("the root and the cache follow lix's variables, in lix's order", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("foo"));
  const project = world.project({}, { scope: false });
  const [first, second] = [world.folder(), world.folder()];
  const folderWith = async (env: Record<string, string | undefined>) =>
    (await ok(project.with({ env }).hxlock("download", "foo#1.0.0"))).stdout.trim();
  const entry = join("foo", "1.0.0", "haxelib");

  expect(await folderWith({ HAXE_ROOT: undefined })).toBe(join(world.machine.home, "haxe", "haxe_libraries", entry));
  expect(await folderWith({ HAXE_ROOT: undefined, HAXESHIM_ROOT: first })).toBe(join(first, "haxe_libraries", entry));
  expect(await folderWith({ HAXESHIM_ROOT: first })).toBe(join(world.machine.cache, entry));
  expect(await folderWith({ HAXE_LIBCACHE: first })).toBe(join(first, entry));
  expect(await folderWith({ HAXE_LIBCACHE: first, HAXESHIM_LIBCACHE: second })).toBe(join(second, entry));
});
