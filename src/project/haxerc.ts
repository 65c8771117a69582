import { join } from "node:path";
import { legible } from "../base/encoding.ts";
import { HxlockError } from "../base/errors.ts";
import { setJson } from "../base/json/edit.ts";
import { isObject, type JsonObject, parseJsonObject } from "../base/json/parse.ts";
import { readText } from "../base/text.ts";

export const HAXERC = ".haxerc";
const RESOLVE_MODES = ["scoped", "mixed", "haxelib"] as const;
export type ResolveMode = (typeof RESOLVE_MODES)[number];

/** Tree hashes by download, such as `haxe/4.3.7/linux-x64`. toolchain/hashes.ts has the names. */
export type ToolchainHashes = Record<string, string>;

export interface Haxerc {
  version: string;
  resolveLibs: ResolveMode;
  /** A library cache of the project's own, relative to its folder. */
  libCache?: string;
  integrity?: ToolchainHashes;
}

export const GLOBAL_DEFAULTS: Haxerc = { version: "stable", resolveLibs: "mixed" };

function readRaw(dir: string): JsonObject | undefined {
  const path = join(dir, HAXERC);
  const text = readText(path);
  return text === undefined ? undefined : parseJsonObject(text, path);
}

const isHash = (entry: [string, unknown]): entry is [string, string] =>
  typeof entry[1] === "string" && /^tree-sha256:[0-9a-f]{64}$/.test(entry[1]);

/** A damaged hash must not pass for none. */
export function readHashes(value: unknown, path: string): ToolchainHashes | undefined {
  if (value == null) return undefined;
  const damaged = isObject(value) ? Object.entries(value).find((entry) => !isHash(entry))?.[0] : "integrity";
  if (damaged === undefined) return value as ToolchainHashes;
  throw new HxlockError(`${path}: ${JSON.stringify(damaged)} has no valid ${isObject(value) ? "hash" : "hashes"}.`, {
    hint: "Restore it from version control, or delete it and run `hxlock lock haxe`.",
  });
}

/** The hashes that can be read, for the command that repairs the file. */
export function salvageHashes(dir: string): ToolchainHashes {
  const value = readText(join(dir, HAXERC))?.trim() ? readRaw(dir)?.integrity : undefined;
  return isObject(value) ? Object.fromEntries(Object.entries(value).filter(isHash)) : {};
}

export function readHaxerc(dir: string): Haxerc | undefined {
  const raw = readRaw(dir);
  if (!raw) return undefined;
  const invalid = (key: string, hint: string): HxlockError => {
    const problem = raw[key] === undefined ? "is missing" : `can't be ${JSON.stringify(raw[key])}`;
    return new HxlockError(`${join(dir, HAXERC)}: "${key}" ${problem}.`, { hint });
  };
  const { version, libCache } = raw;
  if (typeof version !== "string" || !version.trim()) throw invalid("version", "Pin one: hxlock use haxe stable");
  const resolveLibs = RESOLVE_MODES.find((mode) => mode === String(raw.resolveLibs ?? "scoped").trim());
  if (!resolveLibs) throw invalid("resolveLibs", 'Write "scoped", "mixed" or "haxelib".');
  if (libCache != null && typeof libCache !== "string") throw invalid("libCache", "Write a folder, as a string.");
  const integrity = readHashes(raw.integrity, join(dir, HAXERC));
  legible(version + (libCache ?? ""), join(dir, HAXERC));
  return { version: version.trim(), resolveLibs, libCache: libCache?.trim() || undefined, integrity };
}

/** The text of a `.haxerc` with these hashes. One that has them, or has no such key and needs none, stays as it is. */
export function withHashes(text: string, path: string, hashes: ToolchainHashes): string {
  const old = parseJsonObject(text, path).integrity ?? {};
  if (!isObject(old) || Object.keys(old).length === 0) {
    const sorted = Object.entries(hashes).sort();
    return sorted.length === 0 && isObject(old) ? text : setJson(text, path, ["integrity"], Object.fromEntries(sorted));
  }
  // Sorted and one a line, they seldom conflict in a merge.
  const changed = Object.keys({ ...hashes, ...old }).filter((key) => old[key] !== hashes[key]);
  return changed.reduce((sofar, key) => setJson(sofar, path, ["integrity", key], hashes[key], true), text);
}

/** The file's text with `changes` made, and nothing else touched. A missing or empty file starts from `defaults`. */
export function renderHaxerc(dir: string, changes: Partial<Haxerc>, defaults: Haxerc): string {
  const path = join(dir, HAXERC);
  const old = readText(path);
  const start = old?.trim() ? old : JSON.stringify(defaults, null, 2);
  const { integrity, ...settings } = changes;
  const text = Object.entries(settings).reduce((sofar, [key, value]) => setJson(sofar, path, [key], value), start);
  return integrity ? withHashes(text, path, integrity) : text;
}
