import { isKind, withContext } from "../../../base/errors.ts";
import { LIMITS, tally } from "../../../base/limits.ts";
import { type Edge, wantedBy } from "../../../graph/edges.ts";
import type { Graph } from "../../../graph/graph.ts";
import { isSatisfied } from "../../../project/fit.ts";
import { renderLock } from "../../../project/locks/lock.ts";
import { LockFile, lockPath } from "../../../project/locks/lock-file.ts";
import type { Pin } from "../../../project/locks/pins.ts";
import type { Candidate } from "../../../sources/catalog.ts";
import { lockFor, type Node } from "../node.ts";
import type { NodeLoader } from "../node-loader.ts";
import { type Preference, type Resolution, Resolver } from "../resolve.ts";
import { needOf, type Option, olderOptions, optionsFor } from "./options.ts";
import { type Choice, type Clash, isClashing, isOnly, pickWithoutClash } from "./search.ts";

interface Library extends Choice<Option> {
  name: string;
}

/** A want that keeps a library from its best option. */
export interface Obstacle {
  library: string;
  best: Candidate;
  edges: Edge[];
}

export interface RoundPolicy {
  /** The options that these libraries would like better than their pins. All other pins move only where they must. */
  preferred: ReadonlyMap<LockFile, Option[]>;
  latest: boolean;
  /** Whether a want counts, or will be rewritten. */
  counts(edge: Edge): boolean;
}

/**
 * Finds the highest versions that fit together. What a version wants is known only from its files, so it tries the best
 * set that nothing known speaks against, and learns from each want that the set leaves unmet.
 */
export class Round {
  private readonly libraries = new Map<string, Library>();
  private readonly clashes = new Map<Clash<Option>, Edge>();
  private readonly spend = tally(LIMITS.searchSteps);

  constructor(
    private readonly start: Graph,
    private readonly loader: NodeLoader,
    private readonly policy: RoundPolicy,
  ) {
    // A library has its pick before those that it needs.
    const ordered = start.reach(start.locks.toReversed()).reverse();
    for (const isPreferring of [true, false]) {
      for (const lock of ordered.filter((each) => policy.preferred.has(each) === isPreferring)) {
        const stay = { label: lock.version ?? "", lock, locked: { spec: undefined, version: undefined, refs: [] } };
        this.add(lock.name, [...(policy.preferred.get(lock) ?? []), stay]);
      }
    }
    for (const [lock, options] of policy.preferred)
      for (const edge of options.length > 0 ? start.holdersOf(lock).filter(policy.counts) : [])
        this.forbid(edge, new Map());
  }

  async solve(): Promise<{ graph: Graph } & Resolution> {
    for (;;) {
      const libraries = [...this.libraries.values()];
      pickWithoutClash(libraries, this.clashes.keys(), () =>
        this.spend(1, "The search for versions that fit together"),
      );
      const moving = libraries.filter(({ name, picked }) => picked.candidate && this.start.find(name));
      const roots = await Promise.all(moving.map((library) => this.load(library)));
      const prefer: Preference = (name, spec) =>
        this.libraries.get(name.toLowerCase())?.picked.candidate?.exact ?? spec;
      const resolution = await new Resolver(this.loader, (name) => this.start.find(name)?.name, prefer).complete(roots);
      const { nodes } = resolution;
      await this.learnWantsOn(moving);
      const lockOf = (node: Node): LockFile =>
        this.libraries.get(node.name.toLowerCase())?.picked.lock ?? this.render(node);
      const graph = this.start.with([...nodes.values()].map(lockOf));
      const broken = graph.unmet.filter((edge) => this.isBroken(edge, nodes));
      if (broken.length === 0) return { graph, ...resolution };
      for (const edge of broken) await this.widen(edge, nodes);
      for (const edge of broken) this.forbid(edge, nodes);
    }
  }

  /** Why each library that would like another version can't have it, with all others as they are. */
  get obstacles(): Obstacle[] {
    return [...this.policy.preferred.keys()].flatMap(({ name }) => {
      const library = this.libraries.get(name.toLowerCase()) as Library;
      const {
        picked,
        options: [first = picked],
      } = library;
      if (!first.candidate || first === picked) return [];
      library.picked = first;
      const edges = [...this.clashes].flatMap(([clash, edge]) =>
        clash.has(library) && isClashing(clash) ? [edge] : [],
      );
      library.picked = picked;
      return [{ library: name, best: first.candidate, edges }];
    });
  }

  private add(name: string, options: Option[]): void {
    this.libraries.set(name.toLowerCase(), { name, options, picked: options[0] as Option });
  }

  private async load({ name, picked }: Library): Promise<Node> {
    const { exact, follow, tag } = picked.candidate as Candidate;
    const requested = Boolean(this.start.find(name)?.content.requested);
    picked.node ??= await this.loader.ofRequest({ source: exact, alias: name, requested, remembered: { follow, tag } });
    picked.lock ??= this.render(picked.node);
    return picked.node;
  }

  private render(node: Node): LockFile {
    const { scope } = this.start.session;
    const lock = new LockFile(lockPath(scope, node.name), renderLock(lockFor(node), node.name), scope);
    this.start.learn(lock, node.wants);
    return lock;
  }

  /** An older lock file doesn't have its library's wants, and a clone may not have the library. */
  private async learnWantsOn(moving: readonly Library[]): Promise<void> {
    const { start, loader } = this;
    const dependents = new Set(moving.flatMap(({ name }) => start.dependentsOf(name)));
    const learn = async (lock: LockFile): Promise<void> => {
      const node = await loader.ofPin(lock.pin as Pin).catch((error: unknown) => {
        // A release that is gone must not stand in the way of leaving it.
        if (!isKind(error, "not-found")) throw withContext(lock.name, error);
      });
      start.learn(lock, node?.wants ?? []);
    };
    await Promise.all([...dependents].filter((lock) => start.lacksWants(lock)).map(learn));
  }

  /** Where a pin already differed from a library's want, it may go on differing. */
  private isBroken(edge: Edge, nodes: ReadonlyMap<string, Node>): boolean {
    if (!edge.spec || !this.policy.counts(edge)) return false;
    if (!(edge.by instanceof LockFile)) return Boolean(this.start.find(edge.name)) && this.start.isMet(edge);
    // What a new dependency was chosen by is as near as its source has.
    const chosenBy = nodes.get(edge.name.toLowerCase())?.want;
    if (chosenBy?.by.name === edge.by.name && !this.libraries.get(edge.name.toLowerCase())?.picked.candidate)
      return false;
    const old = this.start.find(edge.by.name);
    const earlier = old && this.start.wantBetween(old, edge.name);
    return !earlier?.spec || this.start.isMet(earlier);
  }

  /** Gives more options to the libraries at the ends of an unmet want. */
  private async widen(edge: Edge, nodes: ReadonlyMap<string, Node>): Promise<void> {
    const { start, loader, policy } = this;
    for (const name of [edge.name, edge.by.name]) {
      for (let node = nodes.get(name.toLowerCase()); node?.want; node = node.want.by) {
        const free = { label: "", locked: { spec: undefined, version: undefined, refs: [] } };
        if (!this.libraries.has(node.name.toLowerCase()))
          this.add(node.name, [free, ...(await olderOptions(node, loader.catalog))]);
      }
    }
    const target = start.find(edge.name);
    if (!target || !(edge.by instanceof LockFile) || !nodes.has(edge.by.name.toLowerCase())) return;
    const { options } = this.libraries.get(edge.name.toLowerCase()) as Library;
    const more = await optionsFor(target, needOf(edge, target, start, policy.latest), loader.catalog);
    options.push(...more.filter(({ label }) => !options.some((other) => other.candidate && other.label === label)));
  }

  /** Notes that a want doesn't go with the versions that fail it. A new dependency stands for what brought it in, too. */
  private forbid(edge: Edge, nodes: ReadonlyMap<string, Node>): void {
    const clash = new Map<Library, (option: Option) => boolean>();
    const blame = (start: string): void => {
      for (
        let name: string | undefined = start;
        name !== undefined;
        name = nodes.get(name.toLowerCase())?.want?.by.name
      ) {
        const library = this.libraries.get(name.toLowerCase()) as Library;
        // Before the first try, the want is that of the pin.
        clash.set(library, nodes.size > 0 ? isOnly(library.picked) : ({ candidate }) => !candidate);
      }
    };
    const fails = ({ lock, locked }: Option): boolean =>
      lock ? !this.start.isMet(edge, lock) : !isSatisfied(locked, wantedBy(edge));
    if (this.start.find(edge.name)) clash.set(this.libraries.get(edge.name.toLowerCase()) as Library, fails);
    else blame(edge.name);
    if (edge.by instanceof LockFile) blame(edge.by.name);
    this.clashes.set(clash, edge);
  }
}
