import { DAY } from "../../../spec/cutoff.ts";

/** The versions above a pin. Rung 0 is the pin itself, and rung `n` came out at `times[n - 1]`. */
export interface Ladder {
  times: readonly number[];
  /** One that was not asked for moves only where that lets another go higher. */
  isAsked: boolean;
}

export type Rungs<L> = ReadonlyMap<L, number>;

export interface Step<L> {
  ladder: L;
  rung: number;
  day: number;
  height: number;
}

export const topOf = <L extends Ladder>(ladders: readonly L[]): Rungs<L> =>
  new Map(ladders.map((ladder) => [ladder, ladder.times.length]));

export const after = <L>(steps: readonly Step<L>[]): Rungs<L> =>
  new Map(steps.map(({ ladder, rung }) => [ladder, rung]));

/** Near the middle, and if it can be, not between two versions that came out together. */
export function cutBetween<L>(steps: readonly Step<L>[], low: number, high: number): number {
  const distance = (cut: number): number => Math.abs(2 * cut - low - high);
  const cuts = Array.from({ length: high - low - 1 }, (_, index) => low + 1 + index)
    .filter((cut) => distance(cut) <= (high - low) / 2)
    .sort((a, b) => distance(a) - distance(b));
  const parts = (key: "day" | "height") => cuts.find((cut) => steps[cut - 1]?.[key] !== steps[cut]?.[key]);
  return parts("day") ?? parts("height") ?? (cuts[0] as number);
}

/** What lies above these rungs, by date, since versions of one date tend to fit. */
export function stepsOf<L extends Ladder>(ladders: readonly L[], above: Rungs<L>): Step<L>[] {
  const steps = ladders.flatMap((ladder) => {
    // A fix for an old series comes out after the next one, and a time may be unknown.
    let day = Number.MAX_SAFE_INTEGER;
    const { times } = ladder;
    const downwards = times.toReversed().map((time, index) => {
      day = Math.min(day, Math.floor(time / DAY) || day);
      return { ladder, rung: times.length - index, day, height: 1 - index / times.length };
    });
    return downwards.filter(({ rung }) => rung > (above.get(ladder) ?? 0));
  });
  return steps.sort((a, b) => a.day - b.day || a.height - b.height);
}

/** The steps that others had taken by the time that this version got a successor. */
export function stepsUpTo<L extends Ladder>(
  { ladder, rung }: Step<L>,
  others: readonly L[],
  above: Rungs<L>,
): Step<L>[] {
  const steps = stepsOf([ladder, ...others], new Map([...above, [ladder, rung]]));
  const end = steps.findIndex((step) => step.ladder === ladder);
  return end < 0 ? steps : steps.slice(0, end);
}
