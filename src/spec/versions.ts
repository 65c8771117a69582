// The shims need these, and semver's index would load all of its other functions too.
import type SemVer from "semver/classes/semver.js";
import coerce from "semver/functions/coerce.js";
import parseWhole from "semver/functions/parse.js";
import satisfies from "semver/functions/satisfies.js";
import validRange from "semver/ranges/valid.js";

/** Old releases and git tags are not always strict: `v1.2`, `1.0`. */
function parse(version: string): SemVer | null {
  return parseWhole(version, { loose: true }) ?? (/^v?\d+(\.\d+)?$/.test(version) ? coerce(version) : null);
}

export function isVersion(text: string): boolean {
  return parse(text) !== null;
}

/** A whole version such as `1.2.0`, as opposed to a range such as `1.2` or `^1.2.0`. */
export function isExactVersion(text: string): boolean {
  return /^\d/.test(text) && parseWhole(text, { loose: true }) !== null;
}

export function isRange(text: string): boolean {
  return !isExactVersion(text) && validRange(text, { loose: true }) !== null;
}

export function compareVersions(a: string, b: string): number {
  const [left, right] = [parse(a), parse(b)];
  return left && right ? left.compare(right) : Number(Boolean(left)) - Number(Boolean(right));
}

/** The stable versions, else the previews, highest first. */
export function preferredVersions(versions: readonly string[]): string[] {
  const sorted = versions.toSorted(compareVersions).reverse();
  const stable = sorted.filter((version) => parse(version)?.prerelease.length === 0);
  return stable.length > 0 ? stable : sorted;
}

/** The one that `haxelib install` picks. */
export const preferredVersion = (versions: readonly string[]): string | undefined => preferredVersions(versions)[0];

export function satisfiesRange(version: string, range: string, includePrerelease = false): boolean {
  const parsed = parse(version);
  return parsed !== null && satisfies(parsed, range, { loose: true, includePrerelease });
}

/** The range of the versions that are in both. */
export function intersectRanges(a: string, b: string): string {
  // `1 - 2` is read only where it stands alone, so it is spelled out as two comparisons.
  const alternatives = (range: string): string[] =>
    range.split("||").map((part) => (part.includes(" - ") && validRange(part, { loose: true })) || part.trim());
  return alternatives(a)
    .flatMap((left) => alternatives(b).map((right) => `${left} ${right}`))
    .join(" || ");
}

export function highestInRange(versions: readonly string[], range: string): string | undefined {
  return versions.toSorted(compareVersions).findLast((version) => satisfiesRange(version, range));
}

/** The range of versions that semver promises to be compatible with `version`. */
export function compatibleRange(version: string): string {
  return `^${parse(version)?.version ?? version}`;
}
