// A commit holds a pointer in place of each file that is kept in Git LFS, and the tree hash is of that pointer.
// It has the file's own hash, so the file may stand in its place and still be checked.
// Lock files and mirrors thus mean the same with and without the files.

import { unlessCode } from "../base/errors.ts";
import { lstatSync, readFileSync } from "../base/reads.ts";

/** Git LFS takes no larger file for a pointer. */
const LARGEST_POINTER = 1024;
const VERSION = "version https://git-lfs.github.com/spec/v1";
const POINTER =
  /^version https:\/\/git-lfs\.github\.com\/spec\/v1\r?\n(?:ext-.*\r?\n)*oid sha256:([0-9a-f]{64})\s+size (\d+)/;

export interface Pointer {
  /** The SHA-256 of the file. */
  oid: string;
  size: number;
}

/** `isPlain` unless an extension of git-lfs, or a hand, has written it. */
export function readPointer(path: string): (Pointer & { isPlain: boolean }) | undefined {
  const stats = unlessCode(["ENOTDIR"], () => lstatSync(path, { throwIfNoEntry: false }));
  if (!stats?.isFile() || stats.size > LARGEST_POINTER) return undefined;
  const text = readFileSync(path, "latin1");
  const [, oid, digits] = POINTER.exec(text) ?? [];
  const size = Number(digits);
  return oid ? { oid, size, isPlain: spellingsOf({ oid, size }).includes(text) } : undefined;
}

/** A quick look at a file's first bytes, which rules out nearly all others. */
export const mayBePointer = (start: Buffer): boolean => start[0] === VERSION.charCodeAt(0);

/** The text that git-lfs writes, and then what editors and git's line endings make of it. */
export function spellingsOf({ oid, size }: Pointer): string[] {
  const lines = [VERSION, `oid sha256:${oid}`, `size ${size}`];
  return ["\n", "\r\n"].flatMap((end) => [lines.join(end) + end, lines.join(end)]);
}
