import { isKind, settle, withContext } from "../../../base/errors.ts";
import { compareNames } from "../../../base/text.ts";
import { type Edge, wantedBy } from "../../../graph/edges.ts";
import type { Graph } from "../../../graph/graph.ts";
import { LockFile } from "../../../project/locks/lock-file.ts";
import type { NewerVersions } from "../../../sources/catalog.ts";
import type { Candidate } from "../../../sources/source.ts";
import type { NodeLoader } from "../node-loader.ts";
import type { Request } from "../requests.ts";
import { type Preference, type Resolution, Resolver } from "../resolve.ts";
import { explainHold, type Hold, isRewritable } from "./holds.ts";
import { allows, lockIn, requestFor, risesFor } from "./options.ts";
import { Round } from "./round.ts";

export interface UpdatePolicy {
  /** With none, all libraries may move. */
  names: readonly string[];
  /** Past their range, tag or commit. */
  latest: boolean;
  /** The versions in the project's own files are rewritten where they can be, and then hold nothing. */
  save: boolean;
  /** The command that must still succeed. A plan only repeats it in its hints. */
  test?: string;
  /** Those of `names` that go to exactly this version, tag or commit of their own source, whatever wants them. */
  refs?: ReadonlyMap<string, string>;
  /** For a trial: the versions that each library may take, highest first. Any other moves only for a want. */
  choices?: ReadonlyMap<string, Candidate[]>;
  /** Chooses for a new dependency. */
  prefer?: Preference;
}

export type Plan = Resolution & { prospects: Prospect[] };

/** What `update` makes of one library. */
export interface Prospect {
  lock: LockFile;
  /** Absent for a library that has no versions to choose from. */
  versions?: { current: string; compatible: string; latest: string };
  held?: Hold;
  /** Its pin is younger than `--before`, and stays, since `update` moves none down. */
  isTooNew?: boolean;
}

async function resolveRefs(graph: Graph, loader: NodeLoader, refs: UpdatePolicy["refs"]): Promise<Resolution> {
  const request = async ([name, ref]: [string, string]): Promise<Request> => {
    const lock = graph.find(name) as LockFile;
    return requestFor(await loader.catalog.withinSource(lock, ref), name, graph);
  };
  return new Resolver(loader, (name) => graph.find(name)?.name).resolve(
    await Promise.all([...(refs ?? [])].map(request)),
  );
}

/**
 * Moves pins to the highest versions that fit together. A version that is taken may bring new dependencies and floors,
 * so it goes on in rounds, until one moves nothing. A library that can't be looked up stays, and is among the failures.
 */
export async function planUpdate(first: Graph, loader: NodeLoader, policy: UpdatePolicy): Promise<Plan> {
  const { names, latest, save, refs, choices } = policy;
  const { catalog } = loader;
  const counts = (edge: Edge): boolean => !(save && first.find(edge.name) && isRewritable(edge));
  const plan = await resolveRefs(first, loader, refs);
  const failures = new Map(plan.failures.map((failure) => [failure.message, failure]));
  const betterThan = ({ name }: LockFile, newer: NewerVersions | undefined): Candidate[] => {
    if (!choices) return (latest ? newer?.all : newer?.compatible) ?? [];
    const all = choices.get(name) ?? [];
    const place = all.findIndex(({ label }) => label === newer?.current.label);
    return plan.nodes.has(name.toLowerCase()) ? all.slice(0, Math.max(0, place)) : all;
  };
  const lookUp = (lock: LockFile): Promise<NewerVersions | undefined> =>
    catalog.newerThan(lock).catch((error: unknown) => {
      // A dependency that is gone, or closed to this user, just stays.
      if (names.length === 0 || names.includes(lock.name) || !isKind(error, "not-found", "denied"))
        throw withContext(lock.name, error);
      return undefined;
    });

  for (const { error } of first.project.faults)
    first.session.reporter.warn(`${error.message} The versions in it hold nothing.`, error.hint);

  for (let graph = first.with([...plan.nodes.values()].map((node) => lockIn(first, node))); ; ) {
    const named = names.flatMap((name) => (refs?.has(name) ? [] : (graph.find(name) ?? [])));
    const chosen = graph.locks.filter(({ name }) => choices?.get(name)?.length);
    const movable = names.length === 0 ? graph.locks : new Set([...named, ...graph.onlyNeededBy(named), ...chosen]);
    const eager = [...movable].filter(({ name }) => !refs?.has(name));
    const found = await settle(eager.map(async (lock) => ({ lock, newer: await lookUp(lock) })));
    const preferred = new Map(found.values.map(({ lock, newer }) => [lock, betterThan(lock, newer)]));
    const hasMoved = ({ by }: Edge): boolean => by instanceof LockFile && plan.nodes.has(by.name.toLowerCase());
    for (const edge of graph.unmet.filter(hasMoved)) {
      const pin = graph.find(edge.name) as LockFile;
      // A commit that goes to its branch's tip would come back down from a floor above that.
      if (latest && eager.includes(pin) && wantedBy(edge).kind !== "haxelib") continue;
      preferred.set(pin, [...(preferred.get(pin) ?? []), ...(await risesFor(edge, pin, first, policy, loader))]);
    }
    const round = new Round(graph, loader, { ...policy, preferred, counts });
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
