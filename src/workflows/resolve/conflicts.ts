import { sameName } from "../../base/text.ts";
import type { LockFile, LockFolder } from "../../project/lock-file.ts";
import { readPin } from "../../project/pins.ts";
import type { Session } from "../../project/session.ts";
import { cloneUrl, describeBriefly, installCommand, isRepository, type Spec, underlyingSpec } from "../../spec/spec.ts";
import { isRange, satisfiesRange } from "../../spec/versions.ts";
import type { Want } from "./dependencies.ts";
import type { Graph } from "./resolve.ts";

/** What a name is locked to once the install is done. */
interface Outcome {
  pin: Spec | undefined;
  version: string | undefined;
  /** The branch and tag that its commit is known by. */
  refs: (string | undefined)[];
  reason: string;
}

/** The same for the https and ssh addresses of one repository. */
export function repositoryKey(url: string): string {
  return url
    .toLowerCase()
    .replace(/^(\w+:\/\/)?([^@/]*@)?|(\.git)?\/*$/g, "")
    .replace(":", "/");
}

function isSatisfied(wanted: Spec, outcome: Omit<Outcome, "reason">): boolean {
  const spec = underlyingSpec(wanted);
  const pin = outcome.pin && underlyingSpec(outcome.pin);
  if (spec.kind === "haxelib") {
    const version = (pin?.kind === "haxelib" ? pin.version : undefined) ?? outcome.version;
    if (!spec.version || !version || spec.version === version) return true;
    return isRange(spec.version) && satisfiesRange(version, spec.version);
  }
  // A local folder is the user's own doing.
  if (!pin) return true;
  if (spec.kind === "http") return pin.kind === "http" && pin.url === spec.url;
  if (!isRepository(pin) || repositoryKey(cloneUrl(pin)) !== repositoryKey(cloneUrl(spec))) return false;
  return !spec.ref || Boolean(pin.ref?.startsWith(spec.ref)) || outcome.refs.includes(spec.ref);
}

function lockedOutcome(lock: LockFile, session: Session): Omit<Outcome, "reason"> {
  const refs = [lock.value("follow"), lock.value("tag")];
  return { pin: readPin(lock, session.scope)?.spec, version: lock.version, refs };
}

/** Whether a lock file already gives what `spec` asks for. */
export function isLockedAs(lock: LockFile, spec: Spec, session: Session): boolean {
  return isSatisfied(spec, lockedOutcome(lock, session));
}

function existingOutcome(lock: LockFile, existing: LockFolder, graph: Graph, session: Session): Outcome {
  const dependents = existing
    .all()
    .filter(
      (other) =>
        !graph.nodes.has(other.name.toLowerCase()) && other.dependencies.some((name) => sameName(name, lock.name)),
    )
    .map(({ name }) => name);
  const holders = lock.isRequested || dependents.length === 0 ? ["the project", ...dependents] : dependents;
  return {
    ...lockedOutcome(lock, session),
    reason: `${lock.label} pins it for ${holders.join(", ")}`,
  };
}

function outcomeOf(name: string, existing: LockFolder, graph: Graph, session: Session): Outcome | undefined {
  const node = graph.nodes.get(name.toLowerCase());
  if (node) {
    const reason = node.want ? `${node.want.by.name} wants that` : "you asked for that";
    return { pin: node.exact, version: node.version, refs: [node.follow, node.tag], reason };
  }
  const lock = existing.find(name);
  return lock && existingOutcome(lock, existing, graph, session);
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
    const outcome = outcomeOf(name, existing, graph, session);
    if (!outcome || isSatisfied(spec, outcome)) continue;
    const { pin, version, reason } = outcome;
    const kept = pin?.kind === "haxelib" ? describe(pin) : `${version ?? "its pin"}${pin ? ` (${describe(pin)})` : ""}`;
    session.reporter.warn(
      `${name} stays at ${kept}, since ${reason}, but ${by.name} wants ${describe(spec)}.`,
      `To switch: ${installCommand(spec, name)}`,
    );
  }
}
