import { join } from "node:path";
import { conflictLine } from "../../../base/conflict-markers.ts";
import { quoteForDisplay } from "../../../base/process/shell.ts";
import { readFileSync } from "../../../base/reads.ts";
import type { LockFile } from "../../../project/locks/lock-file.ts";
import {
  hasLostPatch,
  isPatched,
  listCopies,
  patchClassPath,
  patchFolder,
  stalePatch,
} from "../../../project/patch-folder.ts";
import { hasConflictMarkers } from "../../change/patches/source-text.ts";
import { type Finding, findingAt, pinLine } from "./finding.ts";

/** A patch whose folder is missing, that was made from another pin, or whose merge was never finished. */
export function checkPatch(lock: LockFile): Finding[] {
  const folder = patchFolder(lock.name);
  if (hasLostPatch(lock)) {
    const fix = `Restore the folder, or do without it: hxlock patch ${quoteForDisplay(lock.name)} --off`;
    const line = lock.lineOf(patchClassPath(lock.name));
    return [findingAt(lock.label, line, "patch", `names the patch in ${folder}, and that folder is missing.`, fix)];
  }
  const stale = stalePatch(lock);
  if (stale) return [findingAt(lock.label, pinLine(lock), "patch", stale, "hxlock install")];
  return (isPatched(lock) ? listCopies(lock.dir, lock.name) : []).flatMap((file) => {
    const copy = readFileSync(join(lock.dir, folder, file));
    const line = hasConflictMarkers(copy) ? conflictLine(copy.toString()) : 0;
    const fix = "Choose between the sides from <<<<<<< to >>>>>>>.";
    return line ? [findingAt(`${folder}/${file}`, line, "patch", "has merge conflict markers.", fix)] : [];
  });
}
