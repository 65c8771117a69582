import { join } from "node:path";
import { tryToWrite } from "../base/files.ts";
import type { EntryRecord, LibraryCache } from "./entries.ts";
import { RECORD_FILE } from "./entries.ts";
import type { FolderWant } from "./folder-state.ts";
import { folderState, listBuildFiles } from "./folder-state.ts";
import { hashFile } from "./tree-hash.ts";
// Hooks and a library's own tool add files to its folder. Noting them lets `verify` tell them from anyone else's.

/** The unlocked files that could change a build, with their hashes. `others` were there before, and are not made. */
export function madeFiles(
  cache: LibraryCache,
  want: FolderWant,
  record: EntryRecord,
  others: ReadonlySet<string> = new Set(),
): Record<string, string> {
  const path = cache.pathOf(want.into);
  const locked = cache.lockedFiles(want.into, record.integrity);
  const isMade = (file: string): boolean =>
    !locked?.has(file) && (!others.has(file) || Object.hasOwn(record.made ?? {}, file));
  const made = listBuildFiles(path, want.use).filter(isMade);
  return Object.fromEntries(made.map((file) => [file, hashFile(join(path, file)) ?? ""]));
}

/** Runs a library's own tool, and notes the files that it adds. */
export async function notingMadeFiles<T>(cache: LibraryCache, want: FolderWant, work: () => Promise<T>): Promise<T> {
  const path = cache.pathOf(want.into);
  if (!cache.readRecord(want.into)?.made) return work();
  const before = new Set(listBuildFiles(path, want.use));
  const result = await work();
  const { status, record } = folderState(cache, want);
  if (status !== "ready" || !record?.made) return result;
  const isQuiet =
    Object.keys(record.made).length === 0 && listBuildFiles(path, want.use).every((file) => before.has(file));
  // Without the mutex, this may overwrite a newer record. The folder then counts as unchecked, and is rehashed.
  if (!isQuiet)
    tryToWrite(
      join(cache.recordDir(want.into), RECORD_FILE),
      JSON.stringify({ ...record, made: madeFiles(cache, want, record, before) }),
    );
  return result;
}
