import { execFileSync } from "node:child_process";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import type { Bench, Contender } from "./bench.ts";
import { duration, type Outcome } from "./report.ts";

const DIST = fileURLToPath(new URL("../release/dist.mjs", import.meta.url));

/** One command from the unpacked archive and through npm's link, each started as a shell would start it. */
export async function measureStart(
  bench: Bench,
  contender: (label: string, invocation: Contender["invocation"]) => Contender,
  runs: number,
): Promise<Outcome> {
  const [site] = await bench.installedSitesFor("app", "hxlock");
  if (!site || process.platform === "win32") return { measurements: [], findings: [] };
  const archive = execFileSync(process.execPath, [DIST, bench.folder], { encoding: "utf8" }).trim();
  execFileSync("tar", ["-xzf", archive, "-C", bench.folder]);
  const commands = { archive: join(bench.folder, basename(archive, ".tar.gz"), "hxlock"), npm: "hxlock" };
  const contenders = Object.entries(commands).map(([label, file]) =>
    contender(label, site.invokeProgram(file, "list")),
  );
  const measurements = await bench.compare(contenders, runs);
  const [own = 0, ofNpm = 0] = measurements.map(({ ms }) => ms);
  const target = { text: "no slower, within 3%", isMet: own <= ofNpm * 1.03 };
  return { measurements, findings: [{ text: `the archive saves ${duration(ofNpm - own)}`, target }] };
}
