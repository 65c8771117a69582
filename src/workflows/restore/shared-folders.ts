import { isDirectory } from "../../base/files.ts";
import type { LockFile } from "../../project/lock-file.ts";
import { type Pin, readPin } from "../../project/pins.ts";
import type { Session } from "../../project/session.ts";

function readIfWhole(lock: LockFile, { scope }: Session): Pin | undefined {
  try {
    return readPin(lock, scope);
  } catch {
    // The download itself reports a broken file.
    return undefined;
  }
}

/** lix records nothing, so a folder of its that two unhashed sources share may hold the content of either. */
export function warnOfSharedFolders(locks: readonly LockFile[], session: Session): void {
  const { cache, reporter } = session;
  const holders = new Map<string, LockFile>();
  for (const lock of locks) {
    // A warm download can't afford to parse every source.
    const folder = / into +(\S+)/.exec(lock.value("install") ?? "")?.[1];
    if (!folder) continue;
    const holder = holders.get(folder);
    holders.set(folder, holder ?? lock);
    const [first, second] = holder ? [holder, lock].map((each) => readIfWhole(each, session)) : [];
    if (!first || !second || first.integrity || second.integrity || first.source === second.source) continue;
    if (cache.readRecord(first.into) || !isDirectory(cache.pathOf(first.into))) continue;
    reporter.warn(
      `${first.lock.label} and ${lock.label} name different sources for one cache folder, ${first.into}.`,
      "`hxlock lock` downloads both and compares them.",
    );
  }
}
