import { join, relative } from "node:path";
import { isFile, listFolder } from "../base/files.ts";
import { lstatSync, readdirSync, readFileSync, readlinkSync } from "../base/reads.ts";
import { type EntryWant, hasContent, type LibraryCache, metadataDir } from "./entries.ts";
import type { Staging } from "./stage.ts";
import { checkedFileList, type FileHashes, fileFinder, INTEGRITY_PREFIX, integrityOf, isIntact } from "./tree-hash.ts";
import { type StagedTree, TreeWriter } from "./tree-writer.ts";

/** Earlier releases kept here the content that gave way to another pin's, which may be the last copy of it. */
export const shelfDir = (base: string): string => join(metadataDir(base), "shelf");

function copyFiles(root: string, files: FileHashes, writer: TreeWriter): StagedTree {
  const find = fileFinder(root, files);
  for (const file of files.keys()) {
    const stats = lstatSync(find(file));
    if (stats.isSymbolicLink()) writer.addSymlink(file, readlinkSync(find(file)));
    else writer.addFile(file, readFileSync(find(file)), (stats.mode & 0o111) !== 0);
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
  { host, workspace }: Staging,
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
  const { root, files, stripped } = holders.find((each) => each.files && isIntact(each.root, each.files)) ?? {};
  const tree = root && files && copyFiles(root, files, new TreeWriter(workspace.newPath(), host));
  return tree && tree.integrity === integrityOf(files) ? { ...tree, stripped } : undefined;
}
