import { readFiles, writeFiles } from "../../fixtures/builders/files.ts";
import type { Bench, Contender } from "./bench.ts";
import { memory, noSlowerThanOther, speedUp } from "./findings.ts";
import { timed } from "./measure.ts";
import type { Outcome } from "./report.ts";
import type { Site } from "./site.ts";
import { AGING_LIBRARIES } from "./workloads.ts";

/** Projects that were installed before the next release of each of their libraries came out. */
async function agedSites(bench: Bench): Promise<Site[]> {
  const sites = await bench.installedSitesFor("aging", "hxlock", "other");
  await bench.network.publish("agingNext");
  return sites;
}

function expectForAll(pattern: RegExp, texts: string[], deed: string): void {
  const count = texts.filter((text) => pattern.test(text)).length;
  if (count !== AGING_LIBRARIES) throw new Error(`${deed} ${count} libraries, not ${AGING_LIBRARIES}`);
}

export async function measureOutdated(bench: Bench): Promise<Outcome> {
  const contenders = (await agedSites(bench)).map((site) => ({
    label: site.tool.name,
    invocation: site.invoke("cli", "outdated"),
    check: (stdout: string) => expectForAll(/^aging.* 1\.1\.0/, stdout.split("\n"), `${site.tool.name} listed`),
  }));
  const measurements = await bench.compare(contenders);
  return { measurements, findings: speedUp(measurements) };
}

function update(site: Site): Required<Contender> {
  const before = readFiles(site.lockFolder);
  return {
    label: site.tool.name,
    invocation: site.invoke("cli", "update"),
    // A copy of the cache would not do: the tool knows its folders by their inodes.
    async prepare() {
      site.removeLockFiles();
      writeFiles(site.lockFolder, before);
      site.emptyCache();
      await timed(site.download);
      site.checkCache();
    },
    check() {
      const locks = Object.values(readFiles(site.lockFolder)).map(String);
      expectForAll(/^# @install: .*#1\.1\.0"/m, locks, `${site.tool.name} moved`);
    },
  };
}

export async function measureUpdate(bench: Bench): Promise<Outcome> {
  const contenders = (await agedSites(bench)).map(update);
  try {
    const measurements = await bench.compare(contenders);
    return { measurements, findings: [...noSlowerThanOther(measurements), ...memory(measurements)] };
  } finally {
    // Other rows share these projects.
    for (const contender of contenders) await contender.prepare();
  }
}
