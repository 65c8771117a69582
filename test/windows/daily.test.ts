import { appendFileSync, existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import manifest from "../../package.json" with { type: "json" };
import { library, ok, program, under, zip } from "../support/index.ts";
import { createWindows, STAND_IN_VERSION, standInOutput } from "./support/index.ts";

test("a global npm install gives cmd.exe all five commands", async () => {
  const project = (await createWindows()).project();

  const { stdout } = await ok(project.cmd("hxlock --version && lix scope && haxe a && haxelib version && neko b"));

  expect(stdout).toContain(`${manifest.version}\n[local] ${project.windowsPath()}\n`);
  expect(stdout).toContain(standInOutput("haxe.exe", "a") + standInOutput("haxelib.exe", "version"));
  expect(stdout).toContain(standInOutput("neko.exe", "b"));
});

test("install writes the lock files that Linux writes, and the shims read them", async () => {
  const windows = await createWindows();
  const { world } = windows;
  world.haxelib.publish(library("foo", "1.0.0", { dependencies: { bar: "" } }), library("bar", "2.0.0"));
  world.github.repository("team/hub", library("hub", "3.0.0", { files: { "src/é ü/Zoë.txt": "line\r\n" } }));
  const project = windows.project(program("foo"));
  const onLinux = world.project();
  await ok(onLinux.hxlock("install", "foo", "gh:team/hub"));

  const { stdout } = await ok(project.cmd("hxlock install foo gh:team/hub"));

  expect(stdout).toMatch(/^\+ bar 2\.0\.0\n\+ foo 1\.0\.0\n\+ hub 3\.0\.0/);
  for (const name of ["foo", "bar", "hub"]) expect(project.lock(name)).toBe(onLinux.lock(name));
  const cache = windows.windowsPath(windows.cache);
  expect(cache).toMatch(/^C:\\users\\Zoë Müller \w+\\AppData\\Roaming\\haxe\\haxe_libraries$/);
  const bar = ["-cp", `${cache}/bar/2.0.0/haxelib/src`, "-D", "bar=2.0.0"];
  const foo = ["-cp", `${cache}/foo/1.0.0/haxelib/src`, "-D", "foo=1.0.0"];
  expect((await project.cmd("haxe build.hxml")).stdout).toBe(
    standInOutput("haxe.exe", ...bar, ...foo, "-main", "Main", "--interp"),
  );
  expect((await project.cmd("haxelib path bar")).stdout).toBe(`${cache}\\bar\\2.0.0\\haxelib\\src/\n-D bar=2.0.0\n`);
});

test("download restores a project from Linux with its compiler, and verify notices damage", async () => {
  const windows = await createWindows({ toolchain: false });
  const { world } = windows;
  world.haxelib.publish(library("foo", "1.0.0"));
  world.haxeOrg.release(STAND_IN_VERSION, { files: windows.standIns("haxe.exe", "haxelib.exe") });
  const neko = zip(under("neko/", windows.standIns("neko.exe", "std.ndll")));
  world.github.releaseAsset("HaxeFoundation/neko", "v2-4-1", "neko-2.4.1-win64.zip", () => neko);
  const onLinux = world.project();
  await ok(onLinux.hxlock("install", "foo"));
  // As git checks it out on Windows.
  const project = windows.project({ "haxe_libraries/foo.hxml": onLinux.lock("foo").replaceAll("\n", "\r\n") });

  expect((await ok(project.hxlock("download"))).stderr).toContain("Downloaded haxelib:foo#1.0.0");

  expect((await project.cmd("haxe a && neko b")).stdout).toBe(
    standInOutput("haxe.exe", "a") + standInOutput("neko.exe", "b"),
  );
  expect((await ok(project.hxlock("verify"))).stderr).toContain("Verified 1 library");
  const folder = join(windows.cache, "foo/1.0.0/haxelib");
  appendFileSync(join(folder, "src/Foo.hx"), "// edited");
  rmSync(join(folder, "haxelib.json"));
  const damaged = await project.hxlock("verify");
  expect(damaged.code).not.toBe(0);
  expect(damaged.stdout + damaged.stderr).toMatch(/changed.*src\/Foo\.hx[\s\S]*missing.*haxelib\.json/);
  await ok(project.hxlock("download", "--force"));
  expect(existsSync(join(folder, "haxelib.json"))).toBe(true);
});

test("a hook runs in cmd.exe, in the library's folder, with our shims", async () => {
  const windows = await createWindows();
  const postDownload = "haxe ${DOWNLOAD_LOCATION} do:folder && echo made> made.txt";
  windows.world.haxelib.publish(library("foo", "1.0.0", { manifest: { postDownload } }));
  const folder = join(windows.cache, "foo/1.0.0/haxelib");

  const { stderr } = await ok(windows.project().hxlock("install", "foo"));

  const location = windows.windowsPath(folder);
  expect(stderr.replaceAll("/", "\\")).toContain(`${standInOutput("haxe.exe", location, "do:folder")}in ${location}\n`);
  expect(existsSync(join(folder, "made.txt"))).toBe(true);
});

test("a run script starts in its library's folder, and gets the caller's as its last argument", async () => {
  const windows = await createWindows();
  windows.world.haxelib.publish(library("tool", "1.0.0", { files: { "run.n": "NEKO" } }));
  const project = windows.project();
  await ok(project.hxlock("install", "tool"));
  const args = ["a b", "do:folder", "do:variable=HAXELIB_RUN_NAME", "do:exit=7"];

  const result = await project.haxelib("run", "tool", ...args);

  const folder = windows.windowsPath(join(windows.cache, "tool/1.0.0/haxelib"));
  const started = standInOutput("neko.exe", `${folder}\\run.n`, ...args, `${project.windowsPath()}/`);
  expect(result).toEqual({ code: 7, stdout: `${started}in ${folder}\nHAXELIB_RUN_NAME=tool\n`, stderr: "" });
});

test("the command of update --test runs in cmd.exe, and its shims see the trial's pins", async () => {
  const windows = await createWindows();
  const { haxelib } = windows.world;
  const tool = (version) => library("tool", version, { files: { "run.n": "" } });
  haxelib.publish(tool("1.0.0"));
  const project = windows.project();
  await ok(project.hxlock("install", "tool"));
  haxelib.publish(...["1.1.0", "1.2.0", "1.3.0"].map(tool));

  const line = "tool go >> seen.txt && (haxelib path tool:1.0.0 || haxelib path tool:1.1.0)";
  const { stdout } = await ok(project.hxlock("update", "--test", line));

  expect(stdout).toMatch(/^~ tool 1.0.0 -> 1.1.0\ntool 1.2.0 is held back/);
  expect(project.read("seen.txt")).toMatch(/tool.1\.0\.0.*run\.n.*tool.1\.3\.0.*run\.n/s);
});
