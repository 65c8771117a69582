import { didOrWould } from "../../base/dry-run.ts";
import { HxlockError, rethrowWith, settle, withContext } from "../../base/errors.ts";
import { quoteForDisplay } from "../../base/process/shell.ts";
import { readFileSync } from "../../base/reads.ts";
import { listSome } from "../../base/text.ts";
import type { StagedTree } from "../../cache/tree-writer.ts";
import { storedLimits, wantLines } from "../../graph/edges.ts";
import { Graph } from "../../graph/graph.ts";
import type { Draft } from "../../project/draft.ts";
import { folderWant } from "../../project/libraries/library-state.ts";
import { rejectUncoveredPaths } from "../../project/locks/covered-paths.ts";
import { formatDirective } from "../../project/locks/directives.ts";
import { wantDirectives } from "../../project/locks/lock.ts";
import { withDirectives } from "../../project/locks/lock-edits.ts";
import { type LockFile, warnIfEmpty } from "../../project/locks/lock-file.ts";
import type { Pin } from "../../project/locks/pins.ts";
import { isPatched } from "../../project/patch-folder.ts";
import type { Session } from "../../project/session.ts";
import { describeSpec, installCommand, isRepository, mayBeSha } from "../../spec/spec.ts";
import { describeStaged } from "../resolve/library-loader.ts";
import { NodeLoader } from "../resolve/node-loader.ts";
import { type Fetcher, withFetcher } from "../restore/fetcher.ts";
import { folderClash } from "../restore/restore-pin.ts";
import { noteOrigins, PatchMerger } from "./patches/merge-patches.ts";

export interface HashResult {
  hashed: { name: string; integrity: string; previous: string | undefined }[];
  failures: HxlockError[];
}

function warnIfMoving({ spec, lock }: Pin, { reporter }: Session): void {
  if (isRepository(spec) ? mayBeSha(spec.ref) : spec.kind === "http" || spec.version) return;
  reporter.warn(
    `${lock.label} names no commit or version, so its hash will fail once ${describeSpec(spec)} moves on.`,
    `Pin what it is now: ${installCommand(spec, lock.name)}`,
  );
}

/** lix drops a hash when it rewrites a file. The cache may still know what the source served when it was locked. */
function rejectReplacedContent({ into, source, spec, lock }: Pin, integrity: string, { cache }: Session): void {
  const record = cache.readRecord(into);
  if (!record?.sources.includes(source) || record.integrity === integrity) return;
  throw new HxlockError(
    `${describeSpec(spec)} is not what this machine downloaded earlier.\n  earlier ${record.integrity}\n  now     ${integrity}`,
    {
      kind: "integrity",
      hint: `The publisher may have replaced it, or someone tampered with it. If you trust the new content: hxlock lock --accept ${quoteForDisplay(lock.name)}`,
    },
  );
}

/**
 * Hashes a fresh download of each library that has no hash, since the cache may have been edited.
 * With `accept`, the named libraries get the hash of whatever their source serves now.
 */
async function addHashes(
  draft: Draft,
  names: readonly string[],
  accept: boolean,
  fetcher: Fetcher,
): Promise<HashResult> {
  const { session, workspace } = fetcher;
  for (const lock of draft.locks.all()) warnIfEmpty(lock, session);
  const pins = draft.locks.all().flatMap((lock) => lock.pin ?? []);
  const wanted = pins.filter((pin) => names.includes(pin.lock.name) && (accept || !pin.integrity));
  const settled: Pin[] = pins.filter((pin) => pin.integrity && !wanted.includes(pin));
  const staged = wanted.map((pin) => fetcher.stage(pin.spec, undefined, !session.options.offline));
  await Promise.allSettled(staged);
  const result: HashResult = { hashed: [], failures: [] };
  // The old content may be gone from the cache afterwards, so a conflict can't be left for a second try.
  const merger = new PatchMerger(draft, fetcher, true);
  for (const [index, pin] of wanted.entries()) {
    const { lock, lockedInto, spec } = pin;
    try {
      const tree = await (staged[index] as Promise<StagedTree>).catch(rethrowWith(describeSpec(spec)));
      const { integrity } = tree;
      const rival = settled.find((other) => other.lockedInto === lockedInto && other.integrity !== integrity);
      if (rival) throw folderClash(lockedInto, rival.lock, lock);
      rejectUncoveredPaths(lock, session, wanted);
      if (!accept) rejectReplacedContent(pin, integrity, session);
      if (integrity !== pin.integrity) {
        warnIfMoving(pin, session);
        const line = formatDirective("integrity", integrity);
        draft.setLock(lock.name, withDirectives(readFileSync(lock.path), ["integrity", "wants", "floor"], [line]));
        if (pin.integrity && isPatched(lock)) await merger.merge(lock.name, "", pin, describeStaged(spec, tree));
        result.hashed.push({ name: lock.name, integrity, previous: pin.integrity });
      }
      const want = { ...folderWant(pin, session), integrity, into: session.cache.folderOf({ ...pin, integrity }) };
      await workspace.withMutex(want.into, () => fetcher.commit(spec, want, tree, { takesOver: "if unused" }));
      settled.push({ ...pin, integrity });
    } catch (error) {
      result.failures.push(withContext(`${lock.name} (${lock.label})`, error));
    }
  }
  merger.finish();
  return result;
}

/** Adds what else an older tool has left out: a library's wants, and the pin of its patch. Gives who got wants. */
function addWants(draft: Draft, locks: readonly LockFile[], loader: NodeLoader) {
  const graph = new Graph(draft.session, locks);
  const add = async (lock: LockFile): Promise<string | undefined> => {
    const { pin } = lock;
    if (isPatched(lock)) noteOrigins(draft, pin);
    const mayWant = graph.lacksWants(lock) ? lock.needs.length > 0 : graph.wantsOf(lock).length > 0;
    if (!pin?.integrity || storedLimits(lock) || !mayWant) return undefined;
    const lines = wantDirectives(wantLines((await loader.ofPin(pin)).wants, pin.spec));
    draft.setLock(lock.name, withDirectives(readFileSync(lock.path), ["wants", "floor"], lines));
    return lines.length > 0 ? lock.name : undefined;
  };
  return settle(locks.map(add));
}

/** With no names, it takes all libraries. */
export function completeLockFiles(draft: Draft, typed: readonly string[], accept: boolean): Promise<HashResult> {
  const names = typed.length > 0 ? typed.map((name) => draft.locks.require(name)) : draft.locks.names;
  return withFetcher(draft.session, async (fetcher) => {
    const { hashed, failures } = await addHashes(draft, names, accept, fetcher);
    const locks = draft.locks.all().filter(({ name }) => names.includes(name));
    const wants = await addWants(draft, locks, new NodeLoader(fetcher, draft.locks));
    if (wants.values.length > 0)
      draft.notes.push(`${didOrWould("Added", "add")} the wants of ${listSome(wants.values)}`);
    return { hashed, failures: [...failures, ...wants.failures] };
  });
}
