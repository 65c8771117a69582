import fc from "fast-check";
import { expect, test } from "vitest";
import { DAY } from "../../../../src/spec/cutoff.ts";
import { Climb } from "../../../../src/workflows/change/update/climb.ts";
import { readComplaint } from "../../../../src/workflows/change/update/complaint.ts";
import { createWorld, library, ok } from "../../../support/index.ts";

const seed = Number(process.env.RULES_SEED ?? 20);
const range = (length) => Array.from({ length }, (_, index) => index);

/** A rule is broken where each of its libraries lies in its span. The first is the one that the error names. */
const brokenRule = (rules, picks) =>
  rules.find((rule) => rule.every(([at, from, to]) => picks[at] >= from && picks[at] <= to));

const rulesFor = (libraries, top) => {
  const span = (at, from) =>
    fc.tuple(at, from, fc.oneof(fc.constant(top), fc.nat(top))).map(([n, a, b]) => [n, Math.min(a, b), Math.max(a, b)]);
  const any = fc.nat(libraries - 1);
  const rule = fc.tuple(
    span(any, fc.integer({ min: 1, max: top })),
    fc.array(span(any, fc.oneof(fc.constant(0), fc.nat(top))), { maxLength: 2 }),
  );
  return fc.array(
    rule.map(([first, others]) => [first, ...others]),
    { minLength: 1, maxLength: 6 },
  );
};

async function climb(rules, { libraries, top, asked = range(libraries), isSilent = false, daysApart = 2 }) {
  const timesOf = (at) => range(top).map((rung) => (10_000 + rung * 30 + at * daysApart) * DAY);
  const ladders = range(libraries).map((at) => ({ at, isAsked: asked.includes(at), times: timesOf(at) }));
  const picksIn = (rungs) => ladders.map((ladder) => rungs.get(ladder) ?? 0);
  const tried = new Set([picksIn(new Map()).join()]);
  const judge = {
    uses: (user, other) => rules.some(([[first], second]) => first === user.at && second?.[0] === other.at),
    async run(rungs) {
      tried.add(picksIn(rungs).join());
      const rule = brokenRule(rules, picksIn(rungs));
      return (
        rule && (isSilent ? { signature: "", suspects: [] } : { signature: `${rule}`, suspects: [ladders[rule[0][0]]] })
      );
    },
  };
  return { picks: picksIn(await new Climb(ladders, judge).solve()), runs: tried.size };
}

test("whatever the rules, the search ends on a set that passes, and from which no library can take one more step", async () => {
  const options = fc.record({
    asked: fc.subarray(range(5), { minLength: 1 }),
    isSilent: fc.boolean(),
    daysApart: fc.nat(20),
  });
  await fc.assert(
    fc.asyncProperty(rulesFor(5, 6), options, async (rules, given) => {
      fc.pre(!brokenRule(rules, [0, 0, 0, 0, 0]));

      const { picks } = await climb(rules, { libraries: 5, top: 6, ...given });

      expect(brokenRule(rules, picks)).toBeUndefined();
      for (const at of given.asked.filter((each) => picks[each] < 6))
        expect(brokenRule(rules, picks.with(at, picks[at] + 1))).toBeDefined();
    }),
    { seed, numRuns: 1000 },
  );
});

test("of 12 libraries with 16 releases, one that breaks and one that needs it newer take at most 16 runs", async () => {
  const rung = fc.integer({ min: 1, max: 15 });
  const pair = fc.shuffledSubarray(range(12), { minLength: 2, maxLength: 2 });
  await fc.assert(
    fc.asyncProperty(
      pair,
      rung,
      rung,
      rung,
      fc.boolean(),
      fc.nat(2),
      async ([a, b], breaks, from, needed, isSwapped, daysApart) => {
        const rules = [
          [[a, breaks, 15]],
          [
            [b, from, 15],
            [a, 0, needed - 1],
          ],
        ];
        const best = range(12).map((at) => (at === a ? breaks - 1 : at === b && needed >= breaks ? from - 1 : 15));

        const { picks, runs } = await climb(isSwapped ? rules.reverse() : rules, { libraries: 12, top: 15, daysApart });

        expect(picks).toEqual(best);
        expect(runs).toBeLessThanOrEqual(16);
      },
    ),
    { seed, numRuns: 400 },
  );
});

test("through the command line, the result passes the real build, and no pin goes down", async () => {
  const names = ["aa", "bb", "cc"];
  const pins = fc.tuple(...names.map(() => fc.nat(1)));
  const wants = fc.array(fc.constantFrom("", "", ">=1.1.0", "<=1.2.0"), { minLength: 4, maxLength: 4 });
  const samples = fc.sample(
    fc
      .tuple(rulesFor(3, 3), pins, wants, fc.subarray(names))
      .filter(([rules, start]) => !brokenRule(rules, start) && brokenRule(rules, [3, 3, 3])),
    { seed, numRuns: Number(process.env.RULES_RUNS ?? 5) },
  );
  for (const [rules, start, wanted, asked] of samples) {
    const world = await createWorld();
    for (const minor of range(4))
      world.haxelib.publishOn(
        `202${minor}-01-01`,
        ...names.map((name) =>
          library(name, `1.${minor}.0`, { dependencies: name === "aa" ? { bb: wanted[minor] } : {} }),
        ),
      );
    const within = ([at, from, to]) => `${names[at]} >= version("1.${from}.0") && ${names[at]} <= version("1.${to}.0")`;
    const guards = rules.map(
      (rule, index) => `#if (${rule.map(within).join(" && ")}) #error "${"no ".repeat(index + 1)}" #end\n`,
    );
    const project = world.project({
      "Main.hx": `${guards.join("")}class Main { static function main() {} }`,
      "build.hxml": `${names.map((name) => `-lib ${name}\n`).join("")}--run Main`,
    });
    await ok(project.hxlock("install", ...names.map((name, at) => `${name}#1.${start[at]}.0`)));

    await ok(project.hxlock("update", ...asked, "--test", "haxe build.hxml"));

    await ok(project.haxe("build.hxml"));
    for (const [at, name] of names.entries())
      expect(Number(/#1\.(\d)/.exec(project.lock(name))[1])).toBeGreaterThanOrEqual(start[at]);
  }
}, 180_000);

test("the error is told from warnings, colours and all that a passing run prints too", () => {
  const usual = "Building with foo 1.0.0\n0 errors so far\n";
  const warning =
    "\x1b[33m WARNING \x1b[0m src/A.hx:3: characters 1-4\n\n 3 | old();\n   | ^^^\n   | Use error() instead\n";
  const failed = (version) =>
    readComplaint(
      `Building with foo ${version}\r\n0 errors so far\n${warning}Copying\nfoo/${version}/B.hx:7: characters 2-5 : No field x\nStopped\n`,
      usual,
    );

  expect(failed("2.0.0").lines).toEqual(["foo/2.0.0/B.hx:7: characters 2-5 : No field x", "Stopped"]);
  expect(readComplaint("failures: 3\nDone", "failures: 0\nDone").lines).toEqual(["failures: 3"]);
  expect(readComplaint("A.hx:1: id is deprecated, as the warning said\nBuild failed", "").lines).toHaveLength(2);
  expect(failed("2.1.0").signature).toBe(failed("2.0.0").signature);
});

test("a library has first pick over one that it uses, which may then stay lower", async () => {
  const rules = [
    [
      [1, 3, 9],
      [0, 6, 9],
    ],
  ];

  expect((await climb(rules, { libraries: 3, top: 9 })).picks).toEqual([5, 9, 9]);
});
