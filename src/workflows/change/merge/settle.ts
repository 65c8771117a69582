import { findHaxercConflict } from "../../../project/haxerc-sides.ts";
import { LockFolder } from "../../../project/locks/lock-folder.ts";
import { findConflicts } from "../../../project/locks/lock-sides.ts";
import { Scope } from "../../../project/scope.ts";
import type { Session } from "../../../project/session.ts";
import type { InstallResult } from "../install.ts";
import type { Chooser } from "./choice.ts";

/** Mends what a merge has left in `.haxerc` and the lock files. Gives a session that has read the mended `.haxerc`. */
export async function settleMerge(
  outer: Session,
  choose: Chooser | undefined,
): Promise<InstallResult & { session: Session }> {
  const { host, scope } = outer;
  const ofHaxerc = findHaxercConflict(scope.dir);
  if (ofHaxerc) await (await import("./haxerc.ts")).settleHaxerc(ofHaxerc, outer, choose);
  const session = ofHaxerc ? outer.with({ scope: new Scope(host, scope.dir) }) : outer;
  const conflicts = findConflicts(new LockFolder(session.scope));
  if (conflicts.length === 0) return { session, changes: [], failures: [] };
  return { session, ...(await (await import("./lock-files.ts")).settleLockFiles(conflicts, session, choose)) };
}
