import { relative } from "node:path";
import { didOrWould } from "../../../base/dry-run.ts";
import { HxlockError, toHxlockError } from "../../../base/errors.ts";
import { quoteForDisplay } from "../../../base/process/shell.ts";
import { linkedFolder } from "../../../project/libraries/linked-library.ts";
import { lockPath } from "../../../project/locks/lock-file.ts";
import { findConflicts, formerPins, type LockConflict, pinOfSide } from "../../../project/locks/lock-sides.ts";
import type { Pin } from "../../../project/locks/pins.ts";
import { LOCK_FOLDER } from "../../../project/scope.ts";
import type { Session } from "../../../project/session.ts";
import { areCommitsOfOne } from "../../../sources/catalog.ts";
import { describeBriefly, describeSpec, hasArchives, installCommand, underlyingSpec } from "../../../spec/spec.ts";
import type { Request } from "../../resolve/requests.ts";
import type { Locker } from "../locking/locker.ts";
import { byAsking, byVersion, type Chooser, describeVerdict, undecided, type Verdict } from "./choice.ts";

function describe({ spec, lock }: Pin): string {
  return spec.kind === "haxelib" && spec.version
    ? spec.version
    : `${lock.version ?? "a pin"} (${describeBriefly(spec)})`;
}

async function higherOf(
  pins: readonly Pin[],
  { draft: { session }, loader }: Locker,
): Promise<Verdict<Pin> | undefined> {
  const versionOf = ({ spec, lock }: Pin): string | undefined =>
    spec.kind === "haxelib" ? spec.version : lock.version;
  const specs = pins.map(({ spec }) => underlyingSpec(spec));
  if (!areCommitsOfOne(specs)) return byVersion(pins, versionOf);
  try {
    const newest = await loader.catalog.descendantAmong(specs);
    const winner = newest && pins[specs.indexOf(newest)];
    return winner && { winner, reason: "the descendant" };
  } catch (error) {
    const { message, hint } = toHxlockError(error);
    session.reporter.warn(`The commits in ${pins[0]?.lock.label} could not be compared. ${message}`, hint);
    return byVersion(pins, versionOf);
  }
}

/** Sides that are no downloads have nothing to compare, and git still has each whole. */
function commandsFor({ name, sides, hasMarkers }: LockConflict, { host, scope }: Session): string[] {
  const path = quoteForDisplay(relative(host.cwd, lockPath(scope, name)));
  return sides.map((side, index) => {
    const pin = pinOfSide(side);
    if (pin) return installCommand(pin.spec, name);
    return hasMarkers
      ? `git checkout ${index === 0 ? "--ours" : "--theirs"} -- ${path}`
      : `hxlock install SOURCE as ${quoteForDisplay(name)}`;
  });
}

async function decide(
  conflict: LockConflict,
  locker: Locker,
  choose: Chooser | undefined,
): Promise<{ request: Request; said: string }> {
  const { session } = locker.draft;
  const { name, sides } = conflict;
  const file = `${LOCK_FOLDER}/${name}.hxml`;
  const folders = new Set(sides.map((side) => side.isPathLink && linkedFolder(side)));
  const [path] = folders;
  if (path && folders.size === 1) {
    const request: Request = { source: { kind: "path", path }, alias: name, requested: false };
    return { request, said: `${didOrWould("Settled", "settle")} ${file}: wrote it anew from the library's folder` };
  }
  const all = sides.flatMap((side) => pinOfSide(side) ?? []);
  if (all.length === 0 || all.length < sides.length)
    throw undecided(file, "a side of it is no download", commandsFor(conflict, session));
  const hashed = all.filter(({ integrity }) => integrity);
  if (
    hashed.some((pin) => hashed.some(({ source, integrity }) => source === pin.source && integrity !== pin.integrity))
  ) {
    throw new HxlockError(`${file} is in conflict: both sides pin ${describe(all[0] as Pin)}, with different hashes.`, {
      kind: "integrity",
      hint: "Its content has changed at the origin. Delete the @integrity line that you don't trust, then run `hxlock install` again.",
    });
  }
  const pins = [...new Map(all.map((pin) => [describeSpec(pin.spec), pin])).values()];
  const [only] = pins.length === 1 ? pins : [];
  const verdict = only
    ? { winner: only, reason: "both sides pin it" }
    : ((await higherOf(pins, locker)) ?? (await byAsking(file, pins, describe, choose)));
  if (!verdict)
    throw undecided(file, `neither ${pins.map(describe).join(" nor ")} is higher`, commandsFor(conflict, session));
  const { spec, lock } = verdict.winner;
  const source = lock.content.viaGit && hasArchives(spec) ? { ...spec, viaGit: true } : spec;
  // A side that still has the old pin's paths has its define too.
  const aliasVersion = all.find((pin) => pin.source === verdict.winner.source && formerPins(pin.lock).length === 0)
    ?.lock.version;
  return {
    request: { source, alias: name, aliasVersion, requested: false },
    said: describeVerdict(file, verdict, pins, describe),
  };
}

export interface Settlement {
  settled: string[];
  /** For each conflict that can't be decided, and stays as it is. */
  open: HxlockError[];
}

/** Locks the winning side of each conflict anew. */
export async function settleLockFiles(locker: Locker, choose: Chooser | undefined): Promise<Settlement> {
  const { draft } = locker;
  const requests: Request[] = [];
  const { settled, open }: Settlement = { settled: [], open: [] };
  for (const conflict of findConflicts(draft.locks)) {
    try {
      const { request, said } = await decide(conflict, locker, choose);
      requests.push(request);
      settled.push(conflict.name);
      draft.notes.push(said);
    } catch (error) {
      open.push(toHxlockError(error));
    }
  }
  if (requests.length > 0) await locker.lock(requests);
  return { settled, open };
}
