import { join, posix } from "node:path";
import { isKind } from "../../base/errors.ts";
import { isDirectory, isHollow, listFolder } from "../../base/files.ts";
import { percentDecode, sameName } from "../../base/text.ts";
import { normalizeInto } from "../../cache/entries.ts";
import type { FolderUse } from "../../cache/folder-state.ts";
import { alteredFiles, folderState, isBuilt, listBuildFiles } from "../../cache/folder-state.ts";
import type { FileHashes } from "../../cache/tree-hash.ts";
import { integrityOf, listFiles } from "../../cache/tree-hash.ts";
import { type Download, describeLibrary, type Library } from "../../project/library.ts";
import { rangeToFollow } from "../../sources/haxelib.ts";
import { Registry, withSessionRegistry } from "../../sources/registry.ts";
import type { Resolved } from "../../sources/source.ts";
import { folderFor, sourceFor } from "../../sources/table.ts";
import {
  cloneOf,
  cloneUrl,
  describeSpec,
  formatSpec,
  type HaxelibSpec,
  isRepository,
  isViaGit,
  type Spec,
  underlyingSpec,
} from "../../spec/spec.ts";
import { highestInRange, isExactVersion, preferredVersion } from "../../spec/versions.ts";
import type { Expectation, Fetcher } from "../restore/fetcher.ts";
import { cloneOrArchive } from "./clone-or-archive.ts";

/** A library that is in the cache, and that a lock file can be written for. */
export interface LoadedLibrary extends Resolved {
  into: string;
  /** Absent only for a folder of lix's that was used offline. */
  integrity: string | undefined;
  library: Library;
  /** Where its files are. */
  dir: string;
  files: readonly string[];
  hashes: FileHashes | undefined;
}

type Loaded = Omit<LoadedLibrary, keyof Resolved>;

/** The files that a lock file is written from, and those that builds compile. */
const DECISIVE_FILE = /\.(hx|hxml)$|(^|\/)(haxelib\.json|package\.json|\.haxerc)$/;

function useOf({ base, classPath, packagePath, postDownload, runnable }: Library): FolderUse {
  const sources = packagePath.length > 0 ? "" : posix.join("/", base, classPath, "/").slice(1);
  return { classPaths: [sources], root: base, hasHook: Boolean(postDownload), hasScript: runnable };
}

export type ExpectationLookup = (source: string) => Expectation | undefined;

/** What a library is called when none of its files names it. */
function nameInSource(exact: Spec): string | undefined {
  const spec = underlyingSpec(exact);
  if (spec.kind === "haxelib") return spec.name;
  const path = spec.kind === "http" ? percentDecode(new URL(spec.url).pathname) : cloneUrl(spec).replaceAll(":", "/");
  const ending = spec.kind === "http" ? /([-_]v?\d+(\.\d+)+)?\.(zip|tgz|tar(\.gz)?)$/i : /(\/?\.git)?\/*$/;
  return posix.basename(path.replace(ending, "")) || undefined;
}

export function describeDownload(exact: Spec, root: string, files: readonly string[], stripped?: string[]): Library {
  const download: Download = { root, files, stripped, label: describeSpec(exact), name: nameInSource(exact) };
  if (exact.kind === "haxelib")
    return describeLibrary({ ...download, version: exact.version, hasManifestAnywhere: true });
  return describeLibrary({ ...download, subdir: isRepository(exact) ? exact.subdir : undefined });
}

/** Resolves sources, and brings each into the cache once, however many libraries ask for it. */
export class LibraryLoader {
  private readonly resolutions = new Map<string, Promise<Resolved>>();
  private readonly downloads = new Map<string, Promise<Loaded>>();

  constructor(private readonly fetcher: Fetcher) {}

  async load(spec: Spec, expect: ExpectationLookup): Promise<LoadedLibrary> {
    const resolved = await once(this.resolutions, `${describeSpec(spec)} ${isViaGit(spec)}`, () => this.resolve(spec));
    if (!isViaGit(resolved.exact)) return this.download(resolved, expect);
    return cloneOrArchive(
      resolved.exact,
      (exact) => this.download({ ...resolved, exact }, expect),
      this.fetcher.session,
    );
  }

  private async download(resolved: Resolved, expect: ExpectationLookup): Promise<LoadedLibrary> {
    const expected = expect(formatSpec(resolved.exact));
    const key = `${describeSpec(resolved.exact)} ${expected?.integrity}`;
    return { ...resolved, ...(await once(this.downloads, key, () => this.bringIn(resolved.exact, expected))) };
  }

  /** The releases that can be had: offline, those in the cache. */
  async listVersions(spec: HaxelibSpec): Promise<string[]> {
    const { session } = this.fetcher;
    if (session.options.offline) return (await this.cachedReleases(spec)).map(({ version }) => version);
    return (await new Registry(session, spec).info(spec.name)).releases.map(({ version }) => version);
  }

  private async cachedReleases(spec: HaxelibSpec): Promise<(HaxelibSpec & { version: string })[]> {
    const { session } = this.fetcher;
    const { cache } = session;
    const candidates = listFolder(cache.dir)
      .filter((name) => sameName(name, spec.name))
      .sort()
      .flatMap((name) =>
        listFolder(cache.pathOf(name)).map((version) => ({ ...withSessionRegistry(spec, session), name, version })),
      );
    const folders = await Promise.all(candidates.map((exact) => folderFor(exact, exact.name, exact.version)));
    return candidates.filter((_, index) => isDirectory(cache.pathOf(folders[index] as string)));
  }

  private async resolveInCache(spec: HaxelibSpec): Promise<Resolved | undefined> {
    const releases = await this.cachedReleases(spec);
    const versions = releases.map(({ version }) => version);
    const range = spec.version === "latest" ? undefined : spec.version;
    const chosen = range ? highestInRange(versions, range) : preferredVersion(versions);
    const exact = releases.find(({ version }) => version === chosen);
    if (!exact) return undefined;
    const follow = rangeToFollow(range, exact.version);
    if (!range || follow)
      this.fetcher.session.reporter.info(`Offline, so taking ${exact.name} ${chosen} from the cache`);
    return { exact, follow };
  }

  private async resolve(spec: Spec): Promise<Resolved> {
    const { session, context } = this.fetcher;
    const cached = spec.kind === "haxelib" && session.options.offline && (await this.resolveInCache(spec));
    if (cached) return cached;
    if (spec.kind === "haxelib" && spec.version && isExactVersion(spec.version)) {
      // The registry is asked for the name's letter case, which an earlier download has already settled.
      const exact = withSessionRegistry(spec, session);
      const record = session.cache.readRecord(await folderFor(exact, exact.name, spec.version));
      if (session.options.offline || record?.sources.includes(formatSpec(exact))) return { exact };
    }
    return (await sourceFor(spec)).resolve(spec, context).catch((error: unknown) => {
      if (!isViaGit(spec) || !isKind(error, "denied", "not-found")) throw error;
      // Git may have a way in of its own, such as a rule that sends this address over ssh.
      return this.resolve(cloneOf(spec)).catch(() => Promise.reject(error));
    });
  }

  private async bringIn(exact: Spec, expected: Expectation | undefined): Promise<Loaded> {
    const { session, store, workspace } = this.fetcher;
    const { force } = session.options;
    const cached = force ? undefined : await this.fromCache(exact, expected);
    if (cached) return cached;
    const tree = await this.fetcher.stage(exact, expected);
    // Submodules arrive in any order.
    const files = [...tree.files.keys()].sort();
    const library = describeDownload(exact, tree.root, files, tree.stripped);
    const into = normalizeInto(
      [await folderFor(exact, library.name, library.version), ...library.packagePath].join("/"),
    );
    const wanted = { lockedInto: into, source: formatSpec(exact), integrity: tree.integrity, use: useOf(library) };
    const want = { ...wanted, into: session.cache.folderOf(wanted) };
    const dir = await workspace.withMutex(want.into, () =>
      this.fetcher.commit(exact, want, tree, { replace: force, takesOver: "if unused" }),
    );
    if (exact.kind !== "haxelib") store.remember(describeSpec(exact), into);
    return { into, dir, integrity: tree.integrity, library, files, hashes: tree.files };
  }

  /** A cached library counts only if a rehash shows that all which decides its lock file and its builds is as it came. */
  async fromCache(exact: Spec, expected: Expectation | undefined, knownInto?: string): Promise<Loaded | undefined> {
    const { session, store } = this.fetcher;
    const { cache, options } = session;
    // Unlike a commit, a URL may have something new behind it.
    if (exact.kind === "http" && !expected && !options.offline) return undefined;
    const into =
      knownInto ??
      (exact.kind === "haxelib"
        ? await folderFor(exact, exact.name, exact.version ?? "")
        : store.recall(describeSpec(exact)));
    if (!into) return undefined;
    const wanted = { lockedInto: into, source: formatSpec(exact), integrity: expected?.integrity };
    const want = { ...wanted, into: expected ? cache.folderOf(wanted) : into };
    const dir = cache.pathOf(want.into);
    const { status, record, files } = folderState(cache, want, "files");
    if (!files) return status === "ready" && !record && options.offline ? this.unverified(exact, into) : undefined;
    if (!expected && !record?.sources.includes(want.source)) return undefined;
    const isDecisive = (path: string): boolean =>
      DECISIVE_FILE.test(path) || (files.changed.includes(path) && isHollow(join(dir, path)));
    if (files.missing.length > 0 || alteredFiles(files).some(isDecisive)) return undefined;
    const paths = [...files.locked.keys()];
    const library = describeDownload(exact, dir, paths, record?.stripped);
    // Until now nothing was known of the class path, so any source counted as added.
    if (listBuildFiles(dir, useOf(library), files.added).some((path) => !isBuilt(path))) return undefined;
    return { into, dir, integrity: integrityOf(files.locked), library, files: paths, hashes: files.locked };
  }

  private unverified(exact: Spec, into: string): Loaded {
    const { cache, reporter } = this.fetcher.session;
    const dir = cache.pathOf(into);
    const files = listFiles(dir);
    const library = describeDownload(exact, dir, files);
    reporter.warn(
      `${library.name} is locked without a hash, which needs a fresh download.`,
      "Run `hxlock lock` when online.",
    );
    return { into, dir, integrity: undefined, library, files, hashes: undefined };
  }
}

function once<T>(known: Map<string, Promise<T>>, key: string, start: () => Promise<T>): Promise<T> {
  const promise = known.get(key) ?? start();
  known.set(key, promise);
  return promise;
}
