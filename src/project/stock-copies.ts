// Builds take the pins, and never a library that stock haxelib or a script has put into `.haxelib`.
// Where somebody means such a copy to be built, going on with the pin would build the wrong program.

import { basename, join, relative, resolve } from "node:path";
import { HxlockError } from "../base/errors.ts";
import { isDirectory, listFolder } from "../base/files.ts";
import { isInside } from "../base/paths.ts";
import { quoteForDisplay } from "../base/process/shell.ts";
import { stampIfPresent } from "../base/reads.ts";
import { readText, sameName } from "../base/text.ts";
import { isRepository } from "../spec/spec.ts";
import {
  choiceIn,
  entriesIn,
  fillRepository,
  followPins,
  hasOnlyPins,
  isMarked,
  isOwnPath,
  isPointer,
  pointsAt,
  quietly,
  repositoryIn,
  withCommas,
} from "./exported-repository.ts";
import { fitOf, lockedAs } from "./fit.ts";
import type { LockFile } from "./locks/lock-file.ts";
import { LockFolder } from "./locks/lock-folder.ts";
import type { Session } from "./session.ts";

/** git adds a line to it for each move of the checkout. */
const REFLOG = "git/.git/logs/HEAD";

function entriesOf({ name }: LockFile, entries: readonly string[]): string[] {
  return entries.filter((entry) => sameName(basename(entry), withCommas(name)));
}

/** The folder that stock haxelib would build with, in an entry that is no pointer. */
function copyIn(entry: string): string {
  const { dev, current } = choiceIn(entry);
  // A script that replaces a version knows nothing of our `.dev`.
  return dev && !isOwnPath(entry, dev) ? resolve(entry, "../..", dev) : join(entry, withCommas(current || "git"));
}

function holdsPin(entry: string, lock: LockFile): boolean {
  const { current } = choiceIn(entry);
  const spec = lock.pin?.spec;
  if (isMarked(entry) || !isInside(entry, copyIn(entry))) return false;
  if (!spec) return current === lock.version;
  if (current !== "git") return current !== "" && fitOf(lockedAs(lock), current) === "same";
  return isRepository(spec) && readText(join(entry, REFLOG))?.trim().split("\n").at(-1)?.split(" ")[1] === spec.ref;
}

/** What was there when the library was pinned is only left over from moving in. */
function isNewerThan(entry: string, lock: LockFile): boolean {
  const timeOf = (path: string): number => stampIfPresent(path)?.mtimeMs ?? 0;
  // The lock file of a trial has no time yet.
  const pinnedAt = timeOf(lock.path) || Date.now();
  return isMarked(entry) || [".current", ".dev", REFLOG].some((file) => timeOf(join(entry, file)) > pinnedAt);
}

/** The entries of a library that are not ours, and that it isn't linked to. */
export function unusedCopies(lock: LockFile, { scope }: Session, entries = entriesIn(repositoryIn(scope))): string[] {
  const isUsed = (entry: string): boolean => lock.classFolders.some((folder) => isInside(copyIn(entry), folder));
  const isCopy = (entry: string): boolean => listFolder(entry).length > 0 && !isPointer(entry);
  return lock.isDev ? [] : entriesOf(lock, entries).filter((entry) => isCopy(entry) && !isUsed(entry));
}

function otherCopy(entry: string, { name, label }: LockFile): HxlockError {
  const copy = copyIn(entry);
  const link = `\nTo build with that copy: hxlock dev ${quoteForDisplay(name)} ${quoteForDisplay(copy)}`;
  return new HxlockError(`Another tool has put its own ${name} into ${entry}, but builds use the one in ${label}.`, {
    hint: `To go on with the pin, move that folder away.${isDirectory(copy) ? link : ""}`,
  });
}

/** For libraries that are about to be used. It fails if a script has replaced one, and catches up with a `git pull`. */
export function checkRepository(outer: Session, locks: readonly LockFile[]): void {
  const session = outer.with({ scope: outer.scope.project });
  if (!hasOnlyPins(session.scope)) return;
  const own = locks.filter(({ dir }) => dir === session.scope.dir);
  const entries = entriesIn(repositoryIn(session.scope));
  for (const lock of own) {
    const entry = unusedCopies(lock, session, entries).find((each) => isNewerThan(each, lock) && !holdsPin(each, lock));
    if (entry) throw otherCopy(entry, lock);
  }
  const isBehind = (lock: LockFile): boolean =>
    entriesOf(lock, entries).some((entry) => isPointer(entry) && !pointsAt(entry, lock, session));
  if (own.some(isBehind)) followPins(quietly(session));
}

/** The libraries that a build reaches by a path below `.haxelib/NAME/`. It fails if that is not what is pinned. */
export function locksBelow(outer: Session, paths: readonly string[]): LockFile[] {
  const session = outer.with({ scope: outer.scope.project });
  const repository = repositoryIn(session.scope);
  if (!hasOnlyPins(session.scope)) return [];
  const locks = new LockFolder(session.scope);
  return paths.flatMap((path) => {
    const [name = ""] = isInside(repository, path) ? relative(repository, path).split(/[\\/]/) : [];
    const [entry, lock] = [join(repository, name), locks.find(name.replaceAll(",", "."))];
    if (lock && unusedCopies(lock, session).includes(entry) && !holdsPin(entry, lock)) throw otherCopy(entry, lock);
    if (lock && !isDirectory(entry)) fillRepository(session);
    return lock ?? [];
  });
}
