import { DAY } from "../../../spec/cutoff.ts";

/** The versions above a pin. Rung 0 is the pin itself, and rung `n` came out at `times[n - 1]`. */
export interface Ladder {
  times: readonly number[];
  /** One that was not asked for moves only where that lets another go higher. */
  isAsked: boolean;
}

export type Rungs<L> = ReadonlyMap<L, number>;

export interface Failure<L> {
  /** The same for two runs that fail in the same way. */
  signature: string;
  /** The libraries that the error names. */
  suspects: readonly L[];
}

export interface Judge<L> {
  /** It must remember its answers, since a set is asked for again. */
  run(rungs: Rungs<L>): Promise<Failure<L> | undefined>;
  uses(library: L, other: L): boolean;
}

interface Step<L> {
  ladder: L;
  rung: number;
  day: number;
  height: number;
}

/** A place among some steps: how many of them are taken, and how that fails. */
interface Place<L> {
  taken: number;
  failure?: Failure<L>;
}

/** The runs that one bisection may spend between two failures, in the hope of a version that passes. */
const HOPEFUL_RUNS = 8;

const topOf = <L extends Ladder>(ladders: readonly L[]): Rungs<L> =>
  new Map(ladders.map((ladder) => [ladder, ladder.times.length]));

const after = <L>(steps: readonly Step<L>[]): Rungs<L> => new Map(steps.map(({ ladder, rung }) => [ladder, rung]));

/** Near the middle, and if it can be, not between two versions that came out together. */
function cutBetween<L>(steps: readonly Step<L>[], low: number, high: number): number {
  const distance = (cut: number): number => Math.abs(2 * cut - low - high);
  const cuts = Array.from({ length: high - low - 1 }, (_, index) => low + 1 + index)
    .filter((cut) => distance(cut) <= (high - low) / 2)
    .sort((a, b) => distance(a) - distance(b));
  const parts = (key: "day" | "height") => cuts.find((cut) => steps[cut - 1]?.[key] !== steps[cut]?.[key]);
  return parts("day") ?? parts("height") ?? (cuts[0] as number);
}

/**
 * Finds high versions that pass, in few runs. It only ever moves from one set that has passed to a higher one, so a
 * wrong guess costs runs, and never gives a set that fails. Each ladder comes after those that it needs.
 */
export class Climb<L extends Ladder> {
  private passing: Rungs<L> = new Map();
  private readonly failures = new Map<Rungs<L>, Failure<L>>();
  /** Those that may go as high as they can. */
  private readonly free: Set<L>;

  constructor(
    private readonly ladders: readonly L[],
    private readonly judge: Judge<L>,
  ) {
    this.free = new Set(ladders.filter(({ isAsked }) => isAsked));
  }

  async solve(): Promise<Rungs<L>> {
    const asked = [...this.free];
    const helpers = (await this.attempt(topOf(asked)))?.suspects.filter((each) => !this.free.has(each)) ?? [];
    if (!(await this.attempt(topOf([...asked, ...helpers])))) await this.dismissIdleHelpers();
    for (let group: L[] | undefined = asked; group; group = await this.leap()) await this.raise(group);
    return this.passing;
  }

  private rungOf(ladder: L): number {
    return this.passing.get(ladder) ?? 0;
  }

  private withRoom(ladders: Iterable<L>): L[] {
    return [...ladders].filter((ladder) => this.rungOf(ladder) < ladder.times.length);
  }

  /** Tries these changes to the set that passes, and keeps them if it still does. */
  private async attempt(...changes: Rungs<L>[]): Promise<Failure<L> | undefined> {
    const rungs = new Map([this.passing, ...changes].flatMap((each) => [...each]));
    const failure = await this.judge.run(rungs);
    if (failure) this.failures.set(rungs, failure);
    else this.passing = rungs;
    return failure;
  }

  /** Puts back each library that has moved unasked, unless the set needs it. */
  private async dismissIdleHelpers(): Promise<true> {
    for (const ladder of this.ladders.toReversed()) {
      if (this.free.has(ladder) || this.rungOf(ladder) === 0) continue;
      if (await this.attempt(new Map([[ladder, 0]]))) this.free.add(ladder);
    }
    return true;
  }

  /** What these have left to climb, by date, since versions of one date tend to fit. */
  private stepsOf(ladders: readonly L[]): Step<L>[] {
    const steps = ladders.flatMap((ladder) => {
      // A fix for an old series comes out after the next one, and a time may be unknown.
      let day = Number.POSITIVE_INFINITY;
      const { times } = ladder;
      const downwards = times.toReversed().map((time, index) => {
        day = Math.min(day, Math.floor(time / DAY) || day, Number.MAX_SAFE_INTEGER);
        return { ladder, rung: times.length - index, day, height: 1 - index / times.length };
      });
      return downwards.filter(({ rung }) => rung > this.rungOf(ladder));
    });
    return steps.sort((a, b) => a.day - b.day || a.height - b.height);
  }

  /** Takes each of these as high as it goes. Those that an error names wait, so that the others pass in one run. */
  private async raise(ladders: readonly L[]): Promise<void> {
    const waiting: L[][] = [];
    for (let rest = this.withRoom(ladders); rest.length > 0; ) {
      const failure = await this.attempt(topOf(rest));
      if (!failure) break;
      const named = rest.filter((each) => failure.suspects.includes(each));
      const users = rest.filter((each) => failure.suspects.some((suspect) => this.judge.uses(each, suspect)));
      let out = named.length > 0 ? named : users;
      if (out.length > 0 && out.length < rest.length) waiting.push(out);
      else {
        const steps = this.stepsOf(rest);
        const taken = await this.bisect(new Map(), steps, { taken: 0 }, { taken: steps.length, failure });
        out = [(steps[taken ?? 0] as Step<L>).ladder];
      }
      rest = this.withRoom(rest.filter((each) => !out.includes(each)));
    }
    for (const group of waiting) await this.raise(group);
  }

  /**
   * The most steps between two places that are seen to pass. Two failures that are alike are taken to have no such
   * place between them. Two that differ may, as after a broken release.
   */
  private async bisect(
    base: Rungs<L>,
    steps: readonly Step<L>[],
    low: Place<L>,
    high: Place<L>,
    hope = { runs: HOPEFUL_RUNS },
  ): Promise<number | undefined> {
    if (high.taken - low.taken < 2) return undefined;
    if (low.failure && (low.failure.signature === high.failure?.signature || hope.runs-- <= 0)) return undefined;
    const taken = cutBetween(steps, low.taken, high.taken);
    const middle = { taken, failure: await this.attempt(base, after(steps.slice(0, taken))) };
    const above = await this.bisect(base, steps, middle, high, hope);
    return above ?? (middle.failure ? this.bisect(base, steps, low, middle, hope) : taken);
  }

  /** Gets a library that is held one rung higher, if need be together with others. Gives those that can then go on. */
  private async leap(): Promise<L[] | undefined> {
    const { free, passing } = this;
    // Nothing helps these, so they can help nobody.
    const stuck = new Set<L>();
    // What was blamed first failed with the others at their highest, and is the likeliest to be stuck.
    const blamed = [...this.failures.values()].flatMap(({ suspects }) => suspects);
    for (const held of this.withRoom(new Set([...blamed, ...free])).filter((each) => free.has(each))) {
      const next = new Map([[held, this.rungOf(held) + 1]]);
      const failure = await this.attempt(next);
      if (!failure) return [held];

      const kin = (): L[] => this.partnersFor(held, failure).filter((each) => !stuck.has(each));
      const named = kin().filter((each) => failure.suspects.includes(each));
      for (const group of [named, kin(), ...kin().map((each) => [each])]) {
        const partners = group.filter((each) => kin().includes(each));
        if (partners.length > 0 && (await this.leapWith(next, partners, failure)))
          return [...free].filter((each) => this.rungOf(each) > (passing.get(each) ?? 0));
      }
      if (failure.suspects.length > 0 && kin().length === 0) stuck.add(held);
    }
    return undefined;
  }

  /** The libraries whose later versions might cure a failure. If the error names nobody, that may be any. */
  private partnersFor(held: L, { signature, suspects }: Failure<L>): L[] {
    const { uses } = this.judge;
    const alike = [...this.failures].filter(([, failure]) => failure.signature === signature);
    const wasNoHelp = (each: L): boolean => alike.some(([rungs]) => rungs.get(each) === each.times.length);
    const mayHelp = (each: L): boolean =>
      suspects.length === 0 || suspects.includes(each) || (!wasNoHelp(each) && (uses(each, held) || uses(held, each)));
    return this.withRoom(this.ladders).filter((each) => each !== held && mayHelp(each));
  }

  /** Tries a library's `next` rung with its partners as they were in its time, and then with later ones. */
  private async leapWith(next: Rungs<L>, partners: readonly L[], alone: Failure<L>): Promise<boolean> {
    const all = this.stepsOf([...partners, ...next.keys()]);
    const end = all.findIndex(({ ladder, rung }) => rung > (next.get(ladder) ?? Number.POSITIVE_INFINITY));
    const isPartners = ({ ladder }: Step<L>): boolean => !next.has(ladder);
    const steps = all.filter(isPartners);
    const ofItsTime = Math.max(1, all.slice(0, end < 0 ? undefined : end).filter(isPartners).length);

    let low: Place<L> = { taken: 0, failure: alone };
    for (const taken of [ofItsTime, steps.length]) {
      const high = { taken, failure: await this.attempt(next, after(steps.slice(0, taken))) };
      if (!high.failure || (await this.bisect(next, steps, low, high))) return this.dismissIdleHelpers();
      low = high;
    }
    return false;
  }
}
