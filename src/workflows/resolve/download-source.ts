import { normalizeInto } from "../../cache/entries.ts";
import { listedMirrors } from "../../cache/mirror-list.ts";
import { isInHookOf } from "../../project/caller.ts";
import { LockFile, lockPath } from "../../project/locks/lock-file.ts";
import { LockFolder } from "../../project/locks/lock-folder.ts";
import type { Pin } from "../../project/locks/pins.ts";
import type { Session } from "../../project/session.ts";
import { folderFor } from "../../sources/table.ts";
import { parseSpec } from "../../spec/parse-spec.ts";
import { formatSpec, type Spec } from "../../spec/spec.ts";
import { isExactVersion } from "../../spec/versions.ts";
import { expectationOf, withFetcher } from "../restore/fetcher.ts";
import { noteHookDownload } from "../restore/inner-scopes.ts";
import { completeFolder } from "../restore/large-files.ts";
import { restorePin } from "../restore/restore-pin.ts";
import { LibraryLoader } from "./library-loader.ts";

/** A mirror has no listings. An exact release needs none, as long as its name is spelled as on the registry. */
function mirroredFolder(spec: Spec, { host, options }: Session): string | undefined {
  if (spec.kind !== "haxelib" || options.haxelibUrl || listedMirrors(host).length === 0) return undefined;
  return spec.version && isExactVersion(spec.version) ? folderFor(spec, spec.name, spec.version) : undefined;
}

/** Fills the cache with one source, and gives its folder. A hash that the project has for it is checked. */
export function downloadSource(session: Session, typed: string, destination: string | undefined): Promise<string> {
  const spec = parseSpec(typed);
  const pins = new LockFolder(session.scope).readablePins;
  const pinOf = (source: string): Pin | undefined => pins.find((pin) => pin.source === source && pin.integrity);
  const noLock = new LockFile(lockPath(session.scope, "(command line)"), "", session.scope);
  return withFetcher(session, async (fetcher) => {
    const into = destination === undefined ? mirroredFolder(spec, session) : normalizeInto(destination);
    if (into === undefined) {
      const expect = (source: string): ReturnType<typeof expectationOf> =>
        expectationOf(pinOf(source)?.lock.name ?? "", pinOf(source)?.integrity);
      const loaded = await new LibraryLoader(fetcher).load(spec, expect);
      const pin = { ...loaded, spec: loaded.exact, source: formatSpec(loaded.exact), lockedInto: loaded.into };
      const folder = { ...pin, into: session.cache.folderOf(pin), lock: noLock };
      if (loaded.pointers.length > 0 && !isInHookOf(session.host, loaded.dir))
        await fetcher.workspace.withMutex(folder.into, () =>
          completeFolder(fetcher, folder, "download", loaded.library.name),
        );
      noteHookDownload(session, pin);
      return loaded.dir;
    }
    const source = formatSpec(spec);
    const known = pinOf(source);
    const lock = known?.lock ?? noLock;
    const pin = { spec, source, into, lockedInto: into, integrity: known?.integrity, lock };
    await restorePin(fetcher, pin, "download", { replace: session.options.force, takesOver: "or fail" });
    noteHookDownload(session, { source, into, integrity: known?.integrity });
    return session.cache.pathOf(into);
  });
}
