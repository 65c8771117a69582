import { expect, test } from "vitest";
import { type Environment, normalizeDrive } from "../../src/base/host.ts";
import { buildEnvironment, type EnvironmentPlan } from "../../src/toolchain/environment.ts";

const onWindows = (env: Environment): EnvironmentPlan => ({
  host: { env, platform: "win32", nodePath: "C:\\Program Files\\nodejs\\node.exe" },
  shimDir: "C:\\haxe\\shims",
  caller: { project: "D:\\my game", scopes: ["D:\\my game"], hooked: [] },
  isScopeChosen: false,
  repository: "C:\\haxe\\haxelib",
  settings: {},
  toolchain: { version: "4.3.7", haxe: "C:\\haxe\\4.3.7\\haxe.exe", std: "C:\\haxe\\4.3.7\\std" },
  nekoDir: "C:\\haxe\\neko",
});

const on = (platform: NodeJS.Platform, env: Environment): EnvironmentPlan => ({
  host: { env, platform, nodePath: "/node/bin/node" },
  shimDir: "/shims",
  caller: { project: "/game", scopes: ["/game"], hooked: [] },
  isScopeChosen: false,
  repository: "/haxe/haxelib",
  settings: {},
  toolchain: { version: "4.3.7", haxe: "/haxe/4.3.7/haxe", std: "/haxe/4.3.7/std" },
  nekoDir: "/neko",
});

test("on Windows the shims lead Path under its own spelling, and drive letters stay whole", () => {
  expect(buildEnvironment(onWindows({ Path: "C:\\Windows;D:\\tools", haxepath: "C:\\HaxeToolkit" }))).toEqual({
    Path: "C:\\haxe\\shims;C:\\haxe\\neko;C:\\Windows;D:\\tools;C:\\Program Files\\nodejs",
    HXLOCK_SCOPE: "D:\\my game",
    HXLOCK_CALLER: expect.stringContaining("my game"),
    HAXELIB_PATH: "C:\\haxe\\haxelib",
    haxepath: "C:\\haxe\\4.3.7",
    HAXE_VERSION: "4.3.7",
    HAXE_STD_PATH: "C:\\haxe\\4.3.7\\std",
    NEKOPATH: "C:\\haxe\\neko",
  });
});

test("Windows gets one PATH where there were several spellings, and Linux keeps them apart", () => {
  const spellings = (env: Environment) => Object.keys(env).filter((name) => /^path$/i.test(name));

  expect(spellings(buildEnvironment(onWindows({ path: "C:\\a", Path: "C:\\b" })))).toHaveLength(1);
  expect(buildEnvironment(on("linux", { Path: "x", PATH: "/bin" }))).toMatchObject({
    Path: "x",
    PATH: "/shims:/neko:/bin:/node/bin",
  });
});

test("each system's loader is told of Neko, and keeps what it knew", () => {
  expect(buildEnvironment(on("linux", { LD_LIBRARY_PATH: "/mine" })).LD_LIBRARY_PATH).toBe("/neko:/mine");
  expect(buildEnvironment(on("darwin", {})).DYLD_FALLBACK_LIBRARY_PATH).toBe("/neko:/usr/local/lib:/usr/lib");
});

test("nested calls don't make the variables grow", () => {
  const once = buildEnvironment(on("linux", { PATH: "/bin:/shims" }));

  expect(buildEnvironment(on("linux", once))).toEqual(once);
});

test("a drive letter has one spelling", () => {
  const paths = ["c:\\p", "C:\\p", "d:/p", "\\\\server\\p", "/c:/p"];

  expect(paths.map(normalizeDrive)).toEqual(["C:\\p", "C:\\p", "D:/p", "\\\\server\\p", "/c:/p"]);
});
