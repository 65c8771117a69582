import { join } from "node:path";
import { expect, test } from "vitest";
import { binaryHeader, createWorld, executable, ok, writeFiles } from "../support/index.ts";
import { downloadedFiles, haxerc, installed, on } from "./pretend.ts";

test.each([
  ["linux-x64", "3.4.7", "linux64.tar.gz", "2.4.0-linux64.tar.gz", "2.4.0-linux64"],
  ["win32-x64", "3.4.7", "win.zip", "2.4.1-win.zip", "2.4.1-win32"],
  ["linux-x64", "4.3.7", "linux64.tar.gz", "2.4.0-linux64.tar.gz", "2.4.0-linux64"],
  ["linux-arm64", "4.3.7", "linux-arm64.tar.gz", "2.4.0-linux-arm64.tar.gz", "2.4.0-linux-arm64"],
  ["darwin-x64", "4.3.7", "osx.tar.gz", "2.4.0-osx-universal.tar.gz", "2.4.0-mac-universal"],
  ["darwin-arm64", "4.3.4", "osx.tar.gz", "2.4.1-osx64.tar.gz", "2.4.1-mac64"],
  ["win32-x64", "4.3.7", "win64.zip", "2.4.1-win64.zip", "2.4.1-win64"],
  ["win32-arm64", "4.3.7", "win64.zip", "2.4.1-win64.zip", "2.4.1-win64"],
])("%s gets Haxe %s as %s, with its Neko", async (machine, version, haxeFile, nekoFile, nekoFolder) => {
  const world = await createWorld({ toolchain: false });
  world.haxeOrg.release(version, { headersOnly: true });
  const project = on(world, world.project(haxerc(version)), machine);

  await ok(project.hxlock("download"));

  expect(downloadedFiles(world)).toEqual([`haxe-${version}-${haxeFile}`, `neko-${nekoFile}`]);
  expect(installed(project)).toEqual({ haxe: [version], neko: [nekoFolder] });
});

test("on Apple Silicon a matching Neko is added beside an Intel one, and used", async () => {
  const world = await createWorld({ toolchain: false });
  world.haxeOrg.release("4.3.6", { headersOnly: true });
  const nekos = join(world.machine.root, "neko", "versions");
  writeFiles(nekos, { "2.4.0-mac64/neko": executable(binaryHeader("mac64")) });
  const project = on(world, world.project(haxerc("4.3.6")), "darwin-arm64");
  // These binaries are only headers, however often they are downloaded.
  world.hints.cannotHelp("hxlock install haxe --force");

  await ok(project.hxlock("download"));

  expect(installed(project).neko).toEqual(["2.4.0-mac-universal", "2.4.0-mac64"]);
  expect((await project.hxlock("doctor")).stdout).toContain(join(nekos, "2.4.0-mac-universal"));
});

test("ARM Linux is told that a release has no build for it, and gets nothing unusable", async () => {
  const world = await createWorld({ toolchain: false });
  world.haxeOrg.release("4.3.7", { platforms: ["linux64"] });
  const project = on(world, world.project(haxerc("4.3.7")), "linux-arm64");

  const { code, stderr } = await project.hxlock("download");

  expect(code).toBe(1);
  expect(stderr).toMatch(/4\.3\.7 has no build for linux-arm64.*use haxe nightly.*HXLOCK_HAXE=system/s);
  expect(installed(project).haxe).toEqual([]);
});

test("a platform that Haxe has no builds for is named", async () => {
  const world = await createWorld({ toolchain: false });

  const { code, stderr } = await on(world, world.project(haxerc("4.3.7")), "freebsd-x64").hxlock("download");

  expect(code).toBe(1);
  expect(stderr).toMatch(/no builds of Haxe for freebsd-x64.*HXLOCK_HAXE=system/s);
});

test("a compiler of one's own on such a platform gets no Neko that was built for Linux", async () => {
  const world = await createWorld({ toolchain: false });
  const own = world.folder({ haxe: executable(binaryHeader("linux64")) });
  const project = on(world, world.project(haxerc(own)), "freebsd-x64");

  await ok(project.hxlock("download"));

  expect(world.requests).toEqual([]);
});

test("a Neko folder that has lost its files is downloaded again", async () => {
  const world = await createWorld({ toolchain: false });
  world.haxeOrg.release("4.3.7", { headersOnly: true });
  const project = on(world, world.project(haxerc("4.3.7")), "linux-arm64");
  await ok(project.hxlock("download"));
  project.remove(join(world.machine.root, "neko", "versions", "2.4.0-linux-arm64", "neko"));
  world.forgetRequests();

  await ok(project.hxlock("download"));

  expect(downloadedFiles(world)).toEqual(["neko-2.4.0-linux-arm64.tar.gz"]);
});

test("on Windows a nightly gets the 64-bit Neko, and an old 32-bit release the 32-bit one", async () => {
  const world = await createWorld({ toolchain: false });
  world.nightlies.publish("abc1234", { platforms: ["windows64"], headersOnly: true });
  world.haxeOrg.release("3.4.2", { platforms: ["win"], headersOnly: true });
  const project = on(world, world.project(), "win32-x64");

  await ok(project.hxlock("install", "haxe", "nightly"));
  expect(installed(project)).toEqual({ haxe: ["abc1234"], neko: ["2.4.1-win64"] });

  await ok(project.hxlock("install", "haxe", "3.4.2"));
  expect(installed(project)).toEqual({ haxe: ["3.4.2", "abc1234"], neko: ["2.4.1-win32", "2.4.1-win64"] });
});

test("a compiler that another system left in a shared root is not taken for this one's", async () => {
  const world = await createWorld({ toolchain: false });
  world.haxeOrg.release("4.3.7", { headersOnly: true });
  const project = world.project(haxerc("4.3.7"));
  await ok(on(world, project, "darwin-arm64").hxlock("download"));
  world.forgetRequests();

  await ok(on(world, project, "linux-arm64").hxlock("download"));

  expect(downloadedFiles(world)).toEqual(["haxe-4.3.7-linux-arm64.tar.gz", "neko-2.4.0-linux-arm64.tar.gz"]);
});
