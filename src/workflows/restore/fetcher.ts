import { HxlockError } from "../../base/errors.ts";
import { removeTree } from "../../base/files.ts";
import { quoteForDisplay } from "../../base/process/shell.ts";
import { withTask } from "../../base/reporter.ts";
import { listSome } from "../../base/text.ts";
import { describeMisfit, type Misfit, needsItsName } from "../../cache/archive-paths.ts";
import { stageCopy } from "../../cache/copy.ts";
import { apartFolder, type EntryWant } from "../../cache/entries.ts";
import type { FolderWant } from "../../cache/folder-state.ts";
import { Mirrors, sourcePointerPath } from "../../cache/mirrors.ts";
import { CacheStore, type CommitOptions } from "../../cache/store.ts";
import { integrityMismatch, RENAMED_FOLDER } from "../../cache/tree-hash.ts";
import type { StagedTree } from "../../cache/tree-writer.ts";
import { type Workspace, withWorkspace } from "../../cache/workspace.ts";
import { holdersOf, knownPins, rememberProject } from "../../project/known-projects.ts";
import type { Pin } from "../../project/locks/pins.ts";
import type { Session } from "../../project/session.ts";
import { archiveThroughGit } from "../../sources/git/known-archive.ts";
import { withSessionRegistry } from "../../sources/registry.ts";
import { afresh, type SourceContext } from "../../sources/source.ts";
import { folderFor, sourceFor } from "../../sources/table.ts";
import { withoutBuildStep } from "../../spec/safe-text.ts";
import { customRegistry, describeBriefly, formatSpec, type Spec, underlyingSpec } from "../../spec/spec.ts";

const MISFITS_SHOWN = 10;

/** The hash that a download must have, and who says so. */
export interface Expectation {
  integrity: string;
  /** What to do if the new content is wanted after all. */
  remedy: string;
}

export function expectationOf(name: string, integrity: string | undefined): Expectation | undefined {
  return integrity ? { integrity, remedy: `accept it with: hxlock lock --accept ${quoteForDisplay(name)}` } : undefined;
}

/** The cache folders that may have the files of a pin, with other hooks or none. */
export function foldersNear(pin: Omit<EntryWant, "into">): string[] {
  const plain = withoutBuildStep(pin.lockedInto);
  const folders = [pin.lockedInto, plain, apartFolder(pin), apartFolder({ ...pin, lockedInto: plain, recipe: [] })];
  return [...new Set(folders)];
}

/** Gets the content of pins, and checks it. */
export class Fetcher {
  readonly context: SourceContext;
  readonly store: CacheStore;
  readonly mirrors: Mirrors;

  constructor(
    readonly session: Session,
    readonly workspace: Workspace,
  ) {
    const { host, network, cache, reporter, options } = session;
    this.context = { session, host, network, workspace };
    this.store = new CacheStore(cache, workspace, reporter);
    this.mirrors = new Mirrors(this.context, reporter, Boolean(options.offline));
  }

  /** Stages what a lock file pins: from another folder of the cache, a mirror, or else its origin. */
  async stagePin(pin: Pin, skipsCopies = false): Promise<StagedTree> {
    const copy = skipsCopies ? undefined : stageCopy(this.context, this.session.cache, pin, foldersNear(pin));
    return copy ?? this.stage(pin.spec, expectationOf(pin.lock.name, pin.integrity), false, pin);
  }

  /** `fromOrigin` skips the mirrors and the git store, to learn what is there now. */
  async stage(
    spec: Spec,
    expected: Expectation | undefined,
    fromOrigin = !expected && this.mayHaveMovedOn(spec),
    pin?: Pin,
  ): Promise<StagedTree> {
    return withTask(this.session.reporter, describeBriefly(spec), async (task) => {
      const pointer = sourcePointerPath(formatSpec(spec));
      const mirrored = fromOrigin ? undefined : await this.mirrors.fetch(pointer, expected?.integrity, task);
      const context = fromOrigin ? afresh(this.context) : this.context;
      const tree =
        mirrored?.tree ??
        (pin && (await archiveThroughGit(pin, this.context))) ??
        (await (await sourceFor(spec)).fetch(spec, context, task, expected?.integrity));
      if (expected && tree.integrity !== expected.integrity) {
        removeTree(tree.root);
        const problem = `Integrity mismatch: ${formatSpec(spec)} is not what was locked.`;
        throw integrityMismatch(problem, expected.integrity, tree.integrity, expected.remedy);
      }
      this.warnOfMisfits(spec, tree);
      return tree;
    });
  }

  /**
   * Puts what `stage` gave for `spec` into the cache, and tells where it is. The caller holds the mutex of `want.into`.
   * This is the gate that keeps a folder from changing hands while another project may be building with it.
   */
  async commit(spec: Spec, want: FolderWant, tree: StagedTree, given: CommitOptions = {}): Promise<string> {
    const { store, session } = this;
    const isStandIn =
      spec.kind === "haxelib" && customRegistry(withSessionRegistry(spec, session)) !== customRegistry(spec);
    const options = { ...given, isStandIn };
    if (want.into !== want.lockedInto || this.mayUse(spec, want, tree, options))
      return store.commit(want, tree, options);
    const into = apartFolder(want);
    return this.workspace.withMutex(into, () => store.commit({ ...want, into }, tree, options));
  }

  private mayUse(spec: Spec, want: FolderWant, tree: StagedTree, { replace, takesOver }: CommitOptions): boolean {
    const { store, session } = this;
    const otherHolder = (into: string): Pin | undefined =>
      holdersOf(session, into).find(({ lock }) => lock.dir !== session.scope.dir);
    const occupant = store.occupant(want, tree);
    if (!occupant) return takesOver === "or fail" || ![...store.entriesAround(want.into).keys()].some(otherHolder);
    // Nothing tells whose a folder of lix's is, so any other pin of it may be the one.
    const isOther = ({ into, source, integrity, lock }: Pin): boolean =>
      into === want.into &&
      lock.dir !== session.scope.dir &&
      (integrity ? integrity !== tree.integrity : source !== want.source);
    const holder = occupant === "unknown" ? knownPins(session).find(isOther) : otherHolder(want.into);
    if (holder && takesOver === "or fail")
      throw new HxlockError(`The cache folder ${want.into} has other content, which ${holder.lock.path} pins.`, {
        hint: "Name another folder.",
      });
    if (holder || takesOver === "or fail" || replace) return !holder;
    if (occupant === "a pin's") return takesOver !== undefined;
    // A project that only lix knows may use it, but has the lesser claim if the folder is named after this source.
    const [name = "", version = ""] = want.into.split("/");
    return `${withoutBuildStep(want.into)}/`.startsWith(`${folderFor(spec, name, version)}/`);
  }

  /** Unlike a commit or a version, a URL may have something newer behind it than a mirror has. */
  private mayHaveMovedOn(spec: Spec): boolean {
    return underlyingSpec(spec).kind === "http" && !this.session.options.offline;
  }

  private warnOfMisfits(spec: Spec, { misfits }: StagedTree): void {
    const warn = (listed: readonly Misfit[], hint: string): void => {
      const problems = listSome(listed.map(describeMisfit), MISFITS_SHOWN, "; ");
      if (problems) this.session.reporter.warn(`In ${describeBriefly(spec)}, ${problems}.`, hint);
    };
    const { all = [], renamed = [] } = misfits ?? {};
    warn(
      renamed,
      `Such a file is kept under another name, in the library's folder ${RENAMED_FOLDER}. The hash is the same.`,
    );
    warn(all.filter(needsItsName), "It will be refused on most Windows and macOS machines. Tell the library's author.");
  }
}

export function withFetcher<T>(
  session: Session,
  work: (fetcher: Fetcher) => Promise<T>,
  addsNothing = false,
): Promise<T> {
  const start = (workspace: Workspace): Promise<T> => {
    for (const { dir } of session.scope.chain) rememberProject(session.cache, dir);
    return work(new Fetcher(session, workspace));
  };
  return withWorkspace(session.cache.dir, session.reporter, start, addsNothing);
}

/** For work that looks things up or compares them, which needs no right to write to the cache. */
export function withReadingFetcher<T>(session: Session, work: (fetcher: Fetcher) => Promise<T>): Promise<T> {
  return withFetcher(session, work, true);
}
