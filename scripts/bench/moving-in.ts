import { execFileSync } from "node:child_process";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { readFiles, writeFiles } from "../../fixtures/builders/files.ts";
import { gitEnvironment } from "../../fixtures/builders/git-repository.ts";
import { program } from "../../fixtures/builders/library.ts";
import type { Bench, Contender } from "./bench.ts";
import { underTimes } from "./findings.ts";
import type { Outcome } from "./report.ts";
import type { Site } from "./site.ts";
import { CLASSIC_LIBRARIES } from "./workloads.ts";

function moveIn(site: Site, label: string, version: string, ...flags: string[]): Contender {
  return {
    label,
    invocation: site.invoke("cli", "install", ...flags),
    prepare() {
      site.emptyCache();
      site.removeLockFiles();
      rmSync(join(site.project, ".haxerc"), { force: true });
    },
    check() {
      site.checkCache();
      const locks = Object.values(readFiles(site.lockFolder)).map(String);
      if (!locks.every((text) => text.includes(`#${version}"`))) throw new Error(`${label} did not lock ${version}`);
    },
  };
}

/** A clone whose only commit is of September 2020, with no scope and an empty cache. */
export async function measureMovingIn(bench: Bench): Promise<Outcome> {
  const contenders = (await bench.sitesFor("classic", "hxlock")).flatMap((site) => {
    writeFiles(site.project, program(...CLASSIC_LIBRARIES));
    const env = { ...gitEnvironment, GIT_AUTHOR_NAME: "Fixture", GIT_AUTHOR_EMAIL: "fixture@example.test" };
    for (const args of [["init"], ["add", "Main.hx"], ["commit", "--message", "Start"]])
      execFileSync("git", args, { cwd: site.project, env, stdio: "ignore" });
    return [moveIn(site, "newest", "2.0.0", "--before", "now"), moveIn(site, "by date", "1.0.0")];
  });
  const measurements = await bench.compare(contenders);
  return { measurements, findings: underTimes(measurements, 1.2) };
}
