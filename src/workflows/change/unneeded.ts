import { postOrder } from "../../base/post-order.ts";
import type { Declaration } from "../../declared/declaration.ts";
import type { LockFile } from "../../project/locks/lock-file.ts";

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
  const named = new Set(usages.map(({ name }) => name.toLowerCase()));
  const isWanted = (lock: LockFile): boolean =>
    !doubtful.has(lock.name) || lock.content.requested || lock.isDev || named.has(lock.name.toLowerCase());
  const byName = new Map(locks.map((lock) => [lock.name.toLowerCase(), lock]));
  const needs = (lock: LockFile): LockFile[] => needsOf(lock).flatMap((name) => byName.get(name.toLowerCase()) ?? []);
  const needed = new Set(postOrder(locks.filter(isWanted), needs));
  return locks.filter((lock) => !needed.has(lock)).map(({ name }) => name);
}
