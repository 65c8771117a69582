import { writeFiles } from "../../fixtures/builders/files.ts";
import type { Bench } from "./bench.ts";
import { within } from "./findings.ts";
import { timed } from "./measure.ts";
import type { Outcome } from "./report.ts";
import { largeModule } from "./workloads.ts";

/** The copy and the next release each change 1,000 of the module's lines. A dry run merges them and keeps neither. */
export async function measureMerge(bench: Bench): Promise<Outcome> {
  const contenders = [];
  for (const site of await bench.sitesFor("patched", "hxlock")) {
    await timed(site.invoke("cli", "install", "patched#1.0.0"));
    await timed(site.invoke("cli", "patch", "patched", "Large"));
    writeFiles(site.project, { "haxe_patches/patched/Large.hx": largeModule("ours", "old") });
    const check = (stdout: string) => {
      if (!stdout.includes("1.0.0 -> 1.1.0")) throw new Error(`The pin would not move:\n${stdout}`);
    };
    contenders.push({
      label: "hxlock",
      invocation: site.invoke("cli", "install", "patched#1.1.0", "--dry-run"),
      check,
    });
  }
  const measurements = await bench.compare(contenders);
  return { measurements, findings: within(measurements, 1000) };
}
