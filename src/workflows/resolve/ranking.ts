// Which of several wants a new dependency is chosen by. The result must not depend on which reply comes first.

import { compareText } from "../../base/text.ts";
import type { Catalog } from "../../sources/catalog.ts";
import { customRegistry, type HaxelibSpec, isRepository, type Spec } from "../../spec/spec.ts";
import { intersectRanges, isRange, satisfiesRange } from "../../spec/versions.ts";
import type { Demand } from "./node.ts";

function rangeOf({ spec, shipped }: Demand): (HaxelibSpec & { version: string }) | undefined {
  const isRanged = !shipped && !(spec instanceof Error) && spec.kind === "haxelib" && isRange(spec.version ?? "none");
  return isRanged ? (spec as HaxelibSpec & { version: string }) : undefined;
}

/** A library's own lock file comes first, then what in its manifest leaves the least choice. */
function rank({ spec, shipped, folder }: Demand): number {
  if (shipped || folder) return 0;
  if (spec instanceof Error) return 5;
  if (spec.kind === "haxelib") return !spec.version ? 4 : isRange(spec.version) ? 2 : 1;
  return isRepository(spec) && !spec.ref ? 3 : 1;
}

/** The best want, and if that is a range the other ranges. Ties go to the library nearest the project, then by name. */
export function decisiveWants(wants: readonly Demand[]): Demand[] {
  const sorted = wants.toSorted((a, b) => rank(a) - rank(b) || a.depth - b.depth || compareText(a.by.name, b.by.name));
  return sorted[0] && rangeOf(sorted[0]) ? sorted.filter(rangeOf) : sorted.slice(0, 1);
}

/** The best want's source, narrowed to the releases that the other ranges accept too. */
export async function sharedSpec([best, ...others]: readonly Demand[], catalog: Catalog): Promise<Spec> {
  const { spec: wanted, by, shipped } = best as Demand;
  if (wanted instanceof Error) throw wanted;
  if (wanted.kind !== "haxelib" || shipped) return wanted;
  // --haxelib-url holds for dependencies, and still does when `update` reads it from the lock file.
  const above = by.exact?.kind === "haxelib" && !by.exact.host && !customRegistry(wanted) ? by.exact : undefined;
  const spec = above?.registry ? { ...wanted, registry: above.registry, auth: above.auth } : wanted;
  const ranges = others.flatMap((want) => rangeOf(want)?.version ?? []).filter((range) => range !== spec.version);
  if (!spec.version || ranges.length === 0) return spec;
  const releases = [...(await catalog.releases(spec)).keys()];
  const amountIn = (range: string): number => releases.filter((version) => satisfiesRange(version, range)).length;
  // A range that shares no release is a conflict, which the review reports.
  const version = ranges.reduce((sofar, range) => {
    const both = intersectRanges(sofar, range);
    return amountIn(both) > 0 && amountIn(both) < amountIn(sofar) ? both : sofar;
  }, spec.version);
  return { ...spec, version };
}
