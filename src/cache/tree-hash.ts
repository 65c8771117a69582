import { closeSync, readSync } from "node:fs";
import { join } from "node:path";
import { HxlockError, hasCode } from "../base/errors.ts";
import { withForwardSlashes } from "../base/paths.ts";
import { existsSync, lstatSync, openSync, readdirSync, readlinkSync } from "../base/reads.ts";
import { findMisfits, foldPath } from "./archive-paths.ts";
import { spellingsOf } from "./lfs-pointer.ts";

/** The SHA-256 of each file, by its path with forward slashes. */
export type FileHashes = Map<string, string>;

export const INTEGRITY_PREFIX = "tree-sha256:";

/** Loaded on first use, since a build with a full cache hashes nothing. */
const crypto = (): typeof import("node:crypto") => process.getBuiltinModule("node:crypto");

export function sha256(data: string | Buffer): string {
  return crypto().hash("sha256", data, "hex");
}

/** The lines that the integrity hashes, in the format of `sha256sum`. */
export function formatFileList(files: FileHashes): string {
  const paths = [...files.keys()].sort();
  // JavaScript's order differs from UTF-8's only for characters past U+FFFF.
  if (paths.some((path) => /[\uD800-\uDFFF]/.test(path))) {
    paths.sort((a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b)));
  }
  return paths.map((path) => `${files.get(path)}  ${path}\n`).join("");
}

export function parseFileList(text: string): FileHashes {
  const lines = text.split("\n").filter(Boolean);
  return new Map(lines.map((line) => [line.slice(66), line.slice(0, 64)]));
}

export function integrityOf(files: FileHashes): string {
  return INTEGRITY_PREFIX + sha256(formatFileList(files));
}

/** `remedy` says what to do if the new content is wanted after all. */
export function integrityMismatch(problem: string, expected: string, received: string, remedy: string): HxlockError {
  return new HxlockError(`${problem}\n  expected ${expected}\n  received ${received}`, {
    kind: "integrity",
    hint: `Nothing of it was kept or run. The publisher may have replaced it, or someone tampered with it. If you trust the new content, ${remedy}`,
  });
}

let readBuffer: Buffer | undefined;

/** A link counts as its target text. Gives undefined when there is neither file nor link. */
export function hashFile(path: string): string | undefined {
  try {
    const stats = lstatSync(path);
    if (stats.isSymbolicLink()) return sha256(withForwardSlashes(readlinkSync(path)));
    if (!stats.isFile()) return undefined;
  } catch (error) {
    if (hasCode(error, "ENOENT", "ENOTDIR")) return undefined;
    throw error;
  }
  readBuffer ??= Buffer.allocUnsafe(256 * 1024);
  const hasher = crypto().createHash("sha256");
  const fd = openSync(path, "r");
  try {
    for (let read = readSync(fd, readBuffer); read > 0; read = readSync(fd, readBuffer)) {
      hasher.update(readBuffer.subarray(0, read));
    }
  } finally {
    closeSync(fd);
  }
  return hasher.digest("hex");
}

/** The pointer of Git LFS that leads to a file whose hash is `oid`, if one of these hashes is of it. */
export function pointerTo(path: string, oid: string, locked: readonly (string | undefined)[]): string | undefined {
  return oid
    ? spellingsOf({ oid, size: lstatSync(path).size }).find((text) => locked.includes(sha256(text)))
    : undefined;
}

/** Every file and link below `root`. Links are not followed. */
export function listFiles(root: string, prefix = ""): string[] {
  return readdirSync(join(root, prefix), { withFileTypes: true }).flatMap((entry) =>
    entry.isDirectory() ? listFiles(root, `${prefix}${entry.name}/`) : [prefix + entry.name],
  );
}

export function hashFolder(root: string): FileHashes {
  return new Map(listFiles(root).map((path) => [path, hashFile(join(root, path)) ?? ""]));
}

/** In a library's folder, it has the files that the disk can't hold under their own names. */
export const RENAMED_FOLDER = ".hxlock-renamed";

export function renamedPath(path: string): string {
  return `${RENAMED_FOLDER}/${sha256(path).slice(0, 16)}-${path.slice(-60).replace(/\W/g, "_")}`;
}

/** Tells where each of a tree's files lies below `root`. */
export function fileFinder(root: string, files: FileHashes): (path: string) => string {
  const renamed = new Set<string>();
  if (existsSync(join(root, RENAMED_FOLDER))) {
    const listed = new Set(listFiles(root));
    for (const { path } of findMisfits(files.keys())) if (!listed.has(path)) renamed.add(path);
  }
  return (path) => join(root, renamed.has(path) ? renamedPath(path) : path);
}

/** As `listFiles`, but where the disk has made one folder of `Docs` and `docs`, a file keeps its path in `files`. */
export function listFilesAsIn(root: string, files: FileHashes): string[] {
  const listed = new Set(listFiles(root));
  const unlisted = [...files.keys()].filter((path) => !listed.has(path) && existsSync(join(root, path)));
  const spellings = new Map(unlisted.sort().map((path) => [foldPath(path), path]));
  return [...listed].map((path) => (files.has(path) ? path : (spellings.get(foldPath(path)) ?? path)));
}

/** The files in a stored list, if it hashes to `integrity`. */
export function checkedFileList(text: string, integrity: string): FileHashes | undefined {
  return INTEGRITY_PREFIX + sha256(text) === integrity ? parseFileList(text) : undefined;
}
