import { join, relative } from "node:path";
import { isDryRun } from "../../base/dry-run.ts";
import { decodeText } from "../../base/encoding.ts";
import { unlessBroken } from "../../base/errors.ts";
import { isDirectory, isFile, listFolder, removeTree, renameWithRetry } from "../../base/files.ts";
import { isInside, withForwardSlashes } from "../../base/paths.ts";
import { lstatSync } from "../../base/reads.ts";
import { readText } from "../../base/text.ts";
import { parentOf } from "../../cache/archive-paths.ts";
import { listSetAside } from "../../cache/discard.ts";
import {
  APART_FOLDER,
  gitStoreDir,
  isForOneProject,
  type LibraryCache,
  PRIVATE_FOLDER,
  recipeOf,
} from "../../cache/entries.ts";
import { folderSize, isReachedWithoutLinks, listEntries, overlaps } from "../../cache/inventory.ts";
import { CacheStore } from "../../cache/store.ts";
import { withExclusiveWorkspace } from "../../cache/workspace.ts";
import { knownProjects } from "../../project/known-projects.ts";
import { LockFolder } from "../../project/locks/lock-folder.ts";
import { globalScope, Scope } from "../../project/scope.ts";
import type { Session } from "../../project/session.ts";
import { storeName, withSubmodules } from "../../sources/git/store.ts";
import { parseSpec } from "../../spec/parse-spec.ts";
import { cloneUrl, describeSpec, isRepository, underlyingSpec } from "../../spec/spec.ts";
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

/** What the git store has of one repository. */
export type StoredRepository = Omit<CacheEntry, "source">;

export interface CacheContent {
  libraries: CacheEntry[];
  repositories: StoredRepository[];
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
  const matches = (pattern: RegExp): string[] => [...text.matchAll(pattern)].map((match) => match[1] as string);
  const named = matches(/(?:_LIBCACHE\}\/|\binto\s+["']?)([^\s"']+)/g);
  const inCache = matches(/^\s*(?:-cp|-p|--class-path)\s+"?([/A-Z][^"\r\n]*)/gm)
    .filter((path) => isInside(cacheDir, path))
    .map((path) => withForwardSlashes(relative(cacheDir, path)));
  const paths = [...locks.readablePins.map(({ into }) => into), ...named, ...inCache];
  return { dir: scope.dir, folders: [...new Set(paths.map((path) => path.replace(/\/+$/, "")))], text };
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

/** The repositories of the git store that a project pins a commit of. */
function repositoriesOf({ text }: ProjectUse, cacheDir: string): Set<string> {
  const names = [...text.matchAll(/\bdownload\s+["']?([^\s"']+)/g)].flatMap(([, source = ""]) => {
    const spec = unlessBroken(() => underlyingSpec(parseSpec(source)));
    return spec && isRepository(spec) ? storeName(cloneUrl(spec)) : [];
  });
  return withSubmodules(cacheDir, names);
}

function listRepositories({ dir }: LibraryCache, uses: readonly ProjectUse[]): StoredRepository[] {
  const store = withForwardSlashes(relative(dir, gitStoreDir(dir)));
  const users = uses.map((use) => ({ project: use.dir, names: repositoriesOf(use, dir) }));
  return (isReachedWithoutLinks(dir, store) ? listFolder(join(dir, store)) : []).sort().map((name) => ({
    folder: `${store}/${name}`,
    path: join(dir, store, name),
    bytes: folderSize(join(dir, store, name)),
    projects: users.filter(({ names }) => names.has(name)).map(({ project }) => project),
  }));
}

export function listCache(session: Session): CacheContent {
  const uses = projectUses(session);
  return { libraries: listLibraries(session.cache, uses), repositories: listRepositories(session.cache, uses) };
}

function listLibraries(cache: LibraryCache, uses: readonly ProjectUse[]): CacheEntry[] {
  return listEntries(cache).map((folder) => {
    const record = cache.readRecord(folder);
    const source = record?.sources[0];
    // A pin behind a dev link, or in mid-merge, doesn't tell where it lies apart.
    const hash =
      record && folder.startsWith(`${APART_FOLDER}/`) && !isForOneProject(recipeOf(record)) && record.integrity;
    const isUser = ({ folders, text }: ProjectUse): boolean =>
      folders.some((used) => overlaps(used, folder)) || Boolean(hash && text.includes(hash));
    return {
      folder,
      path: cache.pathOf(folder),
      bytes: folderSize(cache.pathOf(folder)),
      source: source ? (unlessBroken(() => describeSpec(parseSpec(source))) ?? null) : null,
      projects: uses.filter(isUser).map(({ dir }) => dir),
    };
  });
}

/** What lix and hxlock keep of the libraries beside their folders. */
const NOTES = [".gitrepos", ".cache/libNames", `${PRIVATE_FOLDER}/v1/sources`, `${PRIVATE_FOLDER}/v1/ready`];

/** Removes what no known project pins, or else `everything`. Gives what it removed. */
export async function clearCache(session: Session, everything: boolean): Promise<CacheContent> {
  const { cache, reporter } = session;
  if (!isDirectory(cache.dir)) return { libraries: [], repositories: [] };
  return withExclusiveWorkspace(cache.dir, reporter, (workspace) => {
    const store = new CacheStore(cache, workspace, reporter);
    const isUnwanted = ({ projects }: StoredRepository): boolean => everything || projects.length === 0;
    const all = listCache(session);
    const [libraries, repositories] = [all.libraries.filter(isUnwanted), all.repositories.filter(isUnwanted)];
    // An entry within another goes first, or it would pass for added files.
    for (const { folder } of libraries.toReversed()) store.remove(folder);
    for (const { path } of isDryRun() ? [] : repositories) renameWithRetry(path, workspace.newPath());
    for (const path of everything && !isDryRun() ? NOTES : [])
      if (isReachedWithoutLinks(cache.dir, parentOf(path))) removeTree(cache.pathOf(path));
    return { libraries, repositories };
  });
}

/** What has been set aside in the cache and the root. */
export function listKept({ cache, scope }: Session): Pick<CacheEntry, "path" | "bytes">[] {
  return listSetAside([cache.dir, scope.root]).map((path) => ({
    path,
    bytes: isFile(path) ? lstatSync(path).size : folderSize(path),
  }));
}
