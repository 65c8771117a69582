import { join } from "node:path";
import { captureChild } from "../base/child.ts";
import { isDirectory, listFolder } from "../base/files.ts";
import { readText, sameName } from "../base/text.ts";
import type { Session } from "../project/session.ts";
import { parseDependency } from "../sources/parse-spec.ts";
import { cloneUrl, isFullSha, isRepository, mayBeSha, type Spec } from "../sources/spec.ts";
import { isExactVersion, isRange, satisfiesRange } from "../sources/versions.ts";
import { repositoryKey } from "./conflicts.ts";

/** The `.haxelib/` folder of a project that is moving in. What it has is what the project builds with today. */
export class LocalRepository {
  private readonly dir: string;
  private readonly names: string[];

  constructor(private readonly session: Session) {
    this.dir = join(session.scope.dir, ".haxelib");
    this.names = listFolder(this.dir);
  }

  /** The installed version or commit, where `spec` leaves that open. Otherwise `spec` itself. */
  async narrow(name: string, spec: Spec): Promise<Spec> {
    const folder = this.names.find((each) => sameName(each, name.replaceAll(".", ",")));
    const current = folder && readText(join(this.dir, folder, ".current"))?.trim();
    if (!folder || !current) return spec;
    if (spec.kind === "haxelib" && isExactVersion(current)) {
      const isOpen = !spec.version || (isRange(spec.version) && satisfiesRange(current, spec.version));
      return isOpen ? { ...spec, version: current } : spec;
    }
    const checkout = join(this.dir, folder, "git");
    if (current !== "git" || !isDirectory(join(checkout, ".git"))) return spec;
    const [sha, remote] = await Promise.all([
      this.git(checkout, "rev-parse", "HEAD"),
      this.git(checkout, "config", "remote.origin.url"),
    ]);
    if (!isFullSha(sha) || !remote) return spec;
    if (spec.kind === "haxelib" && !spec.version) return parseDependency(name, `git:${remote}#${sha}`);
    if (!isRepository(spec) || mayBeSha(spec.ref) || repositoryKey(remote) !== repositoryKey(cloneUrl(spec)))
      return spec;
    const isOnBranch = !spec.ref || spec.ref === (await this.git(checkout, "branch", "--show-current"));
    return isOnBranch ? { ...spec, ref: sha } : spec;
  }

  private async git(cwd: string, ...args: string[]): Promise<string> {
    const command = { file: "git", args: ["--git-dir=.git", ...args], cwd, env: this.session.host.env };
    const answer = await captureChild(command).catch(() => undefined);
    return answer?.code === 0 ? answer.stdout.trim() : "";
  }
}
