import { join } from "node:path";
import { fingerprint } from "../base/checksums/fingerprint.ts";
import { HxlockError } from "../base/errors.ts";
import { isDirectory } from "../base/files.ts";
import { tryParseObject } from "../base/json/parse.ts";
import { existsSync, readFileSync, stampIfPresent } from "../base/reads.ts";
import { readText } from "../base/text.ts";
import { checkedFileList, type FileHashes } from "./tree-hash.ts";

/** What hxlock knows of a folder in the cache. It is kept outside the folder, which stays as lix would make it. */
export interface EntryRecord {
  /** The sources that gave this content, without credentials. */
  sources: string[];
  /** The sources for which another registry gave it. It serves their pins, but no hash is locked on its word. */
  standsInFor?: string[];
  integrity: string;
  /** Tells this very folder from one that lix or a restored CI cache put in its place. */
  folderId: string;
  /** The archive's leading folders, which were dropped. */
  stripped?: string[];
  /** The files that are locked as pointers of Git LFS. Earlier releases noted none. */
  pointers?: string[];
  /** Hooks by their command, or `true` when lix made the folder and ran them. */
  hooks: Record<string, "done" | "skipped"> | true;
  /** The hash of each file that the library's own tool has written, or "" if it removed it. The first release noted none. */
  made?: Record<string, string>;
  /** The project for which that tool wrote sources. Any other gets a folder of its own. */
  madeFor?: string;
  /** The only hooks that may run in the folder. See `EntryWant`. */
  recipe?: string[];
  /** Before there were recipes: the build step that each project ran last. */
  buildSteps?: Record<string, string>;
}

/** The content that a pin wants in a folder. */
export interface EntryWant {
  /** The folder that serves it: `lockedInto`, unless that is another project's. */
  into: string;
  /** As the lock file has it, and lix uses it. */
  lockedInto: string;
  source: string;
  integrity: string | undefined;
  /** What becomes of the files after the download: the hooks, and for a build step its project. Without one, any will do. */
  recipe?: readonly string[];
}

export const PRIVATE_FOLDER = ".hxlock";
export const RECORD_FILE = "@record.json";
export const FILE_LIST = "@files.txt";

export const HOOK_OUTPUT = "@hook-output.json";
/** The folder's id, and a line for each file of Git LFS that could not be had. A folder of lix's may have it too. */
export const LACKING_LIST = "@lacking.txt";
/** In the cache, it has the libraries whose own folder is taken. */
export const APART_FOLDER = ".apart";

/** A build step can use its project's files and pins, so what it makes is for that project alone. */
export const projectInRecipe = (dir: string): string => `for ${dir}`;
export const isForOneProject = (recipe: readonly string[]): boolean =>
  recipe.some((part) => part.startsWith(projectInRecipe("")));

/** The folder for a pin whose own is taken. Its name follows from the pin, so no list has to be kept of who is where. */
export function apartFolder({ lockedInto, source, integrity, recipe = [] }: Omit<EntryWant, "into">): string {
  return `${APART_FOLDER}/${fingerprint(JSON.stringify([integrity ?? source, recipe.toSorted()])).slice(-12)}/${lockedInto}`;
}

export function metadataDir(base: string): string {
  return join(base, PRIVATE_FOLDER, "v1");
}

export const gitStoreDir = (base: string): string => join(metadataDir(base), "git");

/** The path with forward slashes and no empty parts. Refuses one that would leave the cache. */
export function normalizeInto(into: string): string {
  const parts = into.split(/[\\/]/).filter((part) => part !== "" && part !== ".");
  // Windows drops trailing dots and spaces from a name.
  const escapes = /^([\\/]|[A-Za-z]:)/.test(into) || parts.some((part) => /^[. ]+$/.test(part) || part.includes("\0"));
  if (!escapes && parts[0] && ![PRIVATE_FOLDER, APART_FOLDER].includes(parts[0].toLowerCase())) return parts.join("/");
  throw new HxlockError(`"${into}" is not a folder inside the library cache.`, {
    hint: "After `into`, write a relative path without `..`, such as NAME/VERSION/haxelib.",
  });
}

export function folderId(path: string): string | undefined {
  const stamp = stampIfPresent(path);
  return stamp?.kind === "folder" ? `${stamp.ino}:${stamp.birthtimeMs}` : undefined;
}

/** Reads the library cache. */
export class LibraryCache {
  readonly metadata: string;
  /** Where each project notes the folders that it found ready. */
  readonly readyNotes: string;

  constructor(readonly dir: string) {
    this.metadata = metadataDir(dir);
    this.readyNotes = join(this.metadata, "ready");
  }

  pathOf(into: string): string {
    return join(this.dir, into);
  }

  hasApart(): boolean {
    return isDirectory(`${this.dir}/${APART_FOLDER}`);
  }

  /** The folder that serves a pin now. */
  folderOf(want: Omit<EntryWant, "into">): string {
    const apart = this.hasApart() && apartFolder(want);
    return apart && isDirectory(this.pathOf(apart)) ? apart : want.lockedInto;
  }

  recordDir(into: string): string {
    return join(this.metadata, "entries", into);
  }

  readRecord(into: string): EntryRecord | undefined {
    const record = tryParseObject(readText(join(this.recordDir(into), RECORD_FILE), readFileSync));
    const isWhole = Array.isArray(record.sources) && typeof record.integrity === "string";
    return isWhole && record.hooks ? (record as unknown as EntryRecord) : undefined;
  }

  readFileList(into: string): string {
    const path = join(this.recordDir(into), FILE_LIST);
    return existsSync(path) ? readFileSync(path, "utf8") : "";
  }

  /** The hash of each file that a hook wrote in the folder, or "" if it removed it. */
  hookOutput(into: string): FileHashes {
    const output = tryParseObject(readText(join(this.recordDir(into), HOOK_OUTPUT), readFileSync));
    return new Map(Object.entries(output as Record<string, string>));
  }

  /** The files that an entry had when it was downloaded, if they are known and hash to `integrity`. */
  lockedFiles(into: string, integrity: string): FileHashes | undefined {
    return checkedFileList(this.readFileList(into), integrity);
  }
}

export function hasContent(
  { integrity, sources, standsInFor = [] }: EntryRecord,
  want: Pick<EntryWant, "source" | "integrity">,
): boolean {
  return want.integrity ? integrity === want.integrity : [...sources, ...standsInFor].includes(want.source);
}

/** A record from before there were recipes tells which hooks have run. */
export function recipeOf({ recipe, hooks, buildSteps = {} }: EntryRecord): string[] {
  return recipe ?? [...Object.keys(hooks === true ? {} : hooks), ...Object.keys(buildSteps).map(projectInRecipe)];
}

export function hasRecipe(record: EntryRecord, { recipe }: Pick<EntryWant, "recipe">): boolean {
  if (!recipe) return true;
  // Nobody knows which hooks lix has run.
  if (record.hooks === true && !record.recipe) return !isForOneProject(recipe);
  const own = recipeOf(record);
  return own.every((part) => recipe.includes(part)) && recipe.every((part) => own.includes(part));
}

export const satisfies = (record: EntryRecord, want: EntryWant): boolean =>
  hasContent(record, want) && hasRecipe(record, want);
