// A library enters the cache with the pointers that its hash is of. The files of Git LFS then take their places.

import { join } from "node:path";
import { isDryRun } from "../../base/dry-run.ts";
import { HxlockError, toHxlockError } from "../../base/errors.ts";
import { writeAtomically } from "../../base/files.ts";
import { count, listSome } from "../../base/text.ts";
import { type EntryWant, folderId, LACKING_LIST } from "../../cache/entries.ts";
import type { StagedTree } from "../../cache/tree-writer.ts";
import { areDue, folderWant, type Goal, largeFilesOf } from "../../project/libraries/library-state.ts";
import type { Pin } from "../../project/locks/pins.ts";
import { copyOver, type Gathered, LfsObjects, SKIP_VARIABLE, skipsLargeFiles } from "../../sources/git/lfs-objects.ts";
import { isRepository, type Spec, underlyingSpec } from "../../spec/spec.ts";
import { type Fetcher, foldersNear } from "./fetcher.ts";

const FILES_NAMED = 10;

/** A library's folder, with the files in it that look like pointers. */
interface PointerTree {
  spec: Spec;
  root: string;
  pointers: readonly string[];
  /** Cache folders that may have the same library. */
  near?: readonly string[];
}

async function gather({ context, mirrors, session }: Fetcher, tree: PointerTree): Promise<Gathered> {
  const { root, pointers, near = [] } = tree;
  const spec = underlyingSpec(tree.spec);
  if (!isRepository(spec) || pointers.length === 0) return { asked: [], found: [], lacking: [] };
  const folders = near.map((into) => session.cache.pathOf(into));
  return new LfsObjects(spec, context, mirrors).gather(root, pointers, folders);
}

function describeLack(name: string, { lacking, cause }: Gathered, nextStep: string): HxlockError {
  const files = `${count(lacking.length, "file")} of Git LFS (${listSome(lacking, FILES_NAMED)})`;
  const { message = "Their pointers are not plain ones.", hint = "Tell the library's author." } = cause ?? {};
  return new HxlockError(`${name} lacks ${files}. ${message}`, { hint: `${hint}\n${nextStep}`, kind: cause?.kind });
}

/** For a new pin and a mirror, which others will depend on. */
export async function requireLargeFiles(fetcher: Fetcher, name: string, tree: PointerTree): Promise<Gathered> {
  const gathered = await gather(fetcher, tree);
  if (gathered.lacking.length === 0 || skipsLargeFiles(fetcher.session.host)) return gathered;
  throw describeLack(name, gathered, `To go on with only their pointers, set ${SKIP_VARIABLE}=1.`);
}

export function placeLargeFiles({ workspace }: Fetcher, root: string, { found }: Gathered): void {
  for (const { path, object } of found) copyOver(object, join(root, path), workspace.newPath());
}

/** Ahead of the commit of a tree, whose folder may have the only copy of its files. */
export function gatherForTree(fetcher: Fetcher, pin: Omit<EntryWant, "into"> & { spec: Spec }, tree: StagedTree) {
  return gather(fetcher, { ...tree, spec: pin.spec, near: foldersNear(pin) });
}

/** Replaces the pointers in a cache folder, and warns of those that stay. */
export function settleLargeFiles(fetcher: Fetcher, name: string, into: string, gathered: Gathered): void {
  const { cache, reporter } = fetcher.session;
  const { asked, lacking, found } = gathered;
  if (asked.length === 0 || isDryRun()) return;
  const [root, record] = [cache.pathOf(into), cache.readRecord(into)];
  placeLargeFiles(fetcher, root, gathered);
  const ordinary = new Set(asked);
  for (const path of [...lacking, ...found.map((file) => file.path)]) ordinary.delete(path);
  const pointers = (record?.pointers ?? asked).filter((path) => !ordinary.has(path));
  const id = folderId(root) ?? "";
  if (record) fetcher.store.writeRecord(into, { ...record, pointers, folderId: id });
  const staged = fetcher.workspace.newPath();
  writeAtomically(join(cache.recordDir(into), LACKING_LIST), [id, ...lacking].join("\n"), { staged });
  if (lacking.length === 0) return;
  const nextStep = "Builds get only their pointers. Mend that, then run `hxlock download`.";
  const { message, hint } = describeLack(name, gathered, nextStep);
  reporter.warn(message, hint);
}

/** Gets what a folder that is in the cache still lacks. The caller holds its mutex. Tells whether any file has arrived. */
export async function completeFolder(fetcher: Fetcher, pin: Pin, goal: Goal, name = pin.lock.name): Promise<boolean> {
  const { cache } = fetcher.session;
  const { spec, into } = pin;
  const record = cache.readRecord(into);
  const state = largeFilesOf(pin, record, cache);
  if (isDryRun() || !areDue(state, goal)) return false;
  const { lacking } = state;
  const inPlace = { spec, root: cache.pathOf(into), pointers: lacking, near: foldersNear(pin) };
  // A hook that has worked on pointers may have done anything to them, so it starts over with a fresh folder.
  const hasRunHook = record && record.hooks !== true && Object.values(record.hooks).includes("done");
  const tree = hasRunHook ? await fetcher.stagePin(pin).catch(toHxlockError) : undefined;
  if (tree instanceof HxlockError) {
    settleLargeFiles(fetcher, name, into, { asked: lacking, found: [], lacking, cause: tree });
    return false;
  }
  const gathered = await (tree ? gatherForTree(fetcher, pin, tree) : gather(fetcher, inPlace));
  const hasNews = gathered.found.some(({ path }) => lacking.includes(path));
  if (tree && hasNews) fetcher.store.commit(folderWant(pin, fetcher.session), tree, { replace: true });
  const unchanged = { ...gathered, asked: lacking, found: [] };
  settleLargeFiles(fetcher, name, into, hasNews ? gathered : unchanged);
  return hasNews;
}
