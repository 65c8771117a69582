import { isatty } from "node:tty";
import pLimit from "p-limit";
import { rmSync } from "../../base/disk.ts";
import { HxlockError, withContext } from "../../base/errors.ts";
import { extractArchive } from "../../cache/archives/extract.ts";
import type { TreeWriter } from "../../cache/tree-writer.ts";
import { isLocalRemote, type Remote } from "../../net/git-client.ts";
import { openBlob } from "../../net/spool.ts";
import { GITMODULES, readGitmodules, submoduleRemote, TELL_AUTHOR } from "./gitmodules.ts";
import { type Form, type GitContext, listRemoteRefs, type ScratchRepository, withRepository } from "./repository.ts";
import { RepositoryStore } from "./store.ts";

const MAX_DEPTH = 16;
/** More than may contact servers at once, so that some are unpacked while others arrive. */
const MAX_SUBMODULES_AT_ONCE = 12;
interface Submodule {
  path: string;
  /** As `.gitmodules` has it. */
  url: string;
  commit: string;
}

const mayAsk = ({ url }: Remote): boolean => isatty(0) && !isLocalRemote(url) && !/^(https?|git):\/\//.test(url);

/** False if the server lacks the commit, or gives it only with its history. */
async function fetchAlone(repository: ScratchRepository, sha: string, context: GitContext): Promise<boolean> {
  if (repository.stored.includes(sha) || (await repository.tryFetch([sha]))) return true;
  const tip = [...(await listRemoteRefs(repository.remote, context))].find(([, commit]) => commit === sha)?.[0];
  return Boolean(tip && (await repository.tryFetch([tip], [sha])) && (await repository.findCommit(sha)));
}

async function fetchWithHistory(repository: ScratchRepository, sha: string): Promise<boolean> {
  if (repository.stored.length > 0 && (await repository.findCommit(sha))) return true;
  await repository.fetchAllRefs();
  return Boolean(await repository.findCommit(sha));
}

async function submodulesOf(repository: ScratchRepository, sha: string): Promise<Submodule[]> {
  const [listing, urls] = await Promise.all([
    repository.git(["ls-tree", "-r", "-z", sha]),
    readGitmodules(repository, `--blob=${sha}:${GITMODULES}`),
  ]);
  return [...listing.matchAll(/(?:^|\0)160000 commit (\w+)\t([^\0]+)/g)].flatMap(([, commit = "", path = ""]) => {
    const url = urls.get(path);
    return url ? [{ path, url, commit }] : [];
  });
}

/**
 * Writes the files of a commit, and for a clone those of its submodules at their recorded commits. These are fetched
 * side by side: their folders don't overlap, so the tree is the same in any order. False if there is no such commit.
 */
export async function checkOut(
  top: Remote,
  commit: string,
  form: Form,
  writer: TreeWriter,
  context: GitContext,
): Promise<boolean> {
  const { oneAtATime } = await context.network.gitClient();
  const slots = pLimit(MAX_SUBMODULES_AT_ONCE);
  let hasFailed = false;
  const stop = (error: unknown): never => {
    hasFailed = true;
    throw error;
  };

  async function write(repository: ScratchRepository, sha: string, folder: string): Promise<Submodule[]> {
    repository.takeFilesAs(form);
    // An archive has no `.git`, which would differ from one machine to the next.
    const archive = context.workspace.newPath();
    await repository.git(["archive", "--format=tar", `--prefix=${folder}`, `--output=${archive}`, `${sha}^{commit}`]);
    const blob = openBlob(archive);
    await extractArchive(blob, writer, repository.remote.url).finally(() => {
      blob.close();
      rmSync(archive);
    });
    return form === "clone" && writer.has(folder + GITMODULES) ? submodulesOf(repository, sha) : [];
  }

  /** Writes a commit's own files, and gives its submodules. */
  async function fetchInto(folder: string, remote: Remote, sha: string): Promise<Submodule[] | undefined> {
    if (hasFailed) return [];
    const through = (kind: "files" | "all", bringIn: typeof fetchAlone): Promise<Submodule[] | undefined> =>
      withRepository(remote, kind, context, async (repository) =>
        (await bringIn(repository, sha, context)) ? write(repository, sha, folder) : undefined,
      );
    const [alone, withHistory] = [() => through("files", fetchAlone), () => through("all", fetchWithHistory)];
    // A server that once had to send its history is cheapest that way from then on.
    const hasHistory = new RepositoryStore(context.workspace, remote.url).parts("all").length > 0;
    return hasHistory ? ((await withHistory()) ?? alone()) : ((await alone()) ?? withHistory());
  }

  async function add(parent: Remote, { path, url, commit }: Submodule, prefix: string, depth: number): Promise<void> {
    try {
      if (depth >= MAX_DEPTH) throw new HxlockError("submodules nest too deeply.", { hint: TELL_AUTHOR });
      const remote = submoduleRemote(parent, url);
      const folder = `${prefix}${path}/`;
      const fetch = async (): Promise<Submodule[]> => {
        const nested = await fetchInto(folder, remote, commit);
        if (!nested) throw new HxlockError(`${remote.url} has no commit ${commit}.`, { hint: TELL_AUTHOR });
        return nested;
      };
      new RepositoryStore(context.workspace, parent.url).noteSubmodule(remote.url);
      await addAll(remote, await (mayAsk(remote) ? oneAtATime : slots)(() => fetch().catch(stop)), folder, depth + 1);
    } catch (error) {
      throw withContext(`submodule ${path}`, error);
    }
  }

  /** Waits for all even if some fail, so that nothing writes to a workspace that is being removed. */
  async function addAll(parent: Remote, submodules: Submodule[], prefix: string, depth: number): Promise<void> {
    const work = submodules.map((submodule) => add(parent, submodule, prefix, depth).catch(stop));
    await Promise.allSettled(work);
    await Promise.all(work);
  }

  const submodules = await fetchInto("", top, commit);
  if (submodules) await addAll(top, submodules, "", 0);
  return submodules !== undefined;
}
