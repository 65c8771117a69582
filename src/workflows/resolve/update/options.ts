// The versions that `update` may give a library besides those that it would like.

import { describeWant, type Edge, wantedBy } from "../../../graph/edges.ts";
import type { Graph } from "../../../graph/graph.ts";
import { fitOf, isSatisfied, lockedAs } from "../../../project/fit.ts";
import { renderLock } from "../../../project/locks/lock.ts";
import { LockFile, lockPath } from "../../../project/locks/lock-file.ts";
import { areCommitsOfOne, type Catalog } from "../../../sources/catalog.ts";
import type { Candidate } from "../../../sources/source.ts";
import { type HaxelibSpec, isRepository, underlyingSpec } from "../../../spec/spec.ts";
import { compareVersions, compatibleRange, preferredVersions, satisfiesRange } from "../../../spec/versions.ts";
import { lockFor, type Node } from "../node.ts";
import type { NodeLoader } from "../node-loader.ts";
import type { Request } from "../requests.ts";
import type { UpdatePolicy } from "./update.ts";

export function requestFor({ exact, follow, tag }: Candidate, name: string, graph: Graph): Request {
  return {
    source: exact,
    alias: name,
    requested: Boolean(graph.find(name)?.content.requested),
    remembered: { follow, tag },
  };
}

/** A node as a lock file, whose wants the graph then knows. */
export function lockIn(graph: Graph, node: Node): LockFile {
  const { scope } = graph.session;
  const lock = new LockFile(lockPath(scope, node.name), renderLock(lockFor(node), node.name), scope);
  graph.learn(lock, node.wants);
  return lock;
}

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
  { latest, refs }: UpdatePolicy,
  loader: NodeLoader,
): Promise<Candidate[]> {
  if (refs?.has(lock.name)) return [];
  const [pinned, wanted] = [lock.pin && underlyingSpec(lock.pin.spec), wantedBy(edge)];
  const old = before.find(lock.name);
  const isFree = latest || !old || !before.isRoot(old);
  if (pinned?.kind === "haxelib" && wanted.kind === "haxelib") {
    const range = edge.spec ? undefined : `>=${wanted.version}`;
    const newer =
      range && compareVersions(pinned.version ?? "", wanted.version ?? "") >= 0
        ? undefined
        : await loader.catalog.newerThan(lock);
    const candidates = (isFree ? newer?.withPreviews : newer?.compatible) ?? [];
    return candidates.filter((each) => (range ? satisfiesRange(each.label, range) : allows(edge, each))).reverse();
  }
  if (pinned && isRepository(pinned) && edge.spec && wanted.kind === "haxelib") {
    // A repository meets a version by a tag of that name, or perhaps by the tip of its branch.
    const newer = await loader.catalog.newerThan(lock);
    const mayFit = ({ tag }: Candidate): boolean =>
      tag ? satisfiesRange(tag.replace(/^\D*/, ""), wanted.version ?? "") : Boolean(lock.content.follow);
    const rises = ((isFree ? newer?.all : newer?.compatible) ?? []).filter(mayFit).reverse();
    if (rises.length > 0) return rises;
  }
  if (!pinned || !isFree) return [];
  const isOfOne =
    isRepository(pinned) && isRepository(wanted) && areCommitsOfOne([pinned, { ...wanted, ref: pinned.ref }]);
  const earlier = before.wantBetween(edge.by.name, edge.name);
  const hasFollowed = earlier !== undefined && fitOf(lockedAs(lock), wantedBy(earlier)) === "same";
  if (!isOfOne && !hasFollowed) return [];
  const source = isOfOne ? { ...pinned, ref: wanted.ref, ...(lock.content.viaGit && { viaGit: true }) } : wanted;
  const resolved = await loader.catalog.resolve(source);
  const commits = [pinned, resolved.exact];
  const newest = areCommitsOfOne(commits)
    ? await loader.catalog.descendantAmong(commits).catch(() => undefined)
    : undefined;
  // Where git can't tell which is higher, a pin that has followed the library goes on, unless its version would fall.
  const versionOf = async () => (await loader.ofRequest({ source: resolved.exact, requested: false })).version;
  const isHigher = newest
    ? newest !== pinned
    : hasFollowed && compareVersions(await versionOf(), lock.version ?? "") >= 0;
  return isHigher ? [{ ...resolved, label: describeWant(wanted) }] : [];
}

/** The lower releases of the series that a new dependency has come from, highest first. */
export async function olderThan({ exact }: Node, catalog: Catalog): Promise<Candidate[]> {
  if (exact?.kind !== "haxelib") return [];
  const [releases, version = ""] = [await catalog.releases(exact), exact.version];
  return preferredVersions([...releases.keys()])
    .filter((older) => older !== version && satisfiesRange(version, compatibleRange(older)))
    .map((label) => ({ label, exact: releases.get(label) as HaxelibSpec }));
}
