import { sameName } from "../../base/text.ts";
import { customRegistry, type HaxelibSpec } from "../../spec/spec.ts";
import { intersectRanges, isRange, satisfiesRange } from "../../spec/versions.ts";
import { compareWants, type Want } from "./node.ts";

type RangeSpec = HaxelibSpec & { version: string };

function rangeOf({ spec, shipped }: Want): RangeSpec | undefined {
  const isRanged =
    !shipped && !(spec instanceof Error) && spec.kind === "haxelib" && spec.version && isRange(spec.version);
  return isRanged ? (spec as RangeSpec) : undefined;
}

const keyOf = (spec: RangeSpec): string => `${spec.name.toLowerCase()} ${spec.version}`;

/** Narrows the range that a dependency is chosen by to the releases that its other dependents accept too. */
export class RangeNarrower {
  private readonly narrowed = new Map<string, string>();

  constructor(private readonly listVersions: (spec: HaxelibSpec) => Promise<string[]>) {}

  /** The source to load for a want whose range has been narrowed. */
  specFor(want: Want): HaxelibSpec | undefined {
    const spec = rangeOf(want);
    const version = spec && this.narrowed.get(keyOf(spec));
    return spec && version ? { ...spec, version } : undefined;
  }

  /** Tells whether any range changed. Each change rules out a release, so repeating this ends. */
  async narrow(followed: Iterable<Want>, wants: readonly Want[]): Promise<boolean> {
    const ordered = wants.toSorted(compareWants).flatMap((want) => rangeOf(want) ?? []);
    const specs = [...followed].flatMap((want) => rangeOf(want) ?? []);
    return (await Promise.all(specs.map((spec) => this.narrowOne(spec, ordered)))).includes(true);
  }

  private async narrowOne(spec: RangeSpec, all: readonly RangeSpec[]): Promise<boolean> {
    const others = all.filter(
      (other) =>
        sameName(other.name, spec.name) &&
        other.version !== spec.version &&
        customRegistry(other) === customRegistry(spec),
    );
    if (others.length === 0) return false;
    const before = this.narrowed.get(keyOf(spec)) ?? spec.version;
    let range = before;
    let candidates = (await this.listVersions(spec)).filter((version) => satisfiesRange(version, before));
    for (const other of others) {
      const both = intersectRanges(range, other.version);
      const shared = candidates.filter((version) => satisfiesRange(version, both));
      // A range that shares no release is reported as a conflict later.
      if (shared.length === 0 || shared.length === candidates.length) continue;
      range = both;
      candidates = shared;
    }
    this.narrowed.set(keyOf(spec), range);
    return range !== before;
  }
}
