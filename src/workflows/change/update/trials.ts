import { join } from "node:path";
import { HxlockError, isKind, toHxlockError } from "../../../base/errors.ts";
import { isFile } from "../../../base/files.ts";
import { isInside } from "../../../base/paths.ts";
import { describeExit } from "../../../base/process/child.ts";
import { readingThrough } from "../../../base/reads.ts";
import { compareNames, listSome, splitLines } from "../../../base/text.ts";
import type { Graph } from "../../../graph/graph.ts";
import { Draft } from "../../../project/draft.ts";
import { quietly } from "../../../project/exported-repository.ts";
import { isRepository } from "../../../spec/spec.ts";
import type { Node } from "../../resolve/node.ts";
import type { NodeLoader } from "../../resolve/node-loader.ts";
import type { Resolution } from "../../resolve/resolve.ts";
import type { Plan } from "../../resolve/update/update.ts";
import { applyPlan, type UpdateOptions } from "./apply.ts";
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

const labelOf = ({ exact, version, tag }: Node): string =>
  exact && isRepository(exact) ? (tag ?? `${exact.ref}`.slice(0, 7)) : version;

/** Runs the command of `--test` on plans, once for each set of versions. */
export class Trials {
  runs = 0;
  private readonly complaints = new Map<string, Complaint | undefined>();
  private readonly announced = new Set<string>();
  private usualOutput = "";
  private passing: Resolution["nodes"] = new Map();

  constructor(
    private readonly graph: Graph,
    private readonly loader: NodeLoader,
    private readonly options: UpdateOptions & { test: string },
  ) {}

  /** Fails unless the command passes on today's pins. */
  async start(plan: Plan): Promise<void> {
    const { host, scope, reporter } = this.graph.session;
    const { test } = this.options;
    const run = await this.run(plan, "today's pins");
    if (run.code !== 0)
      throw new HxlockError(
        `The test ${describeExit(run)} on today's pins, so nothing was changed: ${test}\n${run.output}`.trimEnd(),
        { hint: "Make it pass first. It runs in the project's folder." },
      );
    this.usualOutput = run.output;
    this.complaints.set("", undefined);
    if (run.hasSeenPins) return;
    const problem = "The test has started no haxe or haxelib of this hxlock, and only those see a trial's pins.";
    const hasOther = isFile(join(scope.dir, "node_modules", ".bin", "haxe")) && !isInside(scope.dir, host.binDir);
    if (!hasOther) return reporter.warn(problem);
    throw new HxlockError(problem, {
      hint: "npm runs the haxe in node_modules/.bin. Give --test the build's own command, in place of a script of npm's.",
    });
  }

  async judge(plan: Plan): Promise<Verdict> {
    const nodes = [...plan.nodes.values()].sort((a, b) => compareNames(a.name, b.name));
    const key = [...nodes.map(({ name, install }) => name + install.text), ...plan.failures].join();
    if (!this.complaints.has(key)) this.complaints.set(key, await this.tryPlan(plan, nodes));
    const complaint = this.complaints.get(key);
    if (!complaint) this.passing = plan.nodes;
    return { plan, complaint };
  }

  private async tryPlan(plan: Plan, nodes: readonly Node[]): Promise<Complaint | undefined> {
    const { graph, passing } = this;
    const accident = plan.failures.find(isAccident);
    if (accident) throw accident;
    const differs = (node: Node): boolean => passing.get(node.name.toLowerCase())?.install.text !== node.install.text;
    const changes = [
      ...nodes.filter(differs).map((node) => `${node.name} ${labelOf(node)}`),
      ...[...passing].flatMap(([key, { name }]) => (plan.nodes.has(key) ? [] : `${name} as it was`)),
    ];
    try {
      // Ahead of the command, whose builds run the hooks.
      announce(await readNews(plan, graph, this.loader), graph.session.reporter, this.announced);
      const run = await this.run(plan, listSome(changes));
      return run.code === 0
        ? undefined
        : readComplaint(run.output.trim() || `It ${describeExit(run)}.`, this.usualOutput);
    } catch (error) {
      // A release that is broken, or that a patch conflicts with, fails without a run.
      if (isAccident(error)) throw error;
      const lines = splitLines(toHxlockError(error).message.replace(", so nothing was changed", ""));
      graph.session.reporter.info(`Not run: ${lines[0]}`);
      return complaintOf(lines);
    }
  }

  private async run(plan: Plan, label: string): Promise<Run> {
    const { options, graph } = this;
    const { reporter } = graph.session;
    // The draft that is committed gives its warnings and notes.
    const draft = new Draft(quietly(graph.session));
    return readingThrough(draft.pending, async () => {
      const nodes = await applyPlan(draft, options, async () => plan);
      reporter.info(`Run ${++this.runs}: ${label}`);
      const started = performance.now();
      const run = await runTest(draft, options.test, options.save ? nodes.map(({ name }) => name) : []);
      reporter.info(
        `  ${run.code === 0 ? "passes" : "fails"} in ${((performance.now() - started) / 1000).toFixed(1)} s`,
      );
      return run;
    });
  }
}
