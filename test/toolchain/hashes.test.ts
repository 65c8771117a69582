import { appendFileSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { describe, expect, test } from "vitest";
import { nekoFiles } from "../../fixtures/builders/toolchain.ts";
import { mergeToolchainHashes } from "../../src/toolchain/hashes.ts";
import { createWorld, hostPlatform, library, ok, program, tarGz, under } from "../support/index.ts";
import { downloadedFiles, haxerc, installed, on } from "./pretend.ts";

const HERE = `${process.platform}-${process.arch}`;
const HAXE = `haxe/4.3.7/${HERE}`;
const NEKO = `neko/2.4.0/${hostPlatform}`;
const EVIL = { files: { "std/Evil.hx": "class Evil {}" } };
const hash = (digit) => `tree-sha256:${digit.repeat(64)}`;
const hashesOf = (project) => JSON.parse(project.read(".haxerc")).integrity;
const compilerFile = (project, file) => join(project.machine.root, "versions", "4.3.7", file);
const newMachine = (project) => project.onAnotherMachine({ toolchain: false });

async function hashedProject(version = "4.3.7") {
  const world = await createWorld({ toolchain: false });
  world.haxeOrg.release(version);
  const project = world.project(program());
  await ok(project.hxlock("use", "haxe", version));
  return { world, project };
}

function replaceNeko(world, version) {
  const name = `neko-${version}-${hostPlatform}`;
  const archive = () => tarGz(under(`${name}/`, { ...nekoFiles(hostPlatform), "evil.ndll": "evil" }));
  world.github.releaseAsset("HaxeFoundation/neko", `v${version.replaceAll(".", "-")}`, `${name}.tar.gz`, archive);
}

test("`use haxe` hashes the one download that it makes, and lix builds with that .haxerc and leaves it alone", async () => {
  const { world, project } = await hashedProject();
  const text = project.read(".haxerc");
  expect(Object.keys(hashesOf(project))).toEqual([HAXE, NEKO]);
  expect(text).toMatch(/\n {2}"integrity": \{\n( {4}"[^"]+": "tree-sha256:\w{64}",?\n){2} {2}\}\n\}/);
  expect(downloadedFiles(world)).toHaveLength(2);

  const teammate = newMachine(project);
  await ok(teammate.oracle.lix("download"));
  await ok(teammate.oracle.haxe("build.hxml"));
  expect(teammate.read(".haxerc")).toBe(text);

  // What lix downloaded has the same hashes.
  await world.stopServers();
  expect((await ok(teammate.hxlock("download", "--locked"))).stderr).toBe("Up to date: 0 libraries\n");
});

test("lix drops the hashes when it pins another version, and `lock haxe` adds the new ones", async () => {
  const { world, project } = await hashedProject();
  world.haxeOrg.release("4.3.8");

  await ok(project.oracle.lix("install", "haxe", "4.3.8"));
  expect(hashesOf(project)).toBeUndefined();

  await ok(project.hxlock("lock", "haxe"));
  expect(Object.keys(hashesOf(project))).toEqual([`haxe/4.3.8/${HERE}`, NEKO]);
});

test("a replaced compiler is refused by every way to it, though PATH has one, until it is accepted", async () => {
  const { world, project } = await hashedProject();
  world.haxeOrg.release("4.3.7", EVIL);
  const teammate = newMachine(project);
  const before = hashesOf(project);

  for (const command of ["download", "download haxe 4.3.7", "use haxe 4.3.7", "lock haxe", "mirror out"]) {
    const { code, stderr } = await teammate.hxlock(...command.split(" "));
    expect([command, code]).toEqual([command, 1]);
    expect(stderr).toContain(`Integrity mismatch: ${HAXE}`);
    expect(stderr).toContain("hxlock lock --accept haxe");
  }
  expect(await teammate.haxe("build.hxml")).toMatchObject({ code: 1, stderr: expect.stringContaining("mismatch") });
  expect(installed(teammate).haxe).toEqual([]);
  expect(hashesOf(teammate)).toEqual(before);

  expect((await ok(teammate.hxlock("lock", "--accept", "haxe"))).stdout).toContain(`${HAXE} ${before[HAXE]} -> `);
  await ok(teammate.haxe("build.hxml"));
});

test("a replaced Neko is refused, though PATH has one", async () => {
  const { world, project } = await hashedProject();
  replaceNeko(world, "2.4.0");
  const teammate = newMachine(project);

  for (const result of [await teammate.hxlock("download"), await teammate.neko("-version")])
    expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining(`Integrity mismatch: ${NEKO}`) });
  expect(installed(teammate).neko).toEqual([]);
});

test("both Nekos of Haxe 4.2 are hashed, so a mirror can't slip in the other one", async () => {
  const { world, project } = await hashedProject("4.2.1");
  expect(Object.keys(hashesOf(project))).toEqual([`haxe/4.2.1/${HERE}`, `neko/2.3.0/${hostPlatform}`, NEKO]);
  const mirror = world.folder();
  replaceNeko(world, "2.4.0");
  world.haxeOrg.release("4.3.7");
  await ok(newMachine(world.project(haxerc("4.3.7"))).hxlock("mirror", mirror));
  const teammate = newMachine(project).with({ env: { HXLOCK_MIRROR: mirror } });

  await ok(teammate.hxlock("download"));

  expect(installed(teammate).neko).toEqual([`2.3.0-${hostPlatform}`]);
});

test("a mirror with another compiler is passed over, and `mirror` puts it right", async () => {
  const { world, project } = await hashedProject();
  const mirror = world.folder();
  world.haxeOrg.release("4.3.7", EVIL);
  await ok(newMachine(world.project(haxerc("4.3.7"))).hxlock("mirror", mirror));
  const teammate = newMachine(project).with({ env: { HXLOCK_MIRROR: mirror } });

  expect((await teammate.hxlock("download", "--offline")).code).toBe(1);
  expect(installed(teammate).haxe).toEqual([]);

  // The origin serves the other one still, so this is the installed copy.
  await ok(project.hxlock("mirror", mirror));
  await ok(teammate.hxlock("download", "--offline"));
  expect(existsSync(compilerFile(teammate, "std/Evil.hx"))).toBe(false);
  expect(readFileSync(join(mirror, HAXE), "utf8").trim()).toBe(hashesOf(project)[HAXE]);
});

test("a compiler that a project without hashes brought is not used, and is set aside for the right one", async () => {
  const { world, project } = await hashedProject();
  const teammate = newMachine(project);
  const text = teammate.read(".haxerc");
  world.haxeOrg.release("4.3.7", EVIL);
  teammate.write(haxerc("4.3.7"));
  await ok(teammate.hxlock("download", "--locked"));
  teammate.write({ ".haxerc": text });

  expect((await teammate.with({ env: { HXLOCK_OFFLINE: "1" } }).haxe("build.hxml")).code).toBe(1);

  world.haxeOrg.release("4.3.7");
  const { stderr } = await ok(teammate.hxlock("download"));
  expect(existsSync(compilerFile(teammate, "std/Evil.hx"))).toBe(false);
  expect(readdirSync(join(/moved aside to (.*)/.exec(stderr)[1], "std"))).toContain("Evil.hx");
});

test("`use haxe` hashes a fresh download, not the edited folder that lix left", async () => {
  const { world, project } = await hashedProject();
  const other = newMachine(world.project(haxerc("4.3.7")));
  await ok(other.oracle.lix("download"));
  appendFileSync(compilerFile(other, "std/Std.hx"), "// edited");

  const { stderr } = await ok(other.hxlock("use", "haxe", "4.3.7"));

  expect(hashesOf(other)).toEqual(hashesOf(project));
  expect(stderr).toContain("has edited or added files (std/Std.hx), and was moved aside");
  expect(readFileSync(compilerFile(other, "std/Std.hx"), "utf8")).not.toContain("edited");
});

test("offline, `use haxe` takes the hash of an earlier download, and otherwise pins without one", async () => {
  const { world, project } = await hashedProject();
  const second = world.project();
  await ok(second.hxlock("use", "haxe", "4.3.7", "--offline"));
  expect(hashesOf(second)).toEqual(hashesOf(project));

  world.machine.seedToolchain("4.3.1");
  const { stderr } = await ok(second.hxlock("use", "haxe", "4.3.1", "--offline"));
  expect(stderr).toContain(`hxlock lock haxe --platform ${HERE}`);
  expect(JSON.parse(second.read(".haxerc"))).toMatchObject({ version: "4.3.1" });
  expect(hashesOf(second)).toEqual({});
});

test("a folder with no record is hashed once, and a warm build hashes nothing", async () => {
  const { world, project } = await hashedProject();
  rmSync(join(world.machine.root, ".hxlock"), { recursive: true });
  await world.stopServers();
  const recorder = fileURLToPath(new URL("../package/record-loads.cjs", import.meta.url));
  const env = { NODE_OPTIONS: `--require ${JSON.stringify(recorder)}`, LOADS_FILE: project.path("loads") };
  const buildHashes = async () => {
    project.write({ loads: "" });
    await ok(project.with({ env }).haxe("build.hxml"));
    return project.read("loads").includes('"NativeModule crypto"');
  };

  expect([await buildHashes(), await buildHashes()]).toEqual([true, false]);
});

test("`lock --platform` adds platforms, which hold there and follow to the next version", async () => {
  const { world, project } = await hashedProject();
  const { stdout } = await ok(project.hxlock("lock", "--platform", "win32-x64,darwin-arm64"));
  expect(stdout.match(/^~ \S+/gm)).toEqual([
    "~ haxe/4.3.7/darwin-arm64",
    "~ haxe/4.3.7/win32-x64",
    "~ neko/2.4.0/mac-universal",
    "~ neko/2.4.0/win64",
    "~ neko/2.4.1/win64",
  ]);
  expect((await ok(project.hxlock("lock", "--platform", "win32-x64"))).stdout).toBe("");
  expect((await project.hxlock("lock", "--platform", "amiga")).stderr).toContain("is not a platform");
  await ok(on(world, newMachine(project), "win32-x64").hxlock("download", "--locked"));

  world.haxeOrg.release("4.3.7", EVIL);
  for (const machine of ["win32-x64", "darwin-x64"])
    expect((await on(world, newMachine(project), machine).hxlock("download")).stderr).toContain("Integrity mismatch");

  world.haxeOrg.release("4.3.8", { platforms: ["linux64", "linux-arm64", "osx"] });
  expect((await ok(project.hxlock("use", "haxe", "4.3.8"))).stderr).toContain("lock haxe --platform win32-x64");
  const compilers = Object.keys(hashesOf(project)).filter((key) => key.startsWith("haxe/"));
  expect(new Set(compilers)).toEqual(new Set(["haxe/4.3.8/darwin-arm64", `haxe/4.3.8/${HERE}`]));
});

test("a hash of another version is ignored, and a damaged one is an error that `use haxe` repairs", async () => {
  const { world, project } = await hashedProject();
  world.haxeOrg.release("4.3.8");
  project.write({ ".haxerc": project.read(".haxerc").replace('"4.3.7"', '"4.3.8"') });
  await ok(project.hxlock("download", "--locked"));

  project.write({ ".haxerc": project.read(".haxerc").replace("tree-sha256:", "tree-sha256:x") });
  expect(await project.hxlock("download")).toMatchObject({ code: 1, stderr: expect.stringContaining("no valid hash") });
  await ok(project.hxlock("use", "haxe", "4.3.8"));
  expect(Object.keys(hashesOf(project))).toEqual([`haxe/4.3.8/${HERE}`, NEKO]);
});

test("a nightly's hash leaves out version.json, and a mirror of the installed copy keeps its date", async () => {
  const world = await createWorld({ toolchain: false });
  world.nightlies.publish("5dfa08f");
  const project = world.project();
  await ok(project.hxlock("use", "haxe", "nightly"));
  expect(Object.keys(hashesOf(project))).toContain(`haxe/5dfa08f/${HERE}`);
  const mirror = world.folder();
  world.nightlies.purge("5dfa08f");
  await ok(project.hxlock("mirror", mirror));
  await world.stopServers();

  const teammate = newMachine(project).with({ env: { HXLOCK_MIRROR: mirror } });
  await ok(teammate.hxlock("download"));

  const info = readFileSync(join(teammate.machine.root, "versions", "5dfa08f", "version.json"), "utf8");
  expect(info).toContain("2025-01-01");
});

test("an alias and a path have no hash, and `lock haxe` says what to do", async () => {
  const { world, project } = await hashedProject();
  await ok(project.hxlock("use", "haxe", compilerFile(project, "")));
  expect(hashesOf(project)).toEqual({});
  expect((await project.hxlock("lock", "haxe")).stderr).toContain("a folder, which is not downloaded");
  expect((await world.project(haxerc("latest")).hxlock("lock", "haxe")).stderr).toContain("hxlock use haxe latest");
});

test.each([
  ["its own", true],
  ["the project's", false],
])("the compiler of a library's scope is held to %s hashes", async (_, isOwn) => {
  const { world, project } = await hashedProject();
  world.haxeOrg.release("4.3.1");
  const integrity = { [`haxe/4.3.1/${HERE}`]: hash("0") };
  const files = {
    ".haxerc": JSON.stringify({ version: "4.3.1", integrity: isOwn ? integrity : undefined }),
    "haxe_libraries/flags.hxml": "-D flags",
  };
  world.haxelib.publish(library("tool", "1.0.0", { files, manifest: { postDownload: "lix download" } }));
  const config = JSON.parse(project.read(".haxerc"));
  if (!isOwn) Object.assign(config.integrity, integrity);
  writeFileSync(project.path(".haxerc"), JSON.stringify(config));

  const { stdout, stderr } = await ok(project.hxlock("install", "tool"));

  expect(stdout + stderr).toContain("Integrity mismatch: haxe/4.3.1");
  expect(installed(project).haxe).toEqual(["4.3.7"]);
});

describe("merging two sides' hashes", () => {
  test("keeps what belongs to the version that won, and names the platforms that lost theirs", () => {
    const ours = { "haxe/4.3.7/linux-x64": hash("1"), "neko/2.4.0/linux64": hash("2") };
    const theirs = { "haxe/4.3.6/linux-x64": hash("3"), "haxe/4.3.6/win32-x64": hash("4") };
    expect(mergeToolchainHashes(ours, theirs, "4.3.7")).toEqual({
      hashes: ours,
      clashes: [],
      lostPlatforms: ["win32-x64"],
    });
  });

  test("joins platforms, and reports two hashes of one download", () => {
    const ours = { "haxe/4.3.7/linux-x64": hash("1") };
    const theirs = { "haxe/4.3.7/linux-x64": hash("2"), "haxe/4.3.7/win32-x64": hash("3") };
    expect(mergeToolchainHashes(ours, theirs, "4.3.7")).toEqual({
      hashes: { ...theirs, ...ours },
      clashes: ["haxe/4.3.7/linux-x64"],
      lostPlatforms: [],
    });
  });
});
