import { basename, dirname, join } from "node:path";
import { isDirectory, isFile } from "../../base/files.ts";
import { withForwardSlashes, withTrailingSlash } from "../../base/paths.ts";
import { quoteForDisplay } from "../../base/process/shell.ts";
import { escapePattern, readText } from "../../base/text.ts";
import { HMM } from "../../declared/hmm-json.ts";
import { exportedRepository } from "../../project/exported-repository.ts";
import { libraryRoot } from "../../project/libraries/library-root.ts";
import type { LockFile } from "../../project/locks/lock-file.ts";
import { LockFolder } from "../../project/locks/lock-folder.ts";
import { globalScope } from "../../project/scope.ts";
import type { Session } from "../../project/session.ts";
import { parseDependency } from "../../spec/parse-spec.ts";
import {
  cloneUrl,
  describeBriefly,
  isFullSha,
  isRepository,
  mayBeSha,
  repositoryKey,
  type Spec,
} from "../../spec/spec.ts";
import { isExactVersion, isRange, satisfiesRange } from "../../spec/versions.ts";
import { folderInRepository, globalRepositories } from "../../toolchain/haxelib-repository.ts";

/** hmm never builds from the global repository, and neither does a project that has pins. */
function buildsFromGlobal({ scope }: Session): boolean {
  if (scope.isGlobal || isFile(join(scope.dir, HMM))) return false;
  const locks = new LockFolder(scope);
  return locks.names.every((name) => locks.findReadable(name)?.isDev || locks.findReadable(name)?.isPathLink);
}

/** `installed`, if `spec` leaves room for it. */
function keptFor(spec: Spec, installed: Spec, isOnBranch: (ref: string) => boolean): Spec | undefined {
  if (spec.kind === "haxelib" && installed.kind === "haxelib" && installed.version) {
    const isOpen = !spec.version || (isRange(spec.version) && satisfiesRange(installed.version, spec.version));
    return isOpen ? { ...installed, ...spec, name: installed.name, version: installed.version } : undefined;
  }
  if (spec.kind === "haxelib") return spec.version ? undefined : installed;
  if (!isRepository(spec) || !isRepository(installed) || mayBeSha(spec.ref)) return undefined;
  const isSame = repositoryKey(cloneUrl(installed)) === repositoryKey(cloneUrl(spec));
  return isSame && (!spec.ref || isOnBranch(spec.ref)) ? { ...spec, ref: installed.ref } : undefined;
}

/** What a project that is moving in builds with today: its `.haxelib`, or else the global scope and repositories. */
export class InstalledVersions {
  private readonly repositories: string[];
  private readonly globalLocks: LockFolder | undefined;
  private readonly said = new Set<string>();

  constructor(private readonly session: Session) {
    const own = join(session.scope.dir, ".haxelib");
    const isGlobal = !isDirectory(own) && buildsFromGlobal(session);
    // What `export --repo` wrote only repeats the pins.
    const local = exportedRepository(session.scope) ? [] : [own];
    this.repositories = isGlobal ? globalRepositories(session.host).toReversed() : local;
    this.globalLocks = isGlobal ? new LockFolder(globalScope(session.host)) : undefined;
  }

  /** The installed version or commit, where `spec` leaves that open. Otherwise `spec` itself. */
  async narrow(name: string, spec: Spec): Promise<Spec> {
    // As in a build through the shims, a global lock file hides what haxelib has.
    const lock = this.globalLocks?.findReadable(name);
    const folder = this.repositories.map((each) => folderInRepository(each, name)).find(Boolean);
    const installed = lock ? this.inGlobalScope(lock, spec) : folder && (await this.inRepository(folder, name, spec));
    if (!installed) return spec;
    const holder = lock ? "the global scope has" : `haxelib has in ${dirname(folder ?? "")}`;
    const message = `Keeping ${describeBriefly(installed)}, which ${holder}`;
    if (this.globalLocks && this.isNews(message)) this.session.reporter.info(message);
    return installed;
  }

  private isNews(message: string): boolean {
    return !this.said.has(message) && Boolean(this.said.add(message));
  }

  private warnOfLink(holder: string, name: string, path: string): void {
    const message = `${holder} has ${name} as a dev link, which is not carried over.`;
    if (this.isNews(message))
      this.session.reporter.warn(message, `To link it: hxlock dev ${quoteForDisplay(name)} ${quoteForDisplay(path)}`);
  }

  private inGlobalScope(lock: LockFile, spec: Spec): Spec | undefined {
    if (lock.isDev) this.warnOfLink("The global scope", lock.name, libraryRoot(lock, this.session));
    const pinned = this.globalLocks?.readablePins.find((pin) => pin.lock === lock)?.spec;
    if (!pinned) return undefined;
    const { subdir, viaGit, follow, tag } = lock.content;
    const installed = isRepository(pinned) ? { ...pinned, subdir, ...(viaGit && { viaGit }) } : pinned;
    return keptFor(spec, installed, (ref) => ref === follow || ref === tag);
  }

  private async inRepository(folder: string, name: string, spec: Spec): Promise<Spec | undefined> {
    const repository = dirname(folder);
    // For a repository's subfolder, haxelib writes a dev path that leads into a checkout: its own, or another's.
    const devPath = readText(join(folder, ".dev"))?.trim();
    const inCheckout = new RegExp(`(?:^|/)${escapePattern(basename(repository))}/([^/]+)/git/(.*)`);
    const [, owner, subdir] = inCheckout.exec(withTrailingSlash(withForwardSlashes(devPath ?? ""))) ?? [];
    if (devPath && !owner) this.warnOfLink(this.globalLocks ? repository : ".haxelib", name, devPath);
    const current = owner ? "git" : (readText(join(folder, ".current"))?.trim() ?? "");
    if (spec.kind === "haxelib" && isExactVersion(current))
      return keptFor(spec, { ...spec, version: current }, () => false);
    const checkout = join(owner ? join(repository, owner) : folder, "git");
    if (current !== "git" || !isDirectory(join(checkout, ".git"))) return undefined;
    const git = async (...args: string[]) =>
      (await this.session.network.askGit(checkout, "--git-dir=.git", ...args))?.trim() ?? "";
    const asking = [
      git("rev-parse", "HEAD"),
      git("config", "remote.origin.url"),
      git("symbolic-ref", "--short", "HEAD"),
    ];
    const [sha, remote = "", branch] = await Promise.all(asking);
    const isOpen =
      spec.kind === "haxelib"
        ? !spec.version
        : isRepository(spec) && repositoryKey(remote) === repositoryKey(cloneUrl(spec));
    if (!isFullSha(sha) || !remote || !isOpen) return undefined;
    const installed = isRepository(spec)
      ? { ...spec, ref: sha }
      : parseDependency(name, `git:${remote}#${sha}${subdir ? `&path:${subdir}` : ""}`);
    return keptFor(spec, installed, (ref) => ref === branch);
  }
}
