import { join, relative } from "node:path";
import { isFile, listFolder } from "../base/files.ts";
import { lstatSync, readdirSync, readFileSync, readlinkSync } from "../base/reads.ts";
import { type EntryWant, hasContent, type LibraryCache, metadataDir } from "./entries.ts";
import type { Staging } from "./stage.ts";
import {
  checkedFileList,
  type FileHashes,
  fileFinder,
  hashFile,
  INTEGRITY_PREFIX,
  integrityOf,
  pointerTo,
} from "./tree-hash.ts";
import { type StagedTree, TreeWriter } from "./tree-writer.ts";

/** Earlier releases kept here the content that gave way to another pin's, which may be the last copy of it. */
export const shelfDir = (base: string): string => join(metadataDir(base), "shelf");

/** Undefined unless the folder has these files. One of Git LFS becomes its pointer again, as a download has it. */
function copyFiles(root: string, files: FileHashes, { host, workspace }: Staging): StagedTree | undefined {
  const find = fileFinder(root, files);
  const pointers = new Map<string, string>();
  for (const [file, locked] of files) {
    const hash = hashFile(find(file)) ?? "";
    if (hash === locked) continue;
    const pointer = pointerTo(find(file), hash, [locked]);
    if (!pointer) return undefined;
    pointers.set(file, pointer);
  }
  const writer = new TreeWriter(workspace.newPath(), host);
  for (const file of files.keys()) {
    const [stats, pointer] = [lstatSync(find(file)), pointers.get(file)];
    if (stats.isSymbolicLink()) writer.addSymlink(file, readlinkSync(find(file)));
    else writer.addFile(file, pointer ? Buffer.from(pointer) : readFileSync(find(file)), (stats.mode & 0o111) !== 0);
  }
  // No hash covers an empty folder, but a build step may write into one.
  for (const entry of readdirSync(root, { recursive: true, withFileTypes: true })) {
    const path = join(entry.parentPath, entry.name);
    if (entry.isDirectory() && listFolder(path).length === 0) writer.addFolder(relative(root, path));
  }
  return { ...writer.finish(0), misfits: undefined };
}

/** Stages the wanted files from the first of these cache folders that has them as they were downloaded. */
export function stageCopy(
  staging: Staging,
  cache: LibraryCache,
  want: Pick<EntryWant, "source" | "integrity">,
  folders: readonly string[],
): StagedTree | undefined {
  const holders: { root: string; files?: FileHashes; stripped?: string[] }[] = folders.flatMap((into) => {
    const record = cache.readRecord(into);
    if (!record || !hasContent({ ...record, standsInFor: [] }, want)) return [];
    return { root: cache.pathOf(into), files: cache.lockedFiles(into, record.integrity), stripped: record.stripped };
  });
  if (want.integrity) {
    const root = join(shelfDir(cache.dir), want.integrity.slice(INTEGRITY_PREFIX.length));
    if (isFile(`${root}.txt`))
      holders.push({ root, files: checkedFileList(readFileSync(`${root}.txt`, "utf8"), want.integrity) });
  }
  for (const { root, files, stripped } of holders) {
    const tree = files && copyFiles(root, files, staging);
    if (tree && tree.integrity === integrityOf(files)) return { ...tree, stripped };
  }
  return undefined;
}
