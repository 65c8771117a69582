import { join } from "node:path";
import { isDirectory, removeTree, tryToWrite, writeAtomically } from "../base/files.ts";
import { lstatSync } from "../base/reads.ts";
import { HOOK_OUTPUT, type LibraryCache, RECORD_FILE } from "./entries.ts";
import { type FolderWant, folderState, isSource, listBuildFiles } from "./folder-state.ts";
import { type FileHashes, hashFile, listFiles, parseFileList } from "./tree-hash.ts";

// Hooks and a library's own tool change the files in its folder. Noting that tells their work from anyone else's.

function stampOf(path: string): string {
  const stats = lstatSync(path, { throwIfNoEntry: false });
  return `${stats?.size} ${stats?.mtimeMs} ${stats?.ctimeMs}`;
}

/** Gives a function that tells which of the listed files have come, changed or gone since, with "" as the hash of the last. */
function watch(folder: string, list: () => string[]): () => [file: string, hash: string, isNew: boolean][] {
  const stampsOf = (files: string[]) => new Map(files.map((file) => [file, stampOf(join(folder, file))]));
  const before = stampsOf(list());
  return () => {
    const after = stampsOf(isDirectory(folder) ? list() : []);
    return [...new Set([...before.keys(), ...after.keys()])]
      .filter((file) => before.get(file) !== after.get(file))
      .map((file) => [file, hashFile(join(folder, file)) ?? "", !before.has(file)]);
  };
}

const lockedIn = (cache: LibraryCache, into: string): FileHashes => parseFileList(cache.readFileList(into));

export function writeHookOutput(cache: LibraryCache, into: string, output: FileHashes): void {
  writeAtomically(join(cache.recordDir(into), HOOK_OUTPUT), JSON.stringify(Object.fromEntries(output)));
}

/** Runs a hook or a build step, and notes what it writes, except into a file that someone else has added. */
export async function notingHookOutput<T>(cache: LibraryCache, into: string, work: () => Promise<T>): Promise<T> {
  const changes = watch(cache.pathOf(into), () => listFiles(cache.pathOf(into)));
  try {
    return await work();
  } finally {
    const [output, locked] = [cache.hookOutput(into), lockedIn(cache, into)];
    for (const [file, hash, isNew] of changes())
      if (isNew || output.has(file) || locked.has(file)) output.set(file, hash);
    writeHookOutput(cache, into, output);
  }
}

/** Runs a library's own tool for a project, and notes what it does to the files that a build checks. */
export async function notingMadeFiles<T>(
  cache: LibraryCache,
  want: FolderWant,
  project: string,
  work: () => Promise<T>,
): Promise<T> {
  const path = cache.pathOf(want.into);
  if (!cache.readRecord(want.into)?.made) return work();
  const locked = lockedIn(cache, want.into);
  const changes = watch(path, () => [...locked.keys(), ...listBuildFiles(path, want.use)]);
  const result = await work();
  const { status, record } = folderState(cache, want);
  const changed = status === "ready" && record?.made ? changes() : [];
  if (changed.length === 0) return result;
  const made = { ...record?.made, ...Object.fromEntries(changed) };
  const hasOwnSources = changed.some(([file, hash]) => isSource(file, want.use) && hash !== locked.get(file));
  const noted = { ...record, made, ...(hasOwnSources && { madeFor: project }) };
  // Without the mutex, this may overwrite a newer record. The folder then counts as unchecked, and is rehashed.
  tryToWrite(join(cache.recordDir(want.into), RECORD_FILE), JSON.stringify(noted));
  if (hasOwnSources) removeTree(cache.readyNotes);
  return result;
}
