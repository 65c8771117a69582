import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { executable, type Files, writeFiles } from "../../fixtures/builders/files.ts";
import { readHost } from "../../src/base/host.ts";
import { shimOwner } from "../../src/toolchain/system.ts";
import {
  batchLauncher,
  ensureLaunchers,
  isolateCompiler,
  launcherSource,
} from "../../src/toolchain/windows-launchers.ts";

const BINS = ["haxe", "haxelib", "hxlock", "lix", "neko"];
const CSC = "Microsoft.NET/Framework64/v4.0.30319/csc.exe";

function folderWith(files: Files): string {
  const dir = mkdtempSync(join(tmpdir(), "hxlock-"));
  onTestFinished(() => rmSync(dir, { recursive: true, force: true }));
  writeFiles(dir, files);
  return dir;
}

const hostAt = (root: string) => ({
  ...readHost(join(root, "bin")),
  env: { SystemRoot: root, PATH: process.env.PATH },
});
const filesEndingIn = (dir: string, ending: string) =>
  readdirSync(dir)
    .filter((name) => name.endsWith(ending))
    .sort();

test("the launcher's source holds both paths verbatim, and starts Node without a shell", () => {
  const source = launcherSource("C:\\Program Files\\nodejs\\node.exe", "C:\\Users\\Zoë\\new\\bin");

  expect(source).toContain('new ProcessStartInfo(@"C:\\Program Files\\nodejs\\node.exe",');
  expect(source).toContain('Path.Combine(@"C:\\Users\\Zoë\\new\\bin", name)');
  expect(source).toContain('SetEnvironmentVariable("HXLOCK_LAUNCHER"');
  expect(source).toContain("UseShellExecute = false");
});

test("a batch launcher quotes its paths and doubles their percent signs", () => {
  expect(batchLauncher("C:\\R & D\\node.exe", "C:\\100%\\haxe")).toBe(
    '@"C:\\R & D\\node.exe" -- "C:\\100%%\\haxe" %*\r\n',
  );
});

test("a batch launcher spells the home folder as a variable, which cmd.exe can't misread", () => {
  expect(batchLauncher("C:\\Users\\Zoë2\\node.exe", "c:\\users\\Zoë\\haxe", "C:\\Users\\Zoë")).toContain(
    'Zoë2\\node.exe" -- "%USERPROFILE%\\haxe"',
  );
});

test("without a C# compiler there are batch files, which are never taken for the real tools", async () => {
  const root = folderWith({});

  const dir = await ensureLaunchers(hostAt(root), root);

  expect(readdirSync(dir).sort()).toEqual(BINS.map((name) => `${name}.cmd`));
  expect(shimOwner(join(dir, "haxe.cmd"))).toBe("hxlock");
  expect(await ensureLaunchers({ ...hostAt(root), nodePath: "another node" }, root)).not.toBe(dir);
});

test.runIf(process.platform !== "win32")(
  "each bin gets the compiled launcher, built once (a script stands in for csc)",
  async () => {
    const root = folderWith({
      [CSC]: executable('#!/bin/sh\necho >> "$SystemRoot/runs"\ncp launcher.cs launcher.exe'),
    });

    const dir = await ensureLaunchers(hostAt(root), root);

    expect(filesEndingIn(dir, ".exe")).toEqual([...BINS, "launcher"].sort().map((name) => `${name}.exe`));
    expect(await ensureLaunchers(hostAt(root), root)).toBe(dir);
    expect(readFileSync(join(root, "runs"), "utf8")).toBe("\n");
  },
);

test("the compiler runs from a folder without haxelib.exe, and its own folder stays as lix expects", async () => {
  const root = folderWith({ "v/haxe.exe": "compiler", "v/haxelib.exe": "", "v/libpcre.DLL": "", "v/std/Std.hx": "" });

  const twin = await isolateCompiler(join(root, "v", "haxe.exe"), root);

  expect(readdirSync(dirname(twin)).sort()).toEqual(["haxe.exe", "libpcre.DLL"]);
  expect(readFileSync(twin, "utf8")).toBe("compiler");
  expect(readdirSync(join(root, "v")).sort()).toEqual(["haxe.exe", "haxelib.exe", "libpcre.DLL", "std"]);
  expect(await isolateCompiler(twin, root)).toBe(twin);
});
