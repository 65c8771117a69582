import { existsSync, mkdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { systemCode } from "../base/errors.ts";
import { isDirectory, removeIfEmpty, removeTree, renameWithRetry, writeAtomically } from "../base/files.ts";
import type { Reporter } from "../base/reporter.ts";
import { readText } from "../base/text.ts";
import {
  type EntryRecord,
  type EntryWant,
  FILE_LIST,
  folderId,
  type LibraryCache,
  PRIVATE_FOLDER,
  RECORD_FILE,
  satisfies,
} from "./entries.ts";
import {
  type FileHashes,
  formatFileList,
  hashFolder,
  INTEGRITY_PREFIX,
  integrityOf,
  isIntact,
  parseFileList,
  sha256,
} from "./tree-hash.ts";
import type { StagedTree } from "./tree-writer.ts";
import type { Workspace } from "./workspace.ts";

export function shelfDir(cache: LibraryCache): string {
  return join(cache.metadata, "shelf");
}

export function asideDir(cache: LibraryCache): string {
  return join(cache.dir, PRIVATE_FOLDER, "edited");
}

function readFileList(path: string, integrity: string): FileHashes | undefined {
  const text = existsSync(path) ? readFileSync(path, "utf8") : "";
  return INTEGRITY_PREFIX + sha256(text) === integrity ? parseFileList(text) : undefined;
}

/** The files that an entry had when it was downloaded, if they are known and hash to `integrity`. */
export function recordedFiles(cache: LibraryCache, into: string, integrity: string): FileHashes | undefined {
  return readFileList(join(cache.recordDir(into), FILE_LIST), integrity);
}

/** The files of a folder, if it has exactly the wanted content. lix leaves a `.git` file in each submodule. */
export function matchFolder(path: string, integrity: string): FileHashes | undefined {
  const all = hashFolder(path);
  const withoutGit = new Map([...all].filter(([file]) => !/(^|\/)\.git(\/|$)/.test(file)));
  return [all, withoutGit].find((files) => integrityOf(files) === integrity);
}

/** The files of a pin's folder, if a rehash shows it to have the content that the pin wants. Writes nothing. */
export function intactFiles(cache: LibraryCache, want: EntryWant): FileHashes | undefined {
  const path = cache.pathOf(want.into);
  if (!isDirectory(path)) return undefined;
  const record = cache.readRecord(want.into);
  const recorded = record && satisfies(record, want) ? recordedFiles(cache, want.into, record.integrity) : undefined;
  if (recorded) return isIntact(path, recorded) ? recorded : undefined;
  return want.integrity ? matchFolder(path, want.integrity) : undefined;
}

/** Changes the library cache. The caller holds the entry's mutex. */
export class CacheStore {
  constructor(
    readonly cache: LibraryCache,
    readonly workspace: Workspace,
    private readonly reporter: Reporter,
  ) {}

  writeRecord(into: string, record: EntryRecord, files?: FileHashes): void {
    const dir = this.cache.recordDir(into);
    if (files) writeAtomically(join(dir, FILE_LIST), formatFileList(files), this.workspace.newPath());
    writeAtomically(join(dir, RECORD_FILE), JSON.stringify(record), this.workspace.newPath());
  }

  /** Rehashes a folder that lix or a CI cache put there, and records it if it is what the pin wants. */
  adopt(want: EntryWant): boolean {
    const { into, source, integrity } = want;
    const path = this.cache.pathOf(into);
    const id = folderId(path) ?? "";
    const record = this.cache.readRecord(into);
    const known = record && recordedFiles(this.cache, into, record.integrity);
    if (record && known && isIntact(path, known)) {
      this.writeRecord(into, { ...record, folderId: id });
      return satisfies(record, want);
    }
    const files = integrity ? matchFolder(path, integrity) : undefined;
    if (integrity && files) this.writeRecord(into, { sources: [source], integrity, folderId: id, hooks: true }, files);
    return files !== undefined;
  }

  /** Gives `tree` its final name. A folder with the same files stays as it is, unless `replace` is set. */
  commit(into: string, source: string, tree: StagedTree, replace: boolean): void {
    const path = this.cache.pathOf(into);
    const old = this.cache.readRecord(into);
    const same = old?.integrity === tree.integrity ? old : undefined;
    const record: EntryRecord = {
      sources: [...new Set([...(same?.sources ?? []), source])],
      integrity: tree.integrity,
      folderId: folderId(tree.root) ?? "",
      stripped: tree.stripped ?? same?.stripped,
      hooks: {},
    };
    const currentId = folderId(path);
    if (currentId !== undefined && isIntact(path, tree.files) && !this.hasFilesOfOther(into, old, tree)) {
      if (!replace) {
        this.writeRecord(into, { ...record, folderId: currentId, hooks: same?.hooks ?? true }, tree.files);
        this.discard(tree);
        return;
      }
      renameWithRetry(path, this.workspace.newPath());
    } else if (existsSync(path)) this.displace(into, source, old);
    // The record comes first: a folder without one would pass for lix's, whose hooks have run.
    this.writeRecord(into, record, tree.files);
    try {
      mkdirSync(dirname(path), { recursive: true });
      renameWithRetry(tree.root, path);
    } catch (error) {
      removeTree(join(this.cache.recordDir(into), RECORD_FILE));
      removeTree(join(this.cache.recordDir(into), FILE_LIST));
      // lix, which takes no lock, got there first.
      if (isDirectory(path) && this.adopt({ into, source, integrity: tree.integrity })) return;
      for (let parent = dirname(path); parent !== this.cache.dir && removeIfEmpty(parent); ) parent = dirname(parent);
      throw error;
    }
    // Some file systems give a renamed folder another id.
    const placedId = folderId(path) ?? "";
    if (placedId !== record.folderId) this.writeRecord(into, { ...record, folderId: placedId });
    if (this.isShelved(tree)) this.discard(tree);
  }

  /**
   * Content that gave way to another pin's. It comes back without a download, even if its origin is gone.
   * It stays on the shelf until it is committed, since this may be the last copy.
   */
  findOnShelf(integrity: string): StagedTree | undefined {
    const shelved = join(shelfDir(this.cache), integrity.slice(INTEGRITY_PREFIX.length));
    const files = readFileList(`${shelved}.txt`, integrity);
    if (!files || !isDirectory(shelved) || !isIntact(shelved, files)) return undefined;
    return { root: shelved, files, integrity, collisions: [] };
  }

  /** Where a source went the last time, for those whose folder is named after their manifest. */
  recall(key: string): string | undefined {
    return readText(this.notePath(key));
  }

  remember(key: string, into: string): void {
    writeAtomically(this.notePath(key), into, this.workspace.newPath());
  }

  private notePath(key: string): string {
    return join(this.cache.metadata, "sources", sha256(key));
  }

  private isShelved(tree: StagedTree): boolean {
    return dirname(tree.root) === shelfDir(this.cache);
  }

  private discard(tree: StagedTree): void {
    if (this.isShelved(tree)) {
      removeTree(`${tree.root}.txt`);
      this.takeOffShelf(tree.root);
    } else removeTree(tree.root);
  }

  /** No mutex covers the shelf. Deleted in place, a folder could be taken half empty by another entry's process. */
  private takeOffShelf(shelved: string): void {
    try {
      renameWithRetry(shelved, this.workspace.newPath());
    } catch (error) {
      if (systemCode(error) !== "ENOENT") throw error;
    }
  }

  /** Extra files pass for a hook's, unless the folder's earlier content brought them. */
  private hasFilesOfOther(into: string, old: EntryRecord | undefined, tree: StagedTree): boolean {
    if (!old || old.integrity === tree.integrity) return false;
    const earlier = recordedFiles(this.cache, into, old.integrity)?.keys() ?? [];
    return [...earlier].some((file) => !tree.files.has(file) && existsSync(join(this.cache.pathOf(into), file)));
  }

  private displace(into: string, source: string, old: EntryRecord | undefined): void {
    const path = this.cache.pathOf(into);
    const files = old && recordedFiles(this.cache, into, old.integrity);
    if (old && files && isDirectory(path) && isIntact(path, files)) {
      const shelved = join(shelfDir(this.cache), old.integrity.slice(INTEGRITY_PREFIX.length));
      writeAtomically(`${shelved}.txt`, formatFileList(files), this.workspace.newPath());
      this.takeOffShelf(shelved);
      renameWithRetry(path, shelved);
      const earlier = old.sources.includes(source) ? "an earlier download of the same source" : old.sources.join(", ");
      this.reporter.warn(
        `The cache folder ${into} held different content, from ${earlier}. It now holds ${source}.`,
        "A project that pins the other content gets it back when it builds. `libCache` in .haxerc keeps them apart.",
      );
      return;
    }
    const stamp = new Date().toISOString().replace(/\D/g, "");
    const aside = join(asideDir(this.cache), `${into.replaceAll("/", "-").slice(0, 120)}-${stamp}`);
    mkdirSync(dirname(aside), { recursive: true });
    renameWithRetry(path, aside);
    this.reporter.warn(`The cache folder ${into} did not match ${source}, and was moved aside to ${aside}`);
  }
}
