import { isDryRun } from "../../base/dry-run.ts";
import { projectUsages } from "../../declared/project-usage.ts";
import { LockFolder } from "../../project/locks/lock-folder.ts";
import type { Session } from "../../project/session.ts";
import type { InstallResult } from "./install.ts";
import { install } from "./install.ts";
import { findUnneeded } from "./unneeded.ts";
export interface UpdateResult extends InstallResult {
  /** Dependencies of the old versions that nothing needs any more. They stay locked. */
  unneeded: string[];
}

/**
 * Moves pins to newer versions, with `latest` past their range, tag or commit.
 * Other libraries stay where they are, and only what is newly needed is added.
 */
export async function update(session: Session, names: readonly string[], latest: boolean): Promise<UpdateResult> {
  const { scope } = session;
  const { changes, failures, before } = await install(session, { kind: "update", names, latest });
  const moved = changes.flatMap(({ name }) => before.find(name) ?? []);
  if (isDryRun() || moved.length === 0) return { changes, failures, unneeded: [] };
  const oldDependencies = before.closure(moved.flatMap((lock) => lock.needs));
  return {
    changes,
    failures,
    unneeded: findUnneeded(oldDependencies, new LockFolder(scope).all(), projectUsages(scope)),
  };
}
