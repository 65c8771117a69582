import { join } from "node:path";
import { HxlockError } from "../base/errors.ts";
import { type JsonObject, parseJsonObject, setJsonKey } from "../base/json.ts";
import { readText } from "../base/text.ts";

export const HAXERC = ".haxerc";
const RESOLVE_MODES = ["scoped", "mixed", "haxelib"] as const;
export type ResolveMode = (typeof RESOLVE_MODES)[number];

export interface Haxerc {
  version: string;
  resolveLibs: ResolveMode;
  /** A library cache of the project's own, relative to its folder. */
  libCache?: string;
}

export const GLOBAL_DEFAULTS: Haxerc = { version: "stable", resolveLibs: "mixed" };

function readRaw(dir: string): JsonObject | undefined {
  const path = join(dir, HAXERC);
  const text = readText(path);
  return text === undefined ? undefined : parseJsonObject(text, path);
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
  return { version: version.trim(), resolveLibs, libCache: libCache?.trim() || undefined };
}

/** The file's text with `changes` made, and nothing else touched. A missing or empty file starts from `defaults`. */
export function renderHaxerc(dir: string, changes: Partial<Haxerc>, defaults: Haxerc): string {
  const path = join(dir, HAXERC);
  const old = readText(path);
  const start = old?.trim() ? old : JSON.stringify(defaults, null, 2);
  return Object.entries(changes).reduce((text, [key, value]) => setJsonKey(text, path, key, value), start);
}
