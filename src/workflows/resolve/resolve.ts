import { combineErrors, HxlockError, isKind, settle, toHxlockError } from "../../base/errors.ts";
import { readLimit } from "../../base/limits.ts";
import { once } from "../../base/once.ts";
import { quoteForDisplay } from "../../base/process/shell.ts";
import { compareNames, compareText, sameName } from "../../base/text.ts";
import { groupByName } from "../../graph/graph.ts";
import type { Want } from "../../graph/wants.ts";
import { describeSpec, type Spec } from "../../spec/spec.ts";
import { loadInKeptSubfolder } from "./kept-subfolder.ts";
import { type Demand, type Node, wayTo } from "./node.ts";
import type { NodeLoader } from "./node-loader.ts";
import type { PathSource } from "./path-link.ts";
import { decisiveWants, sharedSpec } from "./ranking.ts";
import { commandToRepeat } from "./repeat-command.ts";
import type { Request } from "./requests.ts";

export interface Resolution {
  /** The libraries to write lock files for, by their name in lower case. */
  nodes: Map<string, Node>;
  failures: HxlockError[];
  /** What only some builds need, and is not to be had. */
  unavailable: Unavailable[];
}

export interface Unavailable {
  need: string;
  name: string;
  error: unknown;
}

/** Gives a dependency another source than its wants come to, or the same one. */
export type Preference = (name: string, spec: Spec, ifInstalled?: boolean) => Spec | Promise<Spec | PathSource>;

const keyOf = ({ name }: { name: string }): string => name.toLowerCase();
const textOf = ({ name, spec, shipped, folder }: Want): string =>
  `${name.toLowerCase()} ${spec instanceof Error ? "" : describeSpec(spec)} ${folder ?? shipped?.folder.dir}`;

export const demandsOf = (by: Node, depth = 1): Demand[] =>
  by.flat ? [] : by.wants.map((want) => ({ ...want, by, depth }));

/** Works out all that is to be locked. What was asked for wins, then an existing pin, then the best want. */
export class Resolver {
  private readonly unavailable = new Map<string, Unavailable>();

  constructor(
    private readonly loader: NodeLoader,
    /** The name under which the project has a library. */
    private readonly spelling: (name: string) => string | undefined,
    private readonly prefer: Preference = (_, spec) => spec,
  ) {}

  /** `others` are the wants of libraries that stay as they are. */
  async resolve(requests: readonly Request[], others: readonly Demand[] = []): Promise<Resolution> {
    // What a typed source is called is known only once it is loaded.
    const typed = await this.loadRoots(requests.filter(({ isDeclared }) => !isDeclared));
    const isOpen = ({ isDeclared, alias = "" }: Request) =>
      isDeclared && !typed.some(({ name }) => sameName(name, alias));
    const roots = [...typed, ...(await this.loadRoots(requests.filter(isOpen)))];
    return this.complete(
      roots,
      others.filter(({ by }) => !roots.some(({ name }) => sameName(name, by.name))),
    );
  }

  /**
   * Adds what these libraries need. A better want may turn up below the level that had to choose, and another may lapse
   * with the version that had it. So the walk repeats, from the cache, until its choices stand.
   */
  async complete(roots: readonly Node[], others: readonly Demand[] = []): Promise<Resolution> {
    const seen = new Set<string>();
    let isCircling = false;
    for (let earlier: Demand[] = []; ; ) {
      const { chosen, demands, ...result } = await this.walk(roots, others, earlier);
      // Where versions keep displacing each other, no want lapses any more.
      earlier = isCircling ? [...earlier, ...demands] : demands;
      const wantsFor = groupByName(earlier, ({ name }) => [name]);
      const describe = (wants: readonly Demand[]): string => [...new Set(wants.map(textOf))].join();
      const next = [...chosen.keys()].map((key) => describe(this.decisive(wantsFor.get(key) ?? []))).join("\n");
      if (next === [...chosen.values()].map(describe).join("\n"))
        return { ...result, unavailable: [...this.unavailable.values()] };
      isCircling ||= seen.has(next);
      seen.add(next);
    }
  }

  private decisive(wants: readonly Demand[]): Demand[] {
    return decisiveWants(wants.filter((want) => !want.implied || !this.unavailable.has(textOf(want))));
  }

  private async walk(roots: readonly Node[], others: readonly Demand[], earlier: readonly Demand[]) {
    const limit = readLimit(this.loader.fetcher.session.host, "libraries");
    const nodes = new Map(roots.map((root) => [keyOf(root), root]));
    const remembered = groupByName(earlier, ({ name }) => [name]);
    const [chosen, demands, failures] = [new Map<string, Demand[]>(), [] as Demand[], [] as HxlockError[]];
    let level = [...others, ...roots.flatMap((root) => demandsOf(root))];
    for (let depth = 2; level.length > 0; depth++) {
      const open: Demand[] = [];
      for (const want of level) if (!this.spelling(want.name) && (await this.isNeeded(want))) open.push(want);
      for (const want of open) demands.push(want);
      const choices = [...groupByName(open, ({ name }) => [name])]
        .filter(([key]) => !nodes.has(key) && !chosen.get(key)?.length)
        .sort(([a], [b]) => compareText(a, b))
        .map(([key, wants]) => [key, this.decisive([...wants, ...(remembered.get(key) ?? [])])] as const);
      for (const [key, wants] of choices) chosen.set(key, wants);
      limit.check(roots.length + chosen.size, "The graph of dependencies");
      const loaded = await settle(choices.map(([, wants]) => wants[0] && this.loadDependency(wants[0], wants)));
      failures.push(...loaded.failures);
      for (const node of loaded.values) nodes.set(keyOf(node), node);
      level = loaded.values.flatMap((node) => demandsOf(node, depth));
    }
    return { nodes, failures, chosen, demands };
  }

  private async isNeeded({ name, spec, implied }: Demand): Promise<boolean> {
    return !implied?.ifInstalled || (!(spec instanceof Error) && (await this.prefer(name, spec, true)) !== spec);
  }

  /** A server that is down doesn't count: the lock files would then depend on the hour of the install. */
  private isUnavailable(error: unknown): boolean {
    return (
      isKind(error, "not-found") ||
      (Boolean(this.loader.fetcher.session.options.offline) && isKind(error, "unreachable"))
    );
  }

  private async loadRoots(requests: readonly Request[]): Promise<Node[]> {
    const load = async (request: Request): Promise<Node | undefined> => {
      const { alias: name = "", optionalAt } = request;
      try {
        const node = await loadInKeptSubfolder(this.loader, request);
        return { ...node, name: this.spelling(node.name) ?? node.name };
      } catch (error) {
        if (!optionalAt || !(this.isUnavailable(error) || (request.isOfScript && isKind(error, "denied")))) throw error;
        return void this.unavailable.set(name, { need: `Some builds need ${name} (${optionalAt})`, name, error });
      }
    };
    const { values, failures } = await settle(requests.map(load));
    if (failures.length > 0) throw combineErrors(`${failures.length} sources could not be installed`, failures);
    const roots = new Map<string, Node>();
    for (const node of values) {
      const twin = once(roots, keyOf(node), () => node);
      if (twin.install.text === node.install.text) continue;
      const [first, second] = [twin, node].map(({ exact, location }) => (exact ? describeSpec(exact) : location));
      throw new HxlockError(`${first} and ${second} would both be locked as ${node.name}.`, {
        hint: "Choose one, or give one another name with `as NAME`.",
      });
    }
    return [...roots.values()].sort((a, b) => compareNames(a.name, b.name));
  }

  private async loadDependency(want: Demand, all: readonly Demand[]): Promise<Node | undefined> {
    const { name, by } = want;
    try {
      const shared = await sharedSpec(all, this.loader.catalog);
      const spec = want.folder ? { kind: "path" as const, path: want.folder } : await this.prefer(name, shared);
      return await this.loader.ofWant(spec === shared ? want : { ...want, shipped: undefined }, spec);
    } catch (error) {
      if (want.implied && (error === want.spec || this.isUnavailable(error)))
        return void this.unavailable.set(textOf(want), {
          need: `Some builds with ${by.name} may need ${name}`,
          name,
          error,
        });
      const { message, hint, kind } = toHxlockError(error);
      const path = by.want ? ` (by way of ${wayTo(by).join(" -> ")})` : "";
      let root = by;
      while (root.want) root = root.want.by;
      throw new HxlockError(`${name}, which ${by.name} depends on${path}: ${message}`, {
        kind,
        hint: `${hint}\nTo lock ${name} from another source first: hxlock install SOURCE as ${quoteForDisplay(name)}\nTo leave dependencies out: ${commandToRepeat(root)} --flat`,
        cause: error,
      });
    }
  }
}
