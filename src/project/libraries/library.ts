import { join, posix } from "node:path";
import { rejectConflictMarkers } from "../../base/conflict-markers.ts";
import { legible, withoutUnread } from "../../base/encoding.ts";
import { HxlockError } from "../../base/errors.ts";
import { isFile } from "../../base/files.ts";
import { stringField, tryParseObject } from "../../base/json/parse.ts";
import { compareText, linesToParse, readText, readTextStart, sameName } from "../../base/text.ts";
import { checkHook, checkInnerPath, checkName, toSafeName, usableName, usableVersion } from "../../spec/safe-text.ts";
import { HAXERC } from "../haxerc.ts";
import { parseDirective } from "../locks/directives.ts";
import { LockFolder } from "../locks/lock-folder.ts";
import { type Dependency, MANIFEST, type Manifest, readManifest } from "../manifest.ts";
import { LOCK_FOLDER } from "../scope.ts";

/** All that a lock file says about a library, read from its files and checked. */
export interface Library {
  name: string;
  version: string;
  /** The library's folder within the download: empty, or ending in a slash. */
  base: string;
  classPath: string;
  /** Package folders that were dropped as the archive's root, and that the cache folder must end in. */
  packagePath: string[];
  hasManifest: boolean;
  runnable: boolean;
  hasNdll: boolean;
  dependencies: Dependency[];
  extraParams?: string;
  postDownload?: string;
  postInstall?: string;
}

export interface Download {
  root: string;
  /** Its own files, without what a hook or a build added. */
  files: readonly string[];
  /** How errors name it. */
  label: string;
  name?: string;
  version?: string;
  subdir?: string;
  stripped?: readonly string[];
  /** Haxelib finds the manifest at any depth. Elsewhere a deep one may belong to a sample. */
  hasManifestAnywhere?: boolean;
}

const USUAL_CLASS_PATHS = ["src", "Sources", "hx"];
const depthOf = (path: string): number => path.split("/").length;
const shallowestFirst = (a: string, b: string): number => depthOf(a) - depthOf(b) || compareText(a, b);
const folderOf = (path: string): string => path.slice(0, path.lastIndexOf("/") + 1);

export function manifestFolders(files: readonly string[]): string[] {
  const manifests = files.filter((path) => path === MANIFEST || path.endsWith(`/${MANIFEST}`));
  return manifests.sort(shallowestFirst).map(folderOf);
}

/** The subfolder as it lies in the download, whose own root may have swallowed its first parts. */
function findSubdir({ files, subdir = "", stripped, label }: Download): string {
  const parts = subdir.split("/");
  for (let dropped = 0; dropped <= parts.length; dropped++) {
    const swallowed = parts.slice(0, dropped).join("/");
    const base = [...parts.slice(dropped), ""].join("/");
    const wasStripped = stripped ? `/${stripped.join("/")}/`.includes(`/${swallowed}/`) : base !== "";
    if ((dropped === 0 || wasStripped) && files.some((path) => path.startsWith(base))) return base;
  }
  const candidates = manifestFolders(files).map((folder) => folder.slice(0, -1) || ".");
  throw new HxlockError(`${label} has no folder ${subdir}.`, {
    kind: "not-found",
    hint: candidates.length > 0 ? `It has libraries in: ${candidates.join(", ")}` : "Check the folder's name.",
  });
}

function findBase(download: Download): string {
  if (download.subdir) return findSubdir(download);
  const { files } = download;
  const [first, second] = manifestFolders(files);
  if (!first || download.hasManifestAnywhere) return first ?? "";
  const hasOwnSources = files.some(
    (path) => path.endsWith(".hx") && !path.startsWith(first) && !path.startsWith("__MACOSX/"),
  );
  const isAlone = second === undefined || depthOf(second) > depthOf(first);
  const classPath = USUAL_CLASS_PATHS.find((name) => files.some((path) => path.startsWith(`${name}/`)));
  // Some authors publish just their class path's folder, and so keep the manifest there.
  if (classPath) return files.includes(`${classPath}/${MANIFEST}`) ? `${classPath}/` : "";
  return isAlone && (!hasOwnSources || depthOf(first) === 2) ? first : "";
}

/** A manifest that was written on Windows or macOS may have its class path in another letter case than the folder. */
function spelledAsOnDisk(classPath: string, base: string, files: readonly string[]): string {
  const folder = posix.join(classPath, "/");
  const spellings = files
    .filter((path) => path.startsWith(base))
    .map((path) => path.slice(base.length, base.length + folder.length));
  return spellings.includes(folder) ? classPath : (spellings.find((each) => sameName(each, folder)) ?? classPath);
}

/** The first usual folder that has Haxe in it. A `src` with only C lies beside the library's packages. */
function guessClassPath(base: string, files: readonly string[]): string {
  const own = files.filter((path) => path.startsWith(base));
  const modules = own.filter((path) => path.endsWith(".hx"));
  const evidence = modules.length > 0 ? modules : own;
  return USUAL_CLASS_PATHS.find((name) => evidence.some((path) => path.startsWith(`${base}${name}/`))) ?? "";
}

/** The package that a module's file says it is in, with slashes. */
export function packageOf(path: string): string {
  const code = (readTextStart(path) ?? "").replace(/\/\/.*|\/\*[\s\S]*?\*\//g, " ");
  return /(?:^|[\s;])package\s+([a-z_][\w.]*)\s*;/.exec(code)?.[1]?.replaceAll(".", "/") ?? "";
}

function findPackagePath({ root, files }: Download): string[] {
  const [module] = files.filter((path) => path.endsWith(".hx")).sort(shallowestFirst);
  const declared = module && packageOf(join(root, module));
  if (!declared) return [];
  const packageFolder = `/${declared}/`;
  const actual = `/${folderOf(module)}`;
  return packageFolder.endsWith(actual) ? packageFolder.slice(0, -actual.length).split("/").filter(Boolean) : [];
}

/** A comment that looks like a directive would be run as the project's own. */
function readExtraParams(dir: string, label: string): string | undefined {
  const text = readText(join(dir, "extraParams.hxml"));
  if (text === undefined) return undefined;
  rejectConflictMarkers(text, `extraParams.hxml of ${label}`);
  return linesToParse(text, `extraParams.hxml of ${label}`)
    .filter((line) => !parseDirective(line) && !/^\s*#\s*@/.test(line))
    .map((line) => (/^\s*#/.test(line) ? withoutUnread(line) : legible(line, `extraParams.hxml of ${label}`)))
    .join("\n");
}

function readPackageJson(dir: string): Pick<Manifest, "name" | "version"> {
  const raw = tryParseObject(readText(join(dir, "package.json")));
  const name = stringField(raw, "name");
  return { name: name && toSafeName(posix.basename(name)), version: stringField(raw, "version") };
}

export function describeLibrary(download: Download): Library {
  const base = checkInnerPath(findBase(download), "a library's folder");
  const dir = join(download.root, base);
  const hasFile = (name: string): boolean => download.files.includes(base + name);
  const hasFolder = (name: string): boolean => download.files.some((path) => path.startsWith(`${base}${name}/`));
  const manifest = hasFile(MANIFEST) ? readManifest(dir, `${base}${MANIFEST} of ${download.label}`) : undefined;
  const npm = (manifest?.name && manifest.version) || !hasFile("package.json") ? {} : readPackageJson(dir);
  const folderName = download.subdir ? posix.basename(download.subdir) : download.name;
  const name = usableName(manifest?.name || npm.name || toSafeName(folderName ?? "untitled"));
  const shipsLockFiles = hasFile(HAXERC) && hasFolder(LOCK_FOLDER);
  const ownLocks = !manifest && shipsLockFiles ? new LockFolder({ shipped: join(dir, LOCK_FOLDER) }).names.sort() : [];
  const dependencies = manifest?.dependencies ?? ownLocks.map((dependency) => ({ name: dependency, value: "" }));
  for (const dependency of dependencies) checkName(dependency.name);
  const classPath = manifest?.classPath ?? guessClassPath(base, download.files);
  // lix looks for run.n after the hook, which may build it.
  const builtByHook = Boolean(manifest?.postDownload) && isFile(join(dir, "run.n"));
  return {
    name,
    version: usableVersion(manifest?.version || download.version || npm.version || "0.0.0"),
    base,
    classPath: spelledAsOnDisk(checkInnerPath(classPath, "a class path"), base, download.files),
    packagePath: manifest || classPath || base ? [] : findPackagePath(download),
    hasManifest: manifest !== undefined,
    runnable: Boolean(manifest?.main) || hasFile("run.n") || hasFile("Run.hx") || builtByHook,
    hasNdll: hasFolder("ndll"),
    dependencies: dependencies.filter((dependency) => !sameName(dependency.name, name)),
    extraParams: hasFile("extraParams.hxml") ? readExtraParams(dir, download.label) : undefined,
    postDownload: manifest?.postDownload && checkHook(manifest.postDownload),
    postInstall: manifest?.postInstall,
  };
}
