import { listSome } from "../../../base/text.ts";
import { describeWant, type Edge, wantedBy } from "../../../graph/edges.ts";
import type { Graph } from "../../../graph/graph.ts";
import { LockFile } from "../../../project/locks/lock-file.ts";
import { describePin } from "../../../project/summary.ts";
import { installCommand } from "../../../spec/spec.ts";
import { compareVersions } from "../../../spec/versions.ts";
import type { Node } from "../../resolve/node.ts";

function whyPinned(lock: LockFile, node: Node | undefined, graph: Graph, by: LockFile): string {
  if (node?.typed || node?.want) return node.want ? `${node.want.by.name} wants that` : "you asked for that";
  const dependents = graph.dependentsOf(lock.name).flatMap((each) => (each === by ? [] : each.name));
  const holders = lock.content.requested || dependents.length === 0 ? ["the project", ...dependents] : dependents;
  return `${lock.label} pins it for ${listSome(holders)}`;
}

/** A pin that is not known to be below a floor is news only for a library that the user has just asked for. */
function isAboveFloor({ spec, floor }: Edge, pin: LockFile): boolean {
  return !spec && !(floor?.kind === "haxelib" && compareVersions(pin.version ?? "", floor.version ?? "") < 0);
}

/** Warns of each want that a new library doesn't get, and of each that a moved pin no longer meets. */
export function warnOfConflicts(before: Graph, after: Graph, nodes: ReadonlyMap<string, Node>): void {
  const { reporter } = after.session;
  for (const edge of after.unmet) {
    const { by } = edge;
    const [pin, wanted] = [after.find(edge.name) as LockFile, wantedBy(edge)];
    const node = nodes.get(edge.name.toLowerCase());
    const wanting = by instanceof LockFile ? nodes.get(by.name.toLowerCase()) : undefined;
    const isOwnOnMoved = node && !(by instanceof LockFile);
    if (wanting) {
      if (wanting.flat || node?.want?.by.name === by.name || (!wanting.typed && isAboveFloor(edge, pin))) continue;
      reporter.warn(
        `${edge.name} stays at ${describePin(pin)}, since ${whyPinned(pin, node, after, by as LockFile)}, but ${by.name} wants ${describeWant(wanted)}.`,
        `To switch: ${installCommand(wanted, edge.name)}`,
      );
    } else if (edge.spec && (node?.want || (before.find(edge.name) && (isOwnOnMoved || before.isMet(edge))))) {
      const pullsBack =
        !(by instanceof LockFile) && by.origin === "list" ? ", or `hxlock install` moves the pin back" : "";
      reporter.warn(
        `${after.whose(edge)} asks for ${edge.name} ${describeWant(wanted)}.`,
        by instanceof LockFile ? undefined : `Change it there too${pullsBack}.`,
      );
    }
  }
}
