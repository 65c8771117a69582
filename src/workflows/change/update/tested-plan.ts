import { resolve } from "node:path";
import { outsideDryRun } from "../../../base/dry-run.ts";
import { unlessBroken } from "../../../base/errors.ts";
import { deferCleanup } from "../../../base/process/signals.ts";
import { readThrough } from "../../../base/reads.ts";
import { compareNames, readText, splitLines } from "../../../base/text.ts";
import { Graph } from "../../../graph/graph.ts";
import { followPins, quietly } from "../../../project/exported-repository.ts";
import type { LockFile } from "../../../project/locks/lock-file.ts";
import { LockFolder } from "../../../project/locks/lock-folder.ts";
import type { Scope } from "../../../project/scope.ts";
import type { Session } from "../../../project/session.ts";
import type { Catalog } from "../../../sources/catalog.ts";
import { chooseVersion } from "../../../sources/haxelib.ts";
import { endOfDay } from "../../../spec/cutoff.ts";
import { wayTo } from "../../resolve/node.ts";
import { NodeLoader } from "../../resolve/node-loader.ts";
import type { Preference } from "../../resolve/resolve.ts";
import { type Plan, planUpdate } from "../../resolve/update/update.ts";
import { withFetcher } from "../../restore/fetcher.ts";
import { Modules } from "../patches/pinned-files.ts";
import type { TestOptions } from "./apply.ts";
import { Climb } from "./climb.ts";
import { mentionOf } from "./complaint.ts";
import { laddersOf, type Versions } from "./ladders.ts";
import type { Rungs } from "./steps.ts";
import type { Verdict } from "./trials.ts";
import { Trials } from "./trials.ts";
import { usageIn } from "./usage.ts";

/** A library that the test keeps below `version`. */
export interface FailedVersion {
  name: string;
  version: string;
  error: string[];
}

export interface TestedPlan {
  /** The pins that the search began with. */
  graph: Graph;
  plan: Plan;
  failed: FailedVersion[];
  runs: number;
}

/** The libraries that an error names, or else the line of code that it is in. A new one counts for the one that brings it. */
function namedIn({ plan, complaint }: Verdict, ladders: readonly Versions[], { dir }: Scope): Versions[] {
  const named = (text: string): Versions[] => {
    const nodes = [...plan.nodes.values()].filter((node) => mentionOf(node.name, new Modules(node).files).test(text));
    const owners = nodes.flatMap(wayTo);
    return ladders.filter(({ lock }) => owners.includes(lock.name) || mentionOf(lock.name, []).test(text));
  };
  const error = complaint?.lines.join("\n") ?? "";
  const inError = named(error);
  if (inError.length > 0) return inError;
  const [, file, line] = /(\S+\.hx):(\d+)/.exec(error) ?? [];
  const code = file && splitLines(unlessBroken(() => readText(resolve(dir, file))) ?? "")[Number(line) - 1];
  return named(code ?? "");
}

/** A plan takes the newest release of a new dependency, and this the newest of a time. */
function releasesAsOf(time: number, catalog: Catalog): Preference {
  const cutoff = { ...endOfDay(time), isDefault: true };
  return async (_, spec) =>
    spec.kind === "haxelib"
      ? { ...spec, version: chooseVersion(await catalog.project(spec), spec.version, cutoff) }
      : spec;
}

async function search(graph: Graph, loader: NodeLoader, options: TestOptions): Promise<TestedPlan> {
  const { catalog } = loader;
  const trials = new Trials(graph, loader, options);
  const refs = [...(options.refs ?? [])];
  // A slip in a name or a ref shows before a long build.
  await Promise.all(refs.map(([name, ref]) => catalog.withinSource(graph.find(name) as LockFile, ref)));
  const today = await planUpdate(graph, loader, { ...options, refs: undefined, choices: new Map() });
  await trials.requirePass(today);
  const highest = await trials.judge(await planUpdate(graph, loader, options));
  if (!highest.complaint) return { graph, plan: highest.plan, failed: [], runs: trials.runs };

  const asked = [...options.names, ...highest.plan.prospects.map(({ lock }) => lock.name)];
  const ladders = await laddersOf(graph, asked, options, catalog);
  const judge = async (rungs: Rungs<Versions>): Promise<Verdict> => {
    const taken = [...rungs].map(([{ lock, candidates, times }, rung]) => {
      const allowed = candidates.slice(0, rung).reverse();
      // Where a want stands against a commit, it would take a download of each to find one that does without.
      const fallbacks = allowed.filter(({ exact, tag }, index) => index === 0 || tag || exact.kind === "haxelib");
      return { name: lock.name, fallbacks, isAtTop: rung === times.length, time: times[rung - 1] || 0 };
    });
    const policy = {
      ...options,
      refs: new Map(refs.filter(([name]) => taken.some((each) => each.name === name && each.isAtTop))),
      choices: new Map(taken.map(({ name, fallbacks }) => [name, fallbacks])),
    };
    const verdict = await trials.judge(await planUpdate(graph, loader, policy));
    const bringers = [...verdict.plan.nodes.values()].flatMap((node) => (graph.find(node.name) ? [] : wayTo(node)));
    const time = Math.max(0, ...taken.flatMap(({ name, time }) => (bringers.includes(name) ? time : [])));
    if (!verdict.complaint || time === 0) return verdict;
    return trials.judge(await planUpdate(graph, loader, { ...policy, prefer: releasesAsOf(time, catalog) }));
  };

  const isUsing = usageIn(graph);
  const passing = await new Climb(ladders, {
    uses: (library, other) => isUsing(library.lock, other.lock),
    async run(rungs) {
      const verdict = await judge(rungs);
      return (
        verdict.complaint && {
          signature: verdict.complaint.signature,
          suspects: namedIn(verdict, ladders, graph.session.scope),
        }
      );
    },
  }).solve();

  const failed: FailedVersion[] = [];
  for (const ladder of ladders) {
    const rung = passing.get(ladder) ?? 0;
    const next = ladder.isAsked || rung > 0 ? ladder.candidates[rung] : undefined;
    const complaint = next && (await judge(new Map([...passing, [ladder, rung + 1]]))).complaint;
    if (complaint) failed.push({ name: ladder.lock.name, version: next.label, error: complaint.lines });
  }
  failed.sort((a, b) => compareNames(a.name, b.name));
  const { plan } = await judge(passing);
  // A command that fails whenever it is run again would have blamed them all.
  if (plan.nodes.size === 0) await trials.requirePass(today);
  return { graph, plan, failed, runs: trials.runs };
}

/** The highest versions with which the command succeeds. No lock file or patch is touched, so a dry run does it too. */
export function findTestedPlan(session: Session, options: TestOptions): Promise<TestedPlan> {
  const locks = new LockFolder(session.scope);
  const graph = new Graph(session, locks.all());
  return outsideDryRun(() => {
    // The links in .haxelib follow each trial, for the tools that read them.
    const leadLinksBack = deferCleanup(() => {
      readThrough(undefined);
      followPins(quietly(session));
    });
    return withFetcher(session, (fetcher) => search(graph, new NodeLoader(fetcher, locks), options)).finally(
      leadLinksBack,
    );
  });
}
