import { closeSync } from "node:fs";
import { dirname, join } from "node:path";
import { mkdirSync, openForWriting, renameSync, rmSync } from "../base/disk.ts";
import { succeeds, unlessCode } from "../base/errors.ts";
import { isDirectory, listFolder, removeIfEmpty, removeTree, retrying } from "../base/files.ts";
import { deferCleanup } from "../base/process/signals.ts";
import type { Reporter } from "../base/reporter.ts";
import {
  childOwnerName,
  isOwnerAlive,
  isOwnerName,
  newOwnerName,
  ownerPid,
  startHeartbeat,
  sweptName,
} from "./owner.ts";

// A mutex is a folder. Each contender adds a file named after itself, and holds the mutex if it finds no other.
// Removing a dead owner's file can't remove a live one's, so taking over needs no waiting and has no race.
// Lock libraries that go by a file's age make the run after a crash wait, which is why this is our own.

const ANNOUNCE_AFTER_MS = 2000;

/**
 * An owner on another machine may only be paused. Its folder goes by one rename, so that it wakes to an error,
 * and never gives a final name to a half-deleted tree.
 */
function removeLeftover(folder: string, name: string): void {
  const path = join(folder, name);
  if (!isDirectory(path)) return void removeTree(path);
  const doomed = join(folder, sweptName());
  unlessCode(["ENOENT"], () => renameSync(path, doomed));
  removeTree(doomed);
}

/** The live owners in `folder`. Files of dead ones are removed on the way, and no other: `folder` may be a link. */
export function liveOwners(folder: string, patienceMs?: number): string[] {
  return listFolder(folder).filter((name) => {
    if (!isOwnerName(name)) return false;
    if (isOwnerAlive(name, join(folder, name), patienceMs)) return true;
    removeLeftover(folder, name);
    return false;
  });
}

/** Gives the function that releases the mutex, or undefined when someone else has it. */
export function tryMutex(folder: string): (() => void) | undefined {
  const name = newOwnerName();
  const file = join(folder, name);
  // The last owner may remove the folder in between, which Linux, macOS and Windows each report in their own way.
  retrying(["ENOENT", "EINVAL", "EPERM"], () => {
    mkdirSync(folder, { recursive: true });
    closeSync(openForWriting(file, "w"));
  });
  if (listFolder(folder).length > 1 && liveOwners(folder).some((owner) => owner !== name)) {
    rmSync(file, { force: true });
    return undefined;
  }
  return hold(file);
}

function hold(file: string): () => void {
  const stopHeartbeat = startHeartbeat(file);
  return deferCleanup(() => {
    stopHeartbeat();
    rmSync(file, { force: true });
    removeIfEmpty(dirname(file));
  });
}

/** Makes a child a second owner of a mutex that this process has, so that the mutex lasts if we are killed. */
export function shareMutex(folder: string, pid: number): () => void {
  const file = join(folder, childOwnerName(pid));
  // If this fails, our own file covers the child, which is running by now, for as long as we live.
  succeeds(() => closeSync(openForWriting(file, "w")));
  return hold(file);
}

/** Repeats `attempt` until it gives a value, and says what it waits for when that takes long. */
export async function waitUntil<T>(attempt: () => T | undefined, reporter: Reporter, reason: () => string): Promise<T> {
  const start = Date.now();
  let announced = false;
  for (;;) {
    const result = attempt();
    if (result !== undefined) return result;
    const waited = Date.now() - start;
    if (!announced && waited > ANNOUNCE_AFTER_MS) {
      announced = true;
      reporter.info(`Waiting for ${reason()}`);
    }
    await new Promise((resolve) => setTimeout(resolve, Math.min(200, 10 + waited / 10) * (0.5 + Math.random())));
  }
}

export async function withMutex<T>(
  folder: string,
  subject: string,
  reporter: Reporter,
  work: () => T | Promise<T>,
): Promise<T> {
  const holder = (): string => `process ${liveOwners(folder).map(ownerPid).join(", ")}, which is working on ${subject}`;
  const release = await waitUntil(() => tryMutex(folder), reporter, holder);
  try {
    return await work();
  } finally {
    release();
  }
}
