import { listSome, sameName } from "../../../base/text.ts";
import { canRewrite } from "../../../declared/rewrite.ts";
import { describeWant, type Edge, wantedBy } from "../../../graph/edges.ts";
import type { Graph } from "../../../graph/graph.ts";
import { LockFile } from "../../../project/locks/lock-file.ts";
import type { Candidate } from "../../../sources/source.ts";
import { installWords } from "../../../spec/spec.ts";
import { compatibleRange, satisfiesRange } from "../../../spec/versions.ts";
import { asFollowed, updateCommand } from "../repeat-command.ts";
import type { UpdatePolicy } from "./update.ts";

/** The wants that keep a library below `version`, and the command that goes there all the same. */
export interface Hold {
  version: string;
  by: { by: string; library: string; wants: string }[];
  command: string;
}

export const isRewritable = ({ by }: Edge): boolean => !(by instanceof LockFile) && canRewrite(by);

/** `edges` are the wants that `best` would leave unmet, its own among them. */
export function explainHold(name: string, best: Candidate, edges: Edge[], graph: Graph, policy: UpdatePolicy): Hold {
  const { latest, save } = policy;
  const own = edges.filter((edge) => !sameName(edge.name, name));
  // Those who hold what the new version wants to move are the cause too.
  const pins = own.flatMap((edge) => graph.find(edge.name) ?? []);
  const rivals = pins.flatMap((pin) => graph.holdersOf(pin)).filter((edge) => graph.whose(edge) !== name);
  const holders = [...edges.filter((edge) => !own.includes(edge)), ...rivals];
  const rewritable = holders.filter(isRewritable);
  const hasRival = (edge: Edge): boolean => rivals.some((rival) => sameName(rival.name, edge.name));
  const isSavable = !save && rewritable.length === holders.length && own.every(hasRival);
  const releases = own.filter((edge) => graph.find(edge.name)?.pin?.spec.kind === "haxelib");
  const sources = [
    installWords(asFollowed(best.exact, best), name),
    ...releases.map((edge) => installWords(wantedBy(edge), edge.name)),
  ];
  const leavesRange = (edge: Edge): boolean => {
    const [pin, lowest] = [graph.find(edge.name), describeWant(wantedBy(edge)).replace(/^\D+/, "")];
    return !satisfiesRange(lowest, pin?.content.follow ?? compatibleRange(pin?.version ?? ""));
  };
  const toSave = rewritable.map((edge) => edge.name);
  const saving = toSave.length > 0 ? ["&&", updateCommand([...new Set(toSave)], { latest: false, save: true })] : [];
  const wants = [...own, ...holders.filter((edge) => !(save && rewritable.includes(edge)))].map((edge) => ({
    by: own.includes(edge) && edge.by instanceof LockFile ? `${edge.by.name} ${edge.by.version}` : graph.whose(edge),
    library: edge.name,
    wants: describeWant(wantedBy(edge)),
  }));
  return {
    version: best.label,
    by: [...new Map(wants.map((want) => [JSON.stringify(want), want])).values()],
    command: isSavable
      ? updateCommand([name], { ...policy, latest: latest || own.some(leavesRange), save: true })
      : ["hxlock install", ...new Set(sources), ...saving].join(" "),
  };
}

export function describeHold(name: string, { version, by, command }: Hold): string {
  const wants = by.map((want) => `${want.by} wants ${want.library} ${want.wants}`);
  return `${name} ${version} is held back, since ${listSome(wants)}. To take it anyway: ${command}`;
}
