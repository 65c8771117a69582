import { existsSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { createWorld, library, ok, type Project } from "../support/index.ts";
import { BASES, maker, SHOW, SHOW_BASE, scopeWith, shellTool } from "../support/tools.ts";
import { anyScenario, PROJECT_BASE, publishScenario } from "./tool-generator.ts";

const SEED = Number(process.env.LIX_SEED ?? 20_260_101);
const RUNS = Number(process.env.LIX_RUNS ?? 3);

type Tools = Project["oracle"];

/** What the project's program prints, which tells what each hook was built with, and what the run script does. */
async function behaviour({ haxe, haxelib }: Tools) {
  return {
    build: (await ok(haxe("build.hxml"))).stdout,
    script: (await ok(haxelib("run", "outer", "a b", "c"))).stdout,
  };
}

async function afterInstall(tools: Tools, sources: string[]) {
  for (const source of sources) await ok(tools.lix("install", source));
  return behaviour(tools);
}

async function afterDownload(tools: Tools) {
  await ok(tools.lix("download"));
  return behaviour(tools);
}

describe(`generated libraries with hooks and scopes of their own work as under lix (seed ${SEED})`, () => {
  const scenarios = fc.sample(fc.noBias(anyScenario), { seed: SEED, numRuns: RUNS });

  test.for(scenarios.map((scenario, index) => ({ scenario, number: index + 1 })))(
    "scenario $number",
    async ({ scenario }) => {
      const world = await createWorld();
      const { sources, files } = await publishScenario(world, scenario);
      const ours = world.project(files);
      const theirs = ours.onAnotherMachine();
      const context = JSON.stringify(scenario);

      const [installed, expected] = await Promise.all([
        afterInstall(ours, sources),
        afterInstall(theirs.oracle, sources),
      ]);
      const fromLix = theirs.onAnotherMachine();
      const restored = await Promise.all([afterDownload(fromLix), afterDownload(ours.onAnotherMachine().oracle)]);

      expect(expected.build, context).toContain(`base@${PROJECT_BASE} outer(`);
      expect(installed, context).toEqual(expected);
      expect(restored, context).toEqual([expected, expected]);
      expect(ours.locked(), context).toEqual(theirs.locked());
      expect(fromLix.files(), context).toEqual(theirs.files());
    },
  );
});

test.each([
  ["ships no scope", []],
  ["ships a scope without that name", ["helper"]],
])("unlike under lix, a library that %s builds with the calling project's pin", async (_, pins) => {
  const world = await createWorld();
  const shipped = async () => (pins.length > 0 ? scopeWith(world, ...pins) : {});
  world.haxelib.publish(...BASES, library("helper"));
  world.haxelib.publish(shellTool("tool", { ...SHOW, ...(await shipped()) }));
  const project = world.project();
  await ok(project.hxlock("install", "tool", "base#1.0.0"));

  const theirs = await project.oracle.haxelib("run", "tool", SHOW_BASE);

  expect((await project.haxelib("run", "tool", SHOW_BASE)).stdout).toBe("base@1.0.0\n");
  expect(theirs.code).not.toBe(0);
  expect(theirs.stdout + theirs.stderr).toMatch(/base.* is not installed|base\.hxml/);
});

test("unlike under lix, install runs the hook of a library that comes from a shipped pin", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("helper", "1.0.0", { manifest: { postDownload: "haxe --run Make" }, files: maker() }));
  const files = await scopeWith(world, "helper");
  world.haxelib.publish(library("tool", "1.0.0", { dependencies: { helper: "" }, files }));
  const ours = world.project();
  const theirs = ours.onAnotherMachine();

  await Promise.all([ok(ours.hxlock("install", "tool")), ok(theirs.oracle.lix("install", "haxelib:tool"))]);

  const hasRun = ({ machine }: Project) => existsSync(join(machine.cache, "helper/1.0.0/haxelib/made.txt"));
  expect([hasRun(ours), hasRun(theirs)]).toEqual([true, false]);
  expect(theirs.locked()).toEqual(["helper", "tool"]);
});
