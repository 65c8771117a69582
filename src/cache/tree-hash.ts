import { closeSync, readSync } from "node:fs";
import { join } from "node:path";
import { systemCode } from "../base/errors.ts";
import { withForwardSlashes } from "../base/paths.ts";
import { lstatSync, openSync, readdirSync, readlinkSync } from "../base/reads.ts";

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

let readBuffer: Buffer | undefined;

/** A link counts as its target text. Gives undefined when there is neither file nor link. */
export function hashFile(path: string): string | undefined {
  try {
    const stats = lstatSync(path);
    if (stats.isSymbolicLink()) return sha256(withForwardSlashes(readlinkSync(path)));
    if (!stats.isFile()) return undefined;
  } catch (error) {
    if (["ENOENT", "ENOTDIR"].includes(systemCode(error) ?? "")) return undefined;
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

/** Every file and link below `root`. Links are not followed. */
export function listFiles(root: string, prefix = ""): string[] {
  return readdirSync(join(root, prefix), { withFileTypes: true }).flatMap((entry) =>
    entry.isDirectory() ? listFiles(root, `${prefix}${entry.name}/`) : [prefix + entry.name],
  );
}

export function hashFolder(root: string): FileHashes {
  return new Map(listFiles(root).map((path) => [path, hashFile(join(root, path)) ?? ""]));
}

export interface Differences {
  changed: string[];
  missing: string[];
}

/** Files that `expected` doesn't list are no difference: hooks and builds add their own. */
export function compareFolder(root: string, expected: FileHashes): Differences {
  const differences: Differences = { changed: [], missing: [] };
  for (const [path, digest] of expected) {
    const found = hashFile(join(root, path));
    if (found !== digest) differences[found === undefined ? "missing" : "changed"].push(path);
  }
  return differences;
}

export function isIntact(root: string, expected: FileHashes): boolean {
  const { changed, missing } = compareFolder(root, expected);
  return changed.length + missing.length === 0;
}

/** The files in a stored list, if it hashes to `integrity`. */
export function checkedFileList(text: string, integrity: string): FileHashes | undefined {
  return INTEGRITY_PREFIX + sha256(text) === integrity ? parseFileList(text) : undefined;
}
