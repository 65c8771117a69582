// The versions that `update` may give a library besides those that it would like.
import { describeWant, type Edge, wantedBy } from "../../../graph/edges.ts";
import type { Graph } from "../../../graph/graph.ts";
import { fitOf, isSatisfied, lockedAs } from "../../../project/fit.ts";
import type { LockFile } from "../../../project/locks/lock-file.ts";
import { areCommitsOfOne, type Candidate, type Catalog } from "../../../sources/catalog.ts";
import { type HaxelibSpec, type RepositorySpec, underlyingSpec } from "../../../spec/spec.ts";
import { compareVersions, compatibleRange, preferredVersions, satisfiesRange } from "../../../spec/versions.ts";
import type { Node } from "../node.ts";

export function allows(edge: Edge, { exact, follow, tag }: Candidate): boolean {
  return isSatisfied({ spec: exact, version: undefined, refs: [follow, tag] }, wantedBy(edge));
}

/**
 * Where a pin could rise to for the want of a library that has moved, lowest first. A fork stays a fork, no pin goes
 * down, and one that the project has for its own sake keeps to its range, tag or commit.
 */
export async function risesFor(
  edge: Edge,
  lock: LockFile,
  before: Graph,
  latest: boolean,
  catalog: Catalog,
): Promise<Candidate[]> {
  const [pinned, wanted] = [lock.pin && underlyingSpec(lock.pin.spec), wantedBy(edge)];
  const { follow, viaGit } = lock.content;
  const old = before.find(lock.name);
  const isFree = latest || !old || !before.isRoot(old);
  if (pinned?.kind === "haxelib" && wanted.kind === "haxelib") {
    const reachesFloor = (version = ""): boolean => compareVersions(version, wanted.version ?? "") >= 0;
    const newer = !edge.spec && reachesFloor(pinned.version) ? undefined : await catalog.newerThan(lock);
    const candidates = (isFree ? newer?.all : newer?.compatible) ?? [];
    return candidates.filter((each) => (edge.spec ? allows(edge, each) : reachesFloor(each.label))).reverse();
  }
  if (!pinned || !(isFree || follow)) return [];
  // Where git can't tell which is higher, a pin that has followed the library so far goes on doing so.
  const earlier = before.wantBetween(edge.by.name, edge.name);
  const hasFollowed = earlier !== undefined && fitOf(lockedAs(lock), wantedBy(earlier)) === "same";
  const label = describeWant(wanted);
  const commits = [pinned, wanted];
  if (!areCommitsOfOne(commits)) return hasFollowed && isFree ? [{ ...(await catalog.resolve(wanted)), label }] : [];
  const [own, other] = commits as [RepositorySpec, RepositorySpec];
  const newest = await catalog.descendantAmong(commits).catch(() => undefined);
  if (!(newest ? newest === other : hasFollowed)) return [];
  return [{ ...(await catalog.resolve({ ...own, ref: other.ref, ...(viaGit && { viaGit }) })), label, follow }];
}

/** The lower releases of the series that a new dependency has come from, highest first. */
export async function olderThan({ exact }: Node, catalog: Catalog): Promise<Candidate[]> {
  if (exact?.kind !== "haxelib") return [];
  const [releases, version = ""] = [await catalog.releases(exact), exact.version];
  return preferredVersions([...releases.keys()])
    .filter((older) => older !== version && satisfiesRange(version, compatibleRange(older)))
    .map((label) => ({ label, exact: releases.get(label) as HaxelibSpec }));
}
