/** Something to decide, with its options from the best to the worst. */
export interface Choice<Option> {
  options: Option[];
  picked: Option;
}

/** Options that don't go together: for each of some choices, a test for the options that take part. */
export type Clash<Option> = ReadonlyMap<Choice<Option>, (option: Option) => boolean>;

export const isClashing = <Option>(clash: Clash<Option>): boolean =>
  [...clash].every(([choice, takesPart]) => takesPart(choice.picked));

/** Picks the best option of the first choice that leaves a way for the others, then of the second, and so on. */
export function pickWithoutClash<Option>(
  all: readonly Choice<Option>[],
  clashes: Iterable<Clash<Option>>,
  spend: () => void,
): void {
  for (const choice of all) choice.picked = choice.options[0] as Option;
  const choices = all.filter(({ options }) => options.length > 1);
  const places = new Map(choices.map((choice, index) => [choice, index]));
  const decidedAt = choices.map((): Clash<Option>[] => []);
  const add = (clash: Clash<Option>): number => {
    const last = Math.max(-1, ...[...clash.keys()].map((choice) => places.get(choice) ?? -1));
    decidedAt[last]?.push(clash);
    return last;
  };
  for (const clash of clashes) add(clash);

  for (let index = 0; index >= 0 && index < choices.length; ) {
    spend();
    const choice = choices[index] as Choice<Option>;
    const blamed = new Set<Choice<Option>>();
    const fits = choice.options.some((option) => {
      choice.picked = option;
      const clash = decidedAt[index]?.find(isClashing);
      for (const other of clash?.keys() ?? []) if (other !== choice) blamed.add(other);
      return !clash;
    });
    // A dead end is a clash among the picks that led to it, and the search goes back to the last of those.
    index = fits ? index + 1 : add(new Map([...blamed].map((each) => [each, isOnly(each.picked)])));
  }
}

export const isOnly =
  <Option>(one: Option) =>
  (option: Option): boolean =>
    option === one;
