import { combineErrors, HxlockError, toHxlockError, withContext } from "../../base/errors.ts";
import { isDirectory } from "../../base/files.ts";
import { readLimit } from "../../base/limits.ts";
import { quoteForDisplay } from "../../base/process/shell.ts";
import { compareNames, count, sameName } from "../../base/text.ts";
import { describeLibrary } from "../../project/library.ts";
import { libraryRoot } from "../../project/library-root.ts";
import { downloadStep } from "../../project/locks/directives.ts";
import { CACHE_VARIABLE } from "../../project/locks/library-lock.ts";
import { LockFolder } from "../../project/locks/lock-folder.ts";
import { findConflicts, pinOfSide } from "../../project/locks/lock-sides.ts";
import type { Pin } from "../../project/locks/pins.ts";
import { usableVersion } from "../../spec/safe-text.ts";
import { describeSpec, formatSpec, installCommand, isRepository, isViaGit, type Spec } from "../../spec/spec.ts";
import { type Expectation, expectationOf, type Fetcher } from "../restore/fetcher.ts";
import { LibraryLoader, type LoadedLibrary } from "./library-loader.ts";
import { LimeWants } from "./lime-wants.ts";
import { compareWants, type Node, outranks, type Want, wantsOf } from "./node.ts";
import { describePathLink } from "./path-link.ts";
import { RangeNarrower } from "./ranges.ts";
import type { Request } from "./requests.ts";
import { describeSubmodule } from "./submodule.ts";
import { isUnavailable, warnOfUnavailable } from "./unavailable.ts";

export interface Graph {
  /** The libraries to write lock files for, by their name in lower case. */
  nodes: Map<string, Node>;
  /** Every dependency that those libraries name, whoever won. */
  wants: Want[];
}

interface Walk {
  graph: Graph;
  /** The want that each new dependency was loaded by. */
  followed: Map<string, Want>;
  failures: HxlockError[];
}

const keyOf = (name: string): string => name.toLowerCase();

/** The registry's letter case, so that the file and the define don't depend on who asked first. */
const registrySpelling = (node: Node, name: string): string =>
  node.exact?.kind === "haxelib" && sameName(node.name, name) ? node.name : name;

/** Works out all that an install locks. What the user asked for wins, then an existing pin, then the best want. */
export class Resolver {
  private readonly loader: LibraryLoader;
  private readonly limeWants: LimeWants;
  private readonly ranges = new RangeNarrower((spec) => this.loader.listVersions(spec));
  private readonly lockedHashes = new Map<string, Expectation | undefined>();

  constructor(
    private readonly fetcher: Fetcher,
    private readonly existing: LockFolder,
    /** Settles an open version of a new dependency, as a project that is moving in has it installed. */
    private readonly narrow?: (name: string, spec: Spec) => Promise<Spec>,
  ) {
    this.loader = new LibraryLoader(fetcher);
    this.limeWants = new LimeWants(fetcher.session, narrow);
    const inConflict = findConflicts(existing).flatMap(({ sides }) => sides.flatMap((side) => pinOfSide(side) ?? []));
    for (const { source, lock, integrity } of [...new LockFolder(fetcher.session.scope).readablePins, ...inConflict]) {
      if (integrity) this.lockedHashes.set(source, expectationOf(lock.name, integrity));
    }
  }

  /**
   * `pinned` stay as they are, but what their include.xml names is locked, which an earlier tool may have missed.
   * `needy` stay too, and get the dependencies that have no lock file.
   */
  async resolve(requests: readonly Request[], pinned: readonly Pin[] = [], needy: readonly Pin[] = []): Promise<Graph> {
    const unmet = (await Promise.all(needy.map((pin) => this.unmetWants(pin)))).flat();
    const roots = await this.loadRoots(requests);
    const staying = pinned.filter(({ lock }) => !roots.some(({ name }) => sameName(name, lock.name)));
    const kept = await Promise.all(staying.map((pin) => this.loadKept(pin)));
    // A better want may turn up below the level that had to choose. Then the walk repeats with it, from the cache.
    const promoted = new Map<string, Want>();
    const withdrawn = new Set<string>();
    for (;;) {
      const { graph, followed, failures } = await this.walk(roots, kept, unmet, promoted);
      // Without a want of Lime's that found nothing, another want for that name gets its turn.
      const dropped = [...followed].filter(([, want]) => this.limeWants.isDropped(want));
      for (const [key] of dropped) promoted.delete(key);
      if (dropped.length > 0) continue;
      // A want lapses with the version that had it. Only once for each name, since two may keep displacing each other.
      const lapsed = [...promoted].filter(
        ([key, { by }]) => !withdrawn.has(key) && graph.nodes.get(keyOf(by.name))?.install.text !== by.install.text,
      );
      for (const [key] of lapsed) {
        promoted.delete(key);
        withdrawn.add(key);
      }
      if (lapsed.length > 0) continue;
      const better = graph.wants.toSorted(compareWants).filter((want) => {
        const current = followed.get(keyOf(want.name));
        return current && outranks(want, current);
      });
      if (better.length === 0) {
        const loaded = [...followed].flatMap(([key, want]) => (graph.nodes.has(key) ? [want] : []));
        if (await this.ranges.narrow(loaded, graph.wants)) continue;
        if (failures.length === 0) return graph;
        throw combineErrors(`${count(failures.length, "dependency", "dependencies")} could not be installed`, failures);
      }
      for (const want of better.toReversed()) promoted.set(keyOf(want.name), want);
    }
  }

  private async walk(
    roots: readonly Node[],
    kept: readonly Node[],
    unmet: readonly Want[],
    promoted: ReadonlyMap<string, Want>,
  ): Promise<Walk> {
    const { session } = this.fetcher;
    const limit = readLimit(session.host, "libraries");
    const graph: Graph = { nodes: new Map(roots.map((root) => [keyOf(root.name), root])), wants: [] };
    const followed = new Map<string, Want>();
    const failures: HxlockError[] = [];
    for (let level = roots, depth = 1; level.length > 0 || depth === 1; depth++) {
      const wants = [...(depth === 1 ? unmet : []), ...level.flatMap((node) => wantsOf(node, depth, session))];
      for (const node of depth === 1 ? [...level, ...kept] : level)
        wants.push(...(await this.limeWants.of(node, depth)));
      graph.wants.push(...wants);
      const chosen: Want[] = [];
      for (const want of wants.toSorted(compareWants)) {
        const key = keyOf(want.name);
        if (graph.nodes.has(key) || followed.has(key) || this.existing.spelling(want.name)) continue;
        const best = promoted.get(key) ?? want;
        followed.set(key, best);
        chosen.push(best);
      }
      limit.check(roots.length + followed.size, "The graph of dependencies");
      const loaded = await settle(
        chosen.sort((a, b) => compareNames(a.name, b.name)).map((want) => this.loadDependency(want)),
      );
      failures.push(...loaded.failures);
      for (const node of loaded.nodes) graph.nodes.set(keyOf(node.name), node);
      level = loaded.nodes;
    }
    return { graph, followed, failures };
  }

  private async loadRoots(requests: readonly Request[]): Promise<Node[]> {
    const load = (some: readonly Request[]): Promise<Settled> =>
      settle(some.map((request) => this.loadRoot(request).catch((error) => this.excuse(request, error))));
    // What a typed source is called is known only once it is loaded.
    const typed = this.collectRoots(await load(requests.filter(({ isDeclared }) => !isDeclared)));
    const { nodes, failures } = await load(
      requests.filter(({ isDeclared, alias = "" }) => isDeclared && !typed.some(({ name }) => sameName(name, alias))),
    );
    return this.collectRoots({ nodes: [...typed, ...nodes], failures });
  }

  private excuse({ alias = "", optionalAt }: Request, error: unknown): undefined {
    const { session } = this.fetcher;
    if (!optionalAt || !isUnavailable(error, session)) throw error;
    warnOfUnavailable(session, `Some builds need ${alias} (${optionalAt})`, alias, error);
  }

  private async loadKept({ lock, spec, into, integrity }: Pin): Promise<Node> {
    const { session } = this.fetcher;
    if (!isDirectory(session.cache.pathOf(into)))
      return this.toNode(await this.loader.load(spec, () => expectationOf(lock.name, integrity)));
    const root = libraryRoot(lock, session);
    return downloadNode(spec, into, describeLibrary({ root, files: [], label: lock.label, name: lock.name }), root);
  }

  private async unmetWants({ spec, lock }: Pin): Promise<Want[]> {
    const node = await this.loadRoot({ source: spec, alias: lock.name, requested: false });
    return wantsOf(node, 1, this.fetcher.session, this.existing.unlockedDependencies(lock));
  }

  private collectRoots({ nodes, failures }: Settled): Node[] {
    if (failures.length > 0) throw combineErrors(`${failures.length} sources could not be installed`, failures);
    const roots = new Map<string, Node>();
    for (const node of nodes) {
      const twin = roots.get(keyOf(node.name));
      if (twin && twin.install.text !== node.install.text) {
        const [first, second] = [twin, node].map(({ exact, location }) => (exact ? describeSpec(exact) : location));
        throw new HxlockError(`${first} and ${second} would both be locked as ${node.name}.`, {
          hint: "Choose one, or give one another name with `as NAME`.",
        });
      }
      roots.set(keyOf(node.name), twin ?? node);
    }
    return [...roots.values()].sort((a, b) => compareNames(a.name, b.name));
  }

  private async loadRoot(request: Request): Promise<Node> {
    const { source, alias, aliasVersion, flat, requested } = request;
    let node: Node;
    if (source.kind === "submodule") node = await describeSubmodule(this.fetcher.session, source.path);
    else if (source.kind === "path") node = describePathLink(this.fetcher.session, source);
    else {
      const loaded = await this.loader
        .load(source, (pinned) => this.lockedHashes.get(pinned))
        .catch((error: unknown) => {
          const { message } = toHxlockError(error);
          throw message.includes(source.kind === "haxelib" ? source.name : describeSpec(source))
            ? error
            : withContext(describeSpec(source), error);
        });
      node = { ...this.toNode(loaded), ...request.remembered };
      if (!alias && node.name === "untitled") {
        this.fetcher.session.reporter.warn(
          `${describeSpec(source)} has no name of its own, and is locked as untitled.`,
          `To name it: ${installCommand(source, "NAME")}`,
        );
      }
    }
    const name = alias && request.respell ? registrySpelling(node, alias) : (alias ?? node.name);
    return {
      ...node,
      name: this.existing.spelling(name) ?? name,
      version: aliasVersion ?? node.version,
      typed: source,
      flat,
      requested,
    };
  }

  private async loadDependency(want: Want): Promise<Node | undefined> {
    const { name, by, shipped } = want;
    const spec = this.ranges.specFor(want) ?? want.spec;
    try {
      if (want.folder)
        return { ...describePathLink(this.fetcher.session, { kind: "path", path: want.folder }), name, want };
      if (spec instanceof Error) throw spec;
      const preferred = (await this.narrow?.(name, spec)) ?? spec;
      const remedy = `install it yourself first: ${installCommand(spec, name)}`;
      const shippedHash = shipped?.pin.integrity ? { integrity: shipped.pin.integrity, remedy } : undefined;
      const node = this.toNode(
        await this.loader.load(preferred, (pinned) => this.lockedHashes.get(pinned) ?? shippedHash),
      );
      const spelling = shipped ? name : registrySpelling(node, name);
      return { ...node, name: spelling, version: usableVersion(shipped?.pin.lock.version || node.version), want };
    } catch (error) {
      if (want.lime && (error === spec || isUnavailable(error, this.fetcher.session)))
        return this.limeWants.drop(want, error);
      const { message, hint, kind } = toHxlockError(error);
      const chain = [by.name];
      for (let above = by.want; above; above = above.by.want) chain.unshift(above.by.name);
      const path = chain.length > 1 ? ` (by way of ${chain.join(" -> ")})` : "";
      throw new HxlockError(`${name}, which ${by.name} depends on${path}: ${message}`, {
        kind,
        hint: `${hint}\nYou can lock ${name} from another source first (hxlock install SOURCE as ${quoteForDisplay(name)}), or leave dependencies out with --flat.`,
        cause: error,
      });
    }
  }

  private toNode({ exact, into, dir, library, hashes: _hashes, ...details }: LoadedLibrary): Node {
    return { ...downloadNode(exact, into, library, dir), ...details };
  }
}

export function downloadNode(exact: Spec, into: string, library: Node["library"], dir: string): Node {
  const install = downloadStep(formatSpec(exact), into);
  const subdir = isRepository(exact) ? exact.subdir : undefined;
  const { name, version } = library;
  const location = `${CACHE_VARIABLE}/${into}`;
  return { name, version, library, exact, into, dir, install, subdir, viaGit: isViaGit(exact), location };
}

interface Settled {
  nodes: Node[];
  failures: HxlockError[];
}

/** Waits for all, so that every failure is reported, in a fixed order. */
async function settle(loading: Promise<Node | undefined>[]): Promise<Settled> {
  const results = await Promise.allSettled(loading);
  return {
    nodes: results.flatMap((result) => (result.status === "fulfilled" ? (result.value ?? []) : [])),
    failures: results.flatMap((result) => (result.status === "rejected" ? [toHxlockError(result.reason)] : [])),
  };
}
