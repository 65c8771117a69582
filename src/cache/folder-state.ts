import { join } from "node:path";
import { isDirectory } from "../base/files.ts";
import { type EntryRecord, type EntryWant, folderId, type LibraryCache, satisfies } from "./entries.ts";
import {
  compareFolder,
  type FileHashes,
  hashFile,
  hashFolder,
  integrityOf,
  listFiles,
  listFilesAsIn,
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
}

export interface FolderFiles {
  locked: FileHashes;
  changed: string[];
  missing: string[];
  /** Those that could change a build, and that neither a hook nor the library's own tool made. */
  added: string[];
  /** Those that could change a build, and that one of the two made. */
  made: FileHashes;
}

export interface FolderState {
  /**
   * - `unchecked`: lix or a restored CI cache put it there, and the files have to tell.
   * - `different`: it holds other content.
   * - `ready`: without a record, it is a folder of lix's that no hash asks us to check.
   * - `damaged`: only a look at the files finds this.
   */
  status: "missing" | "unchecked" | "different" | "ready" | "damaged";
  record?: EntryRecord;
  /** After a look at the files, if it is known which the folder should have. */
  files?: FolderFiles;
}

/** Native code is left out where the library builds it itself, often from a terminal and not through us. */
function couldChangeBuild(path: string, { classPaths, root, hasHook, hasScript }: FolderUse): boolean {
  if (path.endsWith(".hx") && classPaths.some((folder) => path.startsWith(folder))) return true;
  const name = path.startsWith(root) ? path.slice(root.length) : "";
  if (
    /^(haxelib\.json|extraParams\.hxml|include\.(xml|lime|nmml)|Run\.hx|\.haxerc|haxe_libraries\/[^/]+\.hxml)$/.test(
      name,
    )
  )
    return true;
  return !hasHook && (name === "run.n" || (!hasScript && name.startsWith("ndll/")));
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

/** Sorts the unlocked files that could change a build by who added them. */
export function addedFiles(
  path: string,
  locked: FileHashes,
  record: EntryRecord | undefined,
  use = ANY_USE,
): Pick<FolderFiles, "added" | "made"> {
  const extras = listBuildFiles(path, use, listFilesAsIn(path, locked)).filter((file) => !locked.has(file));
  const hashes = extras.map((file) => [file, hashFile(join(path, file)) ?? ""] as const);
  // Records of the first release don't list what was made, so any file may have been.
  const isUnlisted = record && !record.made && (use.hasHook || use.hasScript);
  const made = new Map(hashes.filter(([file, hash]) => isUnlisted || record?.made?.[file] === hash));
  return { added: extras.filter((file) => !made.has(file)), made };
}

function stateByRecord(cache: LibraryCache, want: FolderWant): FolderState {
  const path = cache.pathOf(want.into);
  const id = folderId(path);
  if (id === undefined) return { status: "missing" };
  const record = cache.readRecord(want.into);
  if (record ? record.folderId !== id : want.integrity) return { status: "unchecked", record };
  if (record && !satisfies(record, want)) return { status: "different", record };
  // As after a clean-up by hand, or a restore that was cut short.
  const isLost = (folder: string): boolean =>
    !isDirectory(join(path, folder)) && (!record || cache.readFileList(want.into).includes(`  ${folder}`));
  return want.use?.classPaths.some(isLost) ? { status: "missing" } : { status: "ready", record };
}

/**
 * What a cache folder holds. `records` costs a few system calls. `files` rehashes the folder, and a list of files does
 * so against that list, as from a fresh download. It writes nothing.
 */
export function folderState(
  cache: LibraryCache,
  want: FolderWant,
  look: "records" | "files" | FileHashes = "records",
): FolderState {
  const state = stateByRecord(cache, want);
  const path = cache.pathOf(want.into);
  if (look === "records" || !isDirectory(path)) return state;
  const stored = cache.readRecord(want.into);
  const isOwn = stored && (look === "files" ? satisfies(stored, want) : stored.integrity === integrityOf(look));
  const record = isOwn ? stored : undefined;
  const locked =
    look !== "files"
      ? look
      : ((record && cache.lockedFiles(want.into, record.integrity)) ??
        (want.integrity ? matchFolder(path, want.integrity) : undefined));
  if (!locked) return state;
  const files = { locked, ...compareFolder(path, locked), ...addedFiles(path, locked, record, want.use) };
  const isIntact = files.changed.length + files.missing.length + files.added.length === 0;
  return { status: isIntact ? "ready" : "damaged", record, files };
}

/** Whether each locked file is as it was locked, whatever was added. */
export function hasLockedFiles(state: FolderState): state is FolderState & { files: FolderFiles } {
  return state.files !== undefined && state.files.changed.length + state.files.missing.length === 0;
}
