import { existsSync, readdirSync } from "node:fs";
import { basename, dirname, join, relative } from "node:path";
import { isFile, withForwardSlashes } from "../base/files.ts";
import { isObject, stringField, tryParseJson } from "../base/json.ts";
import { readText, splitLines } from "../base/text.ts";
import { flagValues, LIBRARY_FLAGS, NDLL_PREFIX, parseLine, splitLibraryRequest } from "../hxml/parse.ts";
import { HAXERC } from "../project/haxerc.ts";
import { MANIFEST, readManifest } from "../project/manifest.ts";
import { LOCK_FOLDER, type Scope } from "../project/scope.ts";

export const HMM = "hmm.json";

export interface Usage {
  name: string;
  /** As written: a version, a range or a source. */
  version?: string;
  /** The file that names the library, relative to the scope, with the line where there is one. */
  place: string;
  /** Only some builds need it: a target implies it, or it stands under a condition. */
  optional?: boolean;
}

type Mention = Omit<Usage, "place"> & { line: number };

const SKIPPED_FOLDERS = new Set([LOCK_FOLDER, "node_modules"]);
const DEEPEST_FOLDER = 8;
const TARGET_LIBRARIES: [RegExp, string][] = [
  [/^--?cpp$/, "hxcpp"],
  [/^--?(java|jvm)$/, "hxjava"],
  [/^--?cs$/, "hxcs"],
];

/** The libraries that the compiler asks for by itself, given these arguments. */
export function targetLibraries(args: readonly string[]): string[] {
  return TARGET_LIBRARIES.filter(([flag]) => args.some((argument) => flag.test(argument))).map(([, name]) => name);
}

function isBuildFile(path: string, depth: number): boolean {
  if (path.endsWith(".hxml")) return true;
  if (path.endsWith(".hx")) return depth === 0 || (depth === 1 && basename(dirname(path)) === "scripts");
  return depth === 0 && /\.xml$/i.test(path);
}

function findBuildFiles(dir: string, scope: Scope, depth: number): string[] {
  // A folder with a .haxerc is another project, and a checked-out library has its own needs.
  const isForeign = depth > 0 && (isFile(join(dir, HAXERC)) || existsSync(join(dir, ".git")) || dir === scope.libCache);
  if (isForeign || depth > DEEPEST_FOLDER) return [];
  try {
    const entries = readdirSync(dir, { withFileTypes: true }).filter(({ name }) => !name.startsWith("."));
    const files = entries.filter((entry) => !entry.isDirectory()).map(({ name }) => join(dir, name));
    const folders = entries.filter((entry) => entry.isDirectory() && !SKIPPED_FOLDERS.has(entry.name));
    return [
      ...files.filter((path) => isBuildFile(path, depth)),
      ...folders.flatMap(({ name }) => findBuildFiles(join(dir, name), scope, depth + 1)),
    ];
  } catch {
    return [];
  }
}

/** Lime and OpenFL projects name their libraries in XML. */
export function mentionsInXml(source: string): Mention[] {
  const text = source.replace(/<!--.*?-->/gs, (comment) => comment.replace(/[^\n]/g, ""));
  return [...text.matchAll(/<haxelib\s[^>]*>/g)].flatMap(({ 0: tag, index }) => {
    const attribute = (key: string): string | undefined =>
      new RegExp(`\\s(?:${key})\\s*=\\s*["']([^"']+)["']`).exec(tag)?.[1];
    const [name, before] = [attribute("name"), text.slice(0, index)];
    const isInSection = before.lastIndexOf("<section") > before.lastIndexOf("</section");
    const optional = isInSection || attribute("if|unless|optional") !== undefined;
    return name ? [{ name, version: attribute("version"), optional, line: splitLines(before).length }] : [];
  });
}

export function mentionsIn(file: string): Mention[] {
  const text = readText(file) ?? "";
  if (/\.xml$/i.test(file)) return mentionsInXml(text);
  return splitLines(text).flatMap((written, index) => {
    // A script has its compiler arguments after `//!`.
    const args = file.endsWith(".hx")
      ? (/^\/\/!(.*)/.exec(written)?.[1]?.trim().split(/\s+/) ?? [])
      : parseLine(written);
    const tokens = args.map((value) => ({ value }));
    const requests = flagValues(tokens, LIBRARY_FLAGS).filter((request) => !request.startsWith(NDLL_PREFIX));
    const implied = targetLibraries(args).map((name) => ({ name, optional: true }));
    return [...requests.map(splitLibraryRequest), ...implied].map((found) => ({ ...found, line: index + 1 }));
  });
}

function hmmUsages(dir: string): Usage[] {
  const raw = tryParseJson(readText(join(dir, HMM)));
  const entries = isObject(raw) && Array.isArray(raw.dependencies) ? raw.dependencies.filter(isObject) : [];
  return entries.flatMap((entry) => {
    const field = (key: string): string | undefined => stringField(entry, key) || undefined;
    const [name, url, ref] = [field("name"), field("url"), field("ref")];
    const version = url ? `git:${url}${ref ? `#${ref}` : ""}` : field("version");
    return name ? [{ name, version, place: HMM }] : [];
  });
}

/** What hmm.json and haxelib.json declare, which is what `install` with no argument locks. */
function declaredUsages(dir: string): Usage[] {
  const declared = readManifest(dir)?.dependencies ?? [];
  return [
    ...hmmUsages(dir),
    ...declared.map(({ name, value }) => ({ name, version: value || undefined, place: MANIFEST })),
  ];
}

/** Every library that the project's own build files, scripts and manifests name. */
export function projectUsages(scope: Scope): Usage[] {
  if (scope.isGlobal) return [];
  const usages = findBuildFiles(scope.dir, scope, 0).flatMap((file) => {
    const shown = withForwardSlashes(relative(scope.dir, file));
    return mentionsIn(file).map(({ line, ...found }) => ({ ...found, place: `${shown}:${line}` }));
  });
  return [...declaredUsages(scope.dir), ...usages];
}
