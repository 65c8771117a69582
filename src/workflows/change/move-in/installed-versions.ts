import { dirname } from "node:path";
import { once } from "../../../base/once.ts";
import { quoteForDisplay } from "../../../base/process/shell.ts";
import type { Declaration } from "../../../declared/declaration.ts";
import { narrowed } from "../../../project/fit.ts";
import { libraryRoot } from "../../../project/libraries/library-root.ts";
import type { LockFile } from "../../../project/locks/lock-file.ts";
import { hasPins, LockFolder } from "../../../project/locks/lock-folder.ts";
import { globalScope } from "../../../project/scope.ts";
import type { Session } from "../../../project/session.ts";
import { existedAt } from "../../../spec/cutoff.ts";
import { describeBriefly, describeSpec, isRepository, type Spec } from "../../../spec/spec.ts";
import { folderInRepository, globalRepositories } from "../../../toolchain/haxelib-repository.ts";
import type { PathSource } from "../../resolve/path-link.ts";
import type { Locker } from "../locking/locker.ts";
import { readDevPath, readInstalled } from "./installed-library.ts";
import type { OwnRepository } from "./own-repository.ts";

/** What a project that is moving in builds with today: its `.haxelib`, then the global scope and repositories. */
export class InstalledVersions {
  private readonly repositories: string[];
  private readonly globalLocks: LockFolder | undefined;
  private readonly answers = new Map<string, Promise<Spec | PathSource>>();
  private readonly session: Session;

  constructor(
    private readonly locker: Locker,
    readonly own: OwnRepository,
  ) {
    this.session = locker.draft.session;
    const { host, scope } = this.session;
    this.globalLocks = hasPins(scope) ? undefined : new LockFolder(globalScope(host));
    this.repositories = this.globalLocks ? globalRepositories(host).toReversed() : [];
  }

  /** Whether the project seems to have been built on this machine. */
  hasAnyOf(names: readonly string[]): boolean {
    return this.own.entries.size > 0 || names.some((name) => this.globalLocks?.spelling(name) ?? this.folderOf(name));
  }

  /**
   * The installed version or commit, where `spec` leaves that open. Otherwise `spec` itself.
   * `within` is the library whose checkout it lies in.
   */
  narrow(
    name: string,
    spec: Spec,
    { within = name, ifInstalled, isTyped }: Pick<Declaration, "within" | "ifInstalled"> & { isTyped?: boolean } = {},
  ): Promise<Spec | PathSource> {
    const ask = async (): Promise<Spec | PathSource> => {
      const installed = await this.own.find(within);
      if (installed) return this.own.adopt(name, spec, installed, isTyped);
      return isTyped ? spec : this.onMachine(within, spec);
    };
    // Beside a .haxelib, stock haxelib doesn't see the machine's libraries.
    if (ifInstalled && this.own.entries.size > 0 && !this.own.entries.has(name.toLowerCase()))
      return Promise.resolve(spec);
    const answer = once(this.answers, `${name.toLowerCase()} ${describeSpec(spec)}`, ask);
    return answer.then((found) => (found.kind !== "path" && describeSpec(found) === describeSpec(spec) ? spec : found));
  }

  private folderOf(name: string): string | undefined {
    return this.repositories.map((each) => folderInRepository(each, name)).find(Boolean);
  }

  private async onMachine(name: string, spec: Spec): Promise<Spec> {
    const { catalog } = this.locker.loader;
    // As in a build through the shims, a global lock file hides what haxelib has.
    const [lock, folder] = [this.globalLocks?.findReadable(name), this.folderOf(name)];
    const kept = lock ? this.inGlobalScope(lock, spec) : folder && (await this.inRepository(folder, name, spec));
    if (!kept) return spec;
    const holder = lock ? "the global scope has" : `haxelib has in ${dirname(folder ?? "")}`;
    const isOld = !catalog.cutoff || existedAt(catalog.cutoff, await catalog.timeOf(kept));
    const subject = `${describeBriefly(kept)}, which ${holder}`;
    this.session.reporter.info(
      isOld ? `Keeping ${subject}` : `Passing over ${subject}, since it is younger than ${catalog.cutoff?.text}`,
    );
    return isOld ? kept : spec;
  }

  private warnOfLink(holder: string, name: string, path: string): void {
    this.session.reporter.warn(
      `${holder} has ${name} as a dev link, which is not carried over.`,
      `To link it: hxlock dev ${quoteForDisplay(name)} ${quoteForDisplay(path)}`,
    );
  }

  private inGlobalScope(lock: LockFile, spec: Spec): Spec | undefined {
    if (lock.isDev) this.warnOfLink("The global scope", lock.name, libraryRoot(lock, this.session));
    const pinned = this.globalLocks?.readablePins.find((pin) => pin.lock === lock)?.spec;
    if (!pinned) return undefined;
    const { subdir, viaGit, follow, tag } = lock.content;
    return narrowed(spec, isRepository(pinned) ? { ...pinned, subdir, ...(viaGit && { viaGit }) } : pinned, [
      follow,
      tag,
    ]);
  }

  private async inRepository(folder: string, name: string, spec: Spec): Promise<Spec | undefined> {
    const { link } = readDevPath(folder);
    if (link) this.warnOfLink(dirname(folder), name, link);
    const installed = await readInstalled(this.session, folder, name);
    return installed?.spec && narrowed(spec, installed.spec, [installed.branch]);
  }
}
