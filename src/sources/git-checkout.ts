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

const mayAsk = ({ url }: Remote): boolean => isatty(0) && !isLocalRemote(url) && !/^(https?|git):\/\//.test(url);

/**
 * Writes the files of a fetched commit, and those of its submodules at their recorded commits. These are fetched side
 * by side: their folders don't overlap, so the tree is the same in any order.
 */
export async function checkOut(
  repository: ScratchRepository,
  sha: string,
  writer: TreeWriter,
  context: SourceContext,
): Promise<void> {
  const { oneAtATime } = await context.session.network.gitClient();
  const slots = pLimit(MAX_SUBMODULES_AT_ONCE);
  let hasFailed = false;
  const stop = (error: unknown): never => {
    hasFailed = true;
    throw error;
  };

  /** Waits for all of the work even if some fails, so that nothing writes to a workspace that is being removed. */
  async function all(work: Promise<void>[]): Promise<void> {
    await Promise.allSettled(work.map((part) => part.catch(stop)));
    await Promise.all(work);
  }

  /** Gives the submodule's own submodules. */
  async function fetchInto(folder: string, remote: Remote, commit: string): Promise<Submodule[]> {
    if (hasFailed) return [];
    const part = ScratchRepository.create(remote, context);
    if (!(await part.fetchCommit(commit))) {
      throw new HxlockError(`${remote.url} has no commit ${commit}.`, { hint: TELL_AUTHOR });
    }
    await part.export(commit, writer, "clone", folder);
    const nested = writer.has(`${folder}.gitmodules`) ? await part.submodules(commit) : [];
    part.remove();
    return nested;
  }

  async function add(parent: Remote, { path, url, commit }: Submodule, prefix: string, depth: number): Promise<void> {
    try {
      if (depth >= MAX_DEPTH) throw new HxlockError("submodules nest too deeply.", { hint: TELL_AUTHOR });
      const remote = submoduleRemote(parent, url);
      const folder = `${prefix}${path}/`;
      const nested = await (mayAsk(remote) ? oneAtATime : slots)(() => fetchInto(folder, remote, commit).catch(stop));
      await all(nested.map((submodule) => add(remote, submodule, folder, depth + 1)));
    } catch (error) {
      throw withContext(`submodule ${path}`, error);
    }
  }

  await all([
    repository.export(sha, writer, "clone"),
    repository.submodules(sha).then((own) => all(own.map((submodule) => add(repository.remote, submodule, "", 0)))),
  ]);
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
