// The versions that `update` may give a library.

import { describeWant, type Edge, wantedBy } from "../../../graph/edges.ts";
import type { Graph } from "../../../graph/graph.ts";
import { fitOf, isSatisfied, type Locked, lockedAs } from "../../../project/fit.ts";
import type { LockFile } from "../../../project/locks/lock-file.ts";
import { areCommitsOfOne, type Candidate, type Catalog } from "../../../sources/catalog.ts";
import { type HaxelibSpec, isRepository, type Spec, underlyingSpec } from "../../../spec/spec.ts";
import { compareVersions, compatibleRange, preferredVersions, satisfiesRange } from "../../../spec/versions.ts";
import type { Node } from "../node.ts";

export interface Option {
  label: string;
  /** What is known of it before a download. */
  locked: Locked;
  /** Absent where the pin stays, or a new dependency is left to its wants. */
  candidate?: Candidate;
  /** These two are there once it is downloaded. */
  lock?: LockFile;
  node?: Node;
}

export function optionOf(candidate: Candidate): Option {
  const { label, exact, follow, tag } = candidate;
  return { label, candidate, locked: { spec: exact, version: undefined, refs: [follow, tag] } };
}

interface Need {
  /** What a library that moves now wants. */
  spec: Spec;
  isFloor: boolean;
  /** Whether the pin is just what that library wanted before. */
  wasFollowed: boolean;
  /** Whether the pin may leave its range, tag or commit. */
  isFree: boolean;
}

/** `before` is the project before the library with this want moved. */
export function needOf(edge: Edge, target: LockFile, before: Graph, latest: boolean): Need {
  const old = before.find(edge.by.name);
  const earlier = old && before.wantBetween(old, edge.name);
  const pin = before.find(target.name);
  return {
    spec: wantedBy(edge),
    isFloor: !edge.spec,
    wasFollowed: earlier !== undefined && fitOf(lockedAs(target), wantedBy(earlier)) === "same",
    isFree: latest || !pin || !before.isRoot(pin),
  };
}

/** Where a pin could rise to for a library that needs it to, lowest first. A fork stays a fork, and no pin goes down. */
export async function optionsFor(lock: LockFile, need: Need, catalog: Catalog): Promise<Option[]> {
  const { spec, isFloor, wasFollowed, isFree } = need;
  const pinned = lock.pin && underlyingSpec(lock.pin.spec);
  const { follow } = lock.content;
  if (pinned?.kind === "haxelib" && spec.kind === "haxelib") {
    const { all = [], compatible = [] } = (await catalog.newerThan(lock)) ?? {};
    const fitting = (isFree ? all : compatible)
      .map(optionOf)
      .filter(({ locked, label }) =>
        isFloor ? compareVersions(label, spec.version ?? "") >= 0 : isSatisfied(locked, spec),
      );
    return isFloor && compareVersions(pinned.version ?? "", spec.version ?? "") >= 0 ? [] : fitting.reverse();
  }
  if (!pinned || !(isFree || follow) || isSatisfied(lockedAs(lock), spec)) return [];
  const commits = [pinned, spec];
  const isOfOne = areCommitsOfOne(commits);
  // Without git, a pin that has followed the library goes on doing so.
  const isHigher = isOfOne
    ? await catalog.descendantAmong(commits).then(
        (newest) => (newest ? newest === spec : wasFollowed),
        () => wasFollowed,
      )
    : wasFollowed && isFree;
  if (!isHigher) return [];
  const source =
    isOfOne && isRepository(pinned) && isRepository(spec)
      ? { ...pinned, ref: spec.ref, viaGit: lock.content.viaGit }
      : spec;
  const { exact, ...refs } = await catalog.resolve(source);
  return [optionOf({ label: describeWant(spec), exact, ...refs, ...(isOfOne && { follow }) })];
}

/** The lower releases of the series that a new dependency has come from, highest first. */
export async function olderOptions({ exact }: Node, catalog: Catalog): Promise<Option[]> {
  if (exact?.kind !== "haxelib") return [];
  const [releases, version = ""] = [await catalog.releases(exact), exact.version];
  return preferredVersions([...releases.keys()])
    .filter((older) => older !== version && satisfiesRange(version, compatibleRange(older)))
    .map((label) => optionOf({ label, exact: releases.get(label) as HaxelibSpec }));
}
