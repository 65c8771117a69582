import { join } from "node:path";
import { fingerprint } from "../base/checksums/fingerprint.ts";
import { mkdirSync } from "../base/disk.ts";
import { isDryRun, placeToWork } from "../base/dry-run.ts";
import { ignoringSystemErrors, succeeds } from "../base/errors.ts";
import { isWritable, listFolder, makeTemporaryFolder, removeIfEmpty, removeTree } from "../base/files.ts";
import { deferCleanup } from "../base/process/signals.ts";
import type { Reporter } from "../base/reporter.ts";
import { metadataDir } from "./entries.ts";
import { liveOwners, shareMutex, tryMutex, waitUntil, withMutex } from "./mutex.ts";
import { newOwnerName, ownerPid, startHeartbeat } from "./owner.ts";

/**
 * One process's scratch folder inside a cache, and so on the same file system as the final names.
 * While it exists, nothing prunes or cleans that cache.
 */
export class Workspace {
  private serial = 0;

  constructor(
    /** The cache, or the temporary folder that stands in for one that can't be written to. */
    readonly base: string,
    private readonly dir: string,
    private readonly reporter: Reporter,
  ) {}

  /** A path that nothing uses yet. */
  newPath(): string {
    return join(this.dir, String(this.serial++));
  }

  /** Keeps other processes away from the cache entry `name` while `work` runs. */
  withMutex<T>(name: string, work: () => T | Promise<T>): Promise<T> {
    return withMutex(this.mutexFolder(name), name, this.reporter, work);
  }

  /** Within `withMutex`, lets the process `pid` hold the mutex too. Gives the function that ends that. */
  shareMutex(name: string, pid: number): () => void {
    return shareMutex(this.mutexFolder(name), pid);
  }

  private mutexFolder(name: string): string {
    return join(mutexesDir(this.base), fingerprint(name.toLowerCase()));
  }
}

/** What adding a library writes to, besides its own folder. None of it has a file of the user's. */
const bookkeeping = (base: string): string[] =>
  ["work", "locks", "maintenance", "entries", "sources", "git"].map((name) => join(metadataDir(base), name));

const workDir = (base: string): string => join(metadataDir(base), "work");
const mutexesDir = (base: string): string => join(metadataDir(base), "locks");
const maintenanceMutex = (base: string): string => join(metadataDir(base), "maintenance");

/** The first of a cache's folders that a download writes to, and that this user can't. */
export function closedFolder(base: string): string | undefined {
  return [base, metadataDir(base), ...bookkeeping(base)].find((folder) => !isWritable(folder));
}

/** A work folder keeps no one waiting, so its owner on another machine may be busy, or have a clock that is off. */
const WORK_PATIENCE_MS = 10 * 60_000;

/** Removes the unfinished files and folders that killed processes left in `folder`. */
export function sweepWork(folder: string): void {
  liveOwners(folder, WORK_PATIENCE_MS);
}

/** Removes what killed processes left behind. */
export function sweep(base: string): void {
  if (isDryRun()) return;
  // Another user's leftovers, or a read-only cache, are no reason to fail.
  ignoringSystemErrors(() => {
    sweepWork(workDir(base));
    for (const name of listFolder(mutexesDir(base))) {
      const lock = join(mutexesDir(base), name);
      if (liveOwners(lock).length === 0) removeIfEmpty(lock);
    }
  });
}

function openWorkDir(base: string): { dir: string; close(): void } {
  const dir = join(workDir(base), newOwnerName());
  mkdirSync(dir, { recursive: true });
  const stopHeartbeat = startHeartbeat(dir);
  const close = deferCleanup(() => {
    stopHeartbeat();
    // A scanner or a dying git may still have a file there. Then the next run sweeps it.
    succeeds(() => removeTree(dir));
  });
  return { dir, close };
}

/** Work that `addsNothing` to the cache is done in a temporary folder if the cache is another user's. */
export async function withWorkspace<T>(
  cacheDir: string,
  reporter: Reporter,
  work: (workspace: Workspace) => Promise<T>,
  addsNothing = false,
): Promise<T> {
  const isAside = (addsNothing || isDryRun()) && closedFolder(cacheDir) !== undefined;
  const placeAside = (): string => (isDryRun() ? placeToWork(cacheDir) : makeTemporaryFolder().dir);
  const base = isAside ? placeAside() : placeToWork(cacheDir, bookkeeping(cacheDir));
  sweep(base);
  const enter = (): ReturnType<typeof openWorkDir> | undefined => {
    const opened = openWorkDir(base);
    if (liveOwners(maintenanceMutex(base)).length === 0) return opened;
    opened.close();
    return undefined;
  };
  const { dir, close } = await waitUntil(enter, reporter, () => `the clean-up of ${base} to end`);
  try {
    return await work(new Workspace(base, dir, reporter));
  } finally {
    close();
  }
}

/** Runs `work` while no other process has a workspace in the cache. */
export async function withExclusiveWorkspace<T>(
  cacheDir: string,
  reporter: Reporter,
  work: (workspace: Workspace) => T,
): Promise<T> {
  const base = placeToWork(cacheDir);
  // The mutex is given back between tries, or a running hook that needs the cache could never finish.
  const enter = (): (() => void) | undefined => {
    const release = tryMutex(maintenanceMutex(base));
    if (release && liveOwners(workDir(base)).length === 0) return release;
    release?.();
    return undefined;
  };
  const users = (): string => liveOwners(workDir(base)).map(ownerPid).join(", ");
  const release = await waitUntil(enter, reporter, () => `a running download to end (process ${users()})`);
  const { dir, close } = openWorkDir(base);
  try {
    sweep(base);
    return work(new Workspace(base, dir, reporter));
  } finally {
    close();
    release();
  }
}
