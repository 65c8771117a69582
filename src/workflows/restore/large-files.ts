// A library enters the cache with the pointers that its hash is of. The files of Git LFS then take their places.

import { constants } from "node:fs";
import { dirname, join, relative } from "node:path";
import { chmodSync, copyFileSync, mkdirSync } from "../../base/disk.ts";
import { isDryRun } from "../../base/dry-run.ts";
import { HxlockError, isKind, toHxlockError } from "../../base/errors.ts";
import { renameWithRetry } from "../../base/files.ts";
import { variable } from "../../base/host.ts";
import { MEGABYTE, readLimit } from "../../base/limits.ts";
import { withForwardSlashes } from "../../base/paths.ts";
import { lstatSync } from "../../base/reads.ts";
import { count, listSome } from "../../base/text.ts";
import { type EntryWant, folderId, recipeOf } from "../../cache/entries.ts";
import { type Pointer, readPointer } from "../../cache/lfs-pointer.ts";
import { hashFile } from "../../cache/tree-hash.ts";
import { pointersLeft } from "../../project/libraries/library-state.ts";
import { RepositoryStore } from "../../sources/git/store.ts";
import { cloneUrl, isRepository, type Spec, underlyingSpec } from "../../spec/spec.ts";
import { type Fetcher, foldersNear } from "./fetcher.ts";

const SKIP_VARIABLE = "GIT_LFS_SKIP_SMUDGE";
const FILES_NAMED = 10;

/** A library's folder, with the files in it that look like pointers. */
export interface PointerTree {
  spec: Spec;
  root: string;
  pointers: readonly string[];
}

interface Gathered {
  /** By each file's path in the library, the object in the git store that has its content. */
  objects: Map<string, { oid: string; file: string }>;
  lacking: string[];
  /** Why some are lacking. */
  cause?: HxlockError;
}

const isSkipped = ({ session }: Fetcher): boolean =>
  /^(1|true|on|yes|t)$/i.test(variable(session.host, SKIP_VARIABLE) ?? "");

/** The file appears whole or not at all, with the mode of what it replaces. */
export function copyOver(from: string, to: string, staged: string): void {
  copyFileSync(from, staged, constants.COPYFILE_FICLONE);
  const old = lstatSync(to, { throwIfNoEntry: false });
  if (old) chmodSync(staged, old.mode);
  mkdirSync(dirname(to), { recursive: true });
  renameWithRetry(staged, to);
}

/** Brings the objects into the git store: from the cache folders `near` that have the same library, a mirror, or git-lfs. */
export async function gatherLargeFiles(fetcher: Fetcher, tree: PointerTree, near: string[] = []): Promise<Gathered> {
  const spec = underlyingSpec(tree.spec);
  const objects: Gathered["objects"] = new Map();
  if (!isRepository(spec) || tree.pointers.length === 0) return { objects, lacking: [] };
  const { context, workspace, mirrors } = fetcher;
  const { fetchObjects, findHolders } = await import("../../sources/git/lfs.ts");
  const remote = { url: cloneUrl(spec), auth: spec.auth };
  const placeOf = (oid: string): string => join(new RepositoryStore(workspace, remote.url).dir, "lfs", oid);
  const stored = new Set<string>();
  const take = ({ oid }: Pointer, file: string): boolean => {
    if (!stored.has(oid) && hashFile(file) === oid) {
      if (file !== placeOf(oid)) copyOver(file, placeOf(oid), workspace.newPath());
      stored.add(oid);
    }
    return stored.has(oid);
  };
  let cause: HxlockError | undefined;
  const note = (error: unknown): undefined => {
    if (isKind(toHxlockError(error), "accident")) throw error;
    cause ??= toHxlockError(error);
  };

  const top = { remote, root: tree.root, paths: [...tree.pointers] };
  // Without git, a mirror may still have them.
  const holders = (await findHolders(top, spec.kind !== "git", context).catch(note)) ?? [top];
  const files = holders.flatMap((holder) =>
    holder.paths.flatMap((own) => {
      const pointer = readPointer(join(holder.root, own));
      const path = withForwardSlashes(relative(tree.root, join(holder.root, own)));
      return pointer ? { ...pointer, holder, path } : [];
    }),
  );
  const download = async (): Promise<void> => {
    if (isSkipped(fetcher)) throw new HxlockError(`${SKIP_VARIABLE} is set.`, { hint: `Unset ${SKIP_VARIABLE}.` });
    const bytes = files.reduce((sum, { size }) => sum + size, 0);
    readLimit(context.host, "megabytes").check(bytes / MEGABYTE, "Their size");
    const wanted = files.filter(({ isPlain }) => isPlain);
    for (const file of wanted)
      [placeOf(file.oid), ...near.map((into) => join(context.session.cache.pathOf(into), file.path))].some((at) =>
        take(file, at),
      );
    const missing = () =>
      [...new Map(wanted.map((file) => [file.oid, file])).values()].filter(({ oid }) => !stored.has(oid));
    await Promise.all(missing().map((file) => mirrors.fetchLargeFile(file.oid, (at) => take(file, at))));
    for (const holder of holders) {
      const own = wanted.filter((file) => file.holder === holder && !stored.has(file.oid));
      if (own.length > 0) await fetchObjects(holder, own, context, take).catch(note);
    }
  };
  if (files.length > 0) await download().catch(note);
  for (const { path, oid, isPlain } of files)
    if (isPlain && stored.has(oid)) objects.set(path, { oid, file: placeOf(oid) });
  return { objects, cause, lacking: files.map(({ path }) => path).filter((path) => !objects.has(path)) };
}

function describeLack(name: string, { lacking, cause }: Gathered, nextStep: string): HxlockError {
  const files = `${count(lacking.length, "file")} of Git LFS (${listSome(lacking, FILES_NAMED)})`;
  const { message = "Their pointers are not plain ones.", hint = "Tell the library's author." } = cause ?? {};
  return new HxlockError(`${name} lacks ${files}. ${message}`, { hint: `${hint}\n${nextStep}`, kind: cause?.kind });
}

/** For a new pin and a mirror, which others will depend on. */
export async function requireLargeFiles(fetcher: Fetcher, name: string, tree: PointerTree, near?: string[]) {
  const gathered = await gatherLargeFiles(fetcher, tree, near);
  if (gathered.lacking.length === 0 || isSkipped(fetcher)) return gathered;
  throw describeLack(name, gathered, `To go on with only their pointers, set ${SKIP_VARIABLE}=1.`);
}

export function placeLargeFiles(fetcher: Fetcher, root: string, { objects }: Gathered): void {
  for (const [path, { file }] of objects) copyOver(file, join(root, path), fetcher.workspace.newPath());
}

/** Replaces the pointers in a cache folder, and warns of those that stay. Tells whether any file has arrived. */
export async function fillIn(fetcher: Fetcher, pin: EntryWant & { spec: Spec }, name: string, triesAgain: boolean) {
  const { cache, reporter } = fetcher.session;
  const { spec, into } = pin;
  const isDue = (record = cache.readRecord(into)): boolean =>
    (triesAgain || !record?.lacksLargeFiles) && pointersLeft(pin, record, cache).length > 0;
  if (isDryRun() || !isDue()) return false;
  return fetcher.workspace.withMutex(into, async () => {
    const record = cache.readRecord(into);
    if (!record || !isDue(record)) return false;
    const [root, left] = [cache.pathOf(into), pointersLeft(pin, record, cache)];
    const gathered = await gatherLargeFiles(fetcher, { spec, root, pointers: left }, foldersNear(pin));
    const { objects, lacking } = gathered;
    const ordinary = new Set(left.filter((path) => !objects.has(path)).filter((path) => !lacking.includes(path)));
    const pointers = (record.pointers ?? left).filter((path) => !ordinary.has(path));
    // A hook that has seen only pointers runs again. The record says so first, in case of a crash.
    const rerun = objects.size > 0 && record.hooks !== true && { hooks: {}, recipe: recipeOf(record) };
    fetcher.store.writeRecord(into, { ...record, ...rerun, pointers, lacksLargeFiles: undefined });
    placeLargeFiles(fetcher, root, gathered);
    const done = { ...record, ...rerun, pointers, lacksLargeFiles: lacking.length > 0, folderId: folderId(root) ?? "" };
    fetcher.store.writeRecord(into, done);
    if (lacking.length > 0) {
      const { message, hint } = describeLack(
        name,
        gathered,
        "Builds get only their pointers. Mend that, then run `hxlock download`.",
      );
      reporter.warn(message, hint);
    }
    return objects.size > 0;
  });
}
