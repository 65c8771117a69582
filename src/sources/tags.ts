import { compareVersions, isVersion, preferredVersions } from "../spec/versions.ts";

/** Splits `ui-v1.2.0` into its series and its version. A repository of several libraries has a series for each. */
function splitTag(tag: string): { series: string; version: string } | undefined {
  const [, prefix = "", version = ""] =
    /^(.*?)v?(\d+(?:\.\d+){1,2}(?:-[\w.]+)?)$/.exec(tag) ?? /^(.*?)v?(\d+)$/.exec(tag) ?? [];
  // A date or a build number is no later release of a dotted version.
  return isVersion(version) ? { series: prefix + (version.includes(".") ? "N.N" : "N"), version } : undefined;
}

/** The tags that follow `tag`, highest first. One that is no version, such as `stable`, is followed where it moves. */
export function newerTags(tag: string, tags: readonly string[]): string[] {
  const own = splitTag(tag);
  if (!own) return tags.includes(tag) ? [tag] : [];
  const series = tags.filter((each) => splitTag(each)?.series === own.series);
  return preferredVersions(series.flatMap((each) => splitTag(each)?.version ?? []))
    .filter((version) => compareVersions(version, own.version) > 0)
    .map((version) => series.find((each) => splitTag(each)?.version === version) as string);
}

/** The tag that a version means, such as `v1.2.0`. Among several series, it is of the same as `own`. */
export function tagOfVersion(version: string, tags: readonly string[], own = "1.0.0"): string | undefined {
  const isMeant = (tag: string): boolean =>
    splitTag(tag)?.version === version && splitTag(tag)?.series === splitTag(own)?.series;
  const meant = tags.filter(isMeant);
  return meant.includes(version) ? version : meant[0];
}
