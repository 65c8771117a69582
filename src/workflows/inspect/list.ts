import { resolve } from "node:path";
import { toHxlockError } from "../../base/errors.ts";
import { isDirectory } from "../../base/files.ts";
import { sameName } from "../../base/text.ts";
import { projectUsages, showPlace } from "../../declared/project-usage.ts";
import { type LockFile, LockFolder } from "../../project/lock-file.ts";
import { classPathsOf, inspectPin, needsCommands, needsRestore, readInstallSteps } from "../../project/pins.ts";
import type { Session } from "../../project/session.ts";
import { type LibrarySummary, summarize } from "../../project/summary.ts";
import { findToolchain } from "../../toolchain/installed.ts";
import { libraryRoot } from "../build/find-library.ts";
import { requireLocked } from "../change/remove.ts";

export type LibraryState =
  "ready" | "missing" | "unchecked" | "different" | "hook-pending" | "dev" | "local" | "unreadable";

export interface ListedLibrary extends LibrarySummary {
  state: LibraryState;
  /** The range or branch that `update` follows. */
  follows: string | null;
  tag: string | null;
  path: string | null;
  integrity: string | null;
  requested: boolean;
  dependencies: string[];
}

export interface ListedCompiler {
  version: string;
  state: "ready" | "missing" | "system";
  path: string | null;
}

export function stateOf(lock: LockFile, session: Session): LibraryState {
  const { scope } = session;
  const { pins, commands } = readInstallSteps(lock, scope);
  const unready = pins.map((pin) => inspectPin(pin, session).status).find((status) => status !== "ready");
  if (unready) return unready;
  if (pins.length > 0)
    return lock.value("post-install") && needsRestore(lock, session, true) ? "hook-pending" : "ready";
  if (commands.length > 0) return needsCommands(lock, scope) ? "missing" : "ready";
  if (!classPathsOf(lock, scope).every(isDirectory)) return "missing";
  return lock.isDev ? "dev" : "local";
}

export function listCompiler({ host, scope }: Session): ListedCompiler {
  const { version } = scope.config;
  try {
    const toolchain = findToolchain(host, scope);
    const isOwn = toolchain?.origin === "downloaded" || toolchain?.origin === "path";
    return { version, state: !toolchain ? "missing" : isOwn ? "ready" : "system", path: toolchain?.haxe ?? null };
  } catch {
    return { version, state: "missing", path: null };
  }
}

function describeLock(lock: LockFile, session: Session): ListedLibrary {
  return {
    ...summarize(lock, session.scope),
    follows: lock.value("follow") ?? null,
    tag: lock.value("tag") ?? null,
    state: stateOf(lock, session),
    path: resolve(libraryRoot(lock, session)),
    integrity: lock.integrity ?? null,
    requested: lock.isRequested,
    dependencies: lock.dependencies,
  };
}

/** One broken lock file, as after a merge, doesn't hide the others. */
export function listLibraries(session: Session): ListedLibrary[] {
  const folder = new LockFolder(session.scope.lockDir);
  return folder.names.flatMap((name): ListedLibrary[] => {
    try {
      const lock = folder.find(name);
      return lock ? [describeLock(lock, session)] : [];
    } catch (error) {
      const { message, hint } = toHxlockError(error);
      session.reporter.warn(message, hint);
      const summary = { name, version: null, source: null, kind: "manual", brief: "-" } as const;
      const pin = { follows: null, tag: null, state: "unreadable", path: null, integrity: null } as const;
      return [{ ...summary, ...pin, requested: false, dependencies: [] }];
    }
  });
}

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
  const folder = new LockFolder(scope.lockDir);
  const shown = new Set<string>();
  const from = (root: string): Branch => grow(root, folder, (lock) => lock.dependencies, shown);
  if (name !== undefined) return [from(requireLocked(folder, name))];
  const locks = folder.all();
  const needed = new Set(locks.flatMap((lock) => lock.dependencies.map((dependency) => folder.spelling(dependency))));
  const usages = projectUsages(scope);
  const isRoot = (lock: LockFile): boolean =>
    lock.isRequested || !needed.has(lock.name) || usages.some((usage) => sameName(usage.name, lock.name));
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
  const folder = new LockFolder(scope.lockDir);
  const locks = folder.all();
  const usages = projectUsages(scope);
  const dependentsOf = (lock: LockFile): string[] =>
    locks.filter((other) => other.dependencies.some((each) => sameName(each, lock.name))).map((other) => other.name);
  return {
    tree: grow(requireLocked(folder, name), folder, dependentsOf, new Set()),
    isRequested: (each) => folder.find(each)?.isRequested ?? false,
    namedIn: (each) => usages.filter((usage) => sameName(usage.name, each)).map((usage) => showPlace(usage, scope)),
  };
}
