import { readFileSync } from "node:fs";
import { type HxlockError, withContext } from "../../base/errors.ts";
import { decode, detectEncoding, encode } from "../../base/text.ts";
import { formatDirective, parseDirective, parseDownload } from "../../project/directives.ts";
import { LockFolder } from "../../project/lock-file.ts";
import { type Pin, readPin, warnIfEmpty } from "../../project/pins.ts";
import { changeLockFiles, type Plan } from "../../project/plan.ts";
import type { Session } from "../../project/session.ts";
import { describeSpec, installCommand, isRepository, mayBeSha } from "../../spec/spec.ts";
import { withFetcher } from "../restore/fetcher.ts";
import { folderClash } from "../restore/restore.ts";
import { requireLocked } from "./remove.ts";

export interface HashResult {
  hashed: { name: string; integrity: string; previous: string | undefined }[];
  failures: HxlockError[];
}

/** Adds or replaces the one line, in the file's own encoding and line ending, and leaves every other byte. */
export function withIntegrityLine(bytes: Buffer, integrity: string): Buffer {
  const encoding = detectEncoding(bytes);
  // Lines and their endings alternate.
  const parts = decode(bytes, encoding).split(/(\r\n|\r|\n)/);
  const existing = parts.findIndex((part) => parseDirective(part)?.name === "integrity");
  if (existing >= 0) parts[existing] = (parts[existing] as string).replace(/tree-sha256:\w+/i, integrity);
  else {
    const install = parts.findIndex((part) => {
      const directive = parseDirective(part);
      return directive?.name === "install" && parseDownload(directive.value);
    });
    const ending = parts[install + 1] ?? parts[install - 1] ?? "\n";
    parts.splice(install + 1, 0, ending, formatDirective("integrity", integrity));
  }
  return encode(parts.join(""), encoding);
}

function warnIfMoving({ spec, lock }: Pin, { reporter }: Session): void {
  if (isRepository(spec) ? mayBeSha(spec.ref) : spec.kind === "http" || spec.version) return;
  reporter.warn(
    `${lock.label} names no commit or version, so its hash will fail once ${describeSpec(spec)} moves on.`,
    `Pin what it is now: ${installCommand(spec, lock.name)}`,
  );
}

/**
 * Hashes a fresh download of each library that has no hash, since the cache may have been edited.
 * With `accept`, the named libraries get the hash of whatever their source serves now.
 */
export function addHashes(session: Session, names: readonly string[], accept: boolean): Promise<HashResult> {
  const { scope, options } = session;
  return withFetcher(session, async (fetcher) => {
    const result: HashResult = { hashed: [], failures: [] };
    await changeLockFiles(session, async () => {
      const folder = new LockFolder(scope.lockDir);
      const named = names.map((name) => requireLocked(folder, name));
      for (const lock of folder.all()) warnIfEmpty(lock, session);
      const pins = folder.all().flatMap((lock) => readPin(lock, scope) ?? []);
      const wanted = pins.filter(
        (pin) => (named.length === 0 || named.includes(pin.lock.name)) && (accept || !pin.integrity),
      );
      const settled: Pin[] = pins.filter((pin) => pin.integrity && !wanted.includes(pin));
      const staged = await Promise.allSettled(
        wanted.map((pin) => fetcher.stage(pin.spec, undefined, !options.offline)),
      );
      const plan: Plan = new Map();
      for (const [index, outcome] of staged.entries()) {
        const pin = wanted[index] as Pin;
        const { lock, into } = pin;
        try {
          if (outcome.status === "rejected") throw withContext(describeSpec(pin.spec), outcome.reason);
          const { integrity } = outcome.value;
          const rival = settled.find((other) => other.into === into && other.integrity !== integrity);
          if (rival) throw folderClash(into, rival.lock, lock);
          await fetcher.workspace.withMutex(into, () => fetcher.store.commit(into, pin.source, outcome.value, false));
          settled.push({ ...pin, integrity });
          if (integrity === pin.integrity) continue;
          warnIfMoving(pin, session);
          plan.set(lock.name, withIntegrityLine(readFileSync(lock.path), integrity));
          result.hashed.push({ name: lock.name, integrity, previous: pin.integrity });
        } catch (error) {
          result.failures.push(withContext(`${lock.name} (${lock.label})`, error));
        }
      }
      return plan;
    });
    return result;
  });
}
