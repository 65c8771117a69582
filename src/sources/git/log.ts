import type { Remote } from "../../net/git-client.ts";
import type { SourceContext } from "../source.ts";
import { type History, parseHistory } from "./history.ts";
import { withRepository } from "./repository.ts";

interface Commit {
  sha: string;
  time: number;
  subject: string;
  /** It leads to the second of two commits, and not to the first. */
  isNew: boolean;
}

/**
 * Runs `git rev-list` on the history of these commits. It fetches no files where the server allows.
 * Unlike a site's API, git serves every host, has no rate limit, and can follow first parents.
 */
function revList(remote: Remote, context: SourceContext, commits: readonly string[], args: string[], paths: string[]) {
  return withRepository(remote, paths.length > 0 ? "trees" : "commits", context, async (repository) => {
    const list = (): Promise<string> => repository.git(["rev-list", ...args, "--", ...paths]);
    const known = repository.stored.length > 0 ? await list().catch(() => undefined) : undefined;
    if (known !== undefined) return known;
    if (!(await repository.tryFetch(commits))) await repository.fetchAllRefs();
    return list();
  });
}

/** These commits and all before them. */
export async function fetchHistory(remote: Remote, context: SourceContext, commits: string[]): Promise<History> {
  return parseHistory(await revList(remote, context, commits, ["--timestamp", "--parents", ...commits], []));
}

/** The commits that only one of the two has, newest first and without merges. With a folder, those that change it. */
export async function commitsBetween(
  remote: Remote,
  context: SourceContext,
  [from, to]: [string, string],
  folder?: string,
): Promise<Commit[]> {
  const args = ["--left-right", "--no-merges", "--encoding=UTF-8", "--format=%m %H %ct %s", `${from}...${to}`];
  const listing = await revList(remote, context, [from, to], args, folder ? [`:(literal)${folder}`] : []);
  return [...listing.matchAll(/\n([<>]) (\w+) (\d+) ([^\n]*)/g)].map(([, side, sha = "", seconds, subject = ""]) => ({
    sha,
    time: Number(seconds) * 1000,
    subject,
    isNew: side === ">",
  }));
}

/** Only the whole history can tell which commit a short sha means. */
export function expandSha(remote: Remote, context: SourceContext, digits: string): Promise<string | undefined> {
  return withRepository(remote, "commits", context, async (repository) => {
    await repository.fetchAllRefs();
    return repository.findCommit(digits);
  });
}
