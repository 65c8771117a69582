import { rmSync } from "node:fs";
import { join } from "node:path";
import { listFiles, readFiles, writeFiles } from "../../fixtures/builders/files.ts";
import type { Bench, Contender, Measurement } from "./bench.ts";
import { type Invocation, timed } from "./measure.ts";
import { type Finding, type Outcome, size } from "./report.ts";
import type { Site } from "./site.ts";
import { MOVED_FILE, workloads } from "./workloads.ts";

export const CLONE = "git clone --recursive";
const SHARE_OF_FIRST = 20;

const cloneFolder = (site: Site) => join(site.project, "..", "clone");

/** With the authority that the site's hxlock is given. */
function git(site: Site, ...args: string[]): Invocation {
  const invocation = site.invokeProgram("git", ...args);
  return { ...invocation, env: { ...invocation.env, GIT_SSL_CAINFO: site.tool.networkVariables.HXLOCK_CAFILE } };
}

/** Clones a workload from the server that the site's hxlock is given. */
export function recursiveClone(site: Site, workload: "engine" | "heavy"): Required<Contender> {
  const [url, folder] = [`${site.tool.networkVariables.HXLOCK_GITHUB_URL}/bench/${workload}.git`, cloneFolder(site)];
  return {
    label: CLONE,
    invocation: git(site, "clone", "--recursive", url, folder),
    prepare: () => rmSync(folder, { recursive: true, force: true }),
    check() {
      const count = listFiles(folder).filter((path) => path.endsWith(".hx")).length;
      if (count !== workloads[workload].sourceFiles) throw new Error(`${CLONE} left ${count} source files`);
    },
  };
}

function expectMoved(label: string, folder: string): void {
  if (!listFiles(folder).some((path) => path.endsWith(MOVED_FILE))) throw new Error(`${label} lacks the new commit`);
}

function pull(site: Site): Contender {
  const clone = recursiveClone(site, "heavy");
  return {
    label: "git pull",
    // The clone has only the default branch, so that the next commit is new to it.
    invocation: git(site, "-C", cloneFolder(site), "pull", "--recurse-submodules", "origin", "refs/next"),
    async prepare() {
      await clone.prepare();
      await timed(clone.invocation);
    },
    check: () => expectMoved("git", cloneFolder(site)),
  };
}

async function moves(site: Site): Promise<Contender[]> {
  const { name } = site.tool;
  const move = site.invoke("cli", "install", `${site.sources[0]}#refs/next`);
  const before = readFiles(site.lockFolder);
  await timed(move);
  const after = readFiles(site.lockFolder);
  const empty = () => {
    writeFiles(site.lockFolder, before);
    site.emptyCache();
  };
  const atFirst = async (locks: typeof before) => {
    empty();
    await timed(site.download);
    writeFiles(site.lockFolder, locks);
  };
  const check = () => expectMoved(name, site.cache);
  return [
    { label: `${name}, first download`, invocation: site.download, prepare: empty, check: () => site.checkCache() },
    { label: `${name}, the move`, invocation: move, prepare: () => atFirst(before), check },
    { label: `${name}, a teammate`, invocation: site.download, prepare: () => atFirst(after), check },
  ];
}

function shareOfFirst([first, ...others]: Measurement[]): Finding[] {
  return others.map(({ label, gitBytes = 0 }) => {
    const whole = first?.gitBytes ?? 0;
    const target = { text: `under 1/${SHARE_OF_FIRST}`, isMet: gitBytes * SHARE_OF_FIRST < whole };
    return { text: `${label} takes ${size(gitBytes)} of ${size(whole)}`, target };
  });
}

export async function measureGitMove(bench: Bench): Promise<Outcome> {
  const sites = await bench.installedSitesFor("heavy", "hxlock", "other");
  const contenders = [];
  for (const site of sites) contenders.push(...(await moves(site)));
  const measurements = await bench.compare([...contenders, ...sites.slice(0, 1).map(pull)]);
  return { measurements, findings: shareOfFirst(measurements.filter(({ label }) => label.startsWith("hxlock"))) };
}
