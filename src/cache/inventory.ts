import { dirname, join } from "node:path";
import { isDirectory, removeIfEmpty } from "../base/files.ts";
import { isInside } from "../base/paths.ts";
import { lstatSync, readdirSync } from "../base/reads.ts";
import { compareNames } from "../base/text.ts";
import { type LibraryCache, RECORD_FILE } from "./entries.ts";
import { listFiles } from "./tree-hash.ts";

/** Links are left out, so that nothing outside the cache is ever taken for a part of it. */
function subfolders(dir: string): string[] {
  if (!isDirectory(dir)) return [];
  return readdirSync(dir, { withFileTypes: true })
    .filter((entry) => entry.isDirectory() && !entry.name.startsWith("."))
    .map(({ name }) => name);
}

export function recordedEntries(cache: LibraryCache): string[] {
  const records = join(cache.metadata, "entries");
  const files = isDirectory(records) ? listFiles(records) : [];
  return files.filter((file) => file.endsWith(`/${RECORD_FILE}`)).map((file) => file.slice(0, -RECORD_FILE.length - 1));
}

/** `NAME/VERSION/SOURCE[/SHA]`. A cache may be any folder, so whatever has another shape is not ours to delete. */
function lixEntries({ dir }: LibraryCache): string[] {
  const below = (path: string): string[] => subfolders(join(dir, path)).map((name) => `${path}/${name}`);
  return subfolders(dir)
    .flatMap(below)
    .filter((path) => /\/v?\d[^/]*$/.test(path))
    .flatMap(below)
    .flatMap((path) => (/\/(github|gitlab|git)$/.test(path) ? below(path) : [path]))
    .filter((path) => /\/(haxelib([_@]http.*)?|https?___.*|[0-9a-f]{40})$/.test(path));
}

export const overlaps = (a: string, b: string): boolean => `${a}/`.startsWith(`${b}/`) || `${b}/`.startsWith(`${a}/`);

export function isReachedWithoutLinks(base: string, into: string): boolean {
  const parts = into.split("/").filter(Boolean);
  return parts.every((_, index) =>
    lstatSync(join(base, ...parts.slice(0, index + 1)), { throwIfNoEntry: false })?.isDirectory(),
  );
}

/** Every library folder in the cache, whether hxlock or lix put it there. */
export function listEntries(cache: LibraryCache): string[] {
  const recorded = recordedEntries(cache).filter((into) => isReachedWithoutLinks(cache.dir, into));
  const foreign = lixEntries(cache).filter((into) => !recorded.some((other) => overlaps(into, other)));
  return [...recorded, ...foreign].sort(compareNames);
}

export function folderSize(dir: string): number {
  return isDirectory(dir) ? listFiles(dir).reduce((total, file) => total + lstatSync(join(dir, file)).size, 0) : 0;
}

export function removeEmptyParents(path: string, top: string): void {
  let dir = dirname(path);
  while (dir !== top && isInside(top, dir) && removeIfEmpty(dir)) dir = dirname(dir);
}
