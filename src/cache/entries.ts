import { statSync } from "node:fs";
import { join } from "node:path";
import { HxlockError } from "../base/errors.ts";
import { isObject, tryParseJson } from "../base/json.ts";
import { readText } from "../base/text.ts";

/** What hxlock knows of a folder in the cache. It is kept outside the folder, which stays as lix would make it. */
export interface EntryRecord {
  /** The sources that gave this content, without credentials. */
  sources: string[];
  integrity: string;
  /** Tells this very folder from one that lix or a restored CI cache put in its place. */
  folderId: string;
  /** The archive's leading folders, which were dropped. */
  stripped?: string[];
  /** Hooks by their command, or `true` when lix made the folder and ran them. */
  hooks: Record<string, "done" | "skipped"> | true;
}

/** The content that a pin wants in a folder. */
export interface EntryWant {
  into: string;
  source: string;
  integrity: string | undefined;
}

export type EntryState =
  | { status: "missing" | "unchecked"; record?: undefined }
  | { status: "different"; record: EntryRecord }
  /** Without a record, it is a folder of lix's that no hash asks us to check. */
  | { status: "ready"; record: EntryRecord | undefined };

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
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    return stats?.isDirectory() ? `${stats.ino}:${stats.birthtimeMs}` : undefined;
  } catch {
    return undefined;
  }
}

/** Reads the library cache. This is all that a build with a full cache loads of it. */
export class LibraryCache {
  readonly metadata: string;

  constructor(readonly dir: string) {
    this.metadata = metadataDir(dir);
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

  inspect(want: EntryWant): EntryState {
    const id = folderId(this.pathOf(want.into));
    if (id === undefined) return { status: "missing" };
    const record = this.readRecord(want.into);
    if (!record) return want.integrity ? { status: "unchecked" } : { status: "ready", record };
    if (record.folderId !== id) return { status: "unchecked" };
    return { status: satisfies(record, want) ? "ready" : "different", record };
  }
}

export function satisfies(record: EntryRecord, want: EntryWant): boolean {
  return want.integrity ? record.integrity === want.integrity : record.sources.includes(want.source);
}

export function isHookPending(record: EntryRecord | undefined, command: string, rerunSkipped: boolean): boolean {
  if (!record || record.hooks === true) return false;
  const outcome = Object.hasOwn(record.hooks, command) ? record.hooks[command] : undefined;
  return outcome === undefined || (outcome === "skipped" && rerunSkipped);
}
