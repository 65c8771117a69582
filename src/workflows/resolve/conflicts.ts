import { sameName } from "../../base/text.ts";
import type { Locked } from "../../project/fit.ts";
import { isSatisfied, lockedAs } from "../../project/fit.ts";
import type { LockFile } from "../../project/locks/lock-file.ts";
import type { LockFolder } from "../../project/locks/lock-folder.ts";
import type { Session } from "../../project/session.ts";
import { describeBriefly, installCommand, type Spec } from "../../spec/spec.ts";
import type { Want } from "./node.ts";
import type { Graph } from "./resolve.ts";

/** What a name is locked to once the install is done. */
interface Outcome extends Locked {
  reason: string;
}

function existingOutcome(lock: LockFile, existing: LockFolder, graph: Graph): Outcome {
  const dependents = existing
    .allReadable()
    .filter(
      (other) => !graph.nodes.has(other.name.toLowerCase()) && other.needs.some((name) => sameName(name, lock.name)),
    )
    .map(({ name }) => name);
  const holders = lock.content.requested || dependents.length === 0 ? ["the project", ...dependents] : dependents;
  return {
    ...lockedAs(lock),
    reason: `${lock.label} pins it for ${holders.join(", ")}`,
  };
}

function outcomeOf(name: string, existing: LockFolder, graph: Graph): Outcome | undefined {
  const node = graph.nodes.get(name.toLowerCase());
  if (node) {
    const reason = node.want ? `${node.want.by.name} wants that` : "you asked for that";
    return { spec: node.exact, version: node.version, refs: [node.follow, node.tag], reason };
  }
  const lock = existing.findReadable(name);
  return lock && existingOutcome(lock, existing, graph);
}

const describe = (spec: Spec): string =>
  spec.kind === "haxelib" && spec.version ? spec.version : describeBriefly(spec);

/** Warns of each library that gets another version of a dependency than it asks for. */
export function warnOfConflicts(graph: Graph, existing: LockFolder, session: Session): void {
  const isSpecific = (want: Want): boolean =>
    want.spec instanceof Error || want.spec.kind !== "haxelib" || Boolean(want.spec.version);
  for (const want of graph.wants.filter(isSpecific)) {
    const { name, by, spec } = want;
    if (spec instanceof Error || graph.nodes.get(name.toLowerCase())?.want === want) continue;
    const outcome = outcomeOf(name, existing, graph);
    if (!outcome || isSatisfied(outcome, spec)) continue;
    const { spec: pin, version, reason } = outcome;
    const kept = pin?.kind === "haxelib" ? describe(pin) : `${version ?? "its pin"}${pin ? ` (${describe(pin)})` : ""}`;
    session.reporter.warn(
      `${name} stays at ${kept}, since ${reason}, but ${by.name} wants ${describe(spec)}.`,
      `To switch: ${installCommand(spec, name)}`,
    );
  }
}
