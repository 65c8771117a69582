import { normalizeInto } from "../cache/entries.ts";
import { LockFile } from "../project/lock-file.ts";
import type { Session } from "../project/session.ts";
import { parseSpec } from "../sources/parse-spec.ts";
import { formatSpec } from "../sources/spec.ts";
import { Acquirer } from "./acquire.ts";
import { expectationOf, withFetcher } from "./fetcher.ts";
import { type Pin, readablePins } from "./pins.ts";
import { lockPath } from "./plan.ts";
import { restorePin } from "./restore.ts";

/** Fills the cache with one source, and gives its folder. A hash that the project has for it is checked. */
export function downloadSource(session: Session, typed: string, destination: string | undefined): Promise<string> {
  const spec = parseSpec(typed);
  const into = destination === undefined ? undefined : normalizeInto(destination);
  const pins = readablePins(session.scope);
  const pinOf = (source: string): Pin | undefined => pins.find((pin) => pin.source === source && pin.integrity);
  return withFetcher(session, async (fetcher) => {
    if (into === undefined) {
      const expect = (source: string): ReturnType<typeof expectationOf> =>
        expectationOf(pinOf(source)?.lock.name ?? "", pinOf(source)?.integrity);
      return session.cache.pathOf((await new Acquirer(fetcher).acquire(spec, expect)).into);
    }
    const source = formatSpec(spec);
    const known = pinOf(source);
    const lock = known?.lock ?? new LockFile(lockPath(session.scope, "(command line)"), "");
    await restorePin(
      fetcher,
      { spec, source, into, integrity: known?.integrity, lock },
      Boolean(session.options.force),
    );
    return session.cache.pathOf(into);
  });
}
