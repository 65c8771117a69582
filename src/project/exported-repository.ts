// The project's `.haxelib`, in stock haxelib's layout. Our entries in it are nothing but pointers to the pins.

import { basename, join, resolve } from "node:path";
import { rmSync } from "../base/disk.ts";
import { isDryRun } from "../base/dry-run.ts";
import { HxlockError, toHxlockError, unlessBroken, unlessCode } from "../base/errors.ts";
import { isDirectory, isFile, isLink, listFolder, removeIfEmpty, tryToLink, writeAtomically } from "../base/files.ts";
import { isInside } from "../base/paths.ts";
import { readlinkSync, realPath } from "../base/reads.ts";
import { SILENT_REPORTER } from "../base/reporter.ts";
import { readText } from "../base/text.ts";
import { isRepository, underlyingSpec } from "../spec/spec.ts";
import { libraryRoot } from "./libraries/library-root.ts";
import type { LockFile } from "./locks/lock-file.ts";
import { LockFolder } from "./locks/lock-folder.ts";
import { isPatched, patchFolder } from "./patch-folder.ts";
import type { Scope } from "./scope.ts";
import type { Session } from "./session.ts";

export const REPOSITORY_FOLDER = ".haxelib";
/** In a repository that began as ours, and in each entry that we wrote. */
const MARKER = ".hxlock";
const MARKER_TEXT = "Written by `hxlock export --repo`, and kept in step with haxe_libraries.\n";
/** The paths are those of one machine. */
const IGNORE_ALL = { ".gitignore": "*\n" };
const TOP_FILES = { [MARKER]: MARKER_TEXT, ...IGNORE_ALL, ".repo-version": "1\n" };

export const isMarked = (folder: string): boolean => isFile(join(folder, MARKER));
export const withCommas = (text: string): string => text.replaceAll(".", ",");
export const repositoryIn = ({ dir }: Scope): string => join(dir, REPOSITORY_FOLDER);

/** Whether the pins are all that the project builds with, so that a repository can stand for them. */
export const hasOnlyPins = (scope: Scope): boolean =>
  !scope.isGlobal && scope.project === scope && scope.config.resolveLibs === "scoped";

/** The project's repository, if it began as ours. Another tool may have added to it since. */
export function exportedRepository(scope: Scope): string | undefined {
  return isMarked(repositoryIn(scope)) ? repositoryIn(scope) : undefined;
}

export function entriesIn(repository: string): string[] {
  return listFolder(repository).flatMap((name) => (name.startsWith(".") ? [] : join(repository, name)));
}

interface Choice {
  dev: string;
  current: string;
}

/** What an entry tells stock haxelib to use. */
export function choiceIn(folder: string): Choice {
  const read = (name: string): string => readText(join(folder, name))?.trim() ?? "";
  return { dev: read(".dev"), current: read(".current") };
}

/** It repeats the choice, so that a change by anyone else shows. */
const markerOf = ({ dev, current }: Choice): string => `${MARKER_TEXT}${dev}\n${current}\n`;

/** Whether it was we who wrote this path into the entry's `.dev`. */
export const isOwnPath = (folder: string, dev: string): boolean =>
  readText(join(folder, MARKER))?.startsWith(`${MARKER_TEXT}${dev}\n`) ?? false;

/** Whether an entry, such as `.haxelib/flixel`, only repeats a pin: we wrote it, and nobody has changed it. */
export function isPointer(folder: string): boolean {
  const marker = readText(join(folder, MARKER));
  if (marker === undefined) return false;
  const choice = choiceIn(folder);
  const version = join(folder, withCommas(choice.current));
  const isCopy = choice.current && isDirectory(version) && isInside(realPath(folder), realPath(version));
  return !isCopy && (marker === MARKER_TEXT || marker === markerOf(choice));
}

/** Only a download gets links, since a script that deletes through one must not reach anybody's work. */
function entryFor(lock: LockFile, session: Session): Choice & { links: Map<string, string> } {
  const dev = resolve(libraryRoot(lock, session));
  const links = new Map<string, string>();
  const pin = unlessBroken(() => lock.behindLink.pin);
  if (!pin) return { dev, current: "", links };
  const version = /^\w[\w.+-]*$/.exec(pin.lock.version ?? "")?.[0];
  const isCheckout = isRepository(underlyingSpec(pin.spec));
  if (version) links.set(withCommas(version), resolve(libraryRoot(pin.lock, session)));
  if (isCheckout) links.set("git", resolve(session.cache.pathOf(pin.into)));
  return { dev, current: isCheckout ? "git" : (version ?? ""), links };
}

/** Whether a pointer leads to this pin, and not to an earlier one. */
export function pointsAt(folder: string, lock: LockFile, session: Session): boolean {
  return readText(join(folder, MARKER)) === markerOf(entryFor(lock, session));
}

function writeFiles(folder: string, files: Record<string, string>): void {
  for (const [name, text] of Object.entries(files)) {
    const path = join(folder, name);
    if (!text) rmSync(path, { force: true });
    else if (readText(path) !== text) writeAtomically(path, text);
  }
}

function removeLinks(folder: string, keep?: Map<string, string>): void {
  for (const name of listFolder(folder)) {
    const path = join(folder, name);
    if (isLink(path) && resolve(readlinkSync(path)) !== keep?.get(name)) rmSync(path, { force: true });
  }
}

function writeEntry(folder: string, lock: LockFile, session: Session): void {
  const entry = entryFor(lock, session);
  // With the bare text it stays ours while the rest changes, and after a crash.
  if (!pointsAt(folder, lock, session)) writeFiles(folder, { [MARKER]: MARKER_TEXT });
  writeFiles(folder, { ...IGNORE_ALL, ".name": lock.name, ".dev": entry.dev, ".current": entry.current });
  removeLinks(folder, entry.links);
  // Windows lets any user make a junction, and other systems ignore the type. Without one, `.dev` still serves.
  for (const [name, target] of entry.links)
    unlessCode(["EEXIST"], () => tryToLink(target, join(folder, name), "junction"));
  writeFiles(folder, { [MARKER]: markerOf(entry) });
}

function removeOwn(folder: string, names: readonly string[]): void {
  for (const name of [...names, ...Object.keys(TOP_FILES).reverse()]) rmSync(join(folder, name), { force: true });
  removeIfEmpty(folder);
}

/** Removes our entries, except for those that are to be kept. It never follows a link. */
function removeEntries(repository: string, isKept?: (name: string) => boolean): void {
  for (const folder of entriesIn(repository)) {
    if (isKept?.(basename(folder)) || isLink(folder) || !isMarked(folder)) continue;
    removeLinks(folder);
    removeOwn(folder, [".dev", ".current", ".name"]);
  }
}

/** For a repository that is being deleted: takes out all that is ours, and the folder too if that empties it. */
export function removePointers(repository: string): void {
  // A delete that broke off may have taken an entry's marker, and left its links.
  for (const folder of entriesIn(repository)) if (!isLink(folder)) removeLinks(folder);
  removeEntries(repository);
  if (isMarked(repository)) removeOwn(repository, []);
}

/** Kha and haxelib 4.2 look for the name in lower case, and earlier haxelibs for the name as it is. */
const entryNames = ({ name }: LockFile): string[] => [...new Set([name, name.toLowerCase()])].map(withCommas);

/** Makes the repository say what the lock files say. A library that another tool has put there stays. */
export function writeRepository(session: Session): void {
  const { scope, reporter } = session;
  const repository = repositoryIn(scope);
  const isExported = isMarked(repository) || entriesIn(repository).every(isMarked);
  for (const [name, text] of isExported ? Object.entries(TOP_FILES) : [])
    if (!isFile(join(repository, name))) writeAtomically(join(repository, name), text);
  const locks = new LockFolder(scope).sortOut().sound;
  const wanted = new Map(locks.flatMap((lock) => entryNames(lock).map((name) => [name, lock] as const)));
  removeEntries(repository, (name) => wanted.has(name));
  for (const [name, lock] of wanted) {
    const folder = join(repository, name);
    if (!isLink(folder) && (isPointer(folder) || listFolder(folder).length === 0)) writeEntry(folder, lock, session);
    else if (isExported)
      reporter.warn(`${folder} is another tool's, and stays as it is.`, "Delete it to have it follow the pin.");
  }
  for (const { name } of locks.filter(isPatched)) {
    reporter.warn(
      `A tool that reads ${REPOSITORY_FOLDER} gets ${name} without its patch.`,
      `Give it ${patchFolder(name)} as a class path, after the library's.`,
    );
  }
}

/** A link may lead to a repository that other projects share. */
const mayFill = (scope: Scope): boolean => hasOnlyPins(scope) && !isLink(repositoryIn(scope));

/** For a script that expects the libraries there, also beside those of stock haxelib. */
export function fillRepository(session: Session): void {
  if (!isDryRun() && mayFill(session.scope)) writeRepository(quietly(session));
}

/** A script's `mkdir .haxelib` asks for a repository. One that only stock haxelib has filled is left alone. */
function isFollowing(scope: Scope): boolean {
  const repository = repositoryIn(scope);
  if (!isDirectory(repository)) return false;
  const entries = entriesIn(repository);
  return isMarked(repository) || ((entries.length === 0 || entries.some(isMarked)) && mayFill(scope));
}

/** A repository that stays behind would give its readers the old pins, so that is a failure. */
export function followPins(session: Session): void {
  if (isDryRun() || !isFollowing(session.scope)) return;
  try {
    writeRepository(session);
  } catch (cause) {
    const problem = `${REPOSITORY_FOLDER} could not be made to follow the lock files: ${toHxlockError(cause).message}`;
    throw new HxlockError(problem, { hint: "To try again: hxlock download", cause });
  }
}

/** For where the warnings have been given, or would come with every build. */
export const quietly = (session: Session): Session => session.with({ reporter: SILENT_REPORTER });
