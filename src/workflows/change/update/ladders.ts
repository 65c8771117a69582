import { isKind, toHxlockError, withContext } from "../../../base/errors.ts";
import type { Reporter } from "../../../base/reporter.ts";
import { countLeading } from "../../../base/text.ts";
import type { Graph } from "../../../graph/graph.ts";
import type { LockFile } from "../../../project/locks/lock-file.ts";
import type { Catalog, NewerVersions } from "../../../sources/catalog.ts";
import { descendsFrom, firstParents, type History, timeOfCommit } from "../../../sources/git/history.ts";
import { type Candidate, labelled } from "../../../sources/source.ts";
import type { RepositorySpec } from "../../../spec/spec.ts";
import { compareVersions } from "../../../spec/versions.ts";
import type { UpdatePolicy } from "../../resolve/update/update.ts";
import type { Ladder } from "./steps.ts";

/** A library with the versions that a trial may give it, lowest first. */
export interface Versions extends Ladder {
  lock: LockFile;
  candidates: Candidate[];
}

type Way = { candidate: Candidate; time: number }[];

async function releasesUpTo(goal: Candidate, newer: readonly Candidate[], catalog: Catalog): Promise<Way> {
  const lower = newer.filter(({ label }) => compareVersions(label, goal.label) < 0);
  return Promise.all(
    [...lower.reverse(), goal].map(async (candidate) => ({ candidate, time: await catalog.timeOf(candidate.exact) })),
  );
}

/** The tags of a series, or else the commits that the branch itself has had since the pin. */
async function commitsUpTo(
  goal: Candidate,
  { current, all }: NewerVersions,
  lock: LockFile,
  catalog: Catalog,
  reporter: Reporter,
) {
  const commitOf = ({ exact }: Candidate) => exact as RepositorySpec;
  const place = all.findIndex(({ label }) => label === goal.label);
  const known = [goal, ...(place < 0 ? [] : all.slice(place + 1))];
  const history = await catalog.history([current, ...known].map(commitOf)).catch((error: unknown): History => {
    reporter.warn(
      `No commit of ${lock.name} between its pin and ${goal.label} is tried. ${toHxlockError(error).message}`,
    );
    return new Map();
  });
  const line = goal.tag && place >= 0 ? [] : firstParents(history, commitOf(goal).ref as string).slice(1);
  const later = line.slice(
    0,
    countLeading(line, (sha) => descendsFrom(history, history.get(sha)?.parents[0], commitOf(current).ref)),
  );
  const between = later.map((ref) => labelled({ exact: { ...commitOf(goal), ref }, follow: current.follow }));
  return [...known, ...between]
    .reverse()
    .map((candidate) => ({ candidate, time: timeOfCommit(history, commitOf(candidate).ref) }));
}

async function wayUp(
  lock: LockFile,
  { latest, refs }: UpdatePolicy,
  catalog: Catalog,
  reporter: Reporter,
): Promise<Way> {
  const [newer, ref] = [await catalog.newerThan(lock), refs?.get(lock.name)];
  const allowed = (latest || ref ? newer?.all : newer?.compatible) ?? [];
  const goal = ref ? await catalog.withinSource(lock, ref) : allowed[0];
  if (!newer || !goal) return [];
  return goal.exact.kind === "haxelib"
    ? releasesUpTo(goal, allowed, catalog)
    : commitsUpTo(goal, newer, lock, catalog, reporter);
}

/** Each library comes after those that it needs. */
export function laddersOf(
  graph: Graph,
  asked: readonly string[],
  policy: UpdatePolicy,
  catalog: Catalog,
): Promise<Versions[]> {
  return Promise.all(
    graph.reach(graph.locks).map(async (lock) => {
      const isAsked = asked.includes(lock.name);
      const way = await wayUp(lock, policy, catalog, graph.session.reporter).catch((error: unknown) => {
        // One that is gone, or closed to this user, just stays.
        if (isKind(error, "not-found", "denied")) return [];
        throw withContext(lock.name, error);
      });
      return { lock, isAsked, candidates: way.map(({ candidate }) => candidate), times: way.map(({ time }) => time) };
    }),
  );
}
