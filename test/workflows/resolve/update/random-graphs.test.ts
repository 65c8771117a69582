import fc from "fast-check";
import { expect, test } from "vitest";
import { isClashing, pickWithoutClash } from "../../../../src/workflows/resolve/update/search.ts";
import { createWorld, library, ok } from "../../../support/index.ts";

const seed = Number(process.env.GRAPH_SEED ?? 18);

/** Every way to take one of each list, in the order of the lists' own preferences. */
const combinations = (lists) =>
  lists.reduce((all, list) => all.flatMap((start) => list.map((item) => [...start, item])), [[]]);

test("the search finds the first combination without a clash", () => {
  const term = fc.tuple(fc.nat(5), fc.subarray([0, 1, 2], { minLength: 1, maxLength: 2 }));
  const clashes = fc.array(fc.array(term, { minLength: 1, maxLength: 3 }), { maxLength: 14, size: "max" });

  fc.assert(
    fc.property(clashes, (written) => {
      const choices = Array.from({ length: 6 }, () => ({ options: [0, 1, 2], picked: 0 }));
      const all = written.map(
        (terms) => new Map(terms.map(([at, some]) => [choices[at], (option) => some.includes(option)])),
      );
      const fits = (picks) => {
        for (const [index, choice] of choices.entries()) choice.picked = picks[index];
        return !all.some(isClashing);
      };
      const best = combinations(choices.map(({ options }) => options)).find(fits);
      fc.pre(best !== undefined);

      pickWithoutClash(choices, all, () => {});

      expect(choices.map(({ picked }) => picked)).toEqual(best);
    }),
    { seed, numRuns: 500 },
  );
});

const NAMES = ["a", "b", "c", "d"];
const MINORS = [0, 1, 2];
const WANTS = {
  "": () => true,
  "1.0.0": (m) => m === 0,
  "1.1.0": (m) => m === 1,
  "1.2.0": (m) => m === 2,
  "<=1.1.0": (m) => m <= 1,
  ">=1.1.0": (m) => m >= 1,
};
const want = fc.constantFrom(...Object.keys(WANTS));

/** Each library needs all later ones, so that one order of preference is the only one. */
const graphs = fc.record({
  releases: fc.tuple(
    ...NAMES.map((_, index) =>
      fc.tuple(...MINORS.map(() => fc.record(Object.fromEntries(NAMES.slice(index + 1).map((name) => [name, want]))))),
    ),
  ),
  pins: fc.tuple(...NAMES.map(() => fc.constantFrom(0, 0, 0, 1))),
  declared: fc.dictionary(fc.constantFrom(...NAMES), want, { maxKeys: 1 }),
});

/** As "BY>NAME". */
function unmetWants({ releases, declared }, minors) {
  const wanting = [["project", declared], ...NAMES.map((name, index) => [name, releases[index][minors[index]]])];
  return wanting.flatMap(([by, wants]) =>
    Object.entries(wants).flatMap(([name, value]) =>
      WANTS[value](minors[NAMES.indexOf(name)]) ? [] : `${by}>${name}`,
    ),
  );
}

test.each(
  fc
    .sample(graphs, { seed, numRuns: Number(process.env.GRAPH_RUNS ?? 12), unbiased: true })
    .map((graph, index) => [index, graph]),
)(
  "update of random graph %i breaks no want, is the best there is, equals its dry run, and has nothing left to do",
  async (_, graph) => {
    const { releases, pins, declared } = graph;
    const world = await createWorld();
    const files = { "haxelib.json": JSON.stringify({ dependencies: declared }) };
    for (const [index, name] of NAMES.entries())
      world.haxelib.publish(
        ...MINORS.map((minor) => library(name, `1.${minor}.0`, { dependencies: releases[index][minor] })),
      );
    const project = world.project(files);
    await ok(project.hxlock("install", ...NAMES.map((name, index) => `${name}#1.${pins[index]}.0`)));
    const clone = project.onAnotherMachine();
    const update = async (...flags) => {
      const { stdout, stderr } = await ok(clone.hxlock("update", ...flags));
      return [stdout, stderr.split("\n").filter((line) => !/^(Downloaded|Changed|Would change)/.test(line))];
    };

    const [dry, real] = [await update("--dry-run"), await update()];

    const chosen = NAMES.map((name) => Number(/^-D \w=1\.(\d)/m.exec(clone.lock(name))[1]));
    const isAllowed = (minors) => unmetWants(graph, minors).every((each) => unmetWants(graph, pins).includes(each));
    const best = combinations(pins.map((lowest) => MINORS.filter((minor) => minor >= lowest).reverse())).find(
      isAllowed,
    );
    expect(isAllowed(chosen)).toBe(true);
    expect(chosen).toEqual(best);
    expect(dry).toEqual(real);
    for (const [index, name] of NAMES.entries())
      expect(real[1].some((line) => line.startsWith(`${name} 1.2.0 is held back, since `))).toBe(chosen[index] < 2);
    expect((await update())[0]).toBe("");
  },
);
