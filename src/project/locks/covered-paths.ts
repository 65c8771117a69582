import { relative } from "node:path";
import { HxlockError } from "../../base/errors.ts";
import { isInside, withForwardSlashes } from "../../base/paths.ts";
import { CWD_FLAGS, flagValues, LIBRARY_FLAGS, NDLL_PREFIX } from "../../hxml/parse.ts";
import { installCommand } from "../../spec/spec.ts";
import type { Session } from "../session.ts";
import type { LockFile } from "./lock-file.ts";
import { LockFolder } from "./lock-folder.ts";
import type { Pin } from "./pins.ts";

/** Every file and folder that a lock file makes a build, a hook or a script use. */
function pathsOf(lock: LockFile): string[] {
  const { hooks, run } = lock.content;
  const ndlls = flagValues(lock.tokens, LIBRARY_FLAGS).filter((value) => value.startsWith(NDLL_PREFIX));
  return [
    ...lock.classPaths,
    ...flagValues(lock.tokens, CWD_FLAGS),
    ...ndlls.map((value) => value.slice(NDLL_PREFIX.length)),
    ...lock.tokens.map(({ value }) => value).filter((value) => /^\$\{\w*LIBCACHE\}.*\.hxml$/.test(value)),
    ...hooks.flatMap(({ folder }) => folder ?? []),
    ...(run?.kind === "folder" ? [run.path] : []),
  ].map((path) => lock.locate(path));
}

function liesIn({ into, lockedInto }: Pin, path: string, session: Session): boolean {
  // Another lock file's path to this library is led to it only in a build.
  return [...new Set([into, lockedInto])].some((folder) => liesInFolder(folder, path, session));
}

/** An archive of one package has the package's folders at the end of `into`, and its class path above them. */
function liesInFolder(into: string, path: string, { cache }: Session): boolean {
  if (isInside(cache.pathOf(into), path)) return true;
  const isBelowVersion = withForwardSlashes(relative(cache.dir, path)).split("/").length > 2;
  return isBelowVersion && /^\w+([\\/]\w+)*$/.test(relative(path, cache.pathOf(into)));
}

/** The paths of a lock file that lead to content in the cache which its own downloads don't bring. */
export function pathsElsewhere(lock: LockFile, session: Session): string[] {
  const isOwn = (path: string): boolean => lock.pins.some((pin) => liesIn(pin, path, session));
  const inCache = pathsOf(lock).filter((path) => isInside(session.cache.dir, path) && !isOwn(path));
  const isWhollyElsewhere = !lock.classFolders.some((path) => isOwn(path) || isInside(lock.dir, path));
  return isWhollyElsewhere ? [...lock.classFolders, ...inCache] : inCache;
}

const hashedPinsBeside = (lock: LockFile, session: Session): Pin[] =>
  new LockFolder(lock.scope ?? session.scope).readablePins.filter(({ integrity }) => integrity);

/** The other lock files whose hashes cover paths of this one. A build needs them as it does a dependency. */
export function coveringLocks(lock: LockFile, session: Session): LockFile[] {
  const elsewhere = lock.pin?.integrity ? pathsElsewhere(lock, session) : [];
  if (elsewhere.length === 0) return [];
  const covers = (pin: Pin): boolean => elsewhere.some((path) => liesIn(pin, path, session));
  return hashedPinsBeside(lock, session)
    .filter(covers)
    .map((pin) => pin.lock);
}

/** The lock file, among those of `pins`, whose hashed sources a download would land among. */
export function intrudedLock({ into }: Pin, pins: readonly Pin[], { cache }: Session): LockFile | undefined {
  const overlaps = (folder: string): boolean =>
    isInside(folder, cache.pathOf(into)) || isInside(cache.pathOf(into), folder);
  const around = pins.filter((outer) => outer.integrity && into.startsWith(`${outer.into}/`));
  return around.find(({ lock }) => lock.classFolders.some(overlaps))?.lock;
}

/** A hash says nothing of a build that takes its files from another folder, unless a second hash covers that one. */
export function uncoveredPath(
  lock: LockFile,
  session: Session,
  aboutToBeHashed: readonly Pin[] = [],
): { path: string; error: HxlockError } | undefined {
  const elsewhere = pathsElsewhere(lock, session);
  if (!lock.pin || elsewhere.length === 0) return undefined;
  const hashed = hashedPinsBeside(lock, session);
  const path = elsewhere.find((each) => ![...hashed, ...aboutToBeHashed].some((pin) => liesIn(pin, each, session)));
  if (!path) return undefined;
  const problem = `downloads into ${session.cache.pathOf(lock.pin.into)}, but uses ${path}, which no hash covers`;
  const hint = `Make the lines agree, or delete the file and write it anew: ${installCommand(lock.pin.spec, lock.name)}`;
  return { path, error: new HxlockError(`${lock.label} ${problem}.`, { kind: "integrity", hint }) };
}

export function rejectUncoveredPaths(...args: Parameters<typeof uncoveredPath>): void {
  const uncovered = uncoveredPath(...args);
  if (uncovered) throw uncovered.error;
}
