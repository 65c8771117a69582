import { join } from "node:path";
import { type Invocation, median, peakMemory, timed } from "./measure.ts";
import type { Network, Traffic } from "./network.ts";
import { Site } from "./site.ts";
import type { Tool, ToolName } from "./tools.ts";
import type { WorkloadName } from "./workloads.ts";

export interface Contender {
  label: string;
  invocation: Invocation;
  /** Untimed, before each run. */
  prepare?(): void | Promise<void>;
  /** Untimed, after each run. Throws if the work was not done. */
  check?(stdout: string): void;
}

export interface Measurement extends Partial<Traffic> {
  label: string;
  ms: number;
  /** The time of each run. */
  samples: number[];
  peakMb?: number;
}

/** What the rows share: the tools, their projects, and the way to compare them. */
export class Bench {
  private readonly sites = new Map<string, Site>();

  constructor(
    readonly folder: string,
    readonly network: Network,
    private readonly tools: Tool[],
    readonly runs: number,
  ) {}

  /** A project for each of the named tools that takes part. */
  async sitesFor(workload: WorkloadName, ...names: ToolName[]): Promise<Site[]> {
    const sources = await this.network.publish(workload);
    return this.tools
      .filter(({ name }) => names.includes(name))
      .map((tool) => {
        const key = `${tool.name}-${workload}`;
        const site = this.sites.get(key) ?? new Site(join(this.folder, key), tool, workload, sources);
        this.sites.set(key, site);
        return site;
      });
  }

  /** The same, with the lock files that the tool itself wrote and a full cache. */
  async installedSitesFor(workload: WorkloadName, ...names: ToolName[]): Promise<Site[]> {
    const sites = await this.sitesFor(workload, ...names);
    for (const site of sites.filter((site) => !site.isInstalled)) {
      site.emptyCache();
      site.removeLockFiles();
      await timed(site.install);
      site.checkCache();
    }
    return sites;
  }

  /**
   * One untimed run each, which measures memory and lets the servers build their archives, and then the timed runs.
   * Contenders take turns, so that a busy moment of the machine affects them alike.
   */
  async compare(contenders: Contender[], runs = this.runs): Promise<Measurement[]> {
    const entries = [];
    for (const contender of contenders) {
      await this.prepare(contender);
      const peakMb = await peakMemory(contender.invocation, join(this.folder, "peak-memory.txt"));
      entries.push({ contender, peakMb, samples: [] as number[], traffic: await this.network.takeTraffic() });
    }
    for (let run = 0; run < runs; run++) {
      for (const entry of entries) {
        await this.prepare(entry.contender);
        const { ms, stdout } = await timed(entry.contender.invocation);
        entry.samples.push(ms);
        entry.traffic = await this.network.takeTraffic();
        entry.contender.check?.(stdout);
      }
    }
    return entries.map(({ contender: { label }, peakMb, samples, traffic }) => ({
      label,
      ms: median(samples),
      samples,
      peakMb,
      ...traffic,
    }));
  }

  private async prepare(contender: Contender): Promise<void> {
    await contender.prepare?.();
    // Its requests are not the run's.
    await this.network.takeTraffic();
  }
}
