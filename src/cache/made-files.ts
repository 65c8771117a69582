import { join } from "node:path";
import { isDirectory, tryToWrite, writeAtomically } from "../base/files.ts";
import { lstatSync } from "../base/reads.ts";
import type { LibraryCache } from "./entries.ts";
import { HOOK_OUTPUT, RECORD_FILE } from "./entries.ts";
import type { FolderWant } from "./folder-state.ts";
import { folderState, listBuildFiles } from "./folder-state.ts";
import { hashFile, listFiles } from "./tree-hash.ts";

// Hooks and a library's own tool change the files in its folder. Noting that tells their work from anyone else's.

function stampsOf(folder: string, files: readonly string[]): Map<string, string> {
  return new Map(
    files.map((file) => {
      const stats = lstatSync(join(folder, file), { throwIfNoEntry: false });
      return [file, `${stats?.size} ${stats?.mtimeMs} ${stats?.ctimeMs}`];
    }),
  );
}

/** Gives a function that tells which of the listed files have come, changed or gone since, with "" as the hash of the last. */
function watch(folder: string, list: () => string[]): () => Record<string, string> {
  const before = stampsOf(folder, list());
  return () => {
    const after = stampsOf(folder, isDirectory(folder) ? list() : []);
    const changed = [...new Set([...before.keys(), ...after.keys()])].filter(
      (file) => before.get(file) !== after.get(file),
    );
    return Object.fromEntries(changed.map((file) => [file, hashFile(join(folder, file)) ?? ""]));
  };
}

/** Runs a hook or a build step, and notes all that it writes, which another run would write again. */
export async function notingHookOutput<T>(cache: LibraryCache, into: string, work: () => Promise<T>): Promise<T> {
  const changes = watch(cache.pathOf(into), () => listFiles(cache.pathOf(into)));
  try {
    return await work();
  } finally {
    const output = { ...Object.fromEntries(cache.hookOutput(into)), ...changes() };
    writeAtomically(join(cache.recordDir(into), HOOK_OUTPUT), JSON.stringify(output));
  }
}

/** Runs a library's own tool, and notes what it does to the files that could change a build. */
export async function notingMadeFiles<T>(cache: LibraryCache, want: FolderWant, work: () => Promise<T>): Promise<T> {
  const path = cache.pathOf(want.into);
  if (!cache.readRecord(want.into)?.made) return work();
  const changes = watch(path, () => listBuildFiles(path, want.use));
  const result = await work();
  const { status, record } = folderState(cache, want);
  const made = status === "ready" && record?.made ? changes() : {};
  // Without the mutex, this may overwrite a newer record. The folder then counts as unchecked, and is rehashed.
  if (Object.keys(made).length > 0)
    tryToWrite(
      join(cache.recordDir(want.into), RECORD_FILE),
      JSON.stringify({ ...record, made: { ...record?.made, ...made } }),
    );
  return result;
}
