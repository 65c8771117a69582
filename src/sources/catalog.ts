import type { LockFile } from "../project/locks/lock-file.ts";
import { type HaxelibSpec, hasArchives, isRepository, type RepositorySpec, underlyingSpec } from "../spec/spec.ts";
import {
  compareVersions,
  compatibleRange,
  highestInRange,
  isVersion,
  preferredVersion,
  satisfiesRange,
} from "../spec/versions.ts";
import { namesUnder, type Refs, resolveRef, unknownRef } from "./git-refs.ts";
import { Registry } from "./registry.ts";
import type { Resolved, SourceContext } from "./source.ts";
import { listRefs } from "./table.ts";

export interface Candidate extends Resolved {
  /** A version, a tag or a short commit. */
  label: string;
}

/** Where a pin could move. A candidate that is the current pin means that there is nothing newer. */
export interface NewerVersions {
  current: Candidate;
  /** Within the remembered range or branch, else within semver's promise. */
  compatible: Candidate;
  latest: Candidate;
}

async function newerReleases(
  exact: HaxelibSpec,
  follow: string | undefined,
  context: SourceContext,
): Promise<NewerVersions> {
  const info = await new Registry(context.session, exact).info(exact.name);
  const versions = info.releases.map(({ version }) => version);
  const now = exact.version ?? "0.0.0";
  const current: Candidate = { exact, follow, label: now };
  const moveTo = (version: string | undefined): Candidate => {
    if (!version || compareVersions(version, now) <= 0) return current;
    // A range that the new version has left would only pull it back.
    const range = follow && (satisfiesRange(version, follow) ? follow : compatibleRange(version));
    return { exact: { ...exact, name: info.name, version }, follow: range, label: version };
  };
  const compatible = moveTo(highestInRange(versions, follow ?? compatibleRange(now)));
  const latest = moveTo(preferredVersion(versions));
  return { current, compatible, latest: compareVersions(latest.label, compatible.label) < 0 ? compatible : latest };
}

function commitAt(exact: RepositorySpec, ref: string, refs: Refs, current: Candidate): Candidate {
  const resolved = resolveRef({ ...exact, ref }, refs);
  if (!resolved) throw unknownRef({ ...exact, ref: ref === "HEAD" ? undefined : ref }, refs);
  const sha = resolved.exact.ref as string;
  const label = resolved.tag && resolved.tag !== current.tag ? resolved.tag : sha.slice(0, 7);
  return exact.ref && sha.startsWith(exact.ref) ? current : { ...resolved, label };
}

/** Splits `ui-v1.2.0` into its series and its version. A repository of several libraries has a series for each. */
function splitTag(tag: string): { series: string; version: string } | undefined {
  const [, prefix = "", version = ""] =
    /^(.*?)v?(\d+(?:\.\d+){1,2}(?:-[\w.]+)?)$/.exec(tag) ?? /^(.*?)v?(\d+)$/.exec(tag) ?? [];
  // A date or a build number is no later release of a dotted version.
  return isVersion(version) ? { series: prefix + (version.includes(".") ? "N.N" : "N"), version } : undefined;
}

/** The tag that follows `tag`. One that is no version, such as `stable`, is followed where it moves. */
export function newestTag(tag: string, tags: readonly string[]): string | undefined {
  const own = splitTag(tag);
  if (!own) return tags.includes(tag) ? tag : undefined;
  const series = tags.filter((each) => splitTag(each)?.series === own.series);
  const newest = preferredVersion(series.flatMap((each) => splitTag(each)?.version ?? []));
  if (newest === undefined || compareVersions(newest, own.version) <= 0) return undefined;
  return series.find((each) => splitTag(each)?.version === newest);
}

/** A commit that was asked for by its sha or tag has no compatible successor: only --latest moves it. */
async function newerCommits(exact: RepositorySpec, lock: LockFile, context: SourceContext): Promise<NewerVersions> {
  const refs = await listRefs(exact, context);
  const [follow, tag] = [lock.content.follow, lock.content.tag];
  const current: Candidate = { exact, follow, tag, label: tag ?? exact.ref?.slice(0, 7) ?? "HEAD" };
  if (follow) {
    const tip = commitAt(exact, follow, refs, current);
    return { current, compatible: tip, latest: tip };
  }
  if (!tag) return { current, compatible: current, latest: commitAt(exact, "HEAD", refs, current) };
  const newest = newestTag(tag, namesUnder(refs, "refs/tags/"));
  const latest = newest === undefined ? current : commitAt(exact, `refs/tags/${newest}`, refs, current);
  return { current, compatible: current, latest };
}

/** Undefined for a library that has no versions to choose from: an archive's URL, or a local folder. */
export async function findNewerVersions(lock: LockFile, context: SourceContext): Promise<NewerVersions | undefined> {
  const pin = lock.pin;
  const spec = pin && underlyingSpec(pin.spec);
  if (spec?.kind === "haxelib") return newerReleases(spec, lock.content.follow, context);
  if (!spec || !isRepository(spec)) return undefined;
  return newerCommits(hasArchives(spec) ? { ...spec, viaGit: lock.content.viaGit } : spec, lock, context);
}
