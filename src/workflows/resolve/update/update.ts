import { type HxlockError, isKind, withContext } from "../../../base/errors.ts";
import { quoteForDisplay } from "../../../base/process/shell.ts";
import { listSome, sameName } from "../../../base/text.ts";
import { canRewrite } from "../../../declared/rewrite.ts";
import { describeWant, type Edge, wantedBy } from "../../../graph/edges.ts";
import type { Graph } from "../../../graph/graph.ts";
import { isSatisfied } from "../../../project/fit.ts";
import { LockFile } from "../../../project/locks/lock-file.ts";
import type { NewerVersions } from "../../../sources/catalog.ts";
import { installCommand } from "../../../spec/spec.ts";
import type { Node } from "../node.ts";
import type { NodeLoader } from "../node-loader.ts";
import { asFollowed } from "../repeat-command.ts";
import type { Resolution, Unavailable } from "../resolve.ts";
import { needOf, optionOf, optionsFor } from "./options.ts";
import { type Obstacle, Round } from "./round.ts";

export interface UpdatePolicy {
  /** With none, all libraries may move. */
  names: readonly string[];
  /** Past their range, tag or commit. */
  latest: boolean;
  /** The versions in the project's own files are rewritten where they can be, and then hold nothing. */
  save: boolean;
}

/** What `update` makes of one library. */
export interface Prospect {
  lock: LockFile;
  /** Absent for a library that has no versions to choose from. */
  versions?: { current: string; chosen: string; latest: string };
  held?: Hold;
}

/** The wants that keep a library below `version`, and the command that goes there all the same. */
export interface Hold {
  version: string;
  by: { by: string; library: string; wants: string }[];
  command: string;
}

export function describeHold(name: string, { version, by, command }: Hold): string {
  const wants = by.map((want) => `${want.by} wants ${want.library} ${want.wants}`);
  return `${name} ${version} is held back, since ${listSome(wants)}. To take it anyway: ${command}`;
}

export interface UpdatePlan extends Resolution {
  prospects: Prospect[];
}

function explainHold(graph: Graph, { library, best, edges }: Obstacle, policy: UpdatePolicy): Hold {
  // Where it is the new version that wants something, those that hold that dependency are the cause too.
  const outward = edges.filter(({ name }) => !sameName(name, library));
  const rivals = outward.flatMap((edge) => {
    const target = graph.find(edge.name);
    const holders = target ? graph.holdersOf(target) : [];
    return holders.filter((other) => graph.whose(other) !== library && !(policy.save && isRewritable(other)));
  });
  const isInProject = (edge: Edge): boolean => !policy.save && isRewritable(edge);
  const causes = [...edges.filter((edge) => !outward.includes(edge)), ...rivals];
  const isSavable =
    causes.length > 0 &&
    causes.every(isInProject) &&
    outward.every((edge) => rivals.some(({ name }) => sameName(name, edge.name)));

  const command = isSavable
    ? `hxlock update${policy.latest ? " --latest" : ""} --save ${quoteForDisplay(library)}`
    : installCommand(asFollowed(best.exact, best), library);
  const describe = (edge: Edge) => ({
    by:
      outward.includes(edge) && edge.by instanceof LockFile ? `${edge.by.name} ${edge.by.version}` : graph.whose(edge),
    library: edge.name,
    wants: describeWant(wantedBy(edge)),
  });
  const all = new Map([...edges, ...rivals].map(describe).map((each) => [JSON.stringify(each), each]));
  return { version: best.label, by: [...all.values()], command };
}

const rewritable = new WeakMap<object, boolean>();

function isRewritable({ by }: Edge): boolean {
  if (by instanceof LockFile) return false;
  if (!rewritable.has(by)) rewritable.set(by, canRewrite(by));
  return Boolean(rewritable.get(by));
}

/**
 * Moves pins to the highest versions that fit together. A version that is taken may bring new dependencies and floors,
 * so it goes on in rounds, until one moves nothing. A library that can't be looked up stays, and is among the failures.
 */
export async function planUpdate(first: Graph, loader: NodeLoader, policy: UpdatePolicy): Promise<UpdatePlan> {
  const { names, latest, save } = policy;
  const { catalog } = loader;
  const counts = (edge: Edge): boolean => !(save && isRewritable(edge));
  const nodes = new Map<string, Node>();
  const unavailable: Unavailable[] = [];
  const failures = new Map<string, HxlockError>();
  const lookUp = (lock: LockFile): Promise<NewerVersions | undefined> =>
    catalog.newerThan(lock).catch((error: unknown) => {
      // A dependency that is gone from its source just stays.
      const isAsked = names.length === 0 || names.includes(lock.name);
      if (isAsked || !isKind(error, "not-found")) failures.set(lock.name, withContext(lock.name, error));
      return undefined;
    });

  for (let graph = first; ; ) {
    const named = names.flatMap((name) => graph.find(name) ?? []);
    const eager = names.length === 0 ? graph.locks : [...named, ...graph.onlyNeededBy(named)];
    const found = new Map(await Promise.all(eager.map(async (lock) => [lock, await lookUp(lock)] as const)));
    const preferred = new Map(
      [...found].map(([lock, newer]) => [lock, ((latest ? newer?.all : newer?.compatible) ?? []).map(optionOf)]),
    );
    for (const edge of graph.unmet.filter(({ by }) => by instanceof LockFile && nodes.has(by.name.toLowerCase()))) {
      const target = graph.find(edge.name) as LockFile;
      const raised = await optionsFor(target, needOf(edge, target, first, latest), catalog);
      preferred.set(target, [...(preferred.get(target) ?? []), ...raised]);
    }
    const round = new Round(graph, loader, { preferred, latest, counts });
    const result = await round.solve();
    for (const [key, node] of result.nodes) nodes.set(key, node);
    unavailable.push(...result.unavailable);
    if (result.nodes.size > 0 && result.failures.length === 0) {
      graph = result.graph;
      continue;
    }
    const { obstacles } = round;
    const prospects = await Promise.all(
      first.locks
        .flatMap((old) => (found.has(graph.find(old.name) as LockFile) && !failures.has(old.name) ? old : []))
        .map(async (old): Promise<Prospect> => {
          const lock = graph.find(old.name) as LockFile;
          const [before, now] = [await lookUp(old), found.get(lock)];
          if (!before || !now) return { lock: old };
          const [best = now.current] = now.all;
          const edges = graph
            .holdersOf(lock)
            .filter((edge) => counts(edge) && !isSatisfied(optionOf(best).locked, wantedBy(edge)));
          const beyond = best !== now.current && edges.length > 0 ? { library: lock.name, best, edges } : undefined;
          const obstacle = obstacles.find(({ library }) => library === lock.name);
          const held = obstacle
            ? explainHold(graph, obstacle, policy)
            : beyond && explainHold(graph, beyond, { ...policy, latest: true });
          return {
            lock: old,
            versions: { current: before.current.label, chosen: now.current.label, latest: best.label },
            held,
          };
        }),
    );
    return {
      nodes,
      unavailable,
      prospects,
      failures: [...[...failures].sort().map(([, error]) => error), ...result.failures],
    };
  }
}
