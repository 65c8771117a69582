import { basename, join } from "node:path";
import { isDirectory, isFile } from "../../base/files.ts";
import { withForwardSlashes, withTrailingSlash } from "../../base/paths.ts";
import { quoteForDisplay } from "../../base/shell.ts";
import { readText } from "../../base/text.ts";
import { HMM } from "../../declared/hmm-json.ts";
import { LockFolder } from "../../project/lock-folder.ts";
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

/** The haxelib repository of a project that is moving in. What it has is what the project builds with today. */
export class LocalRepository {
  private readonly dir: string;
  private readonly isGlobal: boolean;
  private readonly announced = new Set<string>();

  constructor(private readonly session: Session) {
    const own = join(session.scope.dir, ".haxelib");
    this.dir = (!isDirectory(own) && buildsFromGlobal(session) && globalRepositories(session.host).at(-1)) || own;
    this.isGlobal = this.dir !== own;
  }

  /** The installed version or commit, where `spec` leaves that open. Otherwise `spec` itself. */
  async narrow(name: string, spec: Spec): Promise<Spec> {
    const installed = await this.findInstalled(name, spec);
    if (this.isGlobal && installed !== spec && !this.announced.has(name)) {
      this.announced.add(name);
      this.session.reporter.info(`Keeping ${describeBriefly(installed)}, which haxelib has in ${this.dir}`);
    }
    return installed;
  }

  private async findInstalled(name: string, spec: Spec): Promise<Spec> {
    const folder = folderInRepository(this.dir, name);
    if (!folder) return spec;
    const checkout = join(folder, "git");
    // For a repository's subfolder, haxelib writes a dev path that leads into its own checkout.
    const devPath = readText(join(folder, ".dev"))?.trim();
    const ownCheckout = `/${basename(this.dir)}/${basename(folder)}/git/`;
    const [, subdir] = withTrailingSlash(withForwardSlashes(devPath ?? "")).split(ownCheckout);
    const inCheckout = subdir !== undefined;
    if (devPath && !inCheckout) {
      this.session.reporter.warn(
        `${this.isGlobal ? this.dir : ".haxelib"} has ${name} as a dev link, which is not carried over.`,
        `To link it: hxlock dev ${quoteForDisplay(name)} ${quoteForDisplay(devPath)}`,
      );
    }
    const current = inCheckout ? "git" : (readText(join(folder, ".current"))?.trim() ?? "");
    if (spec.kind === "haxelib" && isExactVersion(current)) {
      const isOpen = !spec.version || (isRange(spec.version) && satisfiesRange(current, spec.version));
      return isOpen ? { ...spec, version: current } : spec;
    }
    if (current !== "git" || !isDirectory(join(checkout, ".git"))) return spec;
    const [sha, remote] = await Promise.all([
      this.git(checkout, "rev-parse", "HEAD"),
      this.git(checkout, "config", "remote.origin.url"),
    ]);
    if (!isFullSha(sha) || !remote) return spec;
    if (spec.kind === "haxelib" && !spec.version) {
      return parseDependency(name, `git:${remote}#${sha}${subdir ? `&path:${subdir}` : ""}`);
    }
    if (!isRepository(spec) || mayBeSha(spec.ref) || repositoryKey(remote) !== repositoryKey(cloneUrl(spec)))
      return spec;
    const isOnBranch = !spec.ref || spec.ref === (await this.git(checkout, "branch", "--show-current"));
    return isOnBranch ? { ...spec, ref: sha } : spec;
  }

  private async git(cwd: string, ...args: string[]): Promise<string> {
    const answer = await this.session.network.git({ args: ["--git-dir=.git", ...args], cwd }).catch(() => undefined);
    return answer?.code === 0 ? answer.stdout.trim() : "";
  }
}
