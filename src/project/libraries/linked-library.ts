// A link, by `path:` or by `dev`, is to a folder that changes. Its lock file is a note of how the folder once was.

import { dirname, join, resolve } from "node:path";
import { unlessBroken } from "../../base/errors.ts";
import { isDirectory, isFile, listFolder } from "../../base/files.ts";
import { isInside } from "../../base/paths.ts";
import { sameName } from "../../base/text.ts";
import { CLASS_PATH_FLAGS, DEFINE_FLAGS, LIBRARY_FLAGS, NDLL_PREFIX, parseLine } from "../../hxml/parse.ts";
import { linkLock } from "../locks/library-lock.ts";
import { isSameLock, type Lock, renderLock } from "../locks/lock.ts";
import { DEV_WARNING, LockFile, parseLockText } from "../locks/lock-file.ts";
import type { LockFolder } from "../locks/lock-folder.ts";
import type { PersonalLines } from "../locks/personal-lines.ts";
import { MANIFEST, readManifest } from "../manifest.ts";
import { describeLibrary, type Library } from "./library.ts";

const EXTRA_PARAMS = "extraParams.hxml";

/** Only the top of the folder matters, and a working copy may be huge. `version` is for a manifest that has none. */
export function describeFolder(dir: string, name: string, version?: string): Library {
  const files = listFolder(dir).map((entry) => (isDirectory(join(dir, entry)) ? `${entry}/` : entry));
  return describeLibrary({
    root: dir,
    files: files.filter((file) => !file.endsWith(".hx") || file === "Run.hx"),
    label: dir,
    name,
    version,
  });
}

/** The dev links of lix and of hxlock's first release don't name their folder. */
function searchUpwards(lock: LockFile, written: string): string | undefined {
  const classPath = resolve(lock.locate(written));
  for (let location = written; dirname(location) !== location; location = dirname(location)) {
    const dir = resolve(lock.locate(location));
    if (!isFile(join(dir, MANIFEST))) continue;
    const manifest = readManifest(dir);
    const isOwn = sameName(manifest?.name ?? "", lock.name) || resolve(dir, manifest?.classPath ?? "") === classPath;
    return isOwn ? location : undefined;
  }
  return undefined;
}

/** A link's folder, as its lines write it. Undefined for any other lock file, or if a person led it elsewhere. */
function locationOf(lock: LockFile): string | undefined {
  if (!lock.isDev && !lock.isPathLink) return undefined;
  const [classPath] = lock.classPaths;
  if (classPath === undefined) return undefined;
  const { link } = lock.content;
  if (link === undefined) return searchUpwards(lock, classPath);
  const location = /^([A-Za-z]:)?\//.test(link) ? link : `\${SCOPE_DIR}/${link}`;
  return isInside(lock.locate(location), lock.locate(classPath)) ? location : undefined;
}

/** The folder of a link. Throws if a manifest has to be read for that, and is broken. */
export function linkedFolder(lock: LockFile): string | undefined {
  const location = locationOf(lock);
  return location === undefined ? undefined : resolve(lock.locate(location));
}

/** The lines of a link, sorted into those that its manifest decides and the others. */
function sortLines(lock: LockFile, location: string): { own: string[]; before: string[]; after: string[] } {
  const { lines } = lock.content;
  const classPathAt = lines.findIndex((line) => CLASS_PATH_FLAGS.has(parseLine(line)[0] ?? ""));
  const isOwn = (line: string, index: number): boolean => {
    const [flag = "", value] = parseLine(line);
    if (LIBRARY_FLAGS.has(flag)) return index < classPathAt || value === `${NDLL_PREFIX}${location}/ndll/`;
    if (DEFINE_FLAGS.has(flag)) return value === lock.define;
    return index === classPathAt || line.trim() === `${location}/${EXTRA_PARAMS}`;
  };
  return {
    own: lines.filter(isOwn),
    before: lines.filter((line, index) => index < classPathAt && !isOwn(line, index)),
    after: lines.filter((line, index) => index > classPathAt && !isOwn(line, index)),
  };
}

/** What a link has besides the lines that its manifest decides. */
export function personalLinesOfLink(lock: LockFile): PersonalLines {
  const { content } = lock;
  const location = locationOf(lock);
  const isOfTool = (line: string): boolean =>
    [LIBRARY_FLAGS, CLASS_PATH_FLAGS, DEFINE_FLAGS].some((flags) => flags.has(parseLine(line)[0] ?? ""));
  const sorted = location === undefined ? undefined : sortLines(lock, location);
  const lines = sorted ? [...sorted.before, ...sorted.after] : content.lines.filter((line) => !isOfTool(line));
  return {
    ...content,
    run: content.run?.kind === "command" ? content.run : undefined,
    above: sorted ? content.above : [],
    lines: lines.filter((line) => line.trim() !== "" && !line.includes(DEV_WARNING)),
  };
}

const libraryOn = (line: string): string[] => {
  const [flag = "", value = ""] = parseLine(line);
  return LIBRARY_FLAGS.has(flag) && !value.startsWith(NDLL_PREFIX) ? [value] : [];
};

/**
 * What a link's lock file would say if it were written now, or undefined if it says that already or is no link.
 * `spell` gives the name under which a dependency is locked. Throws for a manifest that can't be read.
 */
export function currentLink(lock: LockFile, spell: (name: string) => string | undefined): Lock | undefined {
  const location = locationOf(lock);
  if (location === undefined || !isFile(join(lock.locate(location), MANIFEST))) return undefined;
  const library = describeFolder(resolve(lock.locate(location)), lock.name, lock.version);
  const { own, before, after } = sortLines(lock, location);
  const written = own.flatMap(libraryOn);
  const declared = library.dependencies.map(({ name }) => spell(name) ?? name);
  const isDeclared = (name: string): boolean => declared.some((other) => sameName(other, name));
  // In a file that doesn't name its folder, nothing tells a person's -lib from one that the manifest has dropped.
  const kept = lock.content.link === undefined ? written : written.filter(isDeclared);
  const gained = declared.filter((name) => !kept.some((other) => sameName(other, name)));
  const dependencies = gained.length === 0 ? kept : [...declared, ...kept.filter((name) => !isDeclared(name))];
  const fresh = linkLock({ name: lock.name, library, location, dependencies });
  const run = lock.content.run?.kind === "command" ? lock.content.run : fresh.run;
  if (isSameLock({ ...fresh, run: lock.content.run, lines: own }, { ...fresh, run })) return undefined;
  return { ...lock.content, run, lines: [...before, ...fresh.lines, ...after] };
}

/** The dependencies in a link's manifest, which builds use although its lock file may be behind. */
export function linkDependencies(lock: LockFile): string[] {
  const folder = unlessBroken(() => linkedFolder(lock));
  const manifest = folder ? unlessBroken(() => readManifest(folder)) : undefined;
  return manifest?.dependencies.map(({ name }) => name) ?? [];
}

/** A lock file as a build takes it: a link with what its manifest says today. */
export function followLink(lock: LockFile, folder: LockFolder): LockFile {
  if (!lock.isDev && !lock.isPathLink) return lock;
  try {
    const content = currentLink(lock, (name) => folder.spelling(name));
    if (!content) return lock;
    const parsed = parseLockText(renderLock(content, lock.label), lock.path);
    // An error about a new dependency must not point at a line that the file doesn't have.
    const manifest = join(linkedFolder(lock) as string, MANIFEST);
    const added = new Set(
      parsed.tokens.filter(({ value }) => !lock.tokens.some((old) => old.value === value)).map(({ line }) => line),
    );
    const dependencyLines = parsed.tokens.filter(({ value, line }) => LIBRARY_FLAGS.has(value) && added.has(line));
    const tokens = parsed.tokens.map((token) =>
      dependencyLines.some(({ line }) => line === token.line) ? { value: token.value, file: manifest } : token,
    );
    return new LockFile(lock.path, { ...parsed, tokens }, lock.scope);
  } catch {
    // A manifest in mid-edit stops no build, as under lix. `check` and `install` report it.
    return lock;
  }
}

/** The files whose change, arrival or removal changes what `followLink` gives. */
export function linkInputs(lock: LockFile): string[] {
  const dir = unlessBroken(() => linkedFolder(lock));
  return dir === undefined ? [] : [MANIFEST, EXTRA_PARAMS, "ndll"].map((name) => join(dir, name));
}
