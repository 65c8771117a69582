import { dirname, join } from "node:path";
import { systemCode } from "../base/errors.ts";
import { isDirectory, isFile, removeTree, renameWithRetry, writeAtomically } from "../base/files.ts";
import { readFileSync } from "../base/reads.ts";
import type { LibraryCache } from "./entries.ts";
import { checkedFileList, type FileHashes, formatFileList, INTEGRITY_PREFIX, isIntact } from "./tree-hash.ts";
import type { StagedTree } from "./tree-writer.ts";
import type { Workspace } from "./workspace.ts";

export function shelfDir(cache: LibraryCache): string {
  return join(cache.metadata, "shelf");
}

/** Content that gave way to another pin's. It comes back without a download, even if its origin is gone. */
export class Shelf {
  constructor(
    private readonly cache: LibraryCache,
    private readonly workspace: Workspace,
  ) {}

  put(folder: string, files: FileHashes, integrity: string): void {
    const shelved = this.pathOf(integrity);
    writeAtomically(`${shelved}.txt`, formatFileList(files), this.workspace.newPath());
    this.takeOff(shelved);
    renameWithRetry(folder, shelved);
  }

  /** It stays on the shelf until it is committed, since this may be the last copy. */
  find(integrity: string): StagedTree | undefined {
    const root = this.pathOf(integrity);
    const files = isFile(`${root}.txt`) && checkedFileList(readFileSync(`${root}.txt`, "utf8"), integrity);
    return files && isDirectory(root) && isIntact(root, files) ? { root, files, integrity } : undefined;
  }

  has(tree: StagedTree): boolean {
    return dirname(tree.root) === shelfDir(this.cache);
  }

  drop(tree: StagedTree): void {
    removeTree(`${tree.root}.txt`);
    this.takeOff(tree.root);
  }

  private pathOf(integrity: string): string {
    return join(shelfDir(this.cache), integrity.slice(INTEGRITY_PREFIX.length));
  }

  /** No mutex covers the shelf. Deleted in place, a folder could be taken half empty by another entry's process. */
  private takeOff(shelved: string): void {
    try {
      renameWithRetry(shelved, this.workspace.newPath());
    } catch (error) {
      if (systemCode(error) !== "ENOENT") throw error;
    }
  }
}
