import { join, posix } from "node:path";
import { isHollow } from "../../base/files.ts";
import { once } from "../../base/once.ts";
import { percentDecode } from "../../base/text.ts";
import { normalizeInto } from "../../cache/entries.ts";
import {
  alteredFiles,
  type FolderUse,
  folderState,
  isBuilt,
  isPristine,
  listBuildFiles,
} from "../../cache/folder-state.ts";
import { type FileHashes, integrityOf, listFiles } from "../../cache/tree-hash.ts";
import type { StagedTree } from "../../cache/tree-writer.ts";
import { isInHookOf } from "../../project/caller.ts";
import { type Download, describeLibrary, type Library } from "../../project/libraries/library.ts";
import { largeFilesOf } from "../../project/libraries/library-state.ts";
import { Catalog } from "../../sources/catalog.ts";
import type { Resolved } from "../../sources/source.ts";
import { folderFor } from "../../sources/table.ts";
import {
  cloneUrl,
  describeBriefly,
  describeSpec,
  formatSpec,
  isRepository,
  isViaGit,
  type Spec,
  underlyingSpec,
} from "../../spec/spec.ts";
import type { Expectation, Fetcher } from "../restore/fetcher.ts";
import { gatherForTree, placeLargeFiles, requireLargeFiles } from "../restore/large-files.ts";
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
  /** The files that may still be pointers of Git LFS. */
  pointers: readonly string[];
  /** Whether each file is known to have the very bytes that its hash is of. */
  isPristine?: boolean;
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

export function describeStaged(exact: Spec, tree: StagedTree): Omit<Loaded, "into" | "integrity"> {
  // Submodules arrive in any order.
  const files = [...tree.files.keys()].sort();
  return {
    library: describeDownload(exact, tree.root, files, tree.stripped),
    dir: tree.root,
    files,
    hashes: tree.files,
    pointers: tree.pointers,
  };
}

function describeDownload(exact: Spec, root: string, files: readonly string[], stripped?: string[]): Library {
  const download: Download = { root, files, stripped, label: describeSpec(exact), name: nameInSource(exact) };
  if (exact.kind === "haxelib")
    return describeLibrary({ ...download, version: exact.version, hasManifestAnywhere: true });
  return describeLibrary({ ...download, subdir: isRepository(exact) ? exact.subdir : undefined });
}

/** Resolves sources, and brings each into the cache once, however many libraries ask for it. */
export class LibraryLoader {
  readonly catalog: Catalog;
  private readonly downloads = new Map<string, Promise<Loaded>>();
  private readonly namedAsGit = new Map<string, Promise<LoadedLibrary>>();

  constructor(private readonly fetcher: Fetcher) {
    this.catalog = new Catalog(fetcher.context);
  }

  /** `name` is what it is to be locked as, if that is known. */
  async load(spec: Spec, expect: ExpectationLookup, name?: string): Promise<LoadedLibrary> {
    const resolved = await this.catalog.resolve(spec);
    const download = async (exact: Spec, staged?: StagedTree): Promise<LoadedLibrary> => {
      const expected = expect(formatSpec(exact));
      const key = `${describeSpec(exact)} ${expected?.integrity}`;
      return { ...resolved, exact, ...(await once(this.downloads, key, () => this.bringIn(exact, expected, staged))) };
    };
    const { exact } = resolved;
    if (!isViaGit(exact)) return download(exact);
    const loading = { fetcher: this.fetcher, expect, download, name };
    return download((await once(this.namedAsGit, describeSpec(exact), () => cloneOrArchive(exact, loading))).exact);
  }

  private async bringIn(exact: Spec, expected: Expectation | undefined, staged?: StagedTree): Promise<Loaded> {
    const { session, store, workspace } = this.fetcher;
    const { force } = session.options;
    const cached = force ? undefined : await this.fromCache(exact, expected);
    if (cached) return cached;
    const fits = staged && (!expected || expected.integrity === staged.integrity);
    const tree = fits ? staged : await this.fetcher.stage(exact, expected);
    const decisive = {
      spec: exact,
      root: tree.root,
      pointers: tree.pointers.filter((path) => DECISIVE_FILE.test(path)),
    };
    placeLargeFiles(this.fetcher, tree.root, await requireLargeFiles(this.fetcher, describeBriefly(exact), decisive));
    const described = describeStaged(exact, tree);
    const { library } = described;
    const into = normalizeInto([folderFor(exact, library.name, library.version), ...library.packagePath].join("/"));
    const wanted = { lockedInto: into, source: formatSpec(exact), integrity: tree.integrity, use: useOf(library) };
    const want = { ...wanted, into: session.cache.folderOf(wanted) };
    if (force) await gatherForTree(this.fetcher, { ...wanted, spec: exact }, tree);
    const commit = () => this.fetcher.commit(exact, want, tree, { replace: force, takesOver: "if unused" });
    const place = session.cache.pathOf(want.into);
    // A hook that asks for its own library holds that folder.
    const dir = isInHookOf(session.host, place) ? place : await workspace.withMutex(want.into, commit);
    if (exact.kind !== "haxelib") store.remember(describeSpec(exact), into);
    return { ...described, into, dir, integrity: tree.integrity };
  }

  /** A cached library counts only if a rehash shows that all which decides its lock file and its builds is as it came. */
  async fromCache(exact: Spec, expected: Expectation | undefined, knownInto?: string): Promise<Loaded | undefined> {
    const { session, store } = this.fetcher;
    const { cache, options } = session;
    // Unlike a commit, a URL may have something new behind it.
    if (exact.kind === "http" && !expected && !options.offline) return undefined;
    const named = exact.kind === "haxelib" && folderFor(exact, exact.name, exact.version ?? "");
    const into = knownInto ?? (named || store.recall(describeSpec(exact)));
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
    const pointers = largeFilesOf({ spec: exact, into: want.into }, record, cache).lacking;
    const content = { integrity: integrityOf(files.locked), hashes: files.locked, isPristine: isPristine(files) };
    return { into, dir, library, files: paths, pointers, ...content };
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
    return { into, dir, integrity: undefined, library, files, hashes: undefined, pointers: [] };
  }
}
