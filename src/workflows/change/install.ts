import { OwnManifest } from "../../project/own-manifest.ts";
import type { Session } from "../../project/session.ts";
import type { Request } from "../resolve/requests.ts";
import { changeProject, type Outcome } from "./change.ts";
import { type LockOptions, withLocker } from "./locking/locker.ts";
import { moveIn, namedSources } from "./move-in/move-in.ts";
import { saveDependencies } from "./save.ts";

export interface InstallOptions extends LockOptions {
  /** Also name the sources in the project's own haxelib.json. */
  save?: boolean;
}

/** Locks libraries with all that they need, and leaves them ready to build with. */
export function install(
  session: Session,
  requests: readonly Request[],
  options: InstallOptions = {},
): Promise<Outcome> {
  return changeProject(session, async (draft) => {
    const manifest = options.save ? new OwnManifest(draft) : undefined;
    const nodes = await withLocker(draft, options, (locker) => locker.lock(requests));
    if (manifest) saveDependencies(draft, manifest, nodes);
    return nodes;
  });
}

/** Locks what these files declare, in a scope that it creates if there is none. */
export function installFiles(
  session: Session,
  files: readonly string[],
  typed: readonly Request[],
  options: LockOptions & { flat?: boolean },
): Promise<Outcome> {
  return changeProject(session, (draft) =>
    withLocker(draft, options, (locker) => moveIn(locker, namedSources(session, files), Boolean(options.flat), typed)),
  );
}
