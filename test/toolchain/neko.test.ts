import { renameSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import {
  binaryHeader,
  createWorld,
  executable,
  hostPlatform,
  library,
  listFiles,
  ok,
  type Project,
  program,
  writeFiles,
} from "../support/index.ts";
import { downloadedFiles, haxerc, installed, on } from "./pretend.ts";

const nekosIn = (mirror: string) => listFiles(mirror).filter((path) => path.startsWith("neko/"));

test.each([
  ["linux-x64", "4.0.0", "neko-2.3.0-linux64.tar.gz", "2.3.0-linux64"],
  ["linux-x64", "4.3.0", "neko-2.4.0-linux64.tar.gz", "2.4.0-linux64"],
  ["linux-arm64", "4.2.4", "neko-2.4.0-linux-arm64.tar.gz", "2.4.0-linux-arm64"],
  ["darwin-arm64", "4.2.4", "neko-2.3.0-osx64.tar.gz", "2.3.0-mac64"],
  ["darwin-arm64", "4.3.4", "neko-2.4.1-osx64.tar.gz", "2.4.1-mac64"],
  ["darwin-arm64", "4.3.5", "neko-2.4.0-osx-universal.tar.gz", "2.4.0-mac-universal"],
  ["win32-x64", "4.1.5", "neko-2.3.0-win64.zip", "2.3.0-win64"],
  ["win32-x64", "4.3.7", "neko-2.4.1-win64.zip", "2.4.1-win64"],
])("on %s, Haxe %s comes with %s, from the origin and from a mirror", async (machine, version, file, folder) => {
  const world = await createWorld({ toolchain: false });
  world.haxeOrg.release(version, { headersOnly: true });
  const project = world.project(haxerc(version));
  const mirror = world.folder();

  await ok(on(world, project, machine).hxlock("download"));
  expect(downloadedFiles(world).slice(1)).toEqual([file]);
  expect(installed(project).neko).toEqual([folder]);

  await ok(project.hxlock("mirror", mirror, "--platform", machine));
  await world.stopServers();
  const teammate = project.onAnotherMachine().with({ env: { HXLOCK_MIRROR: mirror } });
  await ok(on(world, teammate, machine).hxlock("download"));
  expect(installed(teammate).neko).toEqual([folder]);
});

test.each([
  ["8.1.3", true],
  ["8.2.0", false],
])("on Apple Silicon, Lime %s gets an Intel Neko: %s", async (version, isIntel) => {
  const world = await createWorld({ toolchain: false });
  world.haxeOrg.release("4.3.7", { headersOnly: true });
  world.haxelib.publish(library("lime", version));
  const project = world.project(haxerc("4.3.7"));
  await ok(project.hxlock("install", "lime"));
  const mac = project.onAnotherMachine({ toolchain: false });

  await ok(on(world, mac, "darwin-arm64").hxlock("download"));

  const { stdout } = await ok(on(world, mac, "darwin-arm64").hxlock("exec", "printenv", "NEKOPATH"));
  expect(stdout).toContain(isIntel ? "2.4.1-mac64" : "2.4.0-mac-universal");
});

test("on Windows, a Neko 2.4.0 that the project has hashed stays", async () => {
  const world = await createWorld({ toolchain: false });
  world.haxeOrg.release("4.3.7", { headersOnly: true });
  const project = world.project(haxerc("4.3.7"));
  await ok(project.hxlock("lock", "haxe", "--platform", "win32-x64"));
  const settings = JSON.parse(project.read(".haxerc"));
  delete settings.integrity["neko/2.4.1/win64"];
  project.write({ ".haxerc": JSON.stringify(settings) });
  const windows = project.onAnotherMachine({ toolchain: false });

  await ok(on(world, windows, "win32-x64").hxlock("download"));

  expect(installed(windows).neko).toEqual(["2.4.0-win64"]);
});

test("a 64-bit compiler with a 32-bit haxelib gets a 32-bit Neko, in a mirror too", async () => {
  const world = await createWorld({ toolchain: false });
  const files = { "haxelib.exe": executable(binaryHeader("win32")) };
  world.haxeOrg.release("3.4.7", { platforms: ["win64"], headersOnly: true, files });
  const project = world.project(haxerc("3.4.7"));
  const mirror = world.folder();

  await ok(on(world, project, "win32-x64").hxlock("download"));
  await ok(project.hxlock("mirror", mirror, "--platform", "win32-x64"));

  expect(installed(project).neko).toEqual(["2.4.1-win32"]);
  expect(nekosIn(mirror)).toEqual(["neko/2.4.1/win32"]);
});

describe.runIf(hostPlatform === "linux64")("where Neko 2.3.0 runs (needs x64 Linux)", () => {
  const OLD = "2.3.0-linux64";
  const OF_LIX = "2.4.0-linux64";
  const SHOW_NEKO = executable('#!/bin/sh\necho "${NEKOPATH%%:*}"\n');
  const nekoOf = async (project: Project) =>
    (await ok(project.hxlock("exec", "sh", "-c", 'basename "${NEKOPATH%%:*}"'))).stdout.trim();

  async function withRootOfLix() {
    const world = await createWorld();
    writeFiles(world.machine.seedToolchain("4.2.4"), { haxelib: SHOW_NEKO });
    return { world, project: world.project({ ...program(), ...haxerc("4.2.4") }) };
  }

  test("lix's Neko serves with no request, until stock haxelib has to ask the registry", async () => {
    const { world, project } = await withRootOfLix();

    expect((await ok(project.hxlock("download"))).stderr).not.toContain("Neko");
    await ok(project.hxlock("download", "haxe"));
    await ok(project.haxe("build.hxml"));
    await ok(project.neko("-version"));
    for (const args of [["version"], ["help", "install"]])
      expect((await ok(project.haxelib(...args))).stdout).toContain(OF_LIX);
    expect(world.requests).toEqual([]);

    expect((await ok(project.haxelib("-R", world.haxelib.url, "search", "foo"))).stdout).toContain(OLD);
    expect(installed(project).neko).toEqual([OLD, OF_LIX]);
    world.machine.seedToolchain("4.3.1");
    expect([await nekoOf(project), await nekoOf(world.project(haxerc("4.3.1")))]).toEqual([OLD, OF_LIX]);
  });

  test("without the better Neko, stock haxelib runs on the one at hand, and a mirror takes that one", async () => {
    const { world, project } = await withRootOfLix();
    await world.stopServers();
    const mirror = world.folder();

    expect((await ok(project.haxelib("search", "foo"))).stdout).toContain(OF_LIX);
    expect((await ok(project.hxlock("mirror", mirror))).stderr).toContain("stock haxelib may fail on it");

    expect(nekosIn(mirror)).toEqual(["neko/2.4.0/linux64"]);
  });

  test("a mirror that has only lix's Neko restores with no request, and gains the other when written again", async () => {
    const world = await createWorld({ toolchain: false });
    world.haxeOrg.release("4.2.4");
    const project = world.project(haxerc("4.2.4"));
    const mirror = world.folder();
    await ok(project.hxlock("mirror", mirror));
    renameSync(join(mirror, "neko/2.3.0"), join(mirror, "neko/2.4.0"));
    world.forgetRequests();

    await ok(project.with({ env: { HXLOCK_MIRROR: mirror } }).hxlock("download"));

    expect([await nekoOf(project), world.requests]).toEqual([OF_LIX, []]);
    await ok(project.hxlock("mirror", mirror));
    expect(nekosIn(mirror)).toEqual(["neko/2.3.0/linux64", "neko/2.4.0/linux64"]);
  });

  test("a server that has only lix's Neko gives that one", async () => {
    const world = await createWorld({ toolchain: false });
    world.haxeOrg.release("4.2.4");
    world.github.failAlways("neko-2.3.0", 404);
    const project = world.project(haxerc("4.2.4"));

    await ok(project.hxlock("download"));

    expect(await nekoOf(project)).toBe(OF_LIX);
  });

  test("a nightly or a path that is Haxe 4.2 gets the older Neko, in a mirror too", async () => {
    const world = await createWorld({ toolchain: false });
    const files = { haxe: executable("#!/bin/sh\necho 4.2.0-rc.1+abc1234\n") };
    world.nightlies.publish("abc1234", { files });
    const nightly = world.project(haxerc("abc1234"));
    const mirror = world.folder();

    await ok(nightly.hxlock("mirror", mirror));
    expect(nekosIn(mirror)).toEqual(["neko/2.3.0/linux64"]);

    for (const project of [nightly, world.project(haxerc(world.folder(files))).onAnotherMachine()]) {
      await ok(project.hxlock("download"));
      expect(installed(project).neko).toEqual([OLD]);
    }
  });

  test("lix adds its own Neko to a root that has the older one, and both tools go on working", async () => {
    const world = await createWorld({ toolchain: false });
    world.haxeOrg.release("4.2.4");
    const project = world.project({ ...program(), ...haxerc("4.2.4") });
    await ok(project.hxlock("download"));

    await ok(project.oracle.haxe("build.hxml"));
    await ok(project.oracle.lix("download"));

    expect(installed(project).neko).toEqual([OLD, OF_LIX]);
    expect((await ok(project.oracle.neko("-version"))).stdout).toBe((await ok(project.neko("-version"))).stdout);
  });

  test("a Neko of the wrong word size serves until stock haxelib is started", async () => {
    const world = await createWorld({ toolchain: false });
    writeFiles(world.machine.root, {
      "versions/3.4.7/haxe.exe": executable(binaryHeader("win64")),
      "versions/3.4.7/haxelib.exe": executable(binaryHeader("win32")),
      "neko/versions/2.4.0-win64/neko.exe": executable(binaryHeader("win64")),
    });
    const project = on(world, world.project(haxerc("3.4.7")), "win32-x64");

    await ok(project.hxlock("download"));
    expect(world.requests).toEqual([]);
    await project.haxelib("version");

    expect(installed(project).neko).toEqual(["2.4.0-win64", "2.4.1-win32"]);
  });
});
