// The wants that say more than a name, and the lines that keep them in a lock file.

import { fingerprint } from "../base/checksums/fingerprint.ts";
import { findSecret } from "../base/secrets.ts";
import { sameName } from "../base/text.ts";
import type { Declaration } from "../declared/declaration.ts";
import { isLockedAsDeclared } from "../project/fit.ts";
import type { Lock } from "../project/locks/lock.ts";
import type { LockFile } from "../project/locks/lock-file.ts";
import { parseDependency } from "../spec/parse-spec.ts";
import {
  cloneOf,
  customRegistry,
  describeBriefly,
  describeSpec,
  formatSpec,
  isRepository,
  isViaGit,
  type Spec,
  underlyingSpec,
} from "../spec/spec.ts";
import type { Want } from "./wants.ts";

export interface Limits {
  name: string;
  /** It holds a pin that satisfies it. */
  spec?: Spec;
  /** The pin in the library's own lock files. It can raise a dependency, and holds nothing. */
  floor?: Spec;
}

export interface Edge extends Limits {
  by: LockFile | Declaration;
}

export const wantedBy = ({ spec, floor }: Limits): Spec => (spec ?? floor) as Spec;

export const describeWant = (spec: Spec): string =>
  spec.kind === "haxelib" && spec.version ? spec.version : describeBriefly(spec);

export const namesVersion = (spec: Spec | Error): spec is Spec =>
  !(spec instanceof Error) && (spec.kind !== "haxelib" || Boolean(spec.version));

/** One for each name. A version that the library's own lock files contradict is a leftover. */
export function limitsOf(wants: readonly Want[]): Limits[] {
  const found = new Map<string, Limits>();
  for (const { name, spec, shipped } of wants) {
    if (!namesVersion(spec)) continue;
    const limits = found.get(name.toLowerCase()) ?? { name };
    const own = wants.find((other) => other.shipped && other.name === name)?.shipped?.pin.lock;
    if (shipped) limits.floor ??= underlyingSpec(spec);
    else if (!own || isLockedAsDeclared(own, spec)) limits.spec ??= spec;
    found.set(name.toLowerCase(), limits);
  }
  return [...found.values()];
}

/** An older tool that moves the pin takes these lines for a person's and keeps them, so each says whose it is. */
function stampOf(pin: Spec): string {
  const label = pin.kind === "haxelib" ? pin.version : isRepository(pin) ? pin.ref?.slice(0, 7) : undefined;
  return ` (as of ${label ?? fingerprint(formatSpec(pin)).slice(0, 7)})`;
}

export function wantLines(wants: readonly Want[], pin: Spec): Pick<Lock, "wants" | "floors"> {
  const lines = (kind: "spec" | "floor"): string[] | undefined => {
    const values = limitsOf(wants).flatMap(({ name, [kind]: spec }) => {
      if (!spec) return [];
      const isPlain = spec.kind === "haxelib" && sameName(spec.name, name) && !customRegistry(spec);
      const value = `${name} ${isPlain ? spec.version : describeSpec(isViaGit(spec) ? cloneOf(spec) : spec)}`;
      return value.includes("${") || findSecret(value) ? [] : [value + stampOf(pin)];
    });
    return values.length > 0 ? values : undefined;
  };
  return { wants: lines("spec"), floors: lines("floor") };
}

/** Undefined for a file that has no such lines, be it older or without a want. */
export function storedLimits({ content, pin }: LockFile): Limits[] | undefined {
  const stamp = pin && (content.wants ?? content.floors) && stampOf(pin.spec);
  if (!stamp) return undefined;
  const found = new Map<string, Limits>();
  const lines = { spec: content.wants ?? [], floor: content.floors ?? [] };
  for (const kind of ["spec", "floor"] as const) {
    for (const line of lines[kind].filter((each) => each.endsWith(stamp))) {
      const [name = "", value = ""] = line.slice(0, -stamp.length).split(/ +(.*)/);
      found.set(name, { ...found.get(name), name, [kind]: parseDependency(name, value) });
    }
  }
  return found.size > 0 ? [...found.values()] : undefined;
}
