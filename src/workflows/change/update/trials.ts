import { HxlockError, isKind, toHxlockError } from "../../../base/errors.ts";
import { describeExit } from "../../../base/process/child.ts";
import { readingThrough } from "../../../base/reads.ts";
import { compareNames, listSome, splitLines } from "../../../base/text.ts";
import type { Graph } from "../../../graph/graph.ts";
import { Draft } from "../../../project/draft.ts";
import { quietly } from "../../../project/exported-repository.ts";
import { labelled } from "../../../sources/source.ts";
import type { Node } from "../../resolve/node.ts";
import type { NodeLoader } from "../../resolve/node-loader.ts";
import type { Plan } from "../../resolve/update/update.ts";
import { ensureLibraries } from "../../restore/on-demand.ts";
import { applyPlan, type TestOptions } from "./apply.ts";
import { type Complaint, complaintOf, readComplaint } from "./complaint.ts";
import { announce, readNews } from "./news.ts";
import type { Run } from "./test-command.ts";
import { runTest } from "./test-command.ts";

/** A plan, and what the command made of it. */
export interface Verdict {
  plan: Plan;
  complaint?: Complaint;
}

/** A server that is down or a full disk says nothing of a version, and must not hold one back. */
const isAccident = (error: unknown): boolean =>
  isKind(toHxlockError(error), "accident", "unreachable", "denied", "integrity");

const nodesNotIn = (other: Plan | undefined, { nodes }: Plan): Node[] =>
  [...nodes].flatMap(([key, node]) => (other?.nodes.get(key)?.install.text === node.install.text ? [] : node));

/** Runs the command of `--test` on plans, once for each set of versions. */
export class Trials {
  runs = 0;
  private readonly complaints = new Map<string, Complaint | undefined>();
  private readonly announced = new Set<string>();
  private usualOutput = "";
  private passing: Plan | undefined;
  private previous: Plan | undefined;

  constructor(
    private readonly graph: Graph,
    private readonly loader: NodeLoader,
    private readonly options: TestOptions,
  ) {}

  /** Fails unless the command passes on today's pins. */
  async requirePass(today: Plan): Promise<void> {
    const { session, locks } = this.graph;
    const isFirst = this.runs === 0;
    // The command's shims don't have this command's logins. They report what is still missing, if they need it.
    await ensureLibraries(session, locks).catch(() => {});
    const run = await this.run(today, "today's pins");
    if (run.code !== 0) {
      const problem = `The test ${describeExit(run)} on today's pins${isFirst ? "" : " this time"}, so nothing was changed`;
      throw new HxlockError(`${problem}: ${this.options.test}\n${run.output}`.trimEnd(), {
        hint: isFirst
          ? "Make it pass first. It runs in the project's folder."
          : "It has passed before. Make it one that can be run again and again.",
      });
    }
    this.usualOutput = run.output;
    this.complaints.set("", undefined);
  }

  async judge(plan: Plan): Promise<Verdict> {
    const nodes = [...plan.nodes.values()].sort((a, b) => compareNames(a.name, b.name));
    const key = [...nodes.map(({ name, install }) => name + install.text), ...plan.failures].join();
    if (!this.complaints.has(key)) this.complaints.set(key, await this.tryPlan(plan));
    const complaint = this.complaints.get(key);
    if (!complaint) this.passing = plan;
    return { plan, complaint };
  }

  private async tryPlan(plan: Plan): Promise<Complaint | undefined> {
    const { graph, passing } = this;
    const accident = plan.failures.find(isAccident);
    if (accident) throw accident;
    const changes = [
      ...nodesNotIn(passing, plan).map(
        (node) => `${node.name} ${node.exact ? labelled({ ...node, exact: node.exact }).label : node.version}`,
      ),
      ...[...(passing?.nodes ?? [])].flatMap(([key, { name }]) => (plan.nodes.has(key) ? [] : `${name} as it was`)),
    ];
    try {
      announce(await readNews(plan, graph, this.loader), graph.session.reporter, this.announced);
      const run = await this.run(plan, listSome(changes.sort(compareNames)));
      const output = run.output.trim() || `It ${describeExit(run)}.`;
      return run.code === 0 ? undefined : readComplaint(output, this.usualOutput);
    } catch (error) {
      // A release that is broken, whose hook fails, or that a patch conflicts with, fails without a run.
      if (isAccident(error)) throw error;
      const lines = splitLines(toHxlockError(error).message.replace(", so nothing was changed", ""));
      graph.session.reporter.info(`  fails: ${lines[0]}`);
      return complaintOf(lines);
    }
  }

  private async run(plan: Plan, label: string): Promise<Run> {
    const { options, previous } = this;
    const { session } = this.graph;
    session.reporter.info(`Trying ${label || "the newest"}`);
    // The draft that is committed gives its warnings and notes.
    const draft = new Draft(quietly(session));
    const run = await readingThrough(draft.pending, async () => {
      await applyPlan(draft, options, async () => plan);
      return runTest(session, draft, options, nodesNotIn(previous, plan));
    });
    this.previous = plan;
    session.reporter.info(`  run ${++this.runs} ${run.code === 0 ? "passes" : "fails"} in ${run.seconds.toFixed(1)} s`);
    if (run.code !== 0 || run.hasSeenPins) return run;
    throw new HxlockError("The test has passed without using a library of this project, so it can't judge an update.", {
      kind: "accident",
      hint: "Only hxlock's haxe and haxelib see a trial's pins, and not those of lix in node_modules. Give --test a command that always builds, such as `haxe build.hxml` or `make -B`.",
    });
  }
}
