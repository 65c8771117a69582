import { dirname, join, relative } from "node:path";
import { isDryRun } from "../../base/dry-run.ts";
import { isDirectory, listFolder, removeTree } from "../../base/files.ts";
import { isInside, withForwardSlashes } from "../../base/paths.ts";
import { decodeText, readText } from "../../base/text.ts";
import { folderSize, isReachedWithoutLinks, listEntries, overlaps, removeEntry } from "../../cache/inventory.ts";
import { shelfDir } from "../../cache/shelf.ts";
import { asideDir } from "../../cache/store.ts";
import { withExclusiveWorkspace } from "../../cache/workspace.ts";
import { knownProjects } from "../../project/known-projects.ts";
import { LockFolder } from "../../project/locks/lock-folder.ts";
import { globalScope, Scope } from "../../project/scope.ts";
import type { Session } from "../../project/session.ts";
import { parseSpec } from "../../spec/parse-spec.ts";
import { describeSpec } from "../../spec/spec.ts";
import { isInnerScopeOf } from "./inner-scopes.ts";

export interface CacheEntry {
  /** Relative to the cache. */
  folder: string;
  path: string;
  bytes: number;
  source: string | null;
  /** The known projects that pin it. */
  projects: string[];
}

interface ProjectUse {
  dir: string;
  folders: string[];
  /** All of its lock files in one, to look for hashes in. */
  text: string;
}

/** Reads the text rather than the directives, so that a file in mid-merge, or a dev link's old pin, still counts. */
function readUse(scope: Scope, cacheDir: string): ProjectUse {
  const locks = new LockFolder(scope);
  const files = locks.names.map((name) => readText(join(scope.lockDir, `${name}.hxml`)) ?? "");
  const text = files
    .join("\n")
    .replace(/@previous:\s*(\S+)/g, (_, encoded: string) => decodeText(Buffer.from(encoded, "base64")));
  const named = [...text.matchAll(/(?:_LIBCACHE\}\/|\binto\s+["']?)([^\s"']+)/g)].map((match) => match[1] as string);
  const absolute = [...text.matchAll(/^\s*(?:-cp|-p|--class-path)\s+"?([/A-Z][^"\r\n]*)/gm)].map(
    (match) => match[1] as string,
  );
  const inCache = absolute
    .filter((path) => isInside(cacheDir, path))
    .map((path) => withForwardSlashes(relative(cacheDir, path)));
  const folders = [...locks.readablePins.map(({ into }) => into), ...named, ...inCache].map((path) =>
    path.replace(/\/+$/, ""),
  );
  return { dir: scope.dir, folders: [...new Set(folders)], text };
}

/** What each project needs, with what the hooks and scripts of its libraries need in turn. */
function projectUses({ host, scope, cache }: Session): ProjectUse[] {
  const dirs = [...new Set([scope.dir, globalScope(host).dir, ...knownProjects(cache)])];
  const entries = listEntries(cache);
  const uses = dirs.map((dir) => ({
    ...readUse(new Scope(host, dir), cache.dir),
    owner: isInside(cache.dir, dir) ? entries.find((into) => isInnerScopeOf(cache, into, dir)) : undefined,
  }));
  const inner = uses.filter(({ owner }) => owner);
  return uses
    .filter(({ owner }) => !owner)
    .map((project) => {
      const reached = new Set([project]);
      for (const { folders } of reached)
        for (const use of inner) if (folders.some((folder) => overlaps(folder, use.owner as string))) reached.add(use);
      const all = [...reached];
      return {
        dir: project.dir,
        folders: all.flatMap(({ folders }) => folders),
        text: all.map(({ text }) => text).join("\n"),
      };
    });
}

function asTyped(source: string | undefined): string | null {
  try {
    return source === undefined ? null : describeSpec(parseSpec(source));
  } catch {
    return null;
  }
}

function describeEntries({ cache }: Session, uses: readonly ProjectUse[]): CacheEntry[] {
  return listEntries(cache).map((folder) => ({
    folder,
    path: cache.pathOf(folder),
    bytes: folderSize(cache.pathOf(folder)),
    source: asTyped(cache.readRecord(folder)?.sources[0]),
    projects: uses.filter(({ folders }) => folders.some((used) => overlaps(used, folder))).map(({ dir }) => dir),
  }));
}

export function listCache(session: Session): CacheEntry[] {
  return describeEntries(session, projectUses(session));
}

/** Removes what no known project pins, or with `everything` all libraries. Gives what it removed. */
export async function clearCache(session: Session, options: { everything?: boolean }): Promise<CacheEntry[]> {
  const { cache, reporter } = session;
  if (!isDirectory(cache.dir)) return [];
  return withExclusiveWorkspace(cache.dir, reporter, (workspace) => {
    const uses = projectUses(session);
    const removed = describeEntries(session, uses).filter(
      ({ projects }) => options.everything || projects.length === 0,
    );
    if (isDryRun()) return removed;
    for (const { folder } of removed) removeEntry(cache, folder, workspace);
    const isPinned = (name: string): boolean => uses.some(({ text }) => text.includes(name.replace(/\.txt$/, "")));
    const shelved = listFolder(shelfDir(cache)).filter((name) => options.everything || !isPinned(name));
    const leftovers = shelved.map((name) => join(shelfDir(cache), name));
    if (options.everything) {
      const ofLix = [join(cache.dir, ".gitrepos"), join(cache.dir, ".cache", "libNames")];
      leftovers.push(asideDir(cache), join(cache.metadata, "sources"), cache.readyNotes, ...ofLix);
    }
    for (const path of leftovers)
      if (isReachedWithoutLinks(cache, withForwardSlashes(relative(cache.dir, dirname(path))))) removeTree(path);
    return removed;
  });
}
