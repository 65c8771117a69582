import { constants } from "node:fs";
import { dirname, join } from "node:path";
import { chmodSync, copyFileSync, mkdirSync } from "../../base/disk.ts";
import { HxlockError, isKind, toHxlockError } from "../../base/errors.ts";
import { isFile, renameWithRetry } from "../../base/files.ts";
import { type Host, variable } from "../../base/host.ts";
import { MEGABYTE, readLimit } from "../../base/limits.ts";
import { lstatSync } from "../../base/reads.ts";
import { type Pointer, readPointer } from "../../cache/lfs-pointer.ts";
import type { Mirrors } from "../../cache/mirrors.ts";
import { hashFile } from "../../cache/tree-hash.ts";
import { cloneOf, cloneUrl, type RepositorySpec, remoteOf } from "../../spec/spec.ts";
import type { SourceContext } from "../source.ts";
import type { LfsHolder } from "./lfs.ts";
import { RepositoryStore } from "./store.ts";

export const SKIP_VARIABLE = "GIT_LFS_SKIP_SMUDGE";

export const skipsLargeFiles = (host: Host): boolean =>
  /^(1|true|on|yes|t)$/i.test(variable(host, SKIP_VARIABLE) ?? "");

interface LargeFile extends Pointer {
  /** In the library. */
  path: string;
  holder: LfsHolder;
}

export interface Gathered {
  /** The paths of all pointers. Those that are neither found nor lacking are ordinary files. */
  asked: readonly string[];
  /** `object` is in the git store, and has the content. */
  found: { path: string; oid: string; object: string }[];
  lacking: string[];
  /** Why some are lacking. */
  cause?: HxlockError;
}

/** The copy appears whole or not at all, with the mode of what it replaces. */
export function copyOver(from: string, to: string, staged: string): void {
  copyFileSync(from, staged, constants.COPYFILE_FICLONE);
  const old = lstatSync(to, { throwIfNoEntry: false });
  if (old) chmodSync(staged, old.mode);
  mkdirSync(dirname(to), { recursive: true });
  renameWithRetry(staged, to);
}

/** Brings the objects of one library's files of Git LFS into the git store. Each is rehashed, wherever it comes from. */
export class LfsObjects {
  private readonly dir: string;
  private readonly checked = new Set<string>();
  private cause: HxlockError | undefined;

  constructor(
    private readonly spec: RepositorySpec,
    private readonly context: SourceContext,
    private readonly mirrors: Mirrors,
  ) {
    this.dir = join(new RepositoryStore(context.workspace, cloneUrl(spec)).dir, "lfs");
  }

  /** For the `pointers` below `root`. The folders `near` may have the same library with its files. */
  async gather(root: string, pointers: readonly string[], near: readonly string[]): Promise<Gathered> {
    const { spec } = this;
    const top = { remote: remoteOf(spec), root, prefix: "", paths: [...pointers] };
    // Without git, a mirror may still have them.
    const holders = (await this.findHolders(top).catch(this.noteFailure)) ?? [top];
    const files = holders.flatMap((holder) =>
      holder.paths.flatMap((own) => {
        const pointer = readPointer(join(holder.root, own));
        return pointer ? { ...pointer, holder, path: holder.prefix + own } : [];
      }),
    );
    // A file whose pointer needs an extension of git-lfs can't be had, and counts as lacking.
    const plain = files.filter(({ isPlain }) => isPlain);
    if (plain.length > 0) await this.obtain(plain, near).catch(this.noteFailure);
    const found = new Set(plain.filter(({ oid }) => this.checked.has(oid)));
    return {
      asked: pointers,
      found: [...found].map(({ path, oid }) => ({ path, oid, object: join(this.dir, oid) })),
      lacking: files.filter((file) => !found.has(file)).map(({ path }) => path),
      cause: this.cause,
    };
  }

  private async findHolders(top: LfsHolder): Promise<LfsHolder[]> {
    const { spec, context } = this;
    const [{ findHolders }, { stageCommit }] = await Promise.all([import("./lfs.ts"), import("./source.ts")]);
    // Only the commit can tell whether an archive has left its attributes out.
    const isInDoubt = spec.kind !== "git" && !isFile(join(top.root, ".gitattributes"));
    const { root } = isInDoubt ? await stageCommit(cloneOf(spec), context, "clone") : top;
    return findHolders({ ...top, root }, context);
  }

  private async obtain(files: readonly LargeFile[], near: readonly string[]): Promise<void> {
    const { context, mirrors } = this;
    for (const { oid, path } of files)
      for (const file of [join(this.dir, oid), ...near.map((folder) => join(folder, path))]) this.take(oid, file);
    if (skipsLargeFiles(context.host))
      throw new HxlockError(`${SKIP_VARIABLE} is set.`, { hint: `Unset ${SKIP_VARIABLE}.` });
    readLimit(context.host, "megabytes").check(files.reduce((sum, { size }) => sum + size, 0) / MEGABYTE, "Their size");
    const missing = (): LargeFile[] => files.filter(({ oid }) => !this.checked.has(oid));
    const oids = new Set(missing().map(({ oid }) => oid));
    await Promise.all([...oids].map((oid) => mirrors.fetchLargeFile(oid, (file) => this.take(oid, file))));
    const { fetchObjects } = await import("./lfs.ts");
    for (const holder of new Set(files.map((file) => file.holder))) {
      const own = missing().filter((file) => file.holder === holder);
      if (own.length > 0) await fetchObjects(holder, own, context, this.take).catch(this.noteFailure);
    }
  }

  /** Stores `file`, if it is that object. Tells whether the store has it then. */
  private readonly take = (oid: string, file: string): boolean => {
    if (this.checked.has(oid)) return true;
    if (hashFile(file) !== oid) return false;
    if (file !== join(this.dir, oid)) copyOver(file, join(this.dir, oid), this.context.workspace.newPath());
    this.checked.add(oid);
    return true;
  };

  private readonly noteFailure = (error: unknown): undefined => {
    if (isKind(toHxlockError(error), "accident")) throw error;
    this.cause ??= toHxlockError(error);
  };
}
