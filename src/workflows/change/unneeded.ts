import { sameName } from "../../base/text.ts";
import type { Declaration } from "../../declared/declaration.ts";
import type { LockFile } from "../../project/lock-file.ts";

/** A dev link also needs what its pin does, since `dev --off` brings that back. */
export function needsOf(lock: LockFile): string[] {
  try {
    return [...new Set([...lock.needs, ...lock.behindLink.needs])];
  } catch {
    return lock.needs;
  }
}

/**
 * Those of `candidates` that nothing in `locks` needs any more.
 * A library that the project asked for or names stays, with all that it needs.
 */
export function findUnneeded(
  candidates: readonly LockFile[],
  locks: readonly LockFile[],
  usages: readonly Declaration[],
): string[] {
  const doubtful = new Set(candidates.map(({ name }) => name));
  const isWanted = (lock: LockFile): boolean =>
    !doubtful.has(lock.name) ||
    lock.content.requested ||
    lock.isDev ||
    usages.some(({ name }) => sameName(name, lock.name));
  const needed = new Set<string>();
  const keep = (lock: LockFile | undefined): void => {
    if (!lock || needed.has(lock.name)) return;
    needed.add(lock.name);
    for (const name of needsOf(lock)) keep(locks.find((other) => sameName(other.name, name)));
  };
  locks.filter(isWanted).forEach(keep);
  return locks.map(({ name }) => name).filter((name) => !needed.has(name));
}
