import { join } from "node:path";
import { mkdirSync } from "../../base/disk.ts";
import { type HxlockError, systemCode, toHxlockError, withContext } from "../../base/errors.ts";
import { isDirectory, isFile, writeAtomically } from "../../base/files.ts";
import { type Task, withTask } from "../../base/reporter.ts";
import { readText, splitLines } from "../../base/text.ts";
import { packTree } from "../../cache/archives/pack.ts";
import { folderState, isPristine } from "../../cache/folder-state.ts";
import { readPointer } from "../../cache/lfs-pointer.ts";
import { ARCHIVE_FOLDER, archivePath, isIntegrity, largeFilePath, sourcePointerPath } from "../../cache/mirrors.ts";
import { newOwnerName } from "../../cache/owner.ts";
import { stageBlob } from "../../cache/stage.ts";
import { hashFile, hashFolder, integrityOf } from "../../cache/tree-hash.ts";
import type { StagedTree } from "../../cache/tree-writer.ts";
import { sweepWork } from "../../cache/workspace.ts";
import { openBlob } from "../../net/spool.ts";
import { largeFilesOf } from "../../project/libraries/library-state.ts";
import { warnIfEmpty } from "../../project/locks/lock-file.ts";
import { LockFolder } from "../../project/locks/lock-folder.ts";
import type { Pin } from "../../project/locks/pins.ts";
import type { Scope } from "../../project/scope.ts";
import type { Session } from "../../project/session.ts";
import { copyOver } from "../../sources/git/lfs-objects.ts";
import { haxePointerPath, nekoPointerPath, type StagedTool, stageHaxe, stageNeko } from "../../toolchain/download.ts";
import { expectedHaxeHash } from "../../toolchain/hashes.ts";
import { installedId, pinnedVersion, publishedAt, versionDir } from "../../toolchain/installed.ts";
import { type MirroredCompiler, nekosFor } from "../../toolchain/mirrored-nekos.ts";
import { type Neko, type NekoChoice, nekoLabel } from "../../toolchain/neko.ts";
import { executableName, type Machine, machineName, parseMachine } from "../../toolchain/platform.ts";
import { resolveAlias } from "../../toolchain/provide.ts";
import { filesWithHash } from "../../toolchain/tree-records.ts";
import { type Fetcher, foldersNear, withReadingFetcher } from "./fetcher.ts";
import { innerScopes } from "./inner-scopes.ts";
import { requireLargeFiles } from "./large-files.ts";

export interface MirrorOptions {
  /** Such as `linux-x64`. By default, this machine's. */
  platforms?: string[];
  toolchain?: boolean;
}

export interface MirrorResult {
  added: string[];
  present: string[];
  failures: HxlockError[];
}

interface Wanted {
  label: string;
  pointer: string;
  integrity: string | undefined;
  /** The archive alone is not enough: a toolchain's pointer may have a note, and serves projects with no hash. */
  mustBeListed?: boolean;
  /** By default a failure goes into the result. */
  onFailure?: (error: HxlockError) => void;
}

type Installed = { dir: string; note?: string; integrity?: string } | undefined;

class MirrorWriter {
  readonly result: MirrorResult = { added: [], present: [], failures: [] };

  constructor(
    private readonly dir: string,
    private readonly fetcher: Fetcher,
    private readonly session: Session,
    /** None when the toolchain is left out. */
    private readonly machines: readonly Machine[],
    /** The pointers that any scope's writer has taken on. */
    private readonly taken = new Map<string, Promise<StagedTree | undefined>>(),
  ) {}

  /** Adds the scope's libraries and its toolchain. `hasCompiler` is false for a folder of lock files alone. */
  async addScope(hasCompiler = true): Promise<MirrorResult> {
    const { session } = this;
    const { scope, reporter } = session;
    const locks = new LockFolder(scope).all();
    const pins = locks.flatMap((lock) => lock.pins);
    for (const lock of locks) {
      warnIfEmpty(lock, session);
      if (lock.commands.length === 0) continue;
      reporter.warn(`${lock.name} is installed by a command of its own, which a mirror can't stand in for.`);
    }
    const addToolchain = (): Promise<unknown> =>
      this.addToolchain().catch((error: unknown) => this.result.failures.push(withContext("Haxe", error)));
    const libraries = pins.map((pin) => this.addLibrary(pin));
    await Promise.all([hasCompiler && this.machines.length > 0 && addToolchain(), ...libraries]);
    return this.result;
  }

  /** A library's own pins include those for its tests, so one that is gone need not matter to its hook. */
  private async addInnerScope(owner: string, scope: Scope, hasCompiler: boolean): Promise<void> {
    const writer = new MirrorWriter(this.dir, this.fetcher, this.session.with({ scope }), this.machines, this.taken);
    const { added, present, failures } = await writer
      .addScope(hasCompiler)
      .catch((error: unknown) => ({ ...writer.result, failures: [toHxlockError(error)] }));
    const label = (name: string): string => `${name}, for ${owner}`;
    this.result.added.push(...added.map(label));
    this.result.present.push(...present.map(label));
    for (const failure of failures) {
      if (failure.kind === "unreachable") this.result.failures.push(withContext(`What ${owner} pins`, failure));
      else
        this.session.reporter.warn(
          `${owner} pins what can't be mirrored, and its hook may need it. ${failure.message}`,
        );
    }
  }

  private async addLibrary(pin: Pin): Promise<void> {
    const { cache } = this.session;
    const { name } = pin.lock;
    const root = cache.pathOf(pin.into);
    const stage = async (): Promise<StagedTool> => {
      const state = folderState(cache, { ...pin, recipe: undefined }, "files");
      const isOfSource = pin.integrity || state.record?.sources.includes(pin.source);
      const files = isOfSource && state.files && isPristine(state.files) && state.files.locked;
      const pointers = files && largeFilesOf(pin, state.record, cache).lacking;
      if (pointers) return { tree: { root, files, integrity: integrityOf(files), pointers } };
      // With neither a hash nor a record, nothing speaks against the folder that lix downloaded.
      const installed = pin.integrity || cache.readRecord(pin.into) ? undefined : { dir: root };
      const download = this.fetcher.stagePin(pin).then((tree) => ({ tree }));
      return this.orInstalled(name, download, installed);
    };
    const pointer = sourcePointerPath(pin.source);
    // Libraries may pin each other.
    if (this.taken.has(pointer) && this.session.scope.isInLibrary) return;
    const tree = await this.add({ label: name, pointer, integrity: pin.integrity }, stage);
    if (!tree) return;
    await this.addLargeFiles(pin, tree).catch((error: unknown) => this.result.failures.push(toHxlockError(error)));
    const { shipped, noted } = innerScopes(this.session, pin, tree.root);
    if (shipped) await this.addInnerScope(name, shipped, true);
    await this.addInnerScope(name, noted, false);
  }

  private async addLargeFiles(pin: Pin, { root, pointers }: StagedTree): Promise<void> {
    const { name } = pin.lock;
    const placeOf = (oid: string): string => join(this.dir, largeFilePath(oid));
    const isAbsent = (path: string): boolean => {
      const { oid = "" } = readPointer(join(root, path)) ?? {};
      return hashFile(placeOf(oid)) !== oid;
    };
    const tree = { spec: pin.spec, root, pointers: pointers.filter(isAbsent), near: foldersNear(pin) };
    const { found } = await requireLargeFiles(this.fetcher, name, tree);
    // What a kill leaves in the archives' folder is swept.
    for (const { oid, object } of found) copyOver(object, placeOf(oid), join(this.dir, ARCHIVE_FOLDER, newOwnerName()));
    const { added, present } = this.result;
    if (found.length > 0 && present.includes(name)) added.push(...present.splice(present.indexOf(name), 1));
  }

  private async addToolchain(): Promise<void> {
    const { session, fetcher, machines } = this;
    const { root } = session.scope;
    const version = await resolveAlias(session, pinnedVersion(session.scope));
    if (version.kind === "path")
      return session.reporter.warn(`The compiler is a local folder (${version.id}), and is not mirrored.`);
    const compilers: MirroredCompiler[] = [];
    for (const machine of machines) {
      const label = `Haxe ${version.id} (${machineName(machine)})`;
      const id = (machineName(machine) === machineName(session.host) && installedId(root, version)) || undefined;
      const integrity = expectedHaxeHash(session.scope, version.id, machine);
      const installed = id ? { dir: versionDir(root, id), note: publishedAt(root, id), integrity } : undefined;
      const stage = (task: Task): Promise<StagedTool> => stageHaxe(session, fetcher.context, version, machine, task);
      const pointer = haxePointerPath(version.id, machine);
      const tree = await this.addTool({ label, pointer, integrity }, stage, installed);
      compilers.push({ machine, haxe: tree && join(tree.root, executableName("haxe", machine.platform)) });
    }
    for (const choice of nekosFor(session, version, compilers)) await this.addNeko(choice);
  }

  /** Where the paired Neko can't be had, lix's still serves builds. */
  private async addNeko({ paired, ofLix, intel }: NekoChoice): Promise<void> {
    const { session, fetcher } = this;
    const add = (neko: Neko, onFailure?: Wanted["onFailure"]): Promise<StagedTree | undefined> => {
      const wanted = { label: nekoLabel(neko), pointer: nekoPointerPath(neko), integrity: neko.integrity, onFailure };
      return this.addTool(wanted, (task) => stageNeko(session, fetcher.context, [neko], task), neko);
    };
    const hint = `${nekoLabel(ofLix)} serves for builds, but stock haxelib may fail on it.`;
    const warn = (error: HxlockError): void => {
      if (error.kind === "integrity") this.result.failures.push(error);
      else session.reporter.warn(error.message, hint);
    };
    if (paired.dir === ofLix.dir || !(await add(paired, warn))) await add(ofLix);
    if (intel && intel.dir !== paired.dir) await add(intel, warn);
  }

  private addTool(wanted: Wanted, stage: (task: Task) => Promise<StagedTool>, installed: Installed) {
    const download = (): Promise<StagedTool> => withTask(this.session.reporter, wanted.label, stage);
    return this.add({ ...wanted, mustBeListed: true }, () => this.orInstalled(wanted.label, download(), installed));
  }

  /** The mirror's copy of a tree, if it is whole. Damage must come to light while the origin is still there. */
  private async unpack(label: string, integrity: string): Promise<StagedTree | undefined> {
    const archive = join(this.dir, archivePath(integrity));
    if (!isFile(archive)) return undefined;
    const tree = await stageBlob(this.fetcher.context, openBlob(archive), archive, 1).catch((error: unknown) => {
      if (systemCode(error)) throw error;
    });
    if (tree?.integrity === integrity) return tree;
    this.session.reporter.warn(`The mirror's copy of ${label} is damaged: ${archive}`);
    return undefined;
  }

  /** A purged nightly or a deleted repository may survive nowhere but in the folder that it was installed to. */
  private orInstalled(label: string, download: Promise<StagedTool>, installed: Installed): Promise<StagedTool> {
    return download.catch((error: unknown) => {
      if (!installed || !isDirectory(installed.dir)) throw error;
      const files = installed.integrity ? filesWithHash(installed.dir, installed.integrity) : hashFolder(installed.dir);
      if (!files) throw error;
      const reason = toHxlockError(error).message;
      this.session.reporter.warn(`${label} can't be downloaded, so the installed copy is mirrored as it is: ${reason}`);
      return {
        tree: { root: installed.dir, files, integrity: integrityOf(files), pointers: [] },
        note: installed.note,
      };
    });
  }

  /** Adds a tree, unless a library's scope asks for one that is being added already. */
  private add(wanted: Wanted, stage: () => Promise<StagedTool>): Promise<StagedTree | undefined> {
    const adding = (this.session.scope.isInLibrary && this.taken.get(wanted.pointer)) || this.write(wanted, stage);
    this.taken.set(wanted.pointer, adding);
    return adding;
  }

  /** Gives the tree, unless it fails. The pointer is written last, when its archive is whole. */
  private async write(wanted: Wanted, stage: () => Promise<StagedTool>): Promise<StagedTree | undefined> {
    const { label, integrity, mustBeListed, onFailure = (error) => this.result.failures.push(error) } = wanted;
    const pointerFile = join(this.dir, wanted.pointer);
    const [firstLine] = splitLines(readText(pointerFile) ?? "");
    const listed = isIntegrity(firstLine) ? firstLine : undefined;
    try {
      const known = integrity ?? listed;
      const mayBePresent = !this.session.options.force && (!mustBeListed || listed === known);
      const present = known && mayBePresent && (await this.unpack(label, known));
      if (present) {
        if (!listed) writeAtomically(pointerFile, `${known}\n`);
        this.result.present.push(label);
        return present;
      }
      const staged = await stage();
      const { root, files, integrity: found } = staged.tree;
      await packTree(root, files, join(this.dir, archivePath(found)));
      writeAtomically(pointerFile, `${found}\n${staged.note ?? ""}`);
      this.result.added.push(label);
      return staged.tree;
    } catch (error) {
      onFailure(withContext(label, error));
      return undefined;
    }
  }
}

/** Adds all that the project pins to a folder of static files. What is there stays. */
export function mirror(session: Session, dir: string, options: MirrorOptions): Promise<MirrorResult> {
  const machines = options.platforms?.length ? options.platforms.map(parseMachine) : [session.host];
  mkdirSync(dir, { recursive: true });
  sweepWork(join(dir, ARCHIVE_FOLDER));
  return withReadingFetcher(session, (fetcher) =>
    new MirrorWriter(dir, fetcher, session, options.toolchain === false ? [] : machines).addScope(),
  );
}
