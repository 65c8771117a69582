import { type HxlockError, toHxlockError, withContext } from "../../base/errors.ts";
import { isDirectory } from "../../base/files.ts";
import { satisfies } from "../../cache/entries.ts";
import { recordedEntries } from "../../cache/inventory.ts";
import { matchFolder, recordedFiles } from "../../cache/store.ts";
import { compareFolder, type Differences, type FileHashes } from "../../cache/tree-hash.ts";
import { LockFile, LockFolder } from "../../project/lock-file.ts";
import { type Pin, readInstallSteps, warnIfEmpty } from "../../project/pins.ts";
import { lockPath } from "../../project/plan.ts";
import type { Session } from "../../project/session.ts";
import { parseSpec } from "../../spec/parse-spec.ts";
import { type Fetcher, withFetcher } from "./fetcher.ts";
import { runPendingHooks } from "./hooks.ts";
import { restorePin } from "./restore.ts";

export interface Verdict extends Differences {
  name: string;
  path: string;
  status: "intact" | "damaged" | "not downloaded" | "repaired";
}

export interface VerifyResult {
  verdicts: Verdict[];
  failures: HxlockError[];
}

/** A lock file that can't be read goes to `failures`, and the others are still checked. */
function ownPins(session: Session, failures: HxlockError[]): Pin[] {
  const folder = new LockFolder(session.scope.lockDir);
  return folder.names.flatMap((name) => {
    try {
      const lock = folder.find(name);
      if (!lock) return [];
      warnIfEmpty(lock, session);
      return readInstallSteps(lock, session.scope).pins;
    } catch (error) {
      failures.push(toHxlockError(error));
      return [];
    }
  });
}

/** Entries that no lock file of this project names are checked against what was recorded when they came. */
function otherEntries(session: Session, pins: readonly Pin[]): Pin[] {
  const { cache, scope } = session;
  return recordedEntries(cache).flatMap((into) => {
    const record = cache.readRecord(into);
    const source = record?.sources[0];
    if (!source || !isDirectory(cache.pathOf(into)) || pins.some((pin) => pin.into === into)) return [];
    const lock = new LockFile(lockPath(scope, into.split("/")[0] as string), "");
    return [{ into, source, spec: parseSpec(source), integrity: record.integrity, lock }];
  });
}

/** The files that the folder should have. For a folder of lix's that has changed, only a download can tell. */
async function expectedFiles(pin: Pin, fetcher: Fetcher): Promise<FileHashes> {
  const { cache } = fetcher.session;
  const record = cache.readRecord(pin.into);
  const recorded = record && satisfies(record, pin) ? recordedFiles(cache, pin.into, record.integrity) : undefined;
  const known = recorded ?? (pin.integrity ? matchFolder(cache.pathOf(pin.into), pin.integrity) : undefined);
  return known ?? (await fetcher.stagePin(pin)).files;
}

async function verifyPin(pin: Pin, fetcher: Fetcher, repair: boolean): Promise<Verdict> {
  const { session } = fetcher;
  const path = session.cache.pathOf(pin.into);
  const isThere = isDirectory(path);
  const differences = isThere ? compareFolder(path, await expectedFiles(pin, fetcher)) : { changed: [], missing: [] };
  const verdict = { name: pin.lock.name, path, ...differences };
  if (isThere && differences.changed.length + differences.missing.length === 0) return { ...verdict, status: "intact" };
  if (!repair) return { ...verdict, status: isThere ? "damaged" : "not downloaded" };
  await restorePin(fetcher, pin, true);
  return { ...verdict, status: "repaired" };
}

/** Rehashes the project's libraries in the cache, or with `all` every library that hxlock has put there. */
export function verify(session: Session, options: { repair?: boolean; all?: boolean }): Promise<VerifyResult> {
  return withFetcher(session, async (fetcher) => {
    const result: VerifyResult = { verdicts: [], failures: [] };
    const own = ownPins(session, result.failures);
    const pins = options.all ? [...own, ...otherEntries(session, own)] : own;
    const outcomes = await Promise.allSettled(pins.map((pin) => verifyPin(pin, fetcher, Boolean(options.repair))));
    for (const [index, outcome] of outcomes.entries()) {
      const pin = pins[index] as Pin;
      const fail = (error: unknown): void => void result.failures.push(withContext(pin.lock.name, error));
      if (outcome.status === "rejected") fail(outcome.reason);
      else {
        result.verdicts.push(outcome.value);
        if (outcome.value.status === "repaired") await runPendingHooks(session, fetcher.store, pin, true).catch(fail);
      }
    }
    return result;
  });
}
