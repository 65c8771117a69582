// What a build needs is fetched on the spot. When it is all there, none of the code that fetches is loaded.

import { combineErrors } from "../../base/errors.ts";
import { isDirectory } from "../../base/files.ts";
import { count } from "../../base/text.ts";
import { repositoryIn } from "../../project/exported-repository.ts";
import { type Goal, needsWork } from "../../project/libraries/library-state.ts";
import { coveringLocks } from "../../project/locks/covered-paths.ts";
import type { LockFile } from "../../project/locks/lock-file.ts";
import type { Session } from "../../project/session.ts";
import { findToolchain, isNekoSettled, type Toolchain, versionInEffect } from "../../toolchain/installed.ts";
import { awaitsLookUp, usesSystemHaxe } from "../../toolchain/override.ts";
import { withoutReady } from "./ready-notes.ts";

export async function ensureToolchain(session: Session): Promise<Toolchain> {
  const { host, scope } = session;
  const found = findToolchain(host, scope);
  if (found && isNekoSettled(found) && !awaitsLookUp(host, scope)) return found;
  const { provideForScope } = await import("../../toolchain/provide.ts");
  return (await provideForScope(await session.forFetching())).toolchain;
}

/** Whether a build can be expanded only after a download, since an alias or a hash doesn't tell the version. */
export function awaitsCompiler({ host, scope }: Session): boolean {
  if (awaitsLookUp(host, scope)) return true;
  return !usesSystemHaxe(host) && versionInEffect(host, scope).kind !== "release" && !findToolchain(host, scope);
}

/** Tells whether anything had to be done. */
export async function ensureLibraries(
  session: Session,
  locks: readonly LockFile[],
  goal: Goal = "locate",
): Promise<boolean> {
  if (locks.length === 0) return false;
  if (isDirectory(repositoryIn(session.scope.project)))
    (await import("../../project/stock-copies.ts")).checkRepository(session, locks);
  const doubtful = withoutReady(session, locks, goal).flatMap((lock) => [...coveringLocks(lock, session), lock]);
  const distinct = new Map(doubtful.map((lock) => [lock.path, lock]));
  const pending = [...distinct.values()].filter((lock) => needsWork(lock, session, goal));
  if (pending.length === 0) return false;
  const { restoreLibraries } = await import("./restore.ts");
  const { failures } = await restoreLibraries((await session.forFetching()).keepingLockFiles(), pending, { goal });
  for (const lock of locks) lock.forgetPlaces();
  if (failures.length === 0) return true;
  throw combineErrors(`${count(failures.length, "library", "libraries")} can't be built with`, failures);
}
