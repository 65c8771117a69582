import { type HxlockError, isKind, settle, withContext } from "../../../base/errors.ts";
import { compareNames } from "../../../base/text.ts";
import { type Edge, wantedBy } from "../../../graph/edges.ts";
import type { Graph } from "../../../graph/graph.ts";
import { LockFile } from "../../../project/locks/lock-file.ts";
import type { NewerVersions } from "../../../sources/catalog.ts";
import type { NodeLoader } from "../node-loader.ts";
import type { Resolution } from "../resolve.ts";
import { explainHold, type Hold, isRewritable } from "./holds.ts";
import { allows, risesFor } from "./options.ts";
import { Round } from "./round.ts";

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
  versions?: { current: string; compatible: string; latest: string };
  held?: Hold;
  /** Its pin is younger than `--before`, and stays, since `update` moves none down. */
  isTooNew?: boolean;
}

/**
 * Moves pins to the highest versions that fit together. A version that is taken may bring new dependencies and floors,
 * so it goes on in rounds, until one moves nothing. A library that can't be looked up stays, and is among the failures.
 */
export async function planUpdate(
  first: Graph,
  loader: NodeLoader,
  policy: UpdatePolicy,
): Promise<Resolution & { prospects: Prospect[] }> {
  const { names, latest, save } = policy;
  const { catalog } = loader;
  const counts = (edge: Edge): boolean => !(save && first.find(edge.name) && isRewritable(edge));
  const plan: Resolution = { nodes: new Map(), failures: [], unavailable: [] };
  const failures = new Map<string, HxlockError>();
  const lookUp = (lock: LockFile): Promise<NewerVersions | undefined> =>
    catalog.newerThan(lock).catch((error: unknown) => {
      // A dependency that is gone, or closed to this user, just stays.
      if (names.length === 0 || names.includes(lock.name) || !isKind(error, "not-found", "denied"))
        throw withContext(lock.name, error);
      return undefined;
    });

  for (const { error } of first.project.faults)
    first.session.reporter.warn(`${error.message} The versions in it hold nothing.`, error.hint);

  for (let graph = first; ; ) {
    const named = names.flatMap((name) => graph.find(name) ?? []);
    const eager = names.length === 0 ? graph.locks : [...named, ...graph.onlyNeededBy(named)];
    const found = await settle(eager.map(async (lock) => ({ lock, newer: await lookUp(lock) })));
    const preferred = new Map(
      found.values.map(({ lock, newer }) => [lock, (latest ? newer?.all : newer?.compatible) ?? []]),
    );
    const hasMoved = ({ by }: Edge): boolean => by instanceof LockFile && plan.nodes.has(by.name.toLowerCase());
    for (const edge of graph.unmet.filter(hasMoved)) {
      const pin = graph.find(edge.name) as LockFile;
      // A commit that goes to its branch's tip would come back down from a floor above that.
      if (latest && eager.includes(pin) && wantedBy(edge).kind !== "haxelib") continue;
      preferred.set(pin, [...(preferred.get(pin) ?? []), ...(await risesFor(edge, pin, first, latest, loader))]);
    }
    const round = new Round(graph, loader, { preferred, latest, counts });
    const result = await round.solve();
    plan.nodes = new Map([...plan.nodes, ...result.nodes]);
    plan.unavailable.push(...result.unavailable);
    // A failure comes up again in each round.
    for (const failure of [...found.failures, ...result.failures]) failures.set(failure.message, failure);
    if (result.nodes.size > 0) {
      graph = result.graph;
      continue;
    }

    // A new dependency that has risen since may have brought others that it no longer needs.
    const added = [...plan.nodes.values()].filter(({ name }) => !first.find(name));
    for (const { name } of graph.unneeded(added)) plan.nodes.delete(name.toLowerCase());
    const prospectOf = async (lock: LockFile, old: LockFile, newer: NewerVersions | undefined): Promise<Prospect> => {
      if (!newer) return { lock: old };
      const [[best], [highest = newer.current]] = [preferred.get(lock) ?? [], newer.all];
      const current = (await lookUp(old))?.current.label ?? "";
      const versions = { current, compatible: newer.current.label, latest: highest.label };
      const edges = best ? round.obstaclesTo(lock.name) : [];
      // What --save would rewrite holds nothing, but the command that overrides a hold has to rewrite it too.
      const toSave = graph.wantsOn(lock).filter((edge) => !counts(edge));
      const holders = best ? [] : graph.holdersOf(lock).filter(counts);
      edges.push(...[...holders, ...toSave].filter((edge) => !allows(edge, best ?? highest)));
      const isHeld = edges.some(counts) && highest !== newer.current;
      const needed = { ...policy, latest: latest || !best };
      const held = isHeld ? explainHold(lock.name, best ?? highest, edges, graph, needed) : undefined;
      return { lock: old, versions, held, isTooNew: newer.isTooNew && lock === old };
    };
    const prospects = found.values.flatMap(({ lock, newer }) => {
      const old = first.find(lock.name);
      return old ? prospectOf(lock, old, newer) : [];
    });
    const sorted = (await Promise.all(prospects)).sort((a, b) => compareNames(a.lock.name, b.lock.name));
    return { ...plan, failures: [...failures.values()], prospects: sorted };
  }
}
