import { dirname, join, posix } from "node:path";
import { mkdirSync } from "../base/disk.ts";
import { mayChange } from "../base/dry-run.ts";
import { isDirectory, removeIfEmpty, removeTree, renameWithRetry, writeAtomically } from "../base/files.ts";
import { existsSync } from "../base/reads.ts";
import type { Reporter } from "../base/reporter.ts";
import { readText } from "../base/text.ts";
import {
  type EntryRecord,
  FILE_LIST,
  folderId,
  type LibraryCache,
  PRIVATE_FOLDER,
  RECORD_FILE,
  satisfies,
} from "./entries.ts";
import { type FolderFiles, type FolderWant, folderState, hasLockedFiles } from "./folder-state.ts";
import { Shelf } from "./shelf.ts";
import { type FileHashes, formatFileList, isIntact, sha256 } from "./tree-hash.ts";
import type { StagedTree } from "./tree-writer.ts";
import type { Workspace } from "./workspace.ts";

export function asideDir(cache: LibraryCache): string {
  return join(cache.dir, PRIVATE_FOLDER, "edited");
}

export interface CommitOptions {
  /** Replace even a folder that has the same files. */
  replace?: boolean;
  /** Another registry gave the content in place of the source's own. */
  isStandIn?: boolean;
}

/** Changes the library cache. The caller holds the entry's mutex. */
export class CacheStore {
  readonly shelf: Shelf;

  constructor(
    readonly cache: LibraryCache,
    readonly workspace: Workspace,
    private readonly reporter: Reporter,
  ) {
    this.shelf = new Shelf(cache, workspace);
  }

  writeRecord(into: string, record: EntryRecord, files?: FileHashes): void {
    const dir = this.cache.recordDir(into);
    if (files) writeAtomically(join(dir, FILE_LIST), formatFileList(files), this.workspace.newPath());
    writeAtomically(join(dir, RECORD_FILE), JSON.stringify(record), this.workspace.newPath());
  }

  /** Rehashes a folder that lix or a CI cache put there, and records it if it is what the pin wants. */
  adopt(want: FolderWant): boolean {
    const { into, source, integrity } = want;
    const stored = this.cache.readRecord(into);
    const asStored = stored && folderState(this.cache, { ...want, integrity: stored.integrity }, "files");
    if (stored && asStored && hasLockedFiles(asStored)) {
      this.keep(into, stored, asStored.files);
      return satisfies(stored, want);
    }
    const state = folderState(this.cache, want, "files");
    if (!integrity || !hasLockedFiles(state)) return false;
    this.keep(into, { sources: [source], integrity, folderId: "", hooks: true }, state.files);
    return true;
  }

  /**
   * Gives `tree` its final name, unless the folder has those files already.
   * Tells where the files are then, which is where they were staged if a dry run finds the name taken.
   */
  commit(want: Omit<FolderWant, "integrity">, tree: StagedTree, options: CommitOptions = {}): string {
    const { into, source } = want;
    const path = this.cache.pathOf(into);
    const around = this.entriesAround(into);
    const changed = [path, tree.root, ...[...around.keys()].map((outer) => this.cache.pathOf(outer))];
    if (!changed.every((each) => mayChange(each))) return tree.root;
    const old = this.cache.readRecord(into);
    const same = old?.integrity === tree.integrity ? old : undefined;
    const withSource = (known: string[] = []): string[] => [...new Set([...known, source])];
    const record: EntryRecord = {
      sources: options.isStandIn ? (same?.sources ?? []) : withSource(same?.sources),
      standsInFor: options.isStandIn ? withSource(same?.standsInFor) : same?.standsInFor,
      integrity: tree.integrity,
      folderId: folderId(tree.root) ?? "",
      stripped: tree.stripped ?? same?.stripped,
      hooks: {},
      made: {},
    };
    const state = folderState(this.cache, { ...want, integrity: tree.integrity }, tree.files);
    const isWhole = hasLockedFiles(state) && !this.hasFilesOfOther(into, old, tree);
    if (isWhole && !options.replace) {
      this.keep(into, { ...record, hooks: same?.hooks ?? true }, state.files);
      if (this.shelf.has(tree)) this.shelf.drop(tree);
      else removeTree(tree.root);
      return path;
    }
    // Their folders stay the same ones, so nothing else would tell that their files have changed.
    for (const [outer, known] of around) this.writeRecord(outer, { ...known, folderId: "" });
    if (around.size > 0) removeTree(this.cache.readyNotes);
    if (isWhole) {
      this.setAside(into, state.files.added);
      renameWithRetry(path, this.workspace.newPath());
    } else if (existsSync(path)) this.displace(into, source, old);
    this.place({ ...want, integrity: tree.integrity }, tree, record);
    return path;
  }

  /** The recorded entries that have `into` as a subfolder. */
  private entriesAround(into: string): Map<string, EntryRecord> {
    const around = new Map<string, EntryRecord>();
    for (let outer = posix.dirname(into); outer !== "."; outer = posix.dirname(outer)) {
      const record = this.cache.readRecord(outer);
      if (record) around.set(outer, record);
    }
    return around;
  }

  /** Records a folder that has the locked files. Added ones that could change a build are taken out of it. */
  private keep(into: string, record: EntryRecord, { locked, added, made }: FolderFiles): void {
    // A hook may have made them, and makes them again. The record says so first, in case of a crash.
    const kept = { ...record, hooks: added.length > 0 ? {} : record.hooks, made: Object.fromEntries(made) };
    if (added.length > 0) this.writeRecord(into, { ...kept, folderId: "" }, locked);
    this.setAside(into, added);
    this.writeRecord(into, { ...kept, folderId: folderId(this.cache.pathOf(into)) ?? "" }, locked);
  }

  private setAside(into: string, added: readonly string[]): void {
    if (added.length === 0) return;
    const aside = this.newAsidePath(into);
    for (const file of added) {
      mkdirSync(dirname(join(aside, file)), { recursive: true });
      renameWithRetry(join(this.cache.pathOf(into), file), join(aside, file));
    }
    const names = added.slice(0, 5).join(", ") + (added.length > 5 ? ` and ${added.length - 5} more` : "");
    this.reporter.warn(
      `The cache folder ${into} had files that are not locked (${names}). They were moved aside to ${aside}`,
    );
  }

  private newAsidePath(into: string): string {
    const stamp = new Date().toISOString().replace(/\D/g, "");
    return join(asideDir(this.cache), `${into.replaceAll("/", "-").slice(0, 120)}-${stamp}`);
  }

  private place(want: FolderWant, tree: StagedTree, record: EntryRecord): void {
    const { into } = want;
    const path = this.cache.pathOf(into);
    // The record comes first: a folder without one would pass for lix's, whose hooks have run.
    this.writeRecord(into, record, tree.files);
    try {
      mkdirSync(dirname(path), { recursive: true });
      renameWithRetry(tree.root, path);
    } catch (error) {
      removeTree(join(this.cache.recordDir(into), RECORD_FILE));
      removeTree(join(this.cache.recordDir(into), FILE_LIST));
      // lix, which takes no lock, got there first.
      if (isDirectory(path) && this.adopt(want)) return;
      for (let parent = dirname(path); parent !== this.cache.dir && removeIfEmpty(parent); ) parent = dirname(parent);
      throw error;
    }
    // Some file systems give a renamed folder another id.
    const placedId = folderId(path) ?? "";
    if (placedId !== record.folderId) this.writeRecord(into, { ...record, folderId: placedId });
    if (!this.shelf.has(tree)) return;
    this.shelf.drop(tree);
    // It comes back with all that its folder had gained.
    this.setAside(into, folderState(this.cache, want, tree.files).files?.added ?? []);
  }

  /** Where a source went the last time, for those whose folder is named after their manifest. */
  recall(key: string): string | undefined {
    return readText(this.notePath(key));
  }

  remember(key: string, into: string): void {
    if (mayChange(this.notePath(key))) writeAtomically(this.notePath(key), into, this.workspace.newPath());
  }

  private notePath(key: string): string {
    return join(this.cache.metadata, "sources", sha256(key));
  }

  /** Extra files pass for a hook's, unless the folder's earlier content brought them. */
  private hasFilesOfOther(into: string, old: EntryRecord | undefined, tree: StagedTree): boolean {
    if (!old || old.integrity === tree.integrity) return false;
    const earlier = this.cache.lockedFiles(into, old.integrity)?.keys() ?? [];
    return [...earlier].some((file) => !tree.files.has(file) && existsSync(join(this.cache.pathOf(into), file)));
  }

  private displace(into: string, source: string, old: EntryRecord | undefined): void {
    const path = this.cache.pathOf(into);
    const files = old && this.cache.lockedFiles(into, old.integrity);
    if (old && files && isDirectory(path) && isIntact(path, files)) {
      this.shelf.put(path, files, old.integrity);
      const earlier = old.sources.includes(source)
        ? "an earlier download of the same source"
        : [...old.sources, ...(old.standsInFor ?? [])].join(", ");
      this.reporter.warn(
        `The cache folder ${into} held different content, from ${earlier}. It now holds ${source}.`,
        "A project that pins the other content gets it back when it builds. `libCache` in .haxerc keeps them apart.",
      );
      return;
    }
    const aside = this.newAsidePath(into);
    mkdirSync(dirname(aside), { recursive: true });
    renameWithRetry(path, aside);
    this.reporter.warn(`The cache folder ${into} did not match ${source}, and was moved aside to ${aside}`);
  }
}
