import { join } from "node:path";
import { isDirectory, isFile, isHollow } from "../base/files.ts";
import { stampIfPresent } from "../base/reads.ts";
import {
  type EntryRecord,
  type EntryWant,
  folderId,
  hasContent,
  hasRecipe,
  type LibraryCache,
  RECORD_FILE,
  satisfies,
} from "./entries.ts";
import {
  type FileHashes,
  fileFinder,
  hashFile,
  hashFolder,
  integrityOf,
  listFiles,
  listFilesAsIn,
  pointerTo,
} from "./tree-hash.ts";

/** How builds use a cache folder, which tells whether a file that is not locked could change them. */
export interface FolderUse {
  /** Relative to the folder. Each is empty or ends in a slash. */
  classPaths: string[];
  root: string;
  hasHook: boolean;
  hasScript: boolean;
}

/** For a folder that no lock file describes. */
const ANY_USE: FolderUse = { classPaths: [""], root: "", hasHook: true, hasScript: true };

export interface FolderWant extends EntryWant {
  use?: FolderUse;
  /** Whether projects name different sources for the folder, so that one that lix made may hold the content of either. */
  isContested?: () => boolean;
}

export interface FolderFiles {
  locked: FileHashes;
  changed: string[];
  missing: string[];
  /** Those that could change a build, and that neither a hook nor the library's own tool made. */
  added: string[];
  /** What one of the two made: the locked files that it rewrote or removed, and new ones that could change a build. */
  made: FileHashes;
  /** The files of Git LFS that stand in the place of their locked pointers. */
  large: string[];
}

export type Look = "records" | "build" | "files";

export interface FolderState {
  /**
   * - `unchecked`: lix or a restored CI cache put it there, and the files have to tell.
   * - `different`: it holds other content, or what other hooks have made of it.
   * - `ready`: without a record, it is a folder of lix's that no hash asks us to check.
   * - `damaged`: only a look at the files finds this.
   */
  status: "missing" | "unchecked" | "different" | "ready" | "damaged";
  record?: EntryRecord;
  /** After a look at the files, if it is known which the folder should have. */
  files?: FolderFiles;
}

const SETTINGS =
  /^(haxelib\.json|extraParams\.hxml|include\.(xml|lime|nmml)|Run\.hx|\.haxerc|haxe_libraries\/[^/]+\.hxml)$/;

/** Whether a file is one that the compiler or a build tool reads as a part of the library. */
export function isSource(path: string, { classPaths, root } = ANY_USE): boolean {
  // macOS leaves ._NAME files on foreign disks.
  if (/(^|\/)[^./][^/]*\.hx$/.test(path) && classPaths.some((folder) => path.startsWith(folder))) return true;
  return path.startsWith(root) && SETTINGS.test(path.slice(root.length));
}

/** What a tool builds in a library's folder, often another library's tool. */
export const isBuilt = (path: string): boolean => /(^|\/)(run\.n$|ndll\/)/.test(path) && !path.endsWith(".hx");

/** Native code is left out where the library builds it itself, often from a terminal and not through us. */
function couldChangeBuild(path: string, use: FolderUse): boolean {
  const name = path.startsWith(use.root) ? path.slice(use.root.length) : "";
  return isSource(path, use) || (!use.hasHook && (name === "run.n" || (!use.hasScript && name.startsWith("ndll/"))));
}

/** The files of a folder that could change a build, locked or not. */
export function listBuildFiles(path: string, use = ANY_USE, files = listFiles(path)): string[] {
  return files.filter((file) => couldChangeBuild(file, use) || isLinkIntoBuild(path, file, use));
}

/** A link to a folder brings in a whole package. */
function isLinkIntoBuild(path: string, file: string, { classPaths }: FolderUse): boolean {
  return (
    /(^|\/)\w+$/.test(file) && classPaths.some((folder) => file.startsWith(folder)) && isDirectory(join(path, file))
  );
}

/** The files of a folder, if it has exactly the wanted content. lix leaves a `.git` file in each submodule. */
function matchFolder(path: string, integrity: string): FileHashes | undefined {
  const all = hashFolder(path);
  const withoutGit = new Map([...all].filter(([file]) => !/(^|\/)\.git(\/|$)/.test(file)));
  return [all, withoutGit].find((files) => integrityOf(files) === integrity);
}

/** Sorts a folder's files. `forBuild` lets native code be built anew, unless a power cut has hollowed it. */
function sortFiles(
  cache: LibraryCache,
  { into, use = ANY_USE }: FolderWant,
  locked: FileHashes,
  record: EntryRecord | undefined,
  forBuild: boolean,
): FolderFiles {
  const path = cache.pathOf(into);
  const noted = new Map(record && [...cache.hookOutput(into), ...Object.entries(record.made ?? {})]);
  const find = fileFinder(path, locked);
  // Earlier releases noted only the sources that a library's tool rewrote.
  const hasUnnotedTool = record && !record.recipe && use.hasScript;
  const isChecked = (file: string): boolean =>
    hasUnnotedTool ? isSource(file, use) : !isBuilt(file) || file.endsWith("run.n");
  const counts = (file: string): boolean => !forBuild || isChecked(file) || isHollow(find(file));
  const extras = listBuildFiles(path, use, listFilesAsIn(path, locked)).filter(
    (file) => !locked.has(file) && !(forBuild && isBuilt(file)),
  );
  const hollowed = [...noted.keys()].filter(
    (file) => !locked.has(file) && !extras.includes(file) && isHollow(find(file)),
  );
  // The first release noted nothing that was made, and the next no locked file that a hook rewrote.
  const mayBeAdded = record && !record.made && (use.hasHook || use.hasScript);
  const hasUnnotedHook = forBuild && record && !record.recipe && record.hooks !== true && use.hasHook;
  const timeOf = (file: string): number => stampIfPresent(file)?.mtimeMs ?? 0;
  const hookEnd = hasUnnotedHook ? timeOf(join(cache.recordDir(into), RECORD_FILE)) : -1;
  const files: FolderFiles = { locked, changed: [], missing: [], added: [], made: new Map(), large: [] };
  for (const file of [...[...locked.keys()].filter(counts), ...extras, ...hollowed]) {
    const hash = hashFile(find(file)) ?? "";
    if (hash === locked.get(file)) continue;
    const isDamage = (locked.has(file) || noted.has(file)) && (hash === "" || isHollow(find(file)));
    if (pointerTo(find(file), hash, [locked.get(file)])) files.large.push(file);
    else if (noted.get(file) === hash || (!isDamage && !locked.has(file) && mayBeAdded)) files.made.set(file, hash);
    else if (isDamage) files[hash === "" ? "missing" : "changed"].push(file);
    else if (!locked.has(file)) files.added.push(file);
    else if (timeOf(find(file)) > hookEnd) files.changed.push(file);
  }
  return files;
}

function stateByRecord(cache: LibraryCache, want: FolderWant): FolderState {
  const path = cache.pathOf(want.into);
  const id = folderId(path);
  if (id === undefined) return { status: "missing" };
  const record = cache.readRecord(want.into);
  const isInDoubt = (): boolean =>
    Boolean(want.integrity || isFile(join(cache.recordDir(want.into), RECORD_FILE)) || want.isContested?.());
  if (record ? record.folderId !== id : isInDoubt()) return { status: "unchecked", record };
  if (record && !satisfies(record, want)) return { status: "different", record };
  // As after a clean-up by hand, or a restore that was cut short.
  const isLost = (folder: string): boolean =>
    !isDirectory(join(path, folder)) && (!record || cache.readFileList(want.into).includes(`  ${folder}`));
  return want.use?.classPaths.some(isLost) ? { status: "missing" } : { status: "ready", record };
}

/**
 * What a cache folder holds. It writes nothing.
 * - `records` costs a few system calls.
 * - `build` also rehashes all but native code, in a folder that is ready by its record.
 * - `files` rehashes the whole folder, and a list of files does so against that list, as from a fresh download.
 */
export function folderState(cache: LibraryCache, want: FolderWant, look: Look | FileHashes = "records"): FolderState {
  const state = stateByRecord(cache, want);
  const path = cache.pathOf(want.into);
  if (look === "records" || !isDirectory(path)) return state;
  if (look === "build" && !(state.status === "ready" && state.record)) return state;
  const stored = cache.readRecord(want.into);
  const isList = typeof look !== "string";
  const record =
    stored && hasContent(stored, isList ? { ...want, integrity: integrityOf(look) } : want) ? stored : undefined;
  if (record && !isList && !hasRecipe(record, want)) return { status: "different", record };
  const listed = isList ? look : record && cache.lockedFiles(want.into, record.integrity);
  // The list itself may be what a power cut has emptied.
  if (!listed && look === "build") return { status: "unchecked", record };
  const locked = listed ?? (want.integrity ? matchFolder(path, want.integrity) : undefined);
  if (!locked) return state;
  const files = sortFiles(cache, want, locked, record, look === "build");
  const isIntact = files.changed.length + files.missing.length + files.added.length === 0;
  return { status: isIntact ? "ready" : "damaged", record, files };
}

/** Whether each locked file is as it was locked or as a hook left it, whatever was added. */
export function isWhole(state: FolderState): state is FolderState & { files: FolderFiles } {
  return state.files !== undefined && state.files.changed.length + state.files.missing.length === 0;
}

/** Whether each locked file has the very bytes that its hash is of. */
export const isPristine = (files: FolderFiles): boolean => alteredFiles(files).length + files.large.length === 0;

/** The locked files that are no longer as they were downloaded, whoever changed them. */
export function alteredFiles({ locked, changed, missing, made }: FolderFiles): string[] {
  return [...changed, ...missing, ...[...made.keys()].filter((file) => locked.has(file))];
}
