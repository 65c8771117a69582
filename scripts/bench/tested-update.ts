import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { readFiles, writeFiles } from "../../fixtures/builders/files.ts";
import { program } from "../../fixtures/builders/library.ts";
import type { Bench } from "./bench.ts";
import { median } from "./measure.ts";
import { duration, type Finding, type Outcome } from "./report.ts";
import type { Site } from "./site.ts";
import { RISING_LIBRARIES } from "./workloads.ts";

const TRIAL_LIMIT_MS = 300;
const TIMED_BUILD =
  "start=$(date +%s%N); haxe build.hxml; code=$?; echo $(($(date +%s%N) - start)) >> times; exit $code";

/** `held` are the versions that it must end on, where those are not the newest. */
function search(site: Site, label: string, mostRuns: number, held: Record<string, string>) {
  const [locks, times] = [readFiles(site.lockFolder), join(site.project, "times")];
  const files = program(...RISING_LIBRARIES);
  if (held.rising3) files["Main.hx"] = String(files["Main.hx"]).replace("Rising3.id()", "Rising3.old()");
  const searches: number[][] = [];
  return {
    label,
    invocation: site.invoke("cli", "update", "--json", "--test", TIMED_BUILD),
    prepare() {
      writeFiles(site.lockFolder, locks);
      writeFiles(site.project, files);
      rmSync(times, { force: true });
    },
    check(stdout: string) {
      const { changes } = JSON.parse(stdout) as { changes: { name: string; after: { version: string } }[] };
      const right = changes.filter(({ name, after }) => after.version === (held[name] ?? "1.15.0"));
      if (right.length !== RISING_LIBRARIES.length) throw new Error(`${label} ended on other versions:\n${stdout}`);
      searches.push(readFileSync(times, "utf8").trim().split("\n").map(Number));
    },
    findings(samples: number[]): Finding[] {
      const runs = Math.max(...searches.map(({ length }) => length));
      const own = searches.map((each, at) => ((samples[at] ?? 0) - each.reduce((a, b) => a + b) / 1e6) / each.length);
      return [
        { text: `${label}: ${runs} runs`, target: { text: `at most ${mostRuns}`, isMet: runs <= mostRuns } },
        {
          text: `${label}: each costs ${duration(median(own))} beyond the command`,
          target: { text: `under ${duration(TRIAL_LIMIT_MS)}`, isMet: median(own) < TRIAL_LIMIT_MS },
        },
      ];
    },
  };
}

/** The untimed run fills the cache with what the search tries. */
export async function measureTestedUpdate(bench: Bench): Promise<Outcome> {
  const sites = await bench.installedSitesFor("rising", "hxlock");
  await bench.network.publish("risingNext");
  const contenders = sites.flatMap((site) => [
    search(site, "nothing breaks", 2, {}),
    search(site, "two are held", 16, { rising3: "1.8.0", rising7: "1.10.0" }),
  ]);
  const measurements = await bench.compare(contenders);
  return { measurements, findings: contenders.flatMap((each, at) => each.findings(measurements[at]?.samples ?? [])) };
}
