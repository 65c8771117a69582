import { join } from "node:path";
import { HxlockError } from "../base/errors.ts";
import { isObject, tryParseJson } from "../base/json.ts";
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
  /** Hooks by their command, or `true` when lix made the folder and ran them. */
  hooks: Record<string, "done" | "skipped"> | true;
  /** The hash of each source file that a hook or the library's own tool has added. The first release noted none. */
  made?: Record<string, string>;
}

/** The content that a pin wants in a folder. */
export interface EntryWant {
  into: string;
  source: string;
  integrity: string | undefined;
}

export const PRIVATE_FOLDER = ".hxlock";
export const RECORD_FILE = "@record.json";
export const FILE_LIST = "@files.txt";

export function metadataDir(base: string): string {
  return join(base, PRIVATE_FOLDER, "v1");
}

/** The path with forward slashes and no empty parts. Refuses one that would leave the cache. */
export function normalizeInto(into: string): string {
  const parts = into.split(/[\\/]/).filter((part) => part !== "" && part !== ".");
  // Windows drops trailing dots and spaces from a name.
  const escapes = /^([\\/]|[A-Za-z]:)/.test(into) || parts.some((part) => /^[. ]+$/.test(part) || part.includes("\0"));
  if (!escapes && parts[0] && parts[0].toLowerCase() !== PRIVATE_FOLDER) return parts.join("/");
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

  recordDir(into: string): string {
    return join(this.metadata, "entries", into);
  }

  readRecord(into: string): EntryRecord | undefined {
    const record = tryParseJson(readText(join(this.recordDir(into), RECORD_FILE)));
    const isWhole = isObject(record) && Array.isArray(record.sources) && typeof record.integrity === "string";
    return isWhole && record.hooks ? (record as unknown as EntryRecord) : undefined;
  }

  readFileList(into: string): string {
    const path = join(this.recordDir(into), FILE_LIST);
    return existsSync(path) ? readFileSync(path, "utf8") : "";
  }

  /** The files that an entry had when it was downloaded, if they are known and hash to `integrity`. */
  lockedFiles(into: string, integrity: string): FileHashes | undefined {
    return checkedFileList(this.readFileList(into), integrity);
  }
}

export function satisfies({ integrity, sources, standsInFor = [] }: EntryRecord, want: EntryWant): boolean {
  return want.integrity ? integrity === want.integrity : [...sources, ...standsInFor].includes(want.source);
}
