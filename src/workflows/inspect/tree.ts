import { sameName } from "../../base/text.ts";
import { projectUsages, showPlace } from "../../declared/project-usage.ts";
import type { LockFile } from "../../project/lock-file.ts";
import { LockFolder } from "../../project/lock-folder.ts";
import type { Session } from "../../project/session.ts";
export interface Branch {
  name: string;
  version: string | null;
  /** Its own branches are shown where it first appears. */
  repeated: boolean;
  locked: boolean;
  branches: Branch[];
}

function grow(name: string, folder: LockFolder, next: (lock: LockFile) => string[], shown: Set<string>): Branch {
  const lock = folder.find(name);
  if (!lock) return { name, version: null, repeated: false, locked: false, branches: [] };
  const names = next(lock);
  const repeated = shown.has(lock.name) && names.length > 0;
  shown.add(lock.name);
  const branches = repeated ? [] : names.map((each) => grow(each, folder, next, shown));
  return { name: lock.name, version: lock.version ?? null, repeated, locked: true, branches };
}

/** The libraries that the project asked for or names, or that nothing else needs, each with what it depends on. */
export function dependencyTree({ scope }: Session, name: string | undefined): Branch[] {
  const folder = new LockFolder(scope);
  const shown = new Set<string>();
  const from = (root: string): Branch => grow(root, folder, (lock) => lock.needs, shown);
  if (name !== undefined) return [from(folder.require(name))];
  const locks = folder.all();
  const needed = new Set(locks.flatMap((lock) => lock.needs.map((dependency) => folder.spelling(dependency))));
  const usages = projectUsages(scope);
  const isRoot = (lock: LockFile): boolean =>
    lock.content.requested || !needed.has(lock.name) || usages.some((usage) => sameName(usage.name, lock.name));
  const tree = locks.filter(isRoot).map((lock) => from(lock.name));
  // Libraries that only need each other have no root.
  for (const lock of locks) if (!shown.has(lock.name)) tree.push(from(lock.name));
  return tree;
}

export interface Reasons {
  /** The library, with those that need it as its branches. */
  tree: Branch;
  isRequested(name: string): boolean;
  /** The places in the project's own files that name a library. */
  namedIn(name: string): string[];
}

export function explainPresence({ scope }: Session, name: string): Reasons {
  const folder = new LockFolder(scope);
  const locks = folder.all();
  const usages = projectUsages(scope);
  const dependentsOf = (lock: LockFile): string[] =>
    locks.filter((other) => other.needs.some((each) => sameName(each, lock.name))).map((other) => other.name);
  return {
    tree: grow(folder.require(name), folder, dependentsOf, new Set()),
    isRequested: (each) => folder.find(each)?.content.requested ?? false,
    namedIn: (each) => usages.filter((usage) => sameName(usage.name, each)).map((usage) => showPlace(usage, scope)),
  };
}
