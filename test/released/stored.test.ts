import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { readFiles } from "../../fixtures/builders/files.ts";
import { library, ok, type Project } from "../support/index.ts";
import { openStored } from "./stored.ts";

const DEV_WARNING = "haxe_libraries/linked.hxml:2: [Warning] Using dev version of library linked\n";
const OUTPUT = `${DEV_WARNING}app@1.0.0
base@1.0.0
hooked@1.0.0
tool@1.0.0
swapped@1.0.0
unhashed@1.0.0
linked@9.0.0
hub@1.0.0
ui@1.0.0
cloned@1.0.0
lab@1.0.0
zipped@1.0.0
inhouse@1.0.0
vendored@1.0.0
made by the hook
with both defines
`;

const build = async (project: Project) => (await ok(project.haxe("build.hxml"))).stdout;
const json = async (project: Project, ...args: string[]) =>
  JSON.parse((await ok(project.hxlock(...args, "--json"))).stdout);
const hookRuns = ({ machine }: Project) => readFileSync(join(machine.cache, "hooked/1.0.0/haxelib/runs.txt"), "utf8");

describe.each(["in place", "copied"] as const)("the projects and cache of commit 0b578f2, %s", (cache) => {
  test("build, run and download with no request, no second run of a hook and no change", async () => {
    const { world, project } = await openStored(cache);
    const before = { project: project.files(), cache: world.machine.cachedFiles() };

    expect(await project.haxe("build.hxml")).toEqual({ code: 0, stdout: OUTPUT, stderr: "" });
    expect(await project.hxlock("run", "tool", "7")).toEqual({ code: 7, stdout: "tool 7\n", stderr: "" });
    expect((await ok(project.hxlock("download"))).stderr).not.toContain("warning");
    expect((await ok(project.haxelib("libpath", "ui"))).stdout).toMatch(/github.[0-9a-f]{40}.ui.\n$/);

    expect(world.requests).toEqual([]);
    expect(hookRuns(project)).toBe("ran\n");
    expect({ project: project.files(), cache: world.machine.cachedFiles() }).toEqual(before);
    expect(existsSync(join(world.machine.cache, ".hxlock", "edited"))).toBe(false);
  });

  test("download --locked refuses the library without a hash, and only that", async () => {
    const { world, project } = await openStored(cache);

    const refused = await project.hxlock("download", "--locked");
    project.remove("haxe_libraries/unhashed.hxml");

    expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining("unhashed") });
    await ok(project.hxlock("download", "--locked"));
    expect(world.requests).toEqual([]);
    expect(hookRuns(project)).toBe("ran\n");
  });

  test("verify passes what the hook made, and names an edited file", async () => {
    const { world, project } = await openStored(cache);

    const { libraries } = await json(project, "verify");
    await ok(project.hxlock("verify", "--all"));
    writeFileSync(join(world.machine.cache, "hooked/1.0.0/haxelib/src/Hooked.hx"), "edited");
    const edited = await project.hxlock("verify", "--json");

    expect(libraries.map(({ name, state }) => `${name} ${state}`)).toEqual(
      "app base cloned hooked hub inhouse lab swapped tool ui unhashed zipped"
        .split(" ")
        .map((name) => `${name} intact`),
    );
    expect(edited.code).toBe(1);
    expect(JSON.parse(edited.stdout).libraries.filter(({ state }) => state !== "intact")).toMatchObject([
      { name: "hooked", state: "damaged", changedFiles: ["src/Hooked.hx"] },
    ]);
    expect(world.requests).toEqual([]);
  });

  test("the shelved tree comes back, and each project keeps its own", async () => {
    const { world, project, other } = await openStored(cache);

    expect(await build(other)).toBe("swapped, as first published\n");
    expect(await build(project)).toBe(OUTPUT);
    expect(world.requests).toEqual([]);
  });
});

test("list reads every kind of lock file", async () => {
  const { project } = await openStored();

  const { libraries } = await json(project, "list");

  const ready = {
    state: "ready",
    version: "1.0.0",
    requested: true,
    integrity: expect.stringMatching(/^tree-sha256:/),
  };
  expect(libraries).toMatchObject([
    { ...ready, name: "app", kind: "haxelib", follows: "^1.0", dependencies: ["base"] },
    { ...ready, name: "base", kind: "haxelib", requested: false },
    { ...ready, name: "cloned", kind: "git", follows: "HEAD" },
    { ...ready, name: "hooked", kind: "haxelib" },
    { ...ready, name: "hub", kind: "github", follows: "HEAD" },
    { ...ready, name: "inhouse", kind: "haxelib", source: expect.stringContaining("registry.example.test") },
    { ...ready, name: "lab", kind: "gitlab", follows: "HEAD" },
    { name: "linked", kind: "dev", state: "dev", version: "9.0.0" },
    { ...ready, name: "swapped", kind: "haxelib" },
    { ...ready, name: "tool", kind: "haxelib" },
    { ...ready, name: "ui", kind: "github", tag: "v1.0.0", source: expect.stringMatching(/&path:ui$/) },
    { ...ready, name: "unhashed", kind: "haxelib", integrity: null },
    { name: "vendored", kind: "submodule", source: "submodule:vendor/vendored" },
    { ...ready, name: "zipped", kind: "http", source: "http://files.example.test/zipped.zip" },
  ]);
});

test("update follows the stored range, keeps the user's lines, and downloads only the new version", async () => {
  const { world, project } = await openStored();
  world.haxelib.publish(
    ...["1.1.0", "2.0.0"].map((version) => library("app", version, { dependencies: { base: "" } })),
  );
  const before = project.files();

  await ok(project.hxlock("update", "app"));

  expect(project.files()).toEqual({ ...before, "haxe_libraries/app.hxml": project.lock("app") });
  expect(project.lock("app")).toContain("# @follow: ^1.0\n");
  expect(project.lock("app")).toContain("# A line of my own\n-D mine");
  expect(project.lock("app")).not.toContain("app_extra");
  expect(world.haxelib.files.requests).toHaveLength(1);
  expect(await build(project)).toBe(OUTPUT.replace("app@1.0.0", "app@1.1.0").replace("with both defines\n", ""));
});

test("dev --off brings back the earlier pin, from the cache", async () => {
  const { world, project } = await openStored();
  const previous = Buffer.from(/@previous: (.*)/.exec(project.lock("linked"))[1], "base64").toString();

  await ok(project.hxlock("dev", "linked", "--off"));

  expect(project.lock("linked")).toBe(previous);
  expect(await build(project)).toBe(OUTPUT.replace(DEV_WARNING, "").replace("linked@9.0.0", "linked@1.0.0"));
  expect(world.requests).toEqual([]);
});

test("remove --prune takes a dependency along, and cache prune keeps what the known projects pin", async () => {
  const { world, project, other } = await openStored();
  const { "haxe_libraries/app.hxml": _app, "haxe_libraries/base.hxml": _base, ...rest } = project.files();
  const cached = world.machine.cachedFiles();

  await ok(project.hxlock("remove", "app", "--prune"));
  await ok(other.hxlock("cache", "prune"));

  expect(project.files()).toEqual(rest);
  expect(world.machine.cachedFiles()).toEqual(cached.filter((path) => !/^(app|base)\//.test(path)));
  expect(await build(other)).toBe("swapped, as first published\n");
  expect(world.requests).toEqual([]);
});

describe("the mirror of commit 0b578f2", () => {
  test("restores every library with the origins stopped", async () => {
    const { world, project, mirror } = await openStored("none");
    const before = readFiles(mirror);
    await world.stopServers();

    await ok(project.with({ env: { HXLOCK_MIRROR: mirror } }).hxlock("download"));

    expect(await build(project)).toBe(OUTPUT);
    expect(hookRuns(project)).toBe("ran\n");
    await ok(project.hxlock("verify"));
    expect(readFiles(mirror)).toEqual(before);
  });

  test("needs nothing added, and hands its toolchain on to another", async () => {
    const { world, project, mirror } = await openStored();
    const before = readFiles(mirror);
    const second = world.folder();
    await ok(project.hxlock("dev", "linked", "--off"));
    await world.stopServers();

    const again = await ok(project.hxlock("mirror", mirror, "--platform", "win32-x64"));
    await ok(project.with({ env: { HXLOCK_MIRROR: mirror } }).hxlock("mirror", second, "--platform", "win32-x64"));

    expect(again.stdout).toBe("");
    expect(readFiles(mirror)).toEqual(before);
    expect(Object.keys(readFiles(second))).toEqual(expect.arrayContaining(Object.keys(before)));
  });
});
