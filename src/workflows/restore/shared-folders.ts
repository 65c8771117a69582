import { isDirectory } from "../../base/files.ts";
import type { LockFile } from "../../project/locks/lock-file.ts";
import type { Pin } from "../../project/locks/pins.ts";
import type { Session } from "../../project/session.ts";

function readIfWhole(lock: LockFile): Pin | undefined {
  try {
    return lock.pin;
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
    const folder = lock.content.steps.find((step) => step.kind === "download")?.into;
    if (!folder) continue;
    const holder = holders.get(folder);
    holders.set(folder, holder ?? lock);
    const [first, second] = holder ? [holder, lock].map((each) => readIfWhole(each)) : [];
    if (!first || !second || first.integrity || second.integrity || first.source === second.source) continue;
    if (cache.readRecord(first.into) || !isDirectory(cache.pathOf(first.into))) continue;
    reporter.warn(
      `${first.lock.label} and ${lock.label} name different sources for one cache folder, ${first.into}.`,
      "`hxlock lock` downloads both and compares them.",
    );
  }
}
