import { resolve } from "node:path";
import { toHxlockError, unlessBroken } from "../../base/errors.ts";
import { libraryRoot } from "../../project/libraries/library-root.ts";
import { type LibraryStatus, libraryState } from "../../project/libraries/library-state.ts";
import type { LockFile } from "../../project/locks/lock-file.ts";
import { LockFolder } from "../../project/locks/lock-folder.ts";
import type { Session } from "../../project/session.ts";
import { type LibrarySummary, summarize } from "../../project/summary.ts";
import { findToolchain } from "../../toolchain/installed.ts";
import { overridingVersion } from "../../toolchain/override.ts";

export interface ListedLibrary extends LibrarySummary {
  state: LibraryStatus | "unreadable";
  /** The range or branch that `update` follows. */
  follows: string | null;
  tag: string | null;
  path: string | null;
  integrity: string | null;
  requested: boolean;
  dependencies: string[];
}

export function listCompiler({ host, scope }: Session) {
  const [pinned, override] = [scope.config.version, overridingVersion(host, scope)];
  const toolchain = unlessBroken(() => findToolchain(host, scope));
  const isOwn = toolchain?.origin === "downloaded" || toolchain?.origin === "path";
  const state = !toolchain ? "missing" : isOwn ? "ready" : "system";
  const version = override ? (toolchain?.version ?? override.id) : pinned;
  return { version, state, path: toolchain?.haxe ?? null, pinned: override ? pinned : null } as const;
}

function describeLock(lock: LockFile, session: Session): ListedLibrary {
  return {
    ...summarize(lock),
    follows: lock.content.follow ?? null,
    tag: lock.content.tag ?? null,
    state: libraryState(lock, session).status,
    path: resolve(libraryRoot(lock, session)),
    integrity: lock.content.integrity ?? null,
    requested: lock.content.requested ?? false,
    dependencies: lock.dependencies,
  };
}

/** One broken lock file, as after a merge, doesn't hide the others. */
export function listLibraries(session: Session): ListedLibrary[] {
  const folder = new LockFolder(session.scope);
  return folder.names.flatMap((name): ListedLibrary[] => {
    try {
      const lock = folder.find(name);
      return lock ? [describeLock(lock, session)] : [];
    } catch (error) {
      const { message, hint } = toHxlockError(error);
      session.reporter.warn(message, hint);
      const summary = { name, version: null, source: null, kind: "manual", brief: "-" } as const;
      const pin = { follows: null, tag: null, state: "unreadable", path: null, integrity: null } as const;
      return [{ ...summary, ...pin, requested: false, dependencies: [] }];
    }
  });
}
