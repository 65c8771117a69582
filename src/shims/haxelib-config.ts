import { withTrailingSlash } from "../base/paths.ts";
import type { Exit } from "../base/process/child.ts";
import { exportedRepository, followPins } from "../project/exported-repository.ts";
import { LockFolder } from "../project/locks/lock-folder.ts";
import type { Session } from "../project/session.ts";
import { SUCCESS } from "../terminal/entry.ts";
import { printLines } from "../terminal/output.ts";
import { ensureLibraries } from "../workflows/restore/on-demand.ts";

/** `haxelib config`. A tool that asks is about to read the repository, and git may have moved the pins. */
export async function printRepository(outer: Session): Promise<Exit> {
  const session = outer.with({ scope: outer.scope.project });
  const repository = exportedRepository(session.scope);
  if (repository) {
    // A hook that asks is itself a part of a download.
    if (!outer.scope.isInLibrary) await ensureLibraries(session, new LockFolder(session.scope).sortOut().sound);
    followPins(session);
  }
  printLines([withTrailingSlash(repository ?? session.scope.libCache)]);
  return SUCCESS;
}
