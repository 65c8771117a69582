import { conflictLine } from "../base/conflict-markers.ts";
import { isDryRun } from "../base/dry-run.ts";
import { decodeText } from "../base/encoding.ts";
import { readFileSync } from "../base/reads.ts";
import { compareNames, readText, splitLines } from "../base/text.ts";
import { keepCopies } from "../cache/discard.ts";
import { followPins } from "./exported-repository.ts";
import { personalLinesOfLink } from "./linked-library.ts";
import type { Lock } from "./locks/lock.ts";
import { isSameLock, parseLock, renderLock } from "./locks/lock.ts";
import { LockFile, lockPath } from "./locks/lock-file.ts";
import { LockFolder } from "./locks/lock-folder.ts";
import { textsOf } from "./locks/personal-lines.ts";
import type { Scope } from "./scope.ts";
import { LOCK_FOLDER } from "./scope.ts";
import type { Session } from "./session.ts";
import type { LibrarySummary } from "./summary.ts";
import { summarize } from "./summary.ts";
import type { FileChanges } from "./transaction.ts";
import { withTransaction } from "./transaction.ts";
/**
 * The new content of each lock file, or undefined to remove it, by the library's name.
 * Bytes are those of a file that was there before, with at most a line edited.
 */
export type Plan = Map<string, Lock | Buffer | undefined>;

export interface Change {
  name: string;
  kind: "added" | "removed" | "changed" | "unchanged";
  before?: LibrarySummary;
  after?: LibrarySummary;
}

function summaryOf(scope: Scope, name: string, text: string | undefined): LibrarySummary | undefined {
  try {
    return text === undefined ? undefined : summarize(new LockFile(lockPath(scope, name), text, scope));
  } catch {
    return { name, version: null, source: null, kind: "manual", brief: "unreadable" };
  }
}

/** A file keeps its line endings, and one that says the same already keeps its text. */
function textOf(name: string, lock: Lock, before = ""): string {
  const old = parseLock(before);
  if (before && !old.fault && isSameLock(old.lock, lock)) return before;
  const hasCrlf = before.split("\r\n").length > before.split("\n").length / 2 + 1;
  return renderLock(lock, `${LOCK_FOLDER}/${name}.hxml`, hasCrlf ? "\r\n" : "\n");
}

/** Whether a change loses what a person wrote. The lines that were added to a pin are carried over by rules of their own. */
function losesHandwork(scope: Scope, name: string, before: string, after = ""): boolean {
  try {
    const old = new LockFile(lockPath(scope, name), before, scope);
    if (new LockFile(old.path, after, scope).behindLink.text === before || old.pins.length > 0 || old.submodule)
      return false;
    return (old.isDev || old.isPathLink ? textsOf(personalLinesOfLink(old)) : splitLines(before)).some(
      (line) => !after.includes(line.trim()),
    );
  } catch {
    // git has both sides of a conflict.
    return !conflictLine(before);
  }
}

function applyPlan({ scope, reporter }: Session, plan: Plan, apply: (files: FileChanges) => void): Change[] {
  const steps = [...plan]
    .sort(([a], [b]) => compareNames(a, b))
    .map(([name, planned]) => {
      const before = readText(lockPath(scope, name));
      const content = planned === undefined || Buffer.isBuffer(planned) ? planned : textOf(name, planned, before);
      const after = Buffer.isBuffer(content) ? decodeText(content) : content;
      const kind =
        before === after ? "unchanged" : before === undefined ? "added" : after === undefined ? "removed" : "changed";
      const change: Change = {
        name,
        kind,
        before: summaryOf(scope, name, before),
        after: summaryOf(scope, name, after),
      };
      const isLoss = before !== undefined && before !== after && losesHandwork(scope, name, before, after);
      return { change, content, isLoss };
    });
  for (const { name } of isDryRun() ? [] : steps.filter(({ isLoss }) => isLoss).map(({ change }) => change)) {
    const aside = keepCopies(
      scope.libCache,
      `${name}-lock`,
      new Map([[`${name}.hxml`, readFileSync(lockPath(scope, name))]]),
    );
    reporter.warn(`${LOCK_FOLDER}/${name}.hxml had lines that were written by hand. It is kept in ${aside}`);
  }
  // New files go first, so that no lock file ever names a dependency that is not there yet.
  const ordered = ["added", "changed", "removed"].flatMap((kind) => steps.filter(({ change }) => change.kind === kind));
  apply(new Map(ordered.map(({ change, content }) => [`${LOCK_FOLDER}/${change.name}.hxml`, content])));
  return steps.map(({ change }) => change);
}

/**
 * The one way in which lock files change, and with them the copies of a patch.
 * `work` sees the project at rest, and all of its plan is applied or none.
 */
export function withLockFiles<T>(
  session: Session,
  work: (existing: LockFolder, apply: (plan: Plan, copies?: FileChanges) => Change[]) => T | Promise<T>,
): Promise<T> {
  const { scope } = session;
  return withTransaction(session, (apply) =>
    work(new LockFolder(scope), (plan, copies = new Map()) => {
      const changes = applyPlan(session, plan, (files) => apply(new Map([...copies, ...files])));
      followPins(session);
      return changes;
    }),
  );
}

/** For a command whose only result is its changes. */
export function changeLockFiles(session: Session, makePlan: (existing: LockFolder) => Plan): Promise<Change[]> {
  return withLockFiles(session, (existing, apply) => apply(makePlan(existing)));
}
