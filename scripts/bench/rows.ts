import { readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { systemHaxe } from "../../fixtures/builders/toolchain.ts";
import type { Bench, Contender } from "./bench.ts";
import { measureCompletion } from "./completion.ts";
import { growth, memory, noRequests, overhead, speedUp, underTimes, within } from "./findings.ts";
import { CLONE, measureGitMove, recursiveClone } from "./git.ts";
import { type LauncherCall, measureLauncher } from "./launchers.ts";
import type { Invocation } from "./measure.ts";
import { measureMerge } from "./merge.ts";
import { measureMovingIn } from "./moving-in.ts";
import { coldPnpm } from "./pnpm.ts";
import { duration, type Outcome } from "./report.ts";
import type { Site } from "./site.ts";
import { measureStart } from "./start.ts";
import { measureTestedUpdate } from "./tested-update.ts";
import { measureOutdated, measureUpdate } from "./upgrades.ts";
import type { WorkloadName } from "./workloads.ts";

export interface Row {
  title: string;
  run(bench: Bench): Promise<Outcome>;
}

/** A command of a few dozen milliseconds needs more runs for a steady median. */
const SHORT_RUN_FACTOR = 10;
const REQUESTS_PER_RUN = 60;
/** The most memory for a download of 30 libraries. */
const COLD_MB = 120;
const NODE = "node -e 0";

const warmDownload = (site: Site): Contender => ({
  label: site.tool.name,
  invocation: site.download,
  check: () => site.checkCache(),
});

const coldDownload = (site: Site): Contender => ({ ...warmDownload(site), prepare: () => site.emptyCache() });

const freshInstall = (site: Site): Contender => ({
  ...warmDownload(site),
  invocation: site.install,
  prepare() {
    site.emptyCache();
    site.removeLockFiles();
  },
});

function printing(expected: string, label: string, invocation: Invocation): Contender {
  const check = (stdout: string) => {
    if (!stdout.includes(expected)) throw new Error(`${label} did not print "${expected}":\n${stdout}`);
  };
  return { label, invocation, check };
}

const bareNode = (site: Site): Contender => ({
  label: NODE,
  invocation: site.invokeProgram(process.execPath, "-e", "0"),
});

function freshMirror(site: Site): Contender {
  const folder = join(site.project, "..", "mirror");
  return {
    label: site.tool.name,
    invocation: site.invoke("cli", "mirror", folder, "--no-toolchain"),
    prepare: () => rmSync(folder, { recursive: true, force: true }),
    check() {
      const count = readdirSync(join(folder, "trees")).length;
      if (count !== readdirSync(site.lockFolder).length) throw new Error(`${site.tool.name} wrote ${count} archives`);
    },
  };
}

function againstPnpm(title: string, workload: WorkloadName, limitMb?: number): Row {
  return {
    title,
    async run(bench) {
      const sites = await bench.installedSitesFor(workload, "hxlock", "other");
      const pnpm = await Promise.all(sites.slice(0, 1).map((site) => coldPnpm(bench, site)));
      const measurements = await bench.compare([...sites.map(coldDownload), ...pnpm]);
      return { measurements, findings: [...speedUp(measurements, { pnpm: 2 }), ...memory(measurements, limitMb)] };
    },
  };
}

function growthRow(command: string, contender: (site: Site) => Contender): Row {
  return {
    title: `${command}, 30 and 300 libraries`,
    async run(bench) {
      const small = await bench.installedSitesFor("app", "hxlock");
      const large = await bench.installedSitesFor("bigapp", "hxlock");
      const measurements = await bench.compare([
        ...small.map((site) => ({ ...contender(site), label: "hxlock, 30" })),
        ...large.map((site) => ({ ...contender(site), label: "hxlock, 300" })),
      ]);
      return { measurements, findings: growth(measurements) };
    },
  };
}

/** `args` is told the name of the library at the end of the chain. */
function graphRow(command: string, args: (last: string) => string[] = () => []): Row {
  return {
    title: `${command}, 200 and 2,000 libraries in one chain`,
    async run(bench) {
      const contenders: Contender[] = [];
      for (const [workload, count] of [
        ["graph", 200],
        ["biggraph", 2000],
      ] as const) {
        const last = `${workload}_${String(count - 1).padStart(4, "0")}`;
        for (const site of await bench.installedSitesFor(workload, "hxlock")) {
          const invocation = site.invoke("cli", command, ...args(last));
          const label = `hxlock, ${count}`;
          contenders.push(command === "check" ? { label, invocation } : printing(last, label, invocation));
        }
      }
      const measurements = await bench.compare(contenders);
      return { measurements, findings: [...growth(measurements), ...memory(measurements)] };
    },
  };
}

function launcherRow(call: LauncherCall): Row {
  return {
    title: `${call.bin} ${call.args.join(" ")}, repeated through the launcher`,
    run: (bench) => measureLauncher(bench, call, bench.runs * SHORT_RUN_FACTOR),
  };
}

export const rows: Record<string, Row> = {
  install: {
    title: "install of a library with 30 dependencies",
    async run(bench) {
      const sites = await bench.sitesFor("app", "hxlock", "other", "lix", "haxelib");
      const measurements = await bench.compare(sites.map(freshInstall));
      return { measurements, findings: [...speedUp(measurements, { lix: 6 }), ...memory(measurements)] };
    },
  },

  "install-git": {
    title: "install of a library with 30 dependencies, 15 of them named as git",
    async run(bench) {
      const sites = await bench.sitesFor("gitapp", "hxlock", "other", "lix");
      // An earlier hxlock keeps a folder for the clone and one for the archive.
      const isChecked = (site: Site) => (site.tool.name === "other" ? { check: undefined } : {});
      const measurements = await bench.compare(sites.map((site) => ({ ...freshInstall(site), ...isChecked(site) })));
      return { measurements, findings: [...speedUp(measurements, { lix: 7.5 }), ...memory(measurements)] };
    },
  },
  download: {
    title: "download of that library and its 30 dependencies, empty cache",
    async run(bench) {
      const sites = await bench.installedSitesFor("app", "hxlock", "other", "lix", "haxelib");
      const measurements = await bench.compare(sites.map(coldDownload));
      return { measurements, findings: [...speedUp(measurements, { lix: 12 }), ...memory(measurements, COLD_MB)] };
    },
  },

  tarballs: againstPnpm("download of 30 tar.gz URLs of 60 files each", "tarballs", COLD_MB),

  "large-tarball": againstPnpm("download of one tar.gz of 5,000 files", "largetarball"),
  "many-files": {
    title: "download of one zip of 5,000 files",
    async run(bench) {
      const sites = await bench.installedSitesFor("manyfiles", "hxlock", "other", "lix", "haxelib");
      const measurements = await bench.compare(sites.map(coldDownload));
      return { measurements, findings: speedUp(measurements, { lix: 2.5 }) };
    },
  },
  submodules: {
    title: "download of a git library with 20 submodules",
    async run(bench) {
      const sites = await bench.installedSitesFor("engine", "hxlock", "other");
      const clones = sites.slice(0, 1).map((site) => recursiveClone(site, "engine"));
      const measurements = await bench.compare([...sites.map(coldDownload), ...clones]);
      return { measurements, findings: speedUp(measurements, { [CLONE]: 2 }) };
    },
  },

  "git-move": { title: "a move by one small commit of a git pin of 26 MB with 8 submodules", run: measureGitMove },

  mirror: {
    title: "mirror of 300 cached libraries",
    async run(bench) {
      const sites = await bench.installedSitesFor("bigapp", "hxlock", "other");
      const measurements = await bench.compare(sites.map(freshMirror));
      return { measurements, findings: [...speedUp(measurements), ...within(measurements, 2400)] };
    },
  },
  warm: {
    title: "download, full cache",
    async run(bench) {
      const sites = await bench.installedSitesFor("app", "hxlock", "other", "lix");
      const contenders = [...sites.map(warmDownload), ...sites.slice(0, 1).map(bareNode)];
      const measurements = await bench.compare(contenders, bench.runs * SHORT_RUN_FACTOR);
      return { measurements, findings: [...speedUp(measurements, { lix: 2.5 }), ...noRequests(measurements)] };
    },
  },
  check: {
    title: "check of that library and its 30 dependencies, full cache",
    async run(bench) {
      const sites = await bench.installedSitesFor("app", "hxlock");
      const checks = sites.map((site) => ({ label: site.tool.name, invocation: site.invoke("cli", "check") }));
      const measurements = await bench.compare([...checks, ...sites.map(bareNode)], bench.runs * SHORT_RUN_FACTOR);
      return { measurements, findings: [...within(measurements, 300), ...noRequests(measurements)] };
    },
  },
  shim: {
    title: "haxe -lib app --version",
    async run(bench) {
      const { version } = systemHaxe();
      const sites = await bench.installedSitesFor("app", "hxlock", "other", "lix");
      const shims = sites.map((site) =>
        printing(version, site.tool.name, site.invoke("haxe", "-lib", "app", "--version")),
      );
      const baselines = sites
        .slice(0, 1)
        .flatMap((site) => [
          bareNode(site),
          printing(version, "compiler", site.invokeProgram(site.compiler, "--version")),
        ]);
      const measurements = await bench.compare([...shims, ...baselines], bench.runs * SHORT_RUN_FACTOR);
      const limit = (lixMs?: number) =>
        lixMs === undefined ? undefined : { text: `1.5× lix, ${duration(lixMs / 1.5)}`, ms: lixMs / 1.5 };
      return { measurements, findings: overhead(measurements, [NODE, "compiler"], limit) };
    },
  },
  "haxelib-path": {
    title: "haxelib path app",
    async run(bench) {
      const sites = await bench.installedSitesFor("app", "hxlock", "other", "lix", "haxelib");
      const paths = sites.map((site) =>
        printing("-D app_lib29=", site.tool.name, site.invoke("haxelib", "path", "app")),
      );
      const measurements = await bench.compare(
        [...paths, ...sites.slice(0, 1).map(bareNode)],
        bench.runs * SHORT_RUN_FACTOR,
      );
      return { measurements, findings: [...speedUp(measurements), ...overhead(measurements, [NODE])] };
    },
  },
  "launcher-path": launcherRow({
    bin: "haxelib",
    args: ["path", "app"],
    contender: (label, invocation) => printing("-D app_lib29=", label, invocation),
    target: 10,
    floor: (site) => ({ label: "true", invocation: site.invokeProgram("/bin/true") }),
  }),
  "launcher-haxe": launcherRow({
    bin: "haxe",
    args: ["-lib", "app", "--version"],
    contender: (label, invocation) => printing(systemHaxe().version, label, invocation),
    target: 2,
    floor: (site) => printing(systemHaxe().version, "compiler", site.invokeProgram(site.compiler, "--version")),
  }),
  start: {
    title: "list, from the archive and from the npm package",
    run: (bench) =>
      measureStart(bench, (label, call) => printing("app_lib29", label, call), bench.runs * SHORT_RUN_FACTOR),
  },
  completion: {
    title: "a completion request with -lib app, through haxe --wait stdio",
    async run(bench) {
      const sites = await bench.installedSitesFor("app", "hxlock", "other", "lix");
      const measurements = await measureCompletion(sites, bench.runs * REQUESTS_PER_RUN);
      return { measurements, findings: overhead(measurements, ["compiler"], () => ({ text: "under 2 ms", ms: 2 })) };
    },
  },
  merge: { title: "a move of a pin whose patched module has 10,000 lines", run: measureMerge },
  "move-in": { title: "a bare install of 30 Haxelib libraries, at the newest and by date", run: measureMovingIn },
  update: { title: "update of 300 libraries that all have a newer release", run: measureUpdate },
  outdated: { title: "outdated, on the same 300 libraries", run: measureOutdated },
  "update-test": { title: "update --test, 12 libraries of 16 releases, full cache", run: measureTestedUpdate },
  "growth-install": growthRow("install", freshInstall),
  "growth-download": growthRow("download", coldDownload),
  "growth-list": growthRow("list", (site) => printing("app_lib29", "list", site.invoke("cli", "list"))),
  "growth-check": graphRow("check"),
  "growth-tree": graphRow("tree"),
  "growth-why": graphRow("why", (last) => [last]),
  "dense-why": {
    title: "why and list, 150 libraries that each need all later ones",
    async run(bench) {
      const last = "dense_0149";
      const contenders = (await bench.installedSitesFor("dense", "hxlock")).flatMap((site) => [
        printing(last, "list", site.invoke("cli", "list")),
        printing("dense_0148", "why", site.invoke("cli", "why", last)),
      ]);
      const measurements = await bench.compare(contenders);
      return { measurements, findings: underTimes(measurements, 10) };
    },
  },
  "huge-archive": {
    title: "download of one 500 MB archive",
    async run(bench) {
      const zips = await bench.installedSitesFor("hugezip", "hxlock");
      const tars = await bench.installedSitesFor("hugetar", "hxlock");
      const contenders = [
        ...zips.map((site) => ({ ...coldDownload(site), label: "hxlock, zip" })),
        ...tars.map((site) => ({ ...coldDownload(site), label: "hxlock, tar.gz" })),
      ];
      // This row is about memory, which one run shows.
      const measurements = await bench.compare(contenders, 1);
      return { measurements, findings: memory(measurements) };
    },
  },
};
