import { relative } from "node:path";
import { HxlockError, toHxlockError } from "../../../base/errors.ts";
import { quoteForDisplay } from "../../../base/process/shell.ts";
import type { Change } from "../../../project/draft.ts";
import { linkedFolder } from "../../../project/linked-library.ts";
import { lockPath } from "../../../project/locks/lock-file.ts";
import type { LockConflict } from "../../../project/locks/lock-sides.ts";
import { pinOfSide } from "../../../project/locks/lock-sides.ts";
import type { Pin } from "../../../project/locks/pins.ts";
import { LOCK_FOLDER } from "../../../project/scope.ts";
import type { Session } from "../../../project/session.ts";
import { remoteOf } from "../../../sources/git.ts";
import type { Remote } from "../../../sources/git-command.ts";
import { ScratchRepository } from "../../../sources/git-tree.ts";
import {
  cloneOf,
  cloneUrl,
  describeBriefly,
  describeSpec,
  hasArchives,
  installCommand,
  isRepository,
  mayBeSha,
  repositoryKey,
  underlyingSpec,
} from "../../../spec/spec.ts";
import type { Request } from "../../resolve/requests.ts";
import { withFetcher } from "../../restore/fetcher.ts";
import { type InstallResult, install } from "../install.ts";
import { byAsking, byVersion, type Chooser, describeVerdict, undecided, type Verdict } from "./choice.ts";

function describe({ spec, lock }: Pin): string {
  return spec.kind === "haxelib" && spec.version
    ? spec.version
    : `${lock.version ?? "a pin"} (${describeBriefly(spec)})`;
}

/** The repository that has all of these pins' commits, if they are of one. */
function commonRepository(pins: readonly Pin[]): { remote: Remote; commits: string[] } | undefined {
  const specs = pins.map(({ spec }) => underlyingSpec(spec)).filter(isRepository);
  const [first] = specs;
  const isOne = new Set(specs.map((spec) => repositoryKey(cloneUrl(spec)))).size === 1;
  if (!first || !isOne || specs.length < pins.length || !specs.every(({ ref }) => mayBeSha(ref))) return undefined;
  return { remote: remoteOf(cloneOf(first)), commits: specs.map(({ ref }) => ref ?? "") };
}

async function higherOf(pins: readonly Pin[], session: Session): Promise<Verdict<Pin> | undefined> {
  const versionOf = ({ spec, lock }: Pin): string | undefined =>
    spec.kind === "haxelib" ? spec.version : lock.version;
  const common = commonRepository(pins);
  if (!common) return byVersion(pins, versionOf);
  try {
    const newest = await withFetcher(session, async ({ context }) =>
      ScratchRepository.create(common.remote, context).newestOf(common.commits),
    );
    const winner = pins[common.commits.indexOf(newest ?? "")];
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
  session: Session,
  choose: Chooser | undefined,
): Promise<{ request: Request; said: string }> {
  const { name, sides } = conflict;
  const file = `${LOCK_FOLDER}/${name}.hxml`;
  const folders = new Set(sides.map((side) => side.isPathLink && linkedFolder(side)));
  const [path] = folders;
  if (path && folders.size === 1) {
    const request: Request = { source: { kind: "path", path }, alias: name, requested: false };
    return { request, said: `Settled ${file}: wrote it anew from the library's folder` };
  }
  const all = sides.flatMap((side) => pinOfSide(side) ?? []);
  if (all.length === 0 || all.length < sides.length)
    throw undecided(file, "a side of it is no download", commandsFor(conflict, session));
  if (
    all.some((pin) =>
      all.some(
        (other) => other.source === pin.source && pin.integrity && other.integrity && other.integrity !== pin.integrity,
      ),
    )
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
    : ((await higherOf(pins, session)) ?? (await byAsking(file, pins, describe, choose)));
  if (!verdict)
    throw undecided(file, `neither ${pins.map(describe).join(" nor ")} is higher`, commandsFor(conflict, session));
  const { spec, lock } = verdict.winner;
  const source = lock.content.viaGit && hasArchives(spec) ? { ...spec, viaGit: true } : spec;
  return {
    request: { source, alias: name, aliasVersion: lock.version, requested: false },
    said: describeVerdict(file, verdict, pins, describe),
  };
}

/** Locks the winning side of each conflict anew. Those that can't be decided are among the failures, and stay as they are. */
export async function settleLockFiles(
  conflicts: readonly LockConflict[],
  session: Session,
  choose: Chooser | undefined,
): Promise<InstallResult> {
  const decided: { request: Request; said: string }[] = [];
  const open: HxlockError[] = [];
  for (const conflict of conflicts) {
    try {
      decided.push(await decide(conflict, session, choose));
    } catch (error) {
      open.push(toHxlockError(error));
    }
  }
  if (decided.length === 0) return { changes: [], failures: open };
  const { changes, failures } = await install(session, {
    kind: "sources",
    requests: decided.map(({ request }) => request),
  });
  for (const { said } of decided) session.reporter.info(said);
  const isNews = ({ name }: Change): boolean => !conflicts.some((conflict) => conflict.name === name);
  return { changes: changes.filter(isNews), failures: [...open, ...failures] };
}
