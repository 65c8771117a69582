import { didOrWould } from "../../../base/dry-run.ts";
import { HxlockError } from "../../../base/errors.ts";
import { compareVersions, isVersion } from "../../../spec/versions.ts";
/** Lets a person pick one of `options`, and gives its index. Absent where nobody can be asked. */
export type Chooser = (question: string, options: readonly string[]) => Promise<number | undefined>;

/** The side of a merge that is taken, and why. */
export interface Verdict<T> {
  winner: T;
  reason: string;
}

/** The side whose version is above that of all the others. */
export function byVersion<T>(sides: readonly T[], versionOf: (side: T) => string | undefined): Verdict<T> | undefined {
  const version = (side: T): string => versionOf(side) ?? "";
  if (!sides.every((side) => isVersion(version(side)))) return undefined;
  const isAbove = (side: T, other: T): boolean => side === other || compareVersions(version(side), version(other)) > 0;
  const winner = sides.find((side) => sides.every((other) => isAbove(side, other)));
  return winner && { winner, reason: "the higher version" };
}

export async function byAsking<T>(
  file: string,
  sides: readonly T[],
  describe: (side: T) => string,
  choose: Chooser | undefined,
): Promise<Verdict<T> | undefined> {
  const index = await choose?.(
    `${file} is in conflict, and neither side is higher. Which one stays?`,
    sides.map(describe),
  );
  const winner = sides[index ?? -1];
  return winner && { winner, reason: "your choice" };
}

export function describeVerdict<T>(
  file: string,
  { winner, reason }: Verdict<T>,
  sides: readonly T[],
  describe: (side: T) => string,
): string {
  const others = sides.filter((side) => side !== winner).map(describe);
  const choice =
    others.length > 0 ? `took ${describe(winner)} over ${others.join(" and ")}` : `kept ${describe(winner)}`;
  return `${didOrWould("Settled", "settle")} ${file}: ${choice} (${reason})`;
}

export function undecided(file: string, problem: string, commands: readonly string[]): HxlockError {
  return new HxlockError(`${file} is in conflict, and ${problem}.`, {
    hint: `Choose with one of these, then run \`hxlock install\` again:\n${commands.map((command) => `  ${command}`).join("\n")}`,
  });
}
