import { HxlockError, withContext } from "../../base/errors.ts";
import { quoteForDisplay } from "../../base/process/shell.ts";
import { readFileSync } from "../../base/reads.ts";
import type { Plan } from "../../project/draft.ts";
import { withLockFiles } from "../../project/draft.ts";
import { folderWant } from "../../project/library-state.ts";
import { rejectUncoveredPaths } from "../../project/locks/covered-paths.ts";
import { withIntegrityLine } from "../../project/locks/lock-edits.ts";
import { warnIfEmpty } from "../../project/locks/lock-file.ts";
import type { LockFolder } from "../../project/locks/lock-folder.ts";
import type { Pin } from "../../project/locks/pins.ts";
import type { Session } from "../../project/session.ts";
import { describeSpec, installCommand, isRepository, mayBeSha } from "../../spec/spec.ts";
import type { Fetcher } from "../restore/fetcher.ts";
import { withFetcher } from "../restore/fetcher.ts";
import { folderClash } from "../restore/restore-pin.ts";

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

async function planHashes(
  existing: LockFolder,
  names: readonly string[],
  accept: boolean,
  fetcher: Fetcher,
): Promise<HashResult & { plan: Plan }> {
  const { session, workspace } = fetcher;
  const named = names.map((name) => existing.require(name));
  for (const lock of existing.all()) warnIfEmpty(lock, session);
  const pins = existing.all().flatMap((lock) => lock.pin ?? []);
  const wanted = pins.filter(
    (pin) => (named.length === 0 || named.includes(pin.lock.name)) && (accept || !pin.integrity),
  );
  const settled: Pin[] = pins.filter((pin) => pin.integrity && !wanted.includes(pin));
  const staged = await Promise.allSettled(
    wanted.map((pin) => fetcher.stage(pin.spec, undefined, !session.options.offline)),
  );
  const result: HashResult & { plan: Plan } = { hashed: [], failures: [], plan: new Map() };
  for (const [index, outcome] of staged.entries()) {
    const pin = wanted[index] as Pin;
    const { lock, lockedInto, spec } = pin;
    try {
      if (outcome.status === "rejected") throw withContext(describeSpec(spec), outcome.reason);
      const { integrity } = outcome.value;
      const rival = settled.find((other) => other.lockedInto === lockedInto && other.integrity !== integrity);
      if (rival) throw folderClash(lockedInto, rival.lock, lock);
      rejectUncoveredPaths(lock, session, wanted);
      if (!accept) rejectReplacedContent(pin, integrity, session);
      const want = { ...folderWant(pin, session), integrity, into: session.cache.folderOf({ ...pin, integrity }) };
      await workspace.withMutex(want.into, () => fetcher.commit(spec, want, outcome.value, { takesOver: "if unused" }));
      settled.push({ ...pin, integrity });
      if (integrity === pin.integrity) continue;
      warnIfMoving(pin, session);
      result.plan.set(lock.name, withIntegrityLine(readFileSync(lock.path), integrity));
      result.hashed.push({ name: lock.name, integrity, previous: pin.integrity });
    } catch (error) {
      result.failures.push(withContext(`${lock.name} (${lock.label})`, error));
    }
  }
  return result;
}

/**
 * Hashes a fresh download of each library that has no hash, since the cache may have been edited.
 * With `accept`, the named libraries get the hash of whatever their source serves now.
 */
export function addHashes(session: Session, names: readonly string[], accept: boolean): Promise<HashResult> {
  return withFetcher(session, (fetcher) =>
    withLockFiles(session, async (existing, apply) => {
      const { plan, ...result } = await planHashes(existing, names, accept, fetcher);
      apply(plan);
      return result;
    }),
  );
}
