import { rmSync } from "node:fs";
import { join } from "node:path";
import { listFiles } from "../../fixtures/builders/files.ts";
import type { Contender, Measurement } from "./bench.ts";
import type { Finding } from "./report.ts";
import type { Site } from "./site.ts";
import { workloads } from "./workloads.ts";

const CLONE = "git clone --recursive";

/** Clones the `engine` workload from the server, and with the authority, that the site's hxlock is given. */
export function recursiveClone(site: Site): Contender {
  const { HXLOCK_GITHUB_URL, HXLOCK_CAFILE } = site.tool.networkVariables;
  const folder = join(site.project, "..", "clone");
  const invocation = site.invokeProgram(...CLONE.split(" "), `${HXLOCK_GITHUB_URL}/bench/engine.git`, folder);
  return {
    label: CLONE,
    invocation: { ...invocation, env: { ...invocation.env, GIT_SSL_CAINFO: HXLOCK_CAFILE } },
    prepare: () => rmSync(folder, { recursive: true, force: true }),
    check() {
      const count = listFiles(folder).filter((path) => path.endsWith(".hx")).length;
      if (count !== workloads.engine.sourceFiles) throw new Error(`${CLONE} left ${count} source files`);
    },
  };
}

export function againstClone(measurements: Measurement[], target: number): Finding[] {
  const [ours, clone] = ["hxlock", CLONE].map((label) => measurements.find((entry) => entry.label === label));
  if (!ours || !clone) return [];
  const ratio = clone.ms / ours.ms;
  return [{ text: `${ratio.toFixed(1)}× as fast as ${CLONE}`, target: { text: `${target}×`, isMet: ratio >= target } }];
}
