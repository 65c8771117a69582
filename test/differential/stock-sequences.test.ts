import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { createWorld } from "../support/index.ts";
import { KEPT_DIFFERENCES } from "./haxelib-differences.ts";
import { type Step, Twins } from "./haxelib-twins.ts";

const SEED = Number(process.env.HAXELIB_SEED ?? 20_260_101);
const RUNS = Number(process.env.HAXELIB_RUNS ?? 5);
const STEPS_PER_RUN = 8;

const stepsIn = (text: string): Step[] => text.split("; ").map((step) => step.split(" "));

/** One of the patterns, with one choice made in each word that has a `|`. An empty choice drops the word. */
function oneOf(...patterns: string[]): fc.Arbitrary<Step> {
  const choices = (pattern: string) => pattern.split(" ").map((word) => fc.constantFrom(...word.split("|")));
  return fc.oneof(...patterns.map((pattern) => fc.tuple(...choices(pattern)))).map((words) => words.filter(Boolean));
}

const anyStep = fc.oneof(
  oneOf("install base|tool |1.0.0|2.0.0", "install tool", "install base|nick 4.0.0"),
  oneOf("set base|tool 1.0.0|2.0.0", "set base|tool 1.0.0|git"),
  oneOf(
    "git base|nick BASE_URL |main|next|v5.1.0|COMMIT|nope",
    "git tool|nick TOOL_URL |main",
    "git tool|nick MONO_URL main libs/tool",
  ),
  oneOf("dev base|nick work/base", "dev tool|nick work/tool", "dev base|tool|nick"),
  oneOf("update |base|tool|nick"),
  oneOf("remove base|tool|nick", "remove base|tool 1.0.0|2.0.0|git"),
  oneOf("run base|tool|nick name|other"),
  oneOf("publish", "push"),
);

/** After each step, both sides have ended the same way and hold the same files. So do the builds at the end. */
async function expectAgreement(twins: Twins, steps: Iterable<Step>): Promise<void> {
  const taken: string[] = [];
  for (const step of steps) {
    taken.push(step.join(" "));
    const [ours, theirs] = await twins.outcomes(step);
    expect(ours, taken.join("; ")).toEqual(theirs);
  }
  const [ours, theirs] = await twins.builds();
  expect(ours, `builds after ${taken.join("; ")}`).toEqual(theirs);
}

describe(`generated haxelib commands have the stock tool's outcome (seed ${SEED})`, () => {
  // Most steps would only fail in an empty project.
  const first = oneOf("install tool |1.0.0", "git tool|nick TOOL_URL", "git base|nick BASE_URL |next");
  const rest = fc.array(anyStep, { minLength: 5 * STEPS_PER_RUN, maxLength: 5 * STEPS_PER_RUN });
  const candidates = fc.tuple(first, rest).map(([step, steps]) => [step, ...steps]);
  const runs = fc.sample(fc.noBias(candidates), { seed: SEED, numRuns: RUNS });

  test.for(runs.map((steps, index) => ({ steps, number: index + 1 })))("sequence $number", async ({ steps }) => {
    const twins = new Twins(await createWorld());
    let count = 0;
    function* comparableSteps() {
      for (const step of steps) {
        if (count === STEPS_PER_RUN) return;
        if (KEPT_DIFFERENCES.some(({ applies }) => applies(step, twins))) continue;
        count++;
        yield step;
      }
    }

    await expectAgreement(twins, comparableSteps());

    expect(count).toBe(STEPS_PER_RUN);
  });
});

test.each([
  ["a link outlasts a new pin", "dev base work/base; set base 1.0.0; git base BASE_URL next; set base git; dev base"],
  [
    "an old version is cleared away",
    "git base BASE_URL; set base 1.0.0; remove base git; set base 2.0.0; remove base 1.0.0",
  ],
  ["update gets a library that is not there yet", "update tool; run tool name"],
  ["git takes a tag after the subfolder", "git base BASE_URL main . v5.1.0"],
  ["an alias in a subfolder follows its branch", "git nick MONO_URL main libs/tool; push; update nick; run nick other"],
])("as with the stock tool, %s", async (_, steps) => {
  const twins = new Twins(await createWorld());

  await expectAgreement(twins, stepsIn(steps));

  expect(twins.ours.locked()).toContain("base");
});

test.for(KEPT_DIFFERENCES.map((each) => [each.reason, each]))("unlike the stock tool, %s", async ([, difference]) => {
  const twins = new Twins(await createWorld());
  const steps = stepsIn(difference.example);
  const last = steps.pop();
  for (const step of steps) await twins.take(step);

  const outcomes = await twins.outcomes(
    last,
    Object.keys(difference.ours).filter((key) => key !== "result"),
  );

  const holding = (parts: Record<string, string>) =>
    Object.fromEntries(Object.entries(parts).map(([key, part]) => [key, expect.stringContaining(part)]));
  expect(outcomes).toMatchObject([holding(difference.ours), holding(difference.theirs)]);
});
