import { after, cutBetween, type Ladder, type Rungs, type Step, stepsOf, stepsUpTo, topOf } from "./steps.ts";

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

/** A place among some steps: how many of them are taken, and how that fails. */
interface Place<L> {
  taken: number;
  failure?: Failure<L>;
}

/** The runs that one bisection may spend between two failures, in the hope of a version that passes. */
const HOPEFUL_RUNS = 8;

/**
 * Finds high versions that pass, in few runs. It only ever moves from one set that has passed to another, so a
 * wrong guess costs runs, and never gives a set that fails. Each ladder comes after those that it needs.
 */
export class Climb<L extends Ladder> {
  private passing: Rungs<L> = new Map();
  private readonly failures = new Map<Rungs<L>, Failure<L>>();
  private readonly examined: Step<L>[] = [];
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
  private async dismissIdleHelpers(): Promise<void> {
    for (const ladder of this.ladders.toReversed()) {
      if (this.free.has(ladder) || this.rungOf(ladder) === 0) continue;
      if (await this.attempt(new Map([[ladder, 0]]))) this.free.add(ladder);
    }
  }

  /** Takes each of these as high as it goes. Those that an error names wait, so that the others pass in one run. */
  private async raise(ladders: readonly L[]): Promise<void> {
    const waiting: L[][] = [];
    let first: Failure<L> | undefined;
    for (let rest = this.withRoom(ladders); rest.length > 0; ) {
      const failure = await this.attempt(topOf(rest));
      if (!failure) break;
      first ??= failure;
      const named = rest.filter((each) => failure.suspects.includes(each));
      // Otherwise it may be one that uses a library which is named, or which has had to stay behind.
      const causes = [...failure.suspects, ...ladders.filter((each) => !rest.includes(each))];
      let out = named.length > 0 ? named : rest.filter((each) => causes.some((cause) => this.judge.uses(each, cause)));
      if (out.length > 0 && out.length < rest.length) waiting.push(out);
      else out = [await this.findLimit(rest)];
      rest = this.withRoom(rest.filter((each) => !out.includes(each)));
    }
    // One that the first error names alone has failed at its highest already.
    const isConvicted = (group: L[]): boolean => first?.suspects.length === 1 && first.suspects[0] === group[0];
    for (const group of waiting) await (isConvicted(group) ? this.findLimit(group) : this.raise(group));
  }

  /** Takes libraries that fail at their highest up to the first step that fails. Gives the one whose step that is. */
  private async findLimit(ladders: readonly L[]): Promise<L> {
    const steps = stepsOf(ladders, this.passing);
    const taken = await this.bisect(new Map(), steps, { taken: 0 }, { taken: steps.length });
    return (steps[taken ?? 0] as Step<L>).ladder;
  }

  /**
   * The most steps between two places that are seen to pass. If the lower one fails too, there is hope only where the
   * errors differ, as between a broken release and a later change of the API.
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
    const above = () => this.bisect(base, steps, middle, high, hope);
    if (!middle.failure) return (await above()) ?? taken;
    return (await this.bisect(base, steps, low, middle, hope)) ?? (low.failure && above());
  }

  /** Gets a library that is held past its next version. Gives those that have moved, and can then go on. */
  private async leap(): Promise<L[] | undefined> {
    const { free, passing } = this;
    const stuck = new Set<L>();
    // What was blamed first failed with the others at their highest, and is the likeliest to be stuck.
    const blamed = [...this.failures.values()].flatMap(({ suspects }) => suspects);
    for (const held of this.withRoom(new Set([...blamed, ...free])).filter((each) => free.has(each))) {
      const next = stepsOf([held], passing)[0] as Step<L>;
      const failure = await this.attempt(after([next]));
      const isNew = !this.examined.some(({ ladder, rung }) => ladder === held && rung === next.rung);
      this.examined.push(next);
      const hasLeapt =
        !failure ||
        (await this.leapWithPartners(next, failure, stuck)) ||
        (isNew && ((await this.leapInItsTime(next)) || (await this.leapOver(next, failure))));
      if (!hasLeapt) continue;
      await this.dismissIdleHelpers();
      return [...free].filter((each) => this.rungOf(each) !== (passing.get(each) ?? 0));
    }
    return undefined;
  }

  /** Whether a run has failed in the same way with this library at its highest. */
  private failsAlikeAtTop(ladder: L, { signature }: Failure<L>): boolean {
    return [...this.failures].some(
      ([rungs, failure]) => failure.signature === signature && rungs.get(ladder) === ladder.times.length,
    );
  }

  /** Tries a step with later versions of others: as they were in its time, and then up to their highest. */
  private async leapWithPartners(next: Step<L>, alone: Failure<L>, stuck: Set<L>): Promise<boolean> {
    const { ladder: held } = next;
    const { uses } = this.judge;
    const isNamed = (each: L): boolean => alone.suspects.includes(each);
    // If the error names nobody, any library may be the cure.
    const mayHelp = (each: L): boolean =>
      alone.suspects.length === 0 ||
      isNamed(each) ||
      (!this.failsAlikeAtTop(each, alone) && (uses(each, held) || uses(held, each)));
    const kin = (): L[] =>
      this.withRoom(this.ladders).filter((each) => each !== held && !stuck.has(each) && mayHelp(each));

    for (const group of [kin().filter(isNamed), kin(), ...kin().map((each) => [each])]) {
      const partners = kin().filter((each) => group.includes(each));
      const steps = stepsOf(partners, this.passing);
      const ofItsTime = Math.max(1, stepsUpTo(next, partners, this.passing).length);
      let low: Place<L> = { taken: 0, failure: alone };
      for (const taken of steps.length > 0 ? [ofItsTime, steps.length] : []) {
        const high = { taken, failure: await this.attempt(after([next, ...steps.slice(0, taken)])) };
        if (!high.failure || (await this.bisect(after([next]), steps, low, high))) return true;
        low = high;
      }
    }
    // Nothing helps it, so it can help nobody.
    if (alone.suspects.length > 0 && kin().length === 0) stuck.add(held);
    return false;
  }

  /** What a library uses may have gone too far for it. As without a test, the one that needs the other has first pick. */
  private async leapInItsTime(next: Step<L>): Promise<boolean> {
    const { ladder: held } = next;
    const others = this.ladders.filter((each) => each !== held);
    const then = after(stepsUpTo(next, others, new Map()));
    const rungThen = (each: L): number => then.get(each) ?? 0;
    const isAhead = (each: L): boolean => this.judge.uses(held, each) && this.rungOf(each) > rungThen(each);
    if (!others.some(isAhead)) return false;
    const changes = others.flatMap((each): [L, number][] => {
      const isUser = this.judge.uses(each, held);
      return [[each, (isUser ? Math.max : Math.min)(this.rungOf(each), rungThen(each))]];
    });
    return !(await this.attempt(new Map(changes), after([next])));
  }

  /** The next version may be just a broken one. */
  private async leapOver({ ladder }: Step<L>, failure: Failure<L>): Promise<boolean> {
    if (this.failsAlikeAtTop(ladder, failure)) return false;
    const steps = stepsOf([ladder], this.passing);
    const top = { taken: steps.length, failure: await this.attempt(topOf([ladder])) };
    return !top.failure || Boolean(await this.bisect(new Map(), steps, { taken: 1, failure }, top));
  }
}
