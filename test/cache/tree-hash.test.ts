import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { formatFileList, hashFolder, integrityOf, parseFileList, sha256 } from "../../src/cache/tree-hash.ts";
import { onPosix, treeHash } from "../support/faults.ts";
import { executable, type Files, symlink, writeFiles } from "../support/index.ts";

function folderOf(files: Files): string {
  const dir = mkdtempSync(join(tmpdir(), "hxlock-"));
  onTestFinished(() => rmSync(dir, { recursive: true }));
  writeFiles(dir, files);
  return dir;
}

// Names whose order differs between bytes, UTF-16, locales, and a walk folder by folder.
const TRICKY = { "a/b": "1", "a-b": "2", "a.b": "", B: "3", "c d": "\r\n", "\uFF5E": "4", "😀": "5" };

test.runIf(process.platform === "linux")("the command in the docs gives the same hash (GNU coreutils)", () => {
  const cwd = folderOf(TRICKY);
  const command = "find . -type f -printf '%P\\0' | LC_ALL=C sort -z | xargs -0 sha256sum | sha256sum";

  const digest = execFileSync("sh", ["-c", command], { cwd, encoding: "utf8" }).slice(0, 64);

  expect(integrityOf(hashFolder(cwd))).toBe(`tree-sha256:${digest}`);
});

test("any set of names hashes as an independent computation does, and its list reads back", () => {
  const name = fc.string({ unit: "binary", minLength: 1 }).filter((text) => !/\n|\/$/.test(text));
  const property = fc.property(fc.dictionary(name, fc.string()), (files) => {
    const hashes = new Map(Object.entries(files).map(([path, content]) => [path, sha256(content)]));
    expect(integrityOf(hashes)).toBe(treeHash(files));
    expect(parseFileList(formatFileList(hashes))).toEqual(hashes);
  });
  fc.assert(property, { seed: 4, numRuns: 300 });
});

test.runIf(onPosix)("modes and empty folders don't count, and a link counts as its text (POSIX links)", () => {
  const folder = folderOf({ tool: executable("x"), "empty/": "", link: symlink("tool") });

  expect(integrityOf(hashFolder(folder))).toBe(treeHash({ tool: "x", link: "tool" }));
});
