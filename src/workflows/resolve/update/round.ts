import { type HxlockError, isKind, settle, toHxlockError } from "../../../base/errors.ts";
import { LIMITS, tally } from "../../../base/limits.ts";
import type { Edge } from "../../../graph/edges.ts";
import type { Graph } from "../../../graph/graph.ts";
import { LockFile } from "../../../project/locks/lock-file.ts";
import type { Pin } from "../../../project/locks/pins.ts";
import type { Candidate } from "../../../sources/source.ts";
import { type Node, wayTo } from "../node.ts";
import type { NodeLoader } from "../node-loader.ts";
import { type Preference, type Resolution, Resolver } from "../resolve.ts";
import { allows, lockIn, olderThan, requestFor, risesFor } from "./options.ts";
import { type Choice, type Clash, isClashing, isOnly, pickWithoutClash } from "./search.ts";
import type { UpdatePolicy } from "./update.ts";

interface Option {
  /** Absent where the pin stays, or a new dependency is left to its wants. */
  candidate?: Candidate;
  /** These two are there once it is downloaded. */
  lock?: LockFile;
  node?: Node;
}

interface Library extends Choice<Option> {
  name: string;
}

export interface RoundPolicy extends UpdatePolicy {
  /** What these libraries would like better than their pins. All other pins move only where they must. */
  preferred: ReadonlyMap<LockFile, Candidate[]>;
  /** Whether a want counts, or will be rewritten. */
  counts(edge: Edge): boolean;
}

const asOptions = (candidates: readonly Candidate[] = []): Option[] => candidates.map((candidate) => ({ candidate }));

/**
 * Finds the highest versions that fit together. What a version wants is known only from its files, so it tries the best
 * set that nothing known speaks against, and learns from each want that the set leaves unmet.
 */
export class Round {
  private readonly libraries = new Map<string, Library>();
  /** With the want behind each. One that has none is of a download that failed. */
  private readonly clashes = new Map<Clash<Option>, Edge | undefined>();
  private readonly failures: HxlockError[] = [];
  /** The libraries that the latest try has moved or added. */
  private nodes = new Map<string, Node>();

  constructor(
    private readonly start: Graph,
    private readonly loader: NodeLoader,
    private readonly policy: RoundPolicy,
  ) {
    const { preferred, counts } = policy;
    // A library has its pick before those that it needs.
    const ordered = start.reach(start.locks.toReversed()).reverse();
    for (const lock of ordered.sort((a, b) => Number(preferred.has(b)) - Number(preferred.has(a))))
      this.add(lock.name, asOptions(preferred.get(lock)), { lock }, []);
    for (const [lock, { length }] of preferred)
      if (length > 0) for (const edge of start.holdersOf(lock).filter(counts)) this.forbid(edge);
  }

  async solve(): Promise<Resolution & { graph: Graph }> {
    const { start, loader, failures } = this;
    const spend = tally(LIMITS.searchSteps);
    const prefer: Preference = (name, spec) =>
      this.find(name)?.picked.candidate?.exact ?? this.policy.prefer?.(name, spec) ?? spec;
    for (;;) {
      const libraries = [...this.libraries.values()];
      pickWithoutClash(libraries, this.clashes.keys(), () => spend(1, "The search for versions that fit together"));
      const moving = libraries.filter(({ name, picked }) => picked.candidate && start.find(name));
      const [roots] = await Promise.all([
        settle(moving.map((library) => this.load(library))),
        this.learnWantsOn(moving),
      ]);
      failures.push(...roots.failures);
      if (roots.failures.length > 0) continue;
      const resolution = await new Resolver(loader, (name) => start.find(name)?.name, prefer).complete(roots.values);
      this.nodes = resolution.nodes;
      const graph = start.with(
        [...this.nodes.values()].map((node) => this.find(node.name)?.picked.lock ?? lockIn(start, node)),
      );
      const broken = graph.unmet.filter((edge) => this.isBroken(edge));
      for (const edge of broken) await this.widen(edge);
      for (const edge of broken) this.forbid(edge);
      if (broken.length === 0) return { ...resolution, graph, failures: [...failures, ...resolution.failures] };
    }
  }

  /** The wants that keep a library from its best option, with all others as they are. */
  obstaclesTo(name: string): Edge[] {
    const library = this.find(name) as Library;
    const picked = library.picked;
    library.picked = library.options[0] as Option;
    const edges = [...this.clashes].flatMap(([clash, edge]) =>
      edge && clash.has(library) && isClashing(clash) ? edge : [],
    );
    library.picked = picked;
    // A new dependency has other versions to try, so it is the cause only where no pin is.
    const onPins = edges.filter((edge) => this.start.find(edge.name));
    return onPins.length > 0 ? onPins : edges;
  }

  private find(name: string): Library | undefined {
    return this.libraries.get(name.toLowerCase());
  }

  private add(name: string, better: Option[], picked: Option, worse: Option[]): void {
    this.libraries.set(name.toLowerCase(), { name, options: [...better, picked, ...worse], picked });
  }

  private async load(library: Library): Promise<Node> {
    const { name, picked } = library;
    try {
      picked.node ??= await this.loader.ofRequest(requestFor(picked.candidate as Candidate, name, this.start));
      picked.lock ??= lockIn(this.start, picked.node);
      return picked.node;
    } catch (error) {
      this.clashes.set(new Map([[library, ({ candidate }) => candidate !== undefined]]), undefined);
      throw error;
    }
  }

  /** An older lock file doesn't have its library's wants, and a clone may not have the library. */
  private async learnWantsOn(moving: readonly Library[]): Promise<void> {
    const { start, loader } = this;
    const learn = async (lock: LockFile): Promise<void> => {
      const node = await loader.ofPin(lock.pin as Pin).catch((error: unknown) => {
        // A release that is gone must not stand in the way of leaving it.
        if (!isKind(error, "not-found", "denied")) this.failures.push(toHxlockError(error));
        else start.session.reporter.warn(`What ${lock.name} wants is not known. ${error.message}`, error.hint);
      });
      start.learn(lock, node?.wants ?? []);
    };
    // A file of lix's doesn't even name the libraries that a build tool adds.
    const ofLix = moving.length > 0 ? start.locks.filter(({ content }) => !content.integrity) : [];
    const dependents = new Set([...moving.flatMap(({ name }) => start.dependentsOf(name)), ...ofLix]);
    await Promise.all([...dependents].filter((lock) => start.lacksWants(lock)).map(learn));
  }

  /** Where a pin already differed from a want, it may go on differing. */
  private isBroken(edge: Edge): boolean {
    const { start } = this;
    if (!edge.spec || !this.policy.counts(edge)) return false;
    if (!(edge.by instanceof LockFile)) return start.isMet(edge);
    // What a new dependency was chosen by is as near as its source has.
    const isChosenBy = this.nodes.get(edge.name.toLowerCase())?.want?.by.name === edge.by.name;
    if (isChosenBy && !this.find(edge.name)?.picked.candidate) return false;
    const earlier = start.wantBetween(edge.by.name, edge.name);
    return !earlier?.spec || start.isMet(earlier);
  }

  /** A library, and for a new dependency those that have brought it in. */
  private lineage(name: string): string[] {
    const node = this.nodes.get(name.toLowerCase());
    return node ? wayTo(node) : [name];
  }

  /** Gives more options to the libraries at the ends of an unmet want. */
  private async widen(edge: Edge): Promise<void> {
    const { start, loader, nodes } = this;
    const by = edge.by instanceof LockFile ? edge.by.name : edge.name;
    for (const name of [edge.name, by].flatMap((each) => this.lineage(each))) {
      const node = nodes.get(name.toLowerCase());
      if (!this.find(name)) this.add(name, [], {}, asOptions(node && (await olderThan(node, loader.catalog))));
    }
    const pin = start.find(edge.name);
    if (!pin || by === edge.name || !nodes.has(by.toLowerCase())) return;
    const { options } = this.find(edge.name) as Library;
    const rises = await risesFor(edge, pin, start, this.policy, loader);
    options.push(
      ...asOptions(rises.filter(({ label }) => !options.some(({ candidate }) => candidate?.label === label))),
    );
  }

  /** Notes that a want doesn't go with the versions that fail it. */
  private forbid(edge: Edge): void {
    const clash = new Map<Library, (option: Option) => boolean>();
    const isPinned = this.start.find(edge.name) !== undefined;
    const fails = ({ lock, candidate }: Option): boolean =>
      lock ? !this.start.isMet(edge, lock) : !allows(edge, candidate as Candidate);
    if (isPinned) clash.set(this.find(edge.name) as Library, fails);
    const blamed = [...(isPinned ? [] : [edge.name]), ...(edge.by instanceof LockFile ? [edge.by.name] : [])];
    for (const library of blamed.flatMap((name) => this.lineage(name)).map((name) => this.find(name) as Library))
      clash.set(library, isOnly(library.picked));
    this.clashes.set(clash, edge);
  }
}
