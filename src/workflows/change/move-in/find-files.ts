// Where a project begins, and which of its files say what it needs.

import { basename, dirname, join, resolve, sep } from "node:path";
import { unlessBroken } from "../../../base/errors.ts";
import { isFile } from "../../../base/files.ts";
import { type Host, homeDir } from "../../../base/host.ts";
import { isInside } from "../../../base/paths.ts";
import { existsSync } from "../../../base/reads.ts";
import { compareText, readText, readTextStart } from "../../../base/text.ts";
import { HMM } from "../../../declared/hmm-json.ts";
import { isLimeProject } from "../../../declared/lime-xml.ts";
import { filesIn, projectFiles } from "../../../declared/project-usage.ts";
import { SCRIPT_EXTENSION } from "../../../declared/setup-script.ts";
import { HAXERC } from "../../../project/haxerc.ts";
import { MANIFEST } from "../../../project/manifest.ts";
import { Scope } from "../../../project/scope.ts";

/** Deeper down lie samples, tools and build output. */
const DEEPEST_FOLDER = 2;

/** Lime and others generate sources and hxml files there. */
export const isOutputFolder = (dir: string, depth: number): boolean =>
  depth === 1 && /^(export|bin|dump)$/i.test(basename(dir));

export const hxmlFilesIn = (dir: string): string[] => filesIn(dir, /\.hxml$/);

/** The files that list a project's libraries. hmm.json comes first, since it has the exact versions. */
export function listsIn(dir: string): string[] {
  return [HMM, MANIFEST].map((name) => join(dir, name)).filter(isFile);
}

/** Beside a `project.xml`, another XML file is one that it includes. */
function limeProjectsIn(dir: string): string[] {
  const isProject = (file: string): boolean => /\.(hxp|nmml)$/i.test(file) || isLimeProject(readTextStart(file) ?? "");
  const named = filesIn(dir, /^project\.(hxp|xml|lime|nmml)$/i).filter((file) => isProject(file) || hasNuls(file));
  return named.length > 0 ? named : filesIn(dir, /^(?!include\.).*\.(xml|lime|nmml)$/i).filter(isProject);
}

/** UTF-16 without its mark, which the reader explains. */
const hasNuls = (file: string): boolean => Boolean(readTextStart(file)?.includes("\0"));

const isProjectFolder = (dir: string): boolean => listsIn(dir).length + limeProjectsIn(dir).length > 0;

/** Where a project that has no .haxerc yet begins, when the command is typed in it or in one of its folders. */
export function projectFolder(host: Host, files: readonly string[]): string {
  const folders: string[] = [];
  // A .haxerc in the home folder, or above a repository or an npm package, would capture other projects.
  for (let dir = host.cwd; dir !== homeDir(host) && dir !== dirname(dir); dir = dirname(dir)) {
    folders.push(dir);
    if ([".git", "package.json"].some((name) => existsSync(join(dir, name)))) break;
  }
  if (files.length > 0) return folders.findLast((dir) => files.some((file) => dirname(file) === dir)) ?? host.cwd;
  const top = folders.filter((dir) => existsSync(join(dir, ".git")));
  // Outside a repository, an hxml further up may be anybody's.
  const withBuild = (top[0] ? folders : [host.cwd]).findLast((dir) => hxmlFilesIn(dir).length > 0);
  const found = folders.find(isProjectFolder) ?? withBuild;
  if (found) return found;
  const [start = host.cwd] = top;
  const below = survey(new Scope(host, start), host);
  const [only, other] = below.files.length > 0 ? [] : below.projects;
  return only && !other ? only : start;
}

export function isDeclaringFile(word: string, cwd: string): boolean {
  const isByName = /(^|[\\/])(hmm\.json|haxelib\.json|[Pp]roject\.(xml|hxp))$/.test(word);
  const mayDeclare = /\.(json|xml|lime|nmml|hxp)$/i.test(word) || SCRIPT_EXTENSION.test(word);
  return word.endsWith(".hxml") || (mayDeclare && !word.includes("://") && (isByName || isFile(resolve(cwd, word))));
}

export interface Survey {
  /** Lists, Lime's and NME's projects, and hxml files, the likeliest first. */
  files: string[];
  /** Those that have a `haxelib` command. */
  scripts: string[];
  /** The folders that are projects of their own. */
  projects: string[];
}

/** What a project that has no lock files can move in by. */
export function survey(scope: Scope, host: Host, deepest = DEEPEST_FOLDER): Survey {
  const { dir } = scope;
  const top = [...listsIn(dir), ...limeProjectsIn(dir), ...hxmlFilesIn(dir)];
  if (dir === homeDir(host) && !isFile(join(dir, HAXERC))) return { files: listsIn(dir), scripts: [], projects: [] };
  // Any other folder may just hold several projects.
  const isOneProject = top.length > 0 || [".git", HAXERC].some((name) => existsSync(join(dir, name)));
  const projects: string[] = [];
  const isOwn = (folder: string, depth: number): boolean => {
    if (depth > deepest || isOutputFolder(folder, depth)) return false;
    const isOther = unlessBroken(() => isProjectFolder(folder) || (!isOneProject && hxmlFilesIn(folder).length > 0));
    if (isOther) projects.push(folder);
    return isOneProject && !isOther;
  };
  const depthOf = (file: string): number => file.split(sep).length;
  const all = projectFiles(scope, isOwn).sort((a, b) => depthOf(a) - depthOf(b) || compareText(a, b));
  const mayRunHaxelib = (file: string): boolean =>
    (file.endsWith(".hxml") || SCRIPT_EXTENSION.test(file)) &&
    /haxelib\b/i.test(unlessBroken(() => readText(file))?.replaceAll("\0", "") ?? "");
  const here = isInside(dir, host.cwd) ? [...limeProjectsIn(host.cwd), ...hxmlFilesIn(host.cwd)] : [];
  const files = [...new Set([...top, ...here, ...all.filter((file) => file.endsWith(".hxml"))])];
  if (isOneProject && files.length + projects.length === 0 && deepest === DEEPEST_FOLDER)
    return survey(scope, host, 3 * deepest);
  return { files, scripts: all.filter(mayRunHaxelib), projects: projects.sort() };
}
