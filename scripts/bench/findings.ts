// Each function gives no finding where a tool that it needs did not take part.
import type { Measurement } from "./bench.ts";
import { duration, type Finding } from "./report.ts";

const MEMORY_LIMIT_MB = 200;
const GROWTH_LIMIT = 11;

const find = (measurements: Measurement[], label: string) => measurements.find((entry) => entry.label === label);

/** `targets` has how many times as fast hxlock is to be, by a rival's label. */
export function speedUp(measurements: Measurement[], targets: Record<string, number> = {}): Finding[] {
  const ours = find(measurements, "hxlock");
  return [...new Set(["other", "lix", "haxelib", ...Object.keys(targets)])].flatMap((rival) => {
    const [theirs, least] = [find(measurements, rival), targets[rival]];
    if (!ours || !theirs) return [];
    const ratio = theirs.ms / ours.ms;
    const target = least ? { text: `${least}×`, isMet: ratio >= least } : undefined;
    return [{ text: `${ratio.toFixed(ratio < 3 ? 2 : 1)}× as fast as ${rival}`, target }];
  });
}

export function noSlowerThanOther(measurements: Measurement[]): Finding[] {
  const [ours, other] = ["hxlock", "other"].map((label) => find(measurements, label));
  if (!ours || !other) return [];
  const target = { text: "no slower", isMet: ours.ms <= other.ms };
  return [{ text: `${(other.ms / ours.ms).toFixed(2)}× as fast as other`, target }];
}

/** How the second command's time compares with the first's. */
export function underTimes([first, second]: Measurement[], limit: number): Finding[] {
  if (!first || !second) return [];
  const ratio = second.ms / first.ms;
  const target = { text: `under ${limit}×`, isMet: ratio < limit };
  return [{ text: `${second.label} takes ${ratio.toFixed(ratio < 2 ? 2 : 1)}× as long as ${first.label}`, target }];
}

export function memory(measurements: Measurement[], limitMb = MEMORY_LIMIT_MB): Finding[] {
  return measurements.flatMap(({ label, peakMb }) => {
    if (!label.startsWith("hxlock") || peakMb === undefined) return [];
    const target = { text: `under ${limitMb} MB`, isMet: peakMb < limitMb };
    return [{ text: `${label} peaks at ${peakMb.toFixed(0)} MB`, target }];
  });
}

export function noRequests(measurements: Measurement[]): Finding[] {
  const requests = find(measurements, "hxlock")?.requests;
  return requests === undefined ? [] : [{ text: `${requests} requests`, target: { text: "0", isMet: requests === 0 } }];
}

export function within(measurements: Measurement[], limitMs: number): Finding[] {
  const ms = find(measurements, "hxlock")?.ms;
  if (ms === undefined) return [];
  return [
    { text: `hxlock takes ${duration(ms)}`, target: { text: `under ${duration(limitMs)}`, isMet: ms < limitMs } },
  ];
}

export function growth([small, large]: Measurement[]): Finding[] {
  if (!small || !large) return [];
  const ratio = large.ms / small.ms;
  const target = { text: `at most ${GROWTH_LIMIT}×`, isMet: ratio <= GROWTH_LIMIT };
  return [{ text: `ten times the libraries take ${ratio.toFixed(1)}× as long`, target }];
}

/** What each shim adds to the sum of the baselines. */
export function overhead(
  measurements: Measurement[],
  baselines: string[],
  limit?: (lixMs: number | undefined) => { text: string; ms: number } | undefined,
): Finding[] {
  const floor = baselines.reduce((sum, label) => sum + (find(measurements, label)?.ms ?? 0), 0);
  const added = (label: string) => {
    const shim = find(measurements, label);
    return shim && shim.ms - floor;
  };
  return ["hxlock", "other", "lix"].flatMap((label) => {
    const ms = added(label);
    if (ms === undefined) return [];
    const allowed = label === "hxlock" ? limit?.(added("lix")) : undefined;
    const target = allowed && { text: allowed.text, isMet: ms <= allowed.ms };
    return [{ text: `${label} adds ${duration(ms)} to ${baselines.join(" plus ")}`, target }];
  });
}
