import { join } from "node:path";
import { rejectConflictMarkers } from "../../../base/conflict-markers.ts";
import { HxlockError } from "../../../base/errors.ts";
import { setJson } from "../../../base/json/edit.ts";
import { type JsonObject, parseJsonObject } from "../../../base/json/parse.ts";
import { quoteForDisplay } from "../../../base/process/shell.ts";
import { readText } from "../../../base/text.ts";
import type { Draft } from "../../../project/draft.ts";
import { HAXERC, readHashes, withHashes } from "../../../project/haxerc.ts";
import { findHaxercConflict, type HaxercConflict } from "../../../project/haxerc-sides.ts";
import { mergeToolchainHashes } from "../../../toolchain/hashes.ts";
import { byAsking, byVersion, type Chooser, describeVerdict, undecided } from "./choice.ts";

function readSides({ sides }: HaxercConflict, path: string): JsonObject[] {
  // Markers of which some were deleted give no sides, and this names the first of them.
  if (sides.length === 0) rejectConflictMarkers(readText(path) ?? "", path);
  return sides.map((side) => parseJsonObject(side, path));
}

/** The compilers that there are to choose from. One that both sides started from is none, unless both kept it. */
function versionsInConflict(conflict: HaxercConflict, dir: string): string[] {
  const versions = [...new Set(readSides(conflict, join(dir, HAXERC)).map(({ version }) => String(version)))];
  const base = conflict.base?.trim() ? parseJsonObject(conflict.base, join(dir, HAXERC)) : undefined;
  return versions.length > 1 && base ? versions.filter((version) => version !== base.version) : versions;
}

/** The text of the side that has this version, with what only the other side has set. */
function mergeSettings(conflict: HaxercConflict, dir: string, version: string): string {
  const path = join(dir, HAXERC);
  const sides = readSides(conflict, path);
  const withVersion = sides.findIndex((side) => side.version === version);
  const index = Math.max(0, withVersion);
  const [own = {}, other = {}] = [sides[index], sides[1 - index]];
  const base = conflict.base?.trim() ? parseJsonObject(conflict.base, path) : {};
  const isSame = (a: unknown, b: unknown): boolean => JSON.stringify(a) === JSON.stringify(b);
  let text = conflict.sides[index] ?? "";
  for (const [key, value] of Object.entries(other)) {
    if (["version", "integrity"].includes(key) || isSame(value, own[key]) || isSame(value, base[key])) continue;
    if (own[key] !== undefined && !isSame(own[key], base[key])) {
      const values = `"${key}": ${JSON.stringify(own[key])}, and the other ${JSON.stringify(value)}`;
      const hint = "Give both sides the value that you want, then run `hxlock install` again.";
      throw new HxlockError(`${path}:${conflict.line}: one side of a merge has ${values}.`, { hint });
    }
    text = setJson(text, path, [key], value);
  }
  return text;
}

/** Ends the conflict with the side that has this version, or else with the first. The hashes of both sides stay. */
export function writeMergedHaxerc(draft: Draft, conflict: HaxercConflict, version: string): void {
  const { session } = draft;
  const { dir } = session.scope;
  const path = join(dir, HAXERC);
  const [ours, theirs] = readSides(conflict, path).map(({ integrity }) => readHashes(integrity, path));
  const { hashes, clashes, lostPlatforms } = mergeToolchainHashes(ours, theirs, version);
  if (clashes.length > 0) {
    throw new HxlockError(`${HAXERC} is in conflict: its sides have different hashes for ${clashes.join(", ")}.`, {
      kind: "integrity",
      hint: "The download has changed at its origin. Delete the line that you don't trust, then run the command again.",
    });
  }
  draft.write(HAXERC, withHashes(mergeSettings(conflict, dir, version), path, hashes));
  if (lostPlatforms.length > 0) {
    session.reporter.warn(
      `Haxe ${version} has no hash for ${lostPlatforms.join(", ")}, as the other side's had.`,
      `To add that: hxlock lock haxe --platform ${quoteForDisplay(lostPlatforms.join(","))}`,
    );
  }
}

/** Takes the higher compiler, if `.haxerc` is in conflict. */
export async function settleHaxerc(draft: Draft, choose: Chooser | undefined): Promise<void> {
  const { dir } = draft.session.scope;
  const conflict = findHaxercConflict(dir);
  if (!conflict) return;
  const versions = versionsInConflict(conflict, dir);
  const describe = (version: string): string => `Haxe ${version}`;
  const [only] = versions.length === 1 ? versions : [];
  // A nightly's hash may consist of digits.
  const ofRelease = (version: string): string | undefined => (version.includes(".") ? version : undefined);
  const verdict = only
    ? { winner: only, reason: "no side has another" }
    : (byVersion(versions, ofRelease) ?? (await byAsking(HAXERC, versions, describe, choose)));
  if (!verdict) {
    const commands = versions.map((version) => `hxlock use haxe ${quoteForDisplay(version)}`);
    throw undecided(HAXERC, `neither ${versions.join(" nor ")} is higher`, commands);
  }
  writeMergedHaxerc(draft, conflict, verdict.winner);
  draft.notes.push(describeVerdict(HAXERC, verdict, versions, describe));
}
