import { basename, dirname, join, relative } from "node:path";
import { rejectNuls } from "../base/encoding.ts";
import { systemCode, unlessBroken } from "../base/errors.ts";
import { isFile, listFolder } from "../base/files.ts";
import { isIgnored, type Rules, readRules } from "../base/ignore-rules.ts";
import { withForwardSlashes } from "../base/paths.ts";
import { existsSync, readdirSync } from "../base/reads.ts";
import { readText, readTextStart } from "../base/text.ts";
import { HAXERC } from "../project/haxerc.ts";
import { MANIFEST } from "../project/manifest.ts";
import { LOCK_FOLDER, type Scope } from "../project/scope.ts";
import { VENDOR_FOLDER } from "../project/vendor-folder.ts";
import { type Declaration, joinReadings, type Reading, readFileWith, reading } from "./declaration.ts";
import { readHaxelibJson } from "./haxelib-json.ts";
import { HMM, readHmmJson } from "./hmm-json.ts";
import { readHxml } from "./hxml.ts";
import { Defines } from "./lime-defines.ts";
import { isLimeProject, LIME_EXTENSION, readLimeXml } from "./lime-xml.ts";
import { readScript } from "./script.ts";

const SKIPPED_FOLDERS = new Set([LOCK_FOLDER, VENDOR_FOLDER, "node_modules"]);
const DEEPEST_FOLDER = 8;

/** The project's files, without those of other projects, of checkouts, and of folders that git ignores. */
export function projectFiles(scope: Scope, enters: (dir: string, depth: number) => boolean): string[] {
  const visit = (dir: string, depth: number, inherited: readonly Rules[]): string[] => {
    const entries = unlessBroken(() => readdirSync(dir, { withFileTypes: true })) ?? [];
    const rules = [...inherited, ...(unlessBroken(() => readRules(dir)) ?? [])];
    const paths = (isFolder: boolean): string[] =>
      entries.flatMap((each) => (each.isDirectory() === isFolder && each.name[0] !== "." ? join(dir, each.name) : []));
    const isOwn = (path: string): boolean =>
      !(SKIPPED_FOLDERS.has(basename(path)) || path === scope.libCache || isIgnored(path, true, rules)) &&
      !(isFile(join(path, HAXERC)) || existsSync(join(path, ".git")));
    const folders = paths(true).filter((path) => isOwn(path) && enters(path, depth));
    return [...paths(false), ...folders.flatMap((path) => visit(path, depth + 1, rules))];
  };
  return visit(scope.dir, 1, []);
}

function findBuildFiles(scope: Scope): string[] {
  const homes = (path: string): string[] =>
    path.endsWith(".hx") ? [scope.dir, join(scope.dir, "scripts")] : LIME_EXTENSION.test(path) ? [scope.dir] : [];
  const files = projectFiles(scope, (_, depth) => depth <= DEEPEST_FOLDER);
  return files.filter((path) => path.endsWith(".hxml") || homes(path).includes(dirname(path)));
}

/** Those in this folder itself whose name matches. */
export const filesIn = (dir: string, pattern: RegExp): string[] =>
  listFolder(dir)
    .filter((name) => pattern.test(name))
    .sort()
    .map((name) => join(dir, name))
    .filter(isFile);

/** A game's folder also has XML that is data, of any size. */
function readIfItMayBeLime(file: string): string | undefined {
  const start = readTextStart(file) ?? "";
  if (!/<(project|haxelib|extension)[\s>]/.test(start.replaceAll("\0", ""))) return start;
  rejectNuls(start, file);
  return readText(file);
}

/** A file that another includes is read as a part of that one, under its conditions. */
function readLimeFiles(files: readonly string[], isLime: (text: string) => boolean): Reading {
  const included = new Set<string>();
  const readIfLime = (text: string, file: string): Reading => {
    if (!isLime(text)) return reading({});
    const found = readLimeXml(text, file);
    if (!included.has(file)) for (const other of found.files) if (other !== file) included.add(other);
    return found;
  };
  const readings = files.map((file) => [file, readFileWith(file, readIfLime, readIfItMayBeLime)] as const);
  return joinReadings(readings.flatMap(([file, found]) => (included.has(file) ? [] : [found])));
}

function readBuildFiles(files: readonly string[], isLime: (text: string) => boolean): Reading {
  const ofLime = files.filter((file) => LIME_EXTENSION.test(file));
  const read = (file: string): Reading =>
    file.endsWith(".hxml") ? readFileWith(file, readHxml) : readFileWith(file, readScript, readTextStart);
  return joinReadings([readLimeFiles(ofLime, isLime), ...files.filter((file) => !LIME_EXTENSION.test(file)).map(read)]);
}

/** What the project's Lime files define, which the conditions of its libraries may ask about. */
export function limeDefinesOf(scope: Scope): Defines {
  const defines = new Defines();
  const files = scope.isGlobal ? [] : filesIn(scope.dir, LIME_EXTENSION);
  for (const file of files)
    readFileWith(file, (text) => (isLimeProject(text) ? readLimeXml(text, file, defines) : reading({})));
  return defines;
}

/** All that the project's own manifests, build files and scripts say, each file by itself. */
export function readProject(scope: Scope): Reading {
  if (scope.isGlobal) return reading({});
  return joinReadings([
    readFileWith(join(scope.dir, HMM), readHmmJson),
    readFileWith(join(scope.dir, MANIFEST), readHaxelibJson),
    readBuildFiles(findBuildFiles(scope), (text) => isLimeProject(text) || /<haxelib\s/.test(text)),
  ]);
}

/** The hxml files and Lime projects in this folder itself. */
export function readTopBuilds(dir: string): Reading {
  const files = [...filesIn(dir, LIME_EXTENSION), ...filesIn(dir, /\.hxml$/)];
  return readBuildFiles(files, isLimeProject);
}

/** As `readProject`, for a command that must not go by a part of the project when a file is closed to it. */
export function wholeProject(scope: Scope): Reading {
  const found = readProject(scope);
  const fatal = found.faults.find(({ file, error }) => basename(file) === MANIFEST || systemCode(error.cause));
  if (fatal) throw fatal.error;
  return found;
}

/** As messages and `why --json` have it: relative to the scope, and with the line in a build file. */
export function showPlace({ file, line, origin }: Declaration, scope: Scope): string {
  return withForwardSlashes(relative(scope.dir, file)) + (origin === "list" ? "" : `:${line}`);
}
