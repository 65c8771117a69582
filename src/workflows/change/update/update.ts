import { HxlockError, usageError } from "../../../base/errors.ts";
import { Graph } from "../../../graph/graph.ts";
import { LockFolder } from "../../../project/locks/lock-folder.ts";
import type { Session } from "../../../project/session.ts";
import { whyFixed } from "../../../project/summary.ts";
import { installCommand } from "../../../spec/spec.ts";
import { asFollowed, updateCommand } from "../../resolve/repeat-command.ts";
import { describeHold, type Hold } from "../../resolve/update/holds.ts";
import { type Prospect, planUpdate, type UpdatePolicy } from "../../resolve/update/update.ts";
import { changeProject, type Outcome } from "../change.ts";
import { applyPlan, type UpdateOptions } from "./apply.ts";
import {
  announce,
  type Dependent,
  describeDependent,
  describeNews,
  findDependents,
  type News,
  readNews,
} from "./news.ts";
import type { FailedVersion } from "./tested-plan.ts";

function describeProspect(prospect: Prospect, policy: UpdatePolicy, session: Session): string | undefined {
  const { lock, versions, held, isTooNew } = prospect;
  const { name } = lock;
  if (held) return describeHold(name, held);
  if (isTooNew && lock.pin) {
    const { spec } = lock.pin;
    const open = spec.kind === "haxelib" ? { ...spec, version: undefined } : asFollowed(spec, lock.content);
    return `${name} ${versions?.current} is younger than ${session.options.before?.text}, and stays. To go back: ${installCommand(open, name)}`;
  }
  if (versions)
    return versions.compatible === versions.latest
      ? undefined
      : `${name} ${versions.latest} is available: ${updateCommand([name], { ...policy, latest: true })}`;
  return policy.names.includes(name) ? whyFixed(lock, session) : undefined;
}

export interface UpdateOutcome extends Outcome {
  news: News[];
  dependents: Dependent[];
  /** The libraries that a want keeps back. */
  held: (Hold & { name: string })[];
  /** The libraries that the test keeps back, and how often it ran. */
  failed: FailedVersion[];
  runs: number;
  /** The old versions' dependencies, which stay locked. */
  unneeded: string[];
}

const describeFailure = ({ name, version, error }: FailedVersion): string[] => [
  `${name} ${version} is held back, since the test fails with it:`,
  ...error.map((line) => `    ${line}`),
];

/** Takes `NAME` and `NAME#REF`, and spells each name as its lock file does. */
function readOperands(words: readonly string[], locks: LockFolder): Pick<UpdatePolicy, "names" | "refs"> {
  const refs = new Map<string, string>();
  const names = words.map((word) => {
    const [, typed = word, ref] = locks.spelling(word) ? [] : (/^([^#@]+)[#@](.*)$/s.exec(word) ?? []);
    const name = locks.require(typed);
    if (ref === "" || (refs.get(name) ?? ref) !== ref)
      throw usageError(
        `${name} needs one version, tag or commit after its #.`,
        "For example: hxlock update utest#1.13.2",
      );
    if (ref) refs.set(name, ref);
    return name;
  });
  return { names, refs };
}

/** What was tested holds only for the lock files that it began with. */
function rejectChangedPins(tested: Graph, now: Graph): void {
  const textOf = ({ locks }: Graph): string => locks.map(({ name, text }) => name + text).join();
  if (textOf(tested) === textOf(now)) return;
  throw new HxlockError("The lock files have changed while the test ran, so nothing was updated.", {
    hint: "Run the command again, with a test that leaves them alone.",
  });
}

/** Moves pins to the highest versions that fit together, and with a `test` to the highest that pass it. */
export async function update(session: Session, typed: UpdateOptions): Promise<UpdateOutcome> {
  const { scope, reporter } = session;
  const locks = new LockFolder(scope);
  const options = { ...typed, ...readOperands(typed.names, locks) };
  const { test } = options;
  const tested = test
    ? await (await import("./tested-plan.ts")).findTestedPlan(session, { ...options, test })
    : undefined;
  const { failed = [], runs = 0 } = tested ?? {};
  const report: Omit<UpdateOutcome, "changes" | "failures"> = {
    news: [],
    dependents: [],
    held: [],
    failed,
    runs,
    unneeded: [],
  };

  const outcome = await changeProject(session, async (draft) => {
    const before = new Graph(session, draft.locks.all());
    if (tested) rejectChangedPins(tested.graph, before);
    let prospects: Prospect[] = [];
    const nodes = await applyPlan(draft, options, async (loader) => {
      const plan = tested?.plan ?? (await planUpdate(before, loader, options));
      if (plan.failures.length > 0) return plan;
      [report.news, report.dependents] = await Promise.all([
        readNews(plan, before, loader),
        findDependents(plan, before, loader.catalog, options),
      ]);
      prospects = plan.prospects.filter(({ lock }) => !failed.some(({ name }) => name === lock.name));
      return plan;
    });
    report.held = prospects.flatMap(({ lock, held }) => (held ? { name: lock.name, ...held } : []));
    const notes = [
      ...prospects.flatMap((each) => describeProspect(each, options, session) ?? []),
      ...report.dependents.map(describeDependent),
    ];
    // Each trial has given its warnings, and what remains is a report to keep.
    if (tested) report.details = [...report.news.flatMap(describeNews), ...failed.flatMap(describeFailure), ...notes];
    else {
      announce(report.news, reporter);
      draft.notes.push(...notes);
    }

    const needs = nodes.flatMap(({ name }) => before.find(name)?.needs ?? []);
    const formerlyNeeded = before.reach(needs.flatMap((name) => before.find(name) ?? []));
    report.unneeded = before
      .with(draft.locks.all())
      .unneeded(formerlyNeeded)
      .map(({ name }) => name);
    return nodes;
  });
  return { ...outcome, ...report };
}
