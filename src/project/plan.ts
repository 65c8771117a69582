import { join } from "node:path";
import { compareNames, decodeText, readText } from "../base/text.ts";
import { LockFile } from "./lock-file.ts";
import { LOCK_FOLDER, type Scope } from "./scope.ts";
import type { Session } from "./session.ts";
import { type LibrarySummary, summarize } from "./summary.ts";
import { type FileChanges, withTransaction } from "./transaction.ts";

/** The new text of each lock file, or undefined to remove it, by the library's name. */
export type Plan = Map<string, string | Buffer | undefined>;

export interface Change {
  name: string;
  kind: "added" | "removed" | "changed" | "unchanged";
  before?: LibrarySummary;
  after?: LibrarySummary;
}

export const lockPath = (scope: Scope, name: string): string => join(scope.lockDir, `${name}.hxml`);

function summaryOf(scope: Scope, name: string, text: string): LibrarySummary {
  try {
    return summarize(new LockFile(lockPath(scope, name), text), scope);
  } catch {
    return { name, version: null, source: null, kind: "manual", brief: "unreadable" };
  }
}

/** What a plan would change, sorted by name. */
export function describePlan(scope: Scope, plan: Plan): Change[] {
  const changes = [...plan].map(([name, content]): Change => {
    const [before, after] = [readText(lockPath(scope, name)), Buffer.isBuffer(content) ? decodeText(content) : content];
    const kind =
      before === after ? "unchanged" : before === undefined ? "added" : after === undefined ? "removed" : "changed";
    return {
      name,
      kind,
      before: before === undefined ? undefined : summaryOf(scope, name, before),
      after: after === undefined ? undefined : summaryOf(scope, name, after),
    };
  });
  return changes.sort((a, b) => compareNames(a.name, b.name));
}

/** The one way in which lock files change: `makePlan` sees the project at rest, and all of its plan is applied. */
export function changeLockFiles(
  session: Session,
  makePlan: () => Plan | Promise<Plan>,
  dryRun = false,
): Promise<Change[]> {
  const { scope, reporter } = session;
  return withTransaction(scope.dir, reporter, async (apply) => {
    const plan = await makePlan();
    const changes = describePlan(scope, plan);
    // New files go first, so that no lock file ever names a dependency that is not there yet.
    const ordered = (["added", "changed", "removed"] as const).flatMap((kind) =>
      changes.filter((change) => change.kind === kind),
    );
    const files: FileChanges = new Map(ordered.map(({ name }) => [`${LOCK_FOLDER}/${name}.hxml`, plan.get(name)]));
    if (!dryRun) apply(files);
    return changes;
  });
}
