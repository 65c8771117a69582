import { projectUsages, showPlace } from "../../declared/project-usage.ts";
import type { LockFile } from "../../project/locks/lock-file.ts";
import { LockFolder } from "../../project/locks/lock-folder.ts";
import type { Session } from "../../project/session.ts";
import { unmetWants } from "./unmet-wants.ts";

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

/** The direction in which a tree grows. */
interface Edges {
  next(lock: LockFile): readonly string[];
  wanted(above: LockFile, below: LockFile): string | null;
}

/** Grows trees depth first. Each library's branches appear once in all of them, so the work is one step an edge. */
class Grower {
  private readonly known = new Map<LockFile, { version: string | null; next: readonly string[] }>();

  constructor(
    private readonly folder: LockFolder,
    private readonly edges: Edges,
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
      const lock = this.folder.find(name);
      if (!lock) {
        siblings.push({ name, version: null, repeated: false, locked: false, wanted: null, branches });
        continue;
      }
      const shown = this.known.get(lock);
      const { version, next } = shown ?? { version: lock.version ?? null, next: this.edges.next(lock) };
      const wanted = above ? this.edges.wanted(above, lock) : null;
      siblings.push({ name: lock.name, version, repeated: !!shown && next.length > 0, locked: true, wanted, branches });
      if (shown) continue;
      this.known.set(lock, { version, next });
      for (const each of next.toReversed()) pending.push({ name: each, above: lock, siblings: branches });
    }
    return top[0] as Branch;
  }
}

/** The values for each locked library, by its name as its file spells it. */
function byLibrary(
  folder: LockFolder,
  pairs: readonly (readonly [name: string, value: string])[],
): Map<string, string[]> {
  const groups = new Map<string, string[]>(folder.names.map((name) => [name, []]));
  for (const [name, value] of pairs) groups.get(folder.spelling(name) ?? "")?.push(value);
  return groups;
}

function dependentsIn(folder: LockFolder): Map<string, string[]> {
  return byLibrary(
    folder,
    folder.all().flatMap((lock) => lock.needs.map((name) => [name, lock.name] as const)),
  );
}

function placesIn(folder: LockFolder, { scope }: Session): Map<string, string[]> {
  return byLibrary(
    folder,
    projectUsages(scope).map((usage) => [usage.name, showPlace(usage, scope)]),
  );
}

/** The libraries that the project asked for or names, or that nothing else needs, each with what it depends on. */
export function dependencyTree(session: Session, name: string | undefined): Branch[] {
  const folder = new LockFolder(session.scope);
  const grower = new Grower(folder, { next: (lock) => lock.needs, wanted: unmetWants(session) });
  if (name !== undefined) return [grower.grow(folder.require(name))];
  const locks = folder.all();
  const [dependents, places] = [dependentsIn(folder), placesIn(folder, session)];
  const isRoot = ({ name: each, content }: LockFile): boolean =>
    content.requested || !dependents.get(each)?.length || Boolean(places.get(each)?.length);
  const tree = locks.filter(isRoot).map((lock) => grower.grow(lock.name));
  // Libraries that only need each other have no root.
  for (const lock of locks) if (!grower.hasShown(lock)) tree.push(grower.grow(lock.name));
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
  const [dependents, places] = [dependentsIn(folder), placesIn(folder, session)];
  const wantedBy = unmetWants(session);
  const grower = new Grower(folder, {
    next: (lock) => [...new Set(dependents.get(lock.name))],
    wanted: (needed, dependent) => wantedBy(dependent, needed),
  });
  return {
    tree: grower.grow(folder.require(name)),
    isRequested: (each) => folder.find(each)?.content.requested ?? false,
    namedIn: (each) => places.get(each) ?? [],
  };
}
