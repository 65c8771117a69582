// Rehashing a library would cost every compile. So each library that was found ready is noted in the cache,
// with the sizes and times of its files, and is looked at again only when one of those has changed.

import { join } from "node:path";
import { digest } from "../../base/checksums/digest.ts";
import { fingerprint } from "../../base/checksums/fingerprint.ts";
import { unlessBroken } from "../../base/errors.ts";
import { isDirectory, tryToWrite } from "../../base/files.ts";
import { isObject, tryParseObject } from "../../base/json/parse.ts";
import { once } from "../../base/once.ts";
import { readFileSync, stampIfPresent } from "../../base/reads.ts";
import type { Reporter } from "../../base/reporter.ts";
import { listSome, readText } from "../../base/text.ts";
import { parentOf } from "../../cache/archive-paths.ts";
import { folderId, type LibraryCache, RECORD_FILE } from "../../cache/entries.ts";
import type { Look } from "../../cache/folder-state.ts";
import { parseFileList } from "../../cache/tree-hash.ts";
import { isAtWorkIn } from "../../project/caller.ts";
import { rememberProject } from "../../project/known-projects.ts";
import { folderWant, type Goal, libraryState } from "../../project/libraries/library-state.ts";
import { pathsElsewhere } from "../../project/locks/covered-paths.ts";
import type { LockFile } from "../../project/locks/lock-file.ts";
import type { Pin } from "../../project/locks/pins.ts";
import { hasLostPatch, patchClassPath } from "../../project/patch-folder.ts";
import type { Session } from "../../project/session.ts";
import { hasSecret } from "../../spec/spec.ts";

interface ReadyNote {
  /** The lock file. */
  text: string;
  into: string;
  /** That of the folder, which changes when it is replaced. */
  id: string;
  /** The files and folders that `stamp` is of. */
  paths: string[];
  stamp: string;
  /** The files of Git LFS that could not be had. */
  lacking: string[];
}

/** A note says that `libraryState` found nothing to do, so it lapses when that function gets stricter. */
const RULES = 5;

const notesPath = ({ cache, scope }: Session): string => `${cache.readyNotes}/${fingerprint(scope.dir)}-${RULES}`;

/** The notes of each project that this process has looked at, for the compilation server. */
const loaded = new Map<string, Map<string, ReadyNote>>();

function notesOf(session: Session): Map<string, ReadyNote> {
  const path = notesPath(session);
  const isNote = (entry: [string, unknown]): entry is [string, ReadyNote] =>
    isObject(entry[1]) && Array.isArray(entry[1].paths);
  return once(loaded, path, () => new Map(Object.entries(tryParseObject(readText(path, readFileSync))).filter(isNote)));
}

/**
 * Libraries are not flushed to the disk, and a power cut can leave zeros behind a file's size and times. So the stamp
 * of a folder that was filled since the machine started lapses at its next start.
 */
function stampOf(cache: LibraryCache, into: string, paths: readonly string[]): string {
  const record = stampIfPresent(join(cache.recordDir(into), RECORD_FILE));
  const started = Date.now() - process.getBuiltinModule("node:os").uptime() * 1000;
  const numbers = [record?.ctimeMs ?? 0, Number((record?.ctimeMs ?? 0) > started)];
  const root = cache.pathOf(into);
  for (const path of paths) {
    const stamp = stampIfPresent(`${root}/${path}`);
    numbers.push(stamp?.size ?? -1, stamp?.mtimeMs ?? 0, stamp?.ctimeMs ?? 0);
  }
  return digest(new Uint8Array(Float64Array.from(numbers).buffer));
}

function pathsToWatch(pin: Pin, session: Session): string[] {
  const { cache } = session;
  const { use } = folderWant(pin, session);
  const made = Object.keys(cache.readRecord(pin.into)?.made ?? {});
  const all = new Set([
    ...parseFileList(cache.readFileList(pin.into)).keys(),
    ...made,
    ...cache.hookOutput(pin.into).keys(),
  ]);
  // A new file shows in the times of its folder.
  const folders = new Set(all.size > 0 ? ["", use?.root ?? ""] : []);
  for (const file of all) {
    if (use?.classPaths.some((folder) => file.startsWith(folder)))
      for (let folder = parentOf(file); !folders.has(folder); folder = parentOf(folder)) folders.add(folder);
  }
  return [...folders, ...all];
}

/** By lock file. In a cache that can't be written to, they never get as far as a note. */
const lastSeenLacking = new Map<string, string[]>();

/** Only for a library with nothing left to do or to warn of, whatever the flags and variables of a later run. */
function examine(lock: LockFile, session: Session, look: Look): ReadyNote | undefined {
  const { pin, content, text, name } = lock;
  const { cache, host } = session;
  const written = [content.steps[0]?.text, ...lock.classPaths.filter((path) => path !== patchClassPath(name))];
  const hasOwnVariable = /\$\{(?!HAXE(SHIM)?_LIBCACHE\})|%\w+%/.test(written.join());
  if (!pin || lock.pins.length + lock.commands.length > 1 || hasSecret(pin.spec) || hasOwnVariable) return undefined;
  const { into } = pin;
  // The id and the stamps are taken first, so that what changes meanwhile won't match them.
  const id = folderId(cache.pathOf(into));
  if (!id || isAtWorkIn(host, cache.pathOf(into)) || pathsElsewhere(lock, session).length > 0) return undefined;
  const paths = pathsToWatch(pin, session);
  const stamp = stampOf(cache, into, paths);
  const state = libraryState(lock, session, look);
  if (state.status !== "ready" || state.hooks.length > 0) return undefined;
  const { lacking, isPending } = state.largeFiles();
  lastSeenLacking.set(lock.path, lacking);
  return isPending ? undefined : { text, into, id, paths, stamp, lacking };
}

/** The files of Git LFS that a library lacks, once `withoutReady` has been asked about it. */
export const lackedFiles = (session: Session, { name, path }: LockFile): string[] =>
  lastSeenLacking.get(path) ?? notesOf(session).get(name)?.lacking ?? [];

export function warnOfPointers(reporter: Reporter, name: string, lacking: readonly string[]): void {
  if (lacking.length === 0) return;
  reporter.warn(
    `${name} has only pointers of Git LFS in place of ${listSome(lacking)}.`,
    "Where it may write to the cache, `hxlock download` gets the files, or says why it can't.",
  );
}

/** Notes those that are ready, and gives the others. */
function note(session: Session, locks: readonly LockFile[], look: Look): LockFile[] {
  const doubtful = locks.filter((lock) => {
    // The caller's closer look reports what is wrong with the file.
    const ready = unlessBroken(() => examine(lock, session, look));
    if (ready) notesOf(session).set(lock.name, ready);
    return !ready;
  });
  if (doubtful.length < locks.length)
    tryToWrite(notesPath(session), JSON.stringify(Object.fromEntries(notesOf(session))));
  return doubtful;
}

/** For libraries whose files this process has just hashed, which spares the next build doing so again. */
export function noteAsReady(session: Session, locks: readonly LockFile[]): void {
  note(session, locks, "records");
}

function isNoted(lock: LockFile, session: Session, goal: Goal): boolean {
  const { cache } = session;
  const { text, into = "", id, paths = [], stamp } = notesOf(session).get(lock.name) ?? {};
  if (text !== lock.text || folderId(cache.pathOf(into)) !== id || hasLostPatch(lock)) return false;
  if (cache.hasApart() && lock.pin?.into !== into) return false;
  return goal === "locate" ? lock.classFolders.every(isDirectory) : stampOf(cache, into, paths) === stamp;
}

/** The libraries that may need work. */
export function withoutReady(session: Session, locks: readonly LockFile[], goal: Goal): LockFile[] {
  const unconfirmed = locks.filter((lock) => !isNoted(lock, session, goal));
  if (unconfirmed.length > 0) for (const { dir } of session.scope.chain) rememberProject(session.cache, dir);
  const doubtful = new Set(note(session, unconfirmed, "build"));
  return locks.filter((lock) => doubtful.has(lock) || (goal === "download" && lackedFiles(session, lock).length > 0));
}
