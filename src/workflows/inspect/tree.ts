import { showPlace, wholeProject } from "../../declared/project-usage.ts";
import { describeWant, wantedBy } from "../../graph/edges.ts";
import { Graph } from "../../graph/graph.ts";
import type { LockFile } from "../../project/locks/lock-file.ts";
import { LockFolder } from "../../project/locks/lock-folder.ts";
import type { Session } from "../../project/session.ts";

export interface Branch {
  name: string;
  version: string | null;
  /** Its own branches are shown where it first appears. */
  repeated: boolean;
  locked: boolean;
  /** Of this library and the one above it, one needs the other. This is what it wants, if the pin is something else. */
  wanted: string | null;
  branches: Branch[];
}

/** Grows trees depth first. Each library's branches appear once in all of them, so the work is one step an edge. */
class Grower {
  private readonly known = new Map<LockFile, { version: string | null; next: readonly string[] }>();

  constructor(
    private readonly graph: Graph,
    private readonly towards: "dependencies" | "dependents",
  ) {}

  hasShown(lock: LockFile): boolean {
    return this.known.has(lock);
  }

  grow(root: string): Branch {
    const top: Branch[] = [];
    const pending: { name: string; above?: LockFile; siblings: Branch[] }[] = [{ name: root, siblings: top }];
    for (let step = pending.pop(); step; step = pending.pop()) {
      const { name, above, siblings } = step;
      const branches: Branch[] = [];
      const lock = this.graph.find(name);
      if (!lock) {
        siblings.push({ name, version: null, repeated: false, locked: false, wanted: null, branches });
        continue;
      }
      const shown = this.known.get(lock);
      const { version, next } = shown ?? { version: lock.version ?? null, next: this.next(lock) };
      const wanted = above ? this.unmetBetween(above, lock) : null;
      siblings.push({ name: lock.name, version, repeated: !!shown && next.length > 0, locked: true, wanted, branches });
      if (shown) continue;
      this.known.set(lock, { version, next });
      for (const each of next.toReversed()) pending.push({ name: each, above: lock, siblings: branches });
    }
    return top[0] as Branch;
  }

  private next(lock: LockFile): string[] {
    return this.towards === "dependencies" ? lock.needs : this.graph.dependentsOf(lock.name).map(({ name }) => name);
  }

  private unmetBetween(above: LockFile, below: LockFile): string | null {
    const [by, { name }] = this.towards === "dependencies" ? [above, below] : [below, above];
    const edge = this.graph.wantBetween(by.name, name);
    return edge && !this.graph.isMet(edge) ? describeWant(wantedBy(edge)) : null;
  }
}

/** The libraries that the project asked for or names, or that nothing else needs, each with what it depends on. */
export function dependencyTree(session: Session, name: string | undefined): Branch[] {
  const folder = new LockFolder(session.scope);
  const graph =
    name === undefined
      ? new Graph(session, folder.all(), { project: wholeProject(session.scope) })
      : new Graph(session, folder.closure([name]));
  const grower = new Grower(graph, "dependencies");
  if (name !== undefined) return [grower.grow(folder.require(name))];
  const tree = graph.locks.filter((lock) => graph.isRoot(lock)).map((lock) => grower.grow(lock.name));
  // Libraries that only need each other have no root.
  for (const lock of graph.locks) if (!grower.hasShown(lock)) tree.push(grower.grow(lock.name));
  return tree;
}

export interface Reasons {
  /** The library, with those that need it as its branches. */
  tree: Branch;
  isRequested(name: string): boolean;
  /** The places in the project's own files that name a library. */
  namedIn(name: string): string[];
}

export function explainPresence(session: Session, name: string): Reasons {
  const folder = new LockFolder(session.scope);
  const graph = new Graph(session, folder.all(), { project: wholeProject(session.scope) });
  return {
    tree: new Grower(graph, "dependents").grow(folder.require(name)),
    isRequested: (each) => graph.find(each)?.content.requested ?? false,
    namedIn: (each) => graph.placesOf(each).map((place) => showPlace(place, session.scope)),
  };
}
