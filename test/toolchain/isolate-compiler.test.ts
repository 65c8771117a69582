import { mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { type Files, writeFiles } from "../../fixtures/builders/files.ts";
import { isolateCompiler } from "../../src/toolchain/isolate-compiler.ts";

function folderWith(files: Files): string {
  const dir = mkdtempSync(join(tmpdir(), "hxlock-"));
  onTestFinished(() => rmSync(dir, { recursive: true, force: true }));
  writeFiles(dir, files);
  return dir;
}

test("the compiler runs from a folder without haxelib.exe, and its own folder stays as lix expects", async () => {
  const root = folderWith({ "v/haxe.exe": "compiler", "v/haxelib.exe": "", "v/libpcre.DLL": "", "v/std/Std.hx": "" });

  const twin = await isolateCompiler(join(root, "v", "haxe.exe"), root);

  expect(readdirSync(dirname(twin)).sort()).toEqual(["haxe.exe", "libpcre.DLL"]);
  expect(readFileSync(twin, "utf8")).toBe("compiler");
  expect(readdirSync(join(root, "v")).sort()).toEqual(["haxe.exe", "haxelib.exe", "libpcre.DLL", "std"]);
  expect(await isolateCompiler(twin, root)).toBe(twin);
});
