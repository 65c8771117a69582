import { closeSync, constants, fsync, fsyncSync, type Stats } from "node:fs";
import { dirname, join, resolve } from "node:path";
import {
  chmodSync,
  chownSync,
  mkdirSync,
  mkdtempSync,
  openForWriting,
  renameSync,
  rmdirSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "./disk.ts";
import { isDryRun } from "./dry-run.ts";
import { hasCode, ignoringSystemErrors, succeeds, unlessBroken, unlessCode } from "./errors.ts";
import { RUNS_ON_WINDOWS } from "./host.ts";
import { deferCleanup } from "./process/signals.ts";
import {
  accessSync,
  existsSync,
  kindOf,
  lstatSync,
  openSync,
  readFileSync,
  readlinkSync,
  readNames,
  readStart,
  realPath,
  statSync,
} from "./reads.ts";

/** A shim asks `kindOf` or `stampIfPresent` instead, whose answers can be recorded. */
export function statIfPresent(path: string): Stats | undefined {
  return unlessBroken(() => statSync(path, { throwIfNoEntry: false }));
}

export function isDirectory(path: string): boolean {
  return kindOf(path) === "folder";
}

export function isFile(path: string): boolean {
  return kindOf(path) === "file";
}

export const isLink = (path: string): boolean => lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink() ?? false;

/** A power cut can leave a file empty, or with zeros in place of its content. */
export function isHollow(path: string): boolean {
  return isFile(path) && !readStart(path).some(Boolean) && !readFileSync(path).some(Boolean);
}

/** The names in a folder, and none when there is no folder. */
export function listFolder(path: string): string[] {
  return unlessCode(["ENOENT", "ENOTDIR"], () => readNames(path)) ?? [];
}

/** Whether this user may add to a folder, or create it. */
export function isWritable(folder: string): boolean {
  if (!existsSync(folder) && dirname(folder) !== folder) return isWritable(dirname(folder));
  return succeeds(() => accessSync(folder, constants.W_OK));
}

export function removeTree(path: string): void {
  rmSync(path, { recursive: true, force: true, maxRetries: 3 });
}

export function removeIfEmpty(folder: string): boolean {
  return succeeds(() => rmdirSync(folder));
}

const ATTEMPTS = 7;

/** Repeats a file operation for up to 2.5 s while it fails with one of these codes. */
export function retrying(codes: readonly string[], operation: () => void): void {
  for (let attempt = 1; ; attempt++) {
    try {
      operation();
      return;
    } catch (error) {
      if (attempt === ATTEMPTS || !hasCode(error, ...codes)) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20 * 2 ** attempt);
    }
  }
}

/** Virus scanners and indexers on Windows hold new files open for a moment, which fails a rename. */
export function renameWithRetry(from: string, to: string): void {
  retrying(["EPERM", "EACCES", "EBUSY"], () => renameSync(from, to));
}

/** Windows flushes only what is open for writing, and so no folder. */
function openToFlush(path: string): number | undefined {
  if (!RUNS_ON_WINDOWS) return openSync(path, "r");
  return isDirectory(path) ? undefined : openForWriting(path, "r+");
}

/** Some file systems have no such operation. */
function unlessUnsupported(error: unknown): void {
  if (!hasCode(error, "EINVAL", "ENOTSUP")) throw error;
}

/** Waits until a file, or a folder's list of names, would survive a power cut. */
export function flush(path: string): void {
  const fd = openToFlush(path);
  if (fd === undefined) return;
  try {
    fsyncSync(fd);
  } catch (error) {
    unlessUnsupported(error);
  } finally {
    closeSync(fd);
  }
}

/** As `flush`, for many files at once, which lets the disk take several in one go. */
export async function flushAll(paths: readonly string[]): Promise<void> {
  const pending = paths.values();
  const work = async (): Promise<void> => {
    for (const path of pending) {
      const fd = openToFlush(path) as number;
      await process
        .getBuiltinModule("node:util")
        .promisify(fsync)(fd)
        .catch(unlessUnsupported)
        .finally(() => closeSync(fd));
    }
  };
  await Promise.all(Array.from({ length: 8 }, work));
}

const unfinishedName = (path: string): string => `${path}.${process.pid}-${Math.random().toString(36).slice(2)}.tmp`;

/** Whether a name is that of what a killed `writeAtomically` leaves. */
export const isUnfinishedWrite = (name: string): boolean => /\.\d+-[a-z0-9]+\.tmp$/.test(name);

interface WriteOptions {
  /** Where it is written first, on the same file system. */
  staged?: string;
  mode?: number;
  /** Gets the written file before it has its name. */
  finish?: (staged: string) => void;
}

/** Readers see the old content or the new, never a part. */
export function writeAtomically(path: string, content: string | Buffer, options: WriteOptions = {}): void {
  const { staged = unfinishedName(path), mode, finish } = options;
  mkdirSync(dirname(path), { recursive: true });
  try {
    writeFileSync(staged, content, { mode });
    finish?.(staged);
    renameWithRetry(staged, path);
  } catch (error) {
    rmSync(staged, { force: true });
    throw error;
  }
}

/** The one way to write a user's file: whole or not at all, even in a power cut. Its mode, owner and symbolic links stay. */
export function writeUserFile(path: string, content: string | Buffer, mode?: number): void {
  const real = isFile(path) ? realPath(path) : danglingTarget(path);
  const old = statIfPresent(real);
  if (old) accessSync(real, constants.W_OK);
  const finish = (staged: string): void => {
    flush(staged);
    if (old && mode === undefined) chmodSync(staged, old.mode);
    if (old && process.geteuid?.() === 0) chownSync(staged, old.uid, old.gid);
  };
  writeAtomically(real, content, { mode: mode ?? old?.mode, finish });
}

const danglingTarget = (path: string): string => (isLink(path) ? resolve(dirname(path), readlinkSync(path)) : path);

/** For notes that only save work later: a read-only or full disk must not fail the command. */
export function tryToWrite(path: string, content: string): void {
  if (!isDryRun()) ignoringSystemErrors(() => writeAtomically(path, content));
}

/** A new folder that goes when this process ends, or when `remove` is called. */
export function makeTemporaryFolder(): { dir: string; remove(): void } {
  const dir = mkdtempSync(join(process.getBuiltinModule("node:os").tmpdir(), "hxlock-"));
  return { dir, remove: deferCleanup(() => removeTree(dir)) };
}

/** False on a disk without links, such as exFAT, and on Windows outside developer mode, except for a junction. */
export function tryToLink(target: string, path: string, type?: "junction"): boolean {
  try {
    symlinkSync(target, path, type);
    return true;
  } catch (error) {
    // Node gives EISDIR for Windows's "incorrect function".
    if (hasCode(error, "EPERM", "ENOTSUP", "EISDIR")) return false;
    throw error;
  }
}
