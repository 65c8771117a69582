// All reading of the disk, so that a record misses no input. A test keeps all other files from Node's own functions.

import fs from "node:fs";
import { systemCode } from "./errors.ts";
import { type FileInput, type FileKind, forgoRecord, noteFile, type Stamp } from "./inputs.ts";
import type { PendingFiles } from "./pending-files.ts";

/** How much of a program `readStart` gives. The launcher has the same number. */
const START_BYTES = 2048;

let pending: PendingFiles | undefined;

/** While `work` runs, reading a file, its kind or a folder's names gives what these changes will leave. */
export async function readingThrough<T>(files: PendingFiles, work: () => Promise<T>): Promise<T> {
  const outer = pending;
  readThrough(files);
  try {
    return await work();
  } finally {
    pending = outer;
  }
}

/** The same for the rest of this process. */
export function readThrough(files: PendingFiles | undefined): void {
  forgoRecord();
  pending = files;
}

const isPending = (path: string): boolean => pending?.has(path) ?? false;

function pendingContent(path: string): Buffer {
  const content = pending?.get(path);
  if (content) return content;
  throw Object.assign(new Error(`${path} is being deleted`), { code: "ENOENT", path });
}

/** Runs a read, and notes what it saw, or that nothing is there. */
function noted<Seen extends FileInput["seen"]>(look: FileInput["look"], path: string, read: () => Seen): Seen {
  try {
    const seen = read();
    noteFile({ look, path, seen } as FileInput);
    return seen;
  } catch (error) {
    if (systemCode(error) === "ENOENT") noteFile({ look: "kind", path, seen: undefined });
    else forgoRecord();
    throw error;
  }
}

function status(path: string): fs.Stats | undefined {
  try {
    return fs.statSync(path, { throwIfNoEntry: false });
  } catch (error) {
    if (systemCode(error) !== "ENOTDIR") forgoRecord();
    return undefined;
  }
}

const kindIn = (stats: fs.Stats): FileKind => (stats.isFile() ? "file" : stats.isDirectory() ? "folder" : "other");

/** Follows links. Undefined when nothing is there. */
export function kindOf(path: string): FileKind | undefined {
  if (isPending(path)) return pending?.get(path) && "file";
  const stats = status(path);
  const seen = stats ? kindIn(stats) : pending?.hasFolder(path) ? "folder" : undefined;
  noteFile({ look: "kind", path, seen });
  return seen;
}

export const existsSync = (path: string): boolean => kindOf(path) !== undefined;

/** Prefer `kindOf` where that is enough: an answer that used a stamp lapses with any change of the file. */
export function stampIfPresent(path: string): Stamp | undefined {
  const stats = isPending(path) ? undefined : status(path);
  if (!stats) return void noteFile({ look: "kind", path, seen: undefined });
  const { ino, size, mtimeMs, ctimeMs, birthtimeMs, mode } = stats;
  const seen = { kind: kindIn(stats), isExecutable: (mode & 0o111) !== 0, ino, size, mtimeMs, ctimeMs, birthtimeMs };
  noteFile({ look: "stamp", path, seen });
  return seen;
}

export function readFileSync(path: string): Buffer;
export function readFileSync(path: string, encoding: BufferEncoding): string;
export function readFileSync(path: string, encoding?: BufferEncoding): Buffer | string {
  const bytes = noted("content", path, () => (isPending(path) ? pendingContent(path) : fs.readFileSync(path)));
  return encoding ? bytes.toString(encoding) : bytes;
}

function readFirst(path: string, most: number): Buffer {
  const fd = fs.openSync(path, "r");
  try {
    const stats = fs.fstatSync(fd);
    // A pipe or a device doesn't tell its size, and may have no end.
    const bytes = Buffer.allocUnsafe(stats.isFile() ? Math.min(most, stats.size) : most);
    let size = 0;
    for (let read = 1; read > 0 && size < bytes.length; size += read)
      read = fs.readSync(fd, bytes, size, bytes.length - size, null);
    return bytes.subarray(0, size);
  } finally {
    fs.closeSync(fd);
  }
}

/** A file's content, cut off after `most` bytes. */
export function readUpTo(path: string, most: number): Buffer {
  return noted("content", path, () => (isPending(path) ? pendingContent(path) : readFirst(path, most)));
}

/** The first bytes of a file, which tell what kind of program it is. */
export function readStart(path: string): Buffer {
  return noted("start", path, () => readFirst(path, START_BYTES));
}

export function readNames(path: string): string[] {
  if (pending?.hasFolder(path)) return pending.namesIn(path, status(path)?.isDirectory() ? fs.readdirSync(path) : []);
  // A copy, since callers sort it.
  return [...noted("names", path, () => fs.readdirSync(path))];
}

/** The path without links, as the system gives it. */
export function realPath(path: string): string {
  return noted("real path", path, () => fs.realpathSync.native(path));
}

/** For the reads that a launcher can't repeat. */
function unrecorded<Read extends (...args: never[]) => unknown>(read: Read): Read {
  return ((...args) => {
    forgoRecord();
    return read(...args);
  }) as Read;
}

export const accessSync = unrecorded(fs.accessSync);
export const lstatSync = unrecorded(fs.lstatSync);
export const openSync = unrecorded(fs.openSync);
export const readdirSync = unrecorded(fs.readdirSync);
export const readlinkSync = unrecorded(fs.readlinkSync);
export const realpathSync = unrecorded(fs.realpathSync);
export const statSync = unrecorded(fs.statSync);
