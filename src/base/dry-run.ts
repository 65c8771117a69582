// The gate of --dry-run. All writing and deleting goes through disk.ts, which asks here first,
// and so does the HTTP client.

import { HxlockError } from "./errors.ts";
import { isInside } from "./paths.ts";
import { existsSync } from "./reads.ts";

interface DryRun {
  project: string;
  /** A temporary folder, for what must not go anywhere else. */
  scratch: string;
  /** Where it may change anything. */
  own: string[];
  /** Where it may add, so that the real run needs no second download. */
  caches: string[];
}

let dryRun: DryRun | undefined;

export function beginDryRun(project: string, scratch: string): void {
  dryRun = { project, scratch, own: [scratch], caches: [] };
}

/** For a project that has no scope yet, and so was not known when the run began. */
export function aimDryRun(project: string): void {
  if (dryRun) dryRun.project = project;
}

/** For the trials of `update --test`, whose command the user has asked to run. */
export function outsideDryRun<T>(work: () => Promise<T>): Promise<T> {
  const paused = dryRun;
  dryRun = undefined;
  return work().finally(() => {
    dryRun = paused;
  });
}

export const isDryRun = (): boolean => dryRun !== undefined;

/** The start of a message about a change. */
export const didOrWould = (did: string, would: string): string => (dryRun ? `Would ${would}` : did);

/** The folder to work in, for work on a cache. A dry run may add to one outside the project, and use its `bookkeeping`. */
export function placeToWork(cache: string, bookkeeping?: readonly string[]): string {
  if (!dryRun) return cache;
  if (!bookkeeping || isInside(dryRun.project, cache)) return dryRun.scratch;
  dryRun.caches.push(cache);
  dryRun.own.push(...bookkeeping);
  return cache;
}

/** `isHarmless` is for making a folder, which changes nothing that is there. */
export function mayChange(path: string, isHarmless = false): boolean {
  const isIn = (folders: readonly string[]): boolean => folders.some((folder) => isInside(folder, path));
  return !dryRun || isIn(dryRun.own) || (isIn(dryRun.caches) && (isHarmless || !existsSync(path)));
}

const forbidden = (place: string): HxlockError =>
  new HxlockError(`This needs a change ${place}, which --dry-run forbids.`, {
    hint: "Run the command without --dry-run.",
  });

export function assertMayChange(path: string, isHarmless = false): void {
  if (!mayChange(path, isHarmless)) throw forbidden(`in ${path}`);
}

/** For a request that changes something on a server. */
export function assertMaySend(address: string): void {
  if (dryRun) throw forbidden(`on ${address}`);
}
