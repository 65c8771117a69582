import { constants, type Stats } from "node:fs";
import { dirname, join } from "node:path";
import { mkdirSync, mkdtempSync, renameSync, rmdirSync, rmSync, symlinkSync, writeFileSync } from "./disk.ts";
import { isDryRun } from "./dry-run.ts";
import { systemCode } from "./errors.ts";
import { accessSync, existsSync, kindOf, readNames, statSync } from "./reads.ts";
import { deferCleanup } from "./signals.ts";

/** A shim asks `kindOf` or `stampIfPresent` instead, whose answers can be recorded. */
export function statIfPresent(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

export function isDirectory(path: string): boolean {
  return kindOf(path) === "folder";
}

export function isFile(path: string): boolean {
  return kindOf(path) === "file";
}

/** The names in a folder, and none when there is no folder. */
export function listFolder(path: string): string[] {
  try {
    return readNames(path);
  } catch (error) {
    if (["ENOENT", "ENOTDIR"].includes(systemCode(error) ?? "")) return [];
    throw error;
  }
}

/** Whether this user may add to a folder, or create it. */
export function isWritable(folder: string): boolean {
  if (!existsSync(folder) && dirname(folder) !== folder) return isWritable(dirname(folder));
  try {
    accessSync(folder, constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

export function removeTree(path: string): void {
  rmSync(path, { recursive: true, force: true, maxRetries: 3 });
}

export function removeIfEmpty(folder: string): boolean {
  try {
    rmdirSync(folder);
    return true;
  } catch {
    return false;
  }
}

const ATTEMPTS = 7;

/** Repeats a file operation for up to 2.5 s while it fails with one of these codes. */
export function retrying(codes: readonly string[], operation: () => void): void {
  for (let attempt = 1; ; attempt++) {
    try {
      operation();
      return;
    } catch (error) {
      if (attempt === ATTEMPTS || !codes.includes(systemCode(error) ?? "")) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20 * 2 ** attempt);
    }
  }
}

/** Virus scanners and indexers on Windows hold new files open for a moment, which fails a rename. */
export function renameWithRetry(from: string, to: string): void {
  retrying(["EPERM", "EACCES", "EBUSY"], () => renameSync(from, to));
}

/** Readers see the old content or the new, never a part. `temporary` must be on the same file system. */
export function writeAtomically(path: string, content: string | Buffer, temporary?: string, mode?: number): void {
  const staged = temporary ?? `${path}.${process.pid}-${Math.random().toString(36).slice(2)}.tmp`;
  mkdirSync(dirname(path), { recursive: true });
  try {
    writeFileSync(staged, content, { mode });
    renameWithRetry(staged, path);
  } catch (error) {
    rmSync(staged, { force: true });
    throw error;
  }
}

/** For notes that only save work later: a read-only or full disk must not fail the command. */
export function tryToWrite(path: string, content: string): void {
  if (isDryRun()) return;
  try {
    writeAtomically(path, content);
  } catch (error) {
    if (!systemCode(error)) throw error;
  }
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
    if (["EPERM", "ENOTSUP", "EISDIR"].includes(systemCode(error) ?? "")) return false;
    throw error;
  }
}
