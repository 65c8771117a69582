// Node's zlib compresses differently from one version and processor to the next, so this is JavaScript's work.

import { zipSync } from "fflate";
import { readStart } from "../../../base/reads.ts";

/** A zip has local times, so this gives the same fields in every zone. */
const STAMP = new Date(2005, 9, 22, 12, 0, 0);
const UNIX = 3;
/** Haxelib drops modes, and Windows has none. */
const PLAIN_FILE = 0o100644 * 0x10000;

/** What a zip holds without its 64-bit extension, which Haxelib can't read. */
export const MAX_FILES = 0xffff;
export const MAX_BYTES = 2 ** 31 - 1;

/** The bytes depend on nothing but the paths, their order and the contents. The whole zip is held in memory. */
export function makeZip(files: readonly { path: string; content: Buffer }[]): Buffer {
  const entries = Object.fromEntries(files.map(({ path, content }) => [path, content]));
  const zip = zipSync(entries, { level: 9, mtime: STAMP, os: UNIX, attrs: PLAIN_FILE });
  return Buffer.from(zip.buffer, zip.byteOffset, zip.length);
}

/** A zip's first header has its signature, version, flags and method, and then its time. */
const stampOf = (zip: Buffer): string => zip.toString("hex", 0, 4) + zip.toString("hex", 10, 14);
const OUR_STAMP = stampOf(makeZip([{ path: "a", content: Buffer.alloc(0) }]));

/** Whether `makeZip` made this file. */
export const isPackedZip = (path: string): boolean => stampOf(readStart(path)) === OUR_STAMP;
