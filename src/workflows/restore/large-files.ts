// A library enters the cache with the pointers that its hash is of. The files of Git LFS then take their places.

import { join } from "node:path";
import { isDryRun } from "../../base/dry-run.ts";
import { HxlockError } from "../../base/errors.ts";
import { count, listSome } from "../../base/text.ts";
import { type EntryWant, folderId, recipeOf } from "../../cache/entries.ts";
import { pointersLeft } from "../../project/libraries/library-state.ts";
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
  if (!isRepository(spec) || pointers.length === 0) return { found: [], lacking: [] };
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

/** Replaces the pointers in a cache folder, and warns of those that stay. Tells whether any file has arrived. */
export async function fillIn(
  fetcher: Fetcher,
  pin: EntryWant & { spec: Spec },
  name: string,
  triesAgain: boolean,
): Promise<boolean> {
  const { store, session, workspace } = fetcher;
  const { cache, reporter } = session;
  const { spec, into } = pin;
  if (isDryRun() || pointersLeft(pin, cache.readRecord(into), cache).length === 0) return false;
  return workspace.withMutex(into, async () => {
    const [root, record] = [cache.pathOf(into), cache.readRecord(into)];
    if (!record || (record.lacksLargeFiles && !triesAgain)) return false;
    const left = pointersLeft(pin, record, cache);
    const gathered = await gather(fetcher, { spec, root, pointers: left, near: foldersNear(pin) });
    const { found, lacking } = gathered;
    const [wasLeft, isLarge] = [new Set(left), new Set([...found.map(({ path }) => path), ...lacking])];
    const pointers = (record.pointers ?? left).filter((path) => isLarge.has(path) || !wasLeft.has(path));
    // A hook that has seen only pointers runs again. The record says so first, in case of a crash.
    const rerun = found.length > 0 && record.hooks !== true && { hooks: {}, recipe: recipeOf(record) };
    const noted = { ...record, ...rerun, pointers };
    store.writeRecord(into, { ...noted, lacksLargeFiles: false });
    placeLargeFiles(fetcher, root, gathered);
    store.writeRecord(into, { ...noted, lacksLargeFiles: lacking.length > 0, folderId: folderId(root) ?? "" });
    if (lacking.length > 0) {
      const nextStep = "Builds get only their pointers. Mend that, then run `hxlock download`.";
      const { message, hint } = describeLack(name, gathered, nextStep);
      reporter.warn(message, hint);
    }
    return found.length > 0;
  });
}
