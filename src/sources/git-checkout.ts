import { posix } from "node:path";
import { isatty } from "node:tty";
import pLimit from "p-limit";
import { HxlockError, withContext } from "../base/errors.ts";
import type { TreeWriter } from "../cache/tree-writer.ts";
import { isLocalRemote, type Remote } from "../net/git-client.ts";
import { parseSpec } from "../spec/parse-spec.ts";
import { ScratchRepository, type Submodule } from "./git-tree.ts";
import type { SourceContext } from "./source.ts";

const MAX_DEPTH = 16;
/** More than may contact servers at once, so that some are unpacked while others arrive. */
const MAX_SUBMODULES_AT_ONCE = 12;
const TELL_AUTHOR = "Tell the library's author, or install another commit.";

/** At a terminal ssh may ask for a passphrase, and two questions at once would take each other's keystrokes. */
const oneAtATime = pLimit(1);
const mayAsk = ({ url }: Remote): boolean => isatty(0) && !isLocalRemote(url) && !/^(https?|git):\/\//.test(url);

/** Writes the files of a fetched commit, and those of its submodules at their recorded commits. */
export async function checkOut(
  repository: ScratchRepository,
  sha: string,
  writer: TreeWriter,
  context: SourceContext,
): Promise<void> {
  const checkout = new Checkout(writer, context);
  await checkout.all([
    repository.export(sha, writer, ""),
    repository.submodules(sha).then((submodules) => checkout.addAll(repository.remote, submodules, "", 0)),
  ]);
  repository.remove();
}

/** Fetches submodules side by side. Their folders don't overlap, so the tree is the same in any order. */
class Checkout {
  private readonly slots = pLimit(MAX_SUBMODULES_AT_ONCE);
  private hasFailed = false;

  constructor(
    private readonly writer: TreeWriter,
    private readonly context: SourceContext,
  ) {}

  /** Waits for all of the work even if some fails, so that nothing writes to a workspace that is being removed. */
  async all(work: Promise<void>[]): Promise<void> {
    const outcomes = await Promise.allSettled(work.map((part) => this.stopOnFailure(part)));
    const failure = outcomes.find((outcome) => outcome.status === "rejected");
    if (failure) throw failure.reason;
  }

  addAll(parent: Remote, submodules: Submodule[], prefix: string, depth: number): Promise<void> {
    return this.all(submodules.map((submodule) => this.add(parent, submodule, prefix, depth)));
  }

  private async add(parent: Remote, { path, url, commit }: Submodule, prefix: string, depth: number): Promise<void> {
    try {
      if (depth >= MAX_DEPTH) throw new HxlockError("submodules nest too deeply.", { hint: TELL_AUTHOR });
      const remote = submoduleRemote(parent, url);
      const folder = `${prefix}${path}/`;
      const fetch = async () => (this.hasFailed ? [] : this.stopOnFailure(this.fetchInto(folder, remote, commit)));
      const nested = await (mayAsk(remote) ? oneAtATime : this.slots)(fetch);
      await this.addAll(remote, nested, folder, depth + 1);
    } catch (error) {
      throw withContext(`submodule ${path}`, error);
    }
  }

  /** Gives the submodule's own submodules. */
  private async fetchInto(folder: string, remote: Remote, commit: string): Promise<Submodule[]> {
    const repository = ScratchRepository.create(remote, this.context);
    if (!(await repository.fetchCommit(commit))) {
      throw new HxlockError(`${remote.url} has no commit ${commit}.`, { hint: TELL_AUTHOR });
    }
    await repository.export(commit, this.writer, folder);
    const nested = this.writer.has(`${folder}.gitmodules`) ? await repository.submodules(commit) : [];
    repository.remove();
    return nested;
  }

  private stopOnFailure<T>(work: Promise<T>): Promise<T> {
    return work.catch((error: unknown) => {
      this.hasFailed = true;
      throw error;
    });
  }
}

function submoduleRemote(parent: Remote, written: string): Remote {
  const isRelative = /^\.\.?\//.test(written);
  const [, base = "", path = ""] = /^(\w+:\/\/[^/]*|[^/]+:)?(.*)$/.exec(parent.url) ?? [];
  const spec = parseSpec(`git:${isRelative ? base + posix.join(path, written) : written}`);
  const url = spec.kind === "git" ? spec.remote : written;
  if (isLocalRemote(url) && !isLocalRemote(parent.url)) {
    throw new HxlockError(`a remote repository may not take ${url} from this machine.`, { hint: TELL_AUTHOR });
  }
  return { url, auth: spec.auth ?? (base !== "" && url.startsWith(`${base}/`) ? parent.auth : undefined) };
}
