import { dirname, join, posix } from "node:path";
import { mkdirSync, rmSync } from "../base/disk.ts";
import { isDryRun, mayChange } from "../base/dry-run.ts";
import { isDirectory, isFile, removeTree, renameWithRetry, writeAtomically } from "../base/files.ts";
import { existsSync } from "../base/reads.ts";
import type { Reporter } from "../base/reporter.ts";
import { readText } from "../base/text.ts";
import { discard, type Keeper, setFilesAside } from "./discard.ts";
import {
  apartFolder,
  type EntryRecord,
  FILE_LIST,
  folderId,
  HOOK_OUTPUT,
  hasContent,
  hasRecipe,
  LACKING_LIST,
  type LibraryCache,
  RECORD_FILE,
  recipeOf,
} from "./entries.ts";
import { type FolderFiles, type FolderWant, folderState, isBuilt, isWhole } from "./folder-state.ts";
import { removeEmptyParents } from "./inventory.ts";
import { writeHookOutput } from "./made-files.ts";
import { type FileHashes, formatFileList, sha256 } from "./tree-hash.ts";
import type { StagedTree } from "./tree-writer.ts";
import type { Workspace } from "./workspace.ts";

export interface CommitOptions {
  /** Replace even a folder that has the same files. */
  replace?: boolean;
  /** Another registry gave the content in place of the source's own. */
  isStandIn?: boolean;
  /** What to do if the folder has other content. By default that stays, and the new content is kept apart. */
  takesOver?: "if unused" | "or fail";
}

/** Changes the library cache. The caller holds the entry's mutex. */
export class CacheStore {
  private readonly keeper: Keeper;

  constructor(
    readonly cache: LibraryCache,
    readonly workspace: Workspace,
    reporter: Reporter,
  ) {
    this.keeper = { base: cache.dir, reporter };
  }

  writeRecord(into: string, record: EntryRecord, files?: FileHashes): void {
    const dir = this.cache.recordDir(into);
    if (files) writeAtomically(join(dir, FILE_LIST), formatFileList(files), { staged: this.workspace.newPath() });
    writeAtomically(join(dir, RECORD_FILE), JSON.stringify(record), { staged: this.workspace.newPath() });
  }

  /** Rehashes a folder that lix or a CI cache put there, and records it if it has the content that the pin wants. */
  adopt(want: FolderWant): boolean {
    const { into, source, integrity } = want;
    const stored = this.cache.readRecord(into);
    const asStored =
      stored && folderState(this.cache, { ...want, integrity: stored.integrity, recipe: undefined }, "files");
    if (stored && asStored && isWhole(asStored)) {
      this.keep(into, stored, asStored.files);
      return hasContent(stored, want);
    }
    const state = folderState(this.cache, { ...want, recipe: undefined }, "files");
    if (!integrity || !isWhole(state)) return false;
    this.keep(into, { sources: [source], integrity, folderId: "", hooks: true }, state.files);
    return true;
  }

  /** Lets more hooks run in a folder that no other lock file uses, if it has had none but those that the pin wants. */
  claim(want: FolderWant): void {
    const { into, recipe } = want;
    const record = this.cache.readRecord(into);
    if (!record || record.madeFor || !recipe || !hasContent(record, want)) return;
    if (!recipeOf(record).every((part) => recipe.includes(part))) return;
    this.writeRecord(into, { ...record, recipe: [...recipe] });
    removeTree(this.cache.readyNotes);
  }

  /** Whose content the folder has, if it is neither this tree nor a damaged copy of it. */
  occupant(want: FolderWant, tree: StagedTree): "a pin's" | "unknown" | undefined {
    if (!isDirectory(this.cache.pathOf(want.into))) return undefined;
    const record = this.cache.readRecord(want.into);
    if (record?.integrity === tree.integrity) return hasRecipe(record, want) ? undefined : "a pin's";
    if (record?.folderId === folderId(this.cache.pathOf(want.into))) return "a pin's";
    const { files } = folderState(this.cache, want, tree.files);
    if (files?.changed.length === 0 && !this.hasFilesOfOther(want.into, record, tree)) return undefined;
    return record ? "a pin's" : "unknown";
  }

  /**
   * Gives `tree` its final name, unless the folder has those files already.
   * Tells where the files are then, which is where they were staged if a dry run finds the name taken.
   */
  commit(want: FolderWant, tree: StagedTree, options: CommitOptions = {}): string {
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
      pointers: tree.pointers,
      hooks: {},
      made: {},
      recipe: [...(want.recipe ?? (same ? recipeOf(same) : []))],
    };
    const state = folderState(this.cache, want, tree.files);
    const isReusable = !options.replace && (!same || hasRecipe(same, want));
    if (isReusable && isWhole(state) && !this.hasFilesOfOther(into, old, tree)) {
      const { hooks, recipe, buildSteps, madeFor } = same ?? { hooks: true, recipe: want.recipe?.slice() };
      this.keep(into, { ...record, folderId: same?.folderId ?? "", hooks, recipe, buildSteps, madeFor }, state.files);
      removeTree(tree.root);
      return path;
    }
    // Their folders stay the same ones, so nothing else would tell that their files have changed.
    for (const [outer, known] of around) this.writeRecord(outer, { ...known, folderId: "" });
    if (around.size > 0) removeTree(this.cache.readyNotes);
    if (existsSync(path) && !(old && !same && this.moveApart(want, old))) this.discard(into, tree.files);
    this.place({ ...want, integrity: tree.integrity }, tree, record);
    return path;
  }

  /** Takes a library out of the cache. */
  remove(into: string): void {
    const { cache } = this;
    this.discard(into);
    if (isDryRun()) return;
    removeTree(cache.recordDir(into));
    removeEmptyParents(cache.pathOf(into), cache.dir);
    removeEmptyParents(cache.recordDir(into), cache.metadata);
  }

  /** The recorded entries that have `into` as a subfolder. */
  entriesAround(into: string): Map<string, EntryRecord> {
    const around = new Map<string, EntryRecord>();
    for (let outer = posix.dirname(into); outer !== "."; outer = posix.dirname(outer)) {
      const record = this.cache.readRecord(outer);
      if (record) around.set(outer, record);
    }
    return around;
  }

  /** Records a folder that has the locked files. Added ones that could change a build are taken out of it. */
  keep(into: string, record: EntryRecord, { locked, added, made }: FolderFiles): void {
    const path = this.cache.pathOf(into);
    // What a tool has built in a folder of ours stays, as under stock haxelib.
    const strays = record.folderId === folderId(path) ? added.filter((file) => !isBuilt(file)) : added;
    // A hook may have made them, and makes them again. The record says so first, in case of a crash.
    const rerun = strays.length > 0 && { hooks: {}, recipe: recipeOf(record) };
    const kept = { ...record, ...rerun, made: { ...record.made, ...Object.fromEntries(made) } };
    if (rerun) this.writeRecord(into, { ...kept, folderId: "" }, locked);
    setFilesAside(this.keeper, path, strays);
    this.writeRecord(into, { ...kept, folderId: folderId(path) ?? "" }, locked);
    if (!record.folderId) removeTree(this.cache.readyNotes);
  }

  /** What the record lists can be fetched or made again, while a source is known to give it. So can `arriving`. */
  private discard(into: string, arriving?: FileHashes): void {
    const { cache } = this;
    const record = cache.readRecord(into);
    const hasSource = record && (record.sources[0] ?? record.standsInFor?.[0]);
    const locked = hasSource ? cache.lockedFiles(into, record.integrity) : undefined;
    // A locked file that a hook rewrote may have had an edit before, or got one meanwhile.
    const output = new Map([...cache.hookOutput(into)].filter(([file]) => !locked?.has(file) || isBuilt(file)));
    const lists = [...(arriving ? [arriving] : []), ...(locked ? [locked, output] : [])];
    discard(this.keeper, this.workspace, cache.pathOf(into), lists);
  }

  /** Content that gives way moves to where its pins will look, since its source may now give something else. */
  private moveApart({ into, lockedInto, source }: FolderWant, old: EntryRecord): boolean {
    const { cache } = this;
    const apart = apartFolder({ lockedInto, source, integrity: old.integrity, recipe: recipeOf(old) });
    const files = cache.lockedFiles(into, old.integrity);
    if (!files || existsSync(cache.pathOf(apart))) return false;
    this.writeRecord(apart, { ...old, sources: old.sources.filter((each) => each !== source) }, files);
    writeHookOutput(cache, apart, cache.hookOutput(into));
    mkdirSync(dirname(cache.pathOf(apart)), { recursive: true });
    renameWithRetry(cache.pathOf(into), cache.pathOf(apart));
    return true;
  }

  private place(want: FolderWant, tree: StagedTree, record: EntryRecord): void {
    const { into } = want;
    const path = this.cache.pathOf(into);
    // The record comes first: a folder without one would pass for lix's, whose hooks have run.
    this.writeRecord(into, record, tree.files);
    for (const note of [HOOK_OUTPUT, LACKING_LIST].map((name) => join(this.cache.recordDir(into), name)))
      if (isFile(note)) rmSync(note);
    try {
      mkdirSync(dirname(path), { recursive: true });
      renameWithRetry(tree.root, path);
    } catch (error) {
      removeTree(join(this.cache.recordDir(into), RECORD_FILE));
      removeTree(join(this.cache.recordDir(into), FILE_LIST));
      // lix, which takes no lock, got there first.
      if (isDirectory(path) && this.adopt(want)) return;
      removeEmptyParents(path, this.cache.dir);
      throw error;
    }
    // Some file systems give a renamed folder another id.
    const placedId = folderId(path) ?? "";
    if (placedId !== record.folderId) this.writeRecord(into, { ...record, folderId: placedId });
  }

  /** Where a source went the last time, for those whose folder is named after their manifest. */
  recall(key: string): string | undefined {
    return readText(this.notePath(key));
  }

  remember(key: string, into: string): void {
    if (mayChange(this.notePath(key))) writeAtomically(this.notePath(key), into, { staged: this.workspace.newPath() });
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
}
