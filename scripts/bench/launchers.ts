import { existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { Bench, Contender, Measurement } from "./bench.ts";
import { timed } from "./measure.ts";
import { duration, type Finding, type Outcome } from "./report.ts";
import type { Site } from "./site.ts";

const MISS_LIMIT_MS = 10;
const MEMORY_LIMIT_MB = 5;
const GNU_TIME = "/usr/bin/time";
const [HIT, MISS, NODE_SHIM, STOCK] = ["launcher", "launcher, miss", "Node shim", "stock"];

export interface LauncherCall {
  bin: "haxe" | "haxelib";
  args: string[];
  /** Makes a contender that has to print the right answer. */
  contender(label: string, invocation: Contender["invocation"]): Contender;
  /** How many times as fast as the stock tool a repeated call is to be. */
  target: number;
  /** What no launcher can beat. */
  floor(site: Site): Contender;
}

const timedByShell = (contender: Contender): Contender => ({
  ...contender,
  invocation: { ...contender.invocation, isBrief: process.platform === "linux" },
});

async function memoryOf(site: Site, argv: string[]): Promise<Finding> {
  if (process.platform !== "linux" || !existsSync(GNU_TIME)) return { text: `memory needs GNU time, ${GNU_TIME}` };
  const report = join(site.project, "..", "launcher-memory.txt");
  await timed(site.invokeProgram(GNU_TIME, "--format=%M", `--output=${report}`, ...argv));
  const mb = Number(readFileSync(report, "utf8")) / 1024;
  const target = { text: `under ${MEMORY_LIMIT_MB} MB`, isMet: mb < MEMORY_LIMIT_MB };
  return { text: `the launcher peaks at no more than ${mb.toFixed(1)} MB`, target };
}

function findingsOf(measurements: Measurement[], target: number): Finding[] {
  const [hit, miss, shim, stock] = [HIT, MISS, NODE_SHIM, STOCK].map(
    (name) => measurements.find(({ label }) => label === name)?.ms,
  );
  if (!hit || !miss || !shim) return [];
  const cost = {
    text: `a miss adds ${duration(miss - shim)} to the Node shim`,
    target: { text: `at most ${MISS_LIMIT_MS} ms`, isMet: miss - shim <= MISS_LIMIT_MS },
  };
  if (!stock) return [cost];
  const text = `${(stock / hit).toFixed(1)}× as fast as the stock tool`;
  return [{ text, target: { text: `${target}×`, isMet: stock / hit >= target } }, cost];
}

/** One call as a launcher's hit and miss, through the Node shim, and by the stock tool. */
export async function measureLauncher(bench: Bench, call: LauncherCall, runs: number): Promise<Outcome> {
  const { bin, args, contender } = call;
  const [site] = await bench.installedSitesFor("app", "hxlock");
  if (!site) return { measurements: [], findings: [] };
  const argv = [join((await timed(site.invoke("cli", "shims"))).stdout.trim(), bin), ...args];
  const hit = site.invokeProgram(...argv);
  // The first call writes notes in the cache, and the second is recorded.
  for (const _ of [1, 2]) await timed(hit);
  const caches = join(site.project, "..", "other-caches");
  const miss = { ...hit, env: { ...hit.env, XDG_CACHE_HOME: caches, LOCALAPPDATA: caches } };
  const stock = await bench.installedSitesFor("app", "haxelib");
  const contenders = [
    contender(HIT, hit),
    { ...contender(MISS, miss), prepare: () => rmSync(caches, { recursive: true, force: true }) },
    contender(NODE_SHIM, site.invoke(bin, ...args)),
    ...stock.map((each) => contender(STOCK, each.invoke(bin, ...args))),
    call.floor(site),
  ];
  const measurements = await bench.compare(contenders.map(timedByShell), runs);
  // A launcher that starts a program becomes it, so only one that prints has a peak of its own.
  const memory = bin === "haxelib" ? [await memoryOf(site, argv)] : [];
  return { measurements, findings: [...findingsOf(measurements, call.target), ...memory] };
}
