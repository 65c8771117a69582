import { join } from "node:path";
import { fingerprint } from "../../base/checksums/fingerprint.ts";
import { placeToWork } from "../../base/dry-run.ts";
import { systemCode } from "../../base/errors.ts";
import type { Host } from "../../base/host.ts";
import { metadataDir } from "../../cache/entries.ts";
import { executableName, isProgram } from "../platform.ts";
import {
  BINS,
  belongsToProject,
  formatTarget,
  isGone,
  launcherPlatform,
  ownTarget,
  readTarget,
  type Target,
} from "./target.ts";

export const plainFolder = (host: Host, root: string): string =>
  join(metadataDir(root), "shims", launcherPlatform(host));

/**
 * No copy of hxlock takes a folder from another, or one would run the other's builds. The plain name goes to the first
 * global copy, and outlasts a move to another Node's global folder. All others have a folder named after their path.
 * Only the `setup` of an archive takes the plain folder over, since the user then asks for that.
 */
function folderFor(host: Host, root: string, own: Target): string {
  const plain = plainFolder(host, root);
  const named = `${plain}-${fingerprint(own.bins).slice(-8)}`;
  if (belongsToProject(own)) return named;
  const holder = readTarget(plain);
  return !holder || holder.bins === own.bins || isGone(holder) ? plain : named;
}

export function isCurrent(host: Host, folder: string, own: Target): boolean {
  const written = readTarget(folder);
  const hasAll = (): boolean => BINS.every((name) => isProgram(join(folder, executableName(name, host.platform))));
  return written !== undefined && formatTarget(written) === formatTarget(own) && hasAll();
}

async function provideIn(host: Host, root: string): Promise<string> {
  const own = ownTarget(host);
  const folder = folderFor(host, root, own);
  if (isCurrent(host, folder, own)) return folder;
  const writable = folderFor(host, placeToWork(root), own);
  (await import("./write.ts")).writeLaunchers(host, writable, own);
  return writable;
}

/** The folder of this copy's launchers, which is made or brought up to date first. Its name outlasts an upgrade. */
export async function launcherFolder(host: Host, root: string): Promise<string> {
  try {
    return await provideIn(host, root);
  } catch (error) {
    if (!systemCode(error)) throw error;
    // The root is closed to us. The package's own bins serve too, except on Windows, which can't start them.
    return host.platform === "win32" ? provideIn(host, process.getBuiltinModule("node:os").tmpdir()) : host.binDir;
  }
}
