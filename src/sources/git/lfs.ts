import { join } from "node:path";
import { HxlockError } from "../../base/errors.ts";
import { isFile } from "../../base/files.ts";
import { readText } from "../../base/text.ts";
import { type Pointer, spellingsOf } from "../../cache/lfs-pointer.ts";
import type { Remote } from "../../net/git-client.ts";
import { GitFailure } from "../../net/git-failure.ts";
import { stallTimeout } from "../../net/retry.ts";
import type { SourceContext } from "../source.ts";
import { GITMODULES, readGitmodules, submoduleRemote } from "./gitmodules.ts";
import { SAME_EVERYWHERE, ScratchRepository } from "./repository.ts";

/** A repository or a submodule, with the folder that has its files, and those of them that it keeps in Git LFS. */
export interface LfsHolder {
  remote: Remote;
  root: string;
  /** What leads from the library's folder to its own. */
  prefix: string;
  paths: string[];
}

/** Sorts the pointers below `root` by repository. One that no attribute gives to Git LFS is an ordinary file. */
export async function findHolders(top: LfsHolder, context: SourceContext): Promise<LfsHolder[]> {
  const { remote, root } = top;
  const repository = new ScratchRepository(remote, context);
  const gitmodules = join(root, GITMODULES);
  const submodules = isFile(gitmodules) ? await readGitmodules(repository, `--file=${gitmodules}`) : [];
  const holders: LfsHolder[] = [];
  let own = top.paths;
  for (const [folder, url] of submodules) {
    const paths = own.flatMap((path) => (path.startsWith(`${folder}/`) ? path.slice(folder.length + 1) : []));
    if (paths.length === 0) continue;
    own = own.filter((path) => !path.startsWith(`${folder}/`));
    const inner = {
      remote: submoduleRemote(remote, url),
      root: join(root, folder),
      prefix: `${top.prefix}${folder}/`,
      paths,
    };
    holders.push(...(await findHolders(inner, context)));
  }
  const filters = (await repository.gitIn(root, ["check-attr", "-z", "--stdin", "filter"], own.join("\0"))).split("\0");
  return [...holders, { ...top, paths: own.filter((_, index) => filters[index * 3 + 2] === "lfs") }];
}

/** git-lfs fetches for a commit, so it gets one that has only these files, for `git fast-import`. */
function commitOf(files: Record<string, string | undefined>): string {
  const entries = Object.entries(files).map(([name, text]) =>
    text === undefined ? "" : `M 644 inline ${name}\ndata ${Buffer.byteLength(text)}\n${text}\n`,
  );
  return `commit refs/heads/main\ncommitter hxlock <> 0 +0000\ndata 0\n${entries.join("")}`;
}

function explain(error: unknown, { url }: Remote): unknown {
  if (!(error instanceof GitFailure)) return error;
  if (/'lfs' is not a git command/.test(error.reason))
    return new HxlockError("They take git-lfs, which is not installed.", { hint: "Install git-lfs." });
  // It repeats itself for each file.
  const [, answer] =
    /(?:\[[0-9a-f]{64}\]|batch response:) (.+?)(?= \[[0-9a-f]{64}\]| batch response:| failed to fetch some|$)/.exec(
      error.reason,
    ) ?? [];
  const isRefusal = /credentials|Authentication|Authorization/i.test(error.reason);
  return new HxlockError(`git-lfs failed for ${url}: ${answer ?? error.reason}`, {
    hint:
      isRefusal || error.retry !== "never" ? error.hint : "Try again later. If it stays, tell the library's author.",
  });
}

/** Has git-lfs download objects into the workspace. `receive` is told the place of each, also if only some have come. */
export async function fetchObjects(
  { remote, root }: LfsHolder,
  pointers: readonly Pointer[],
  context: SourceContext,
  receive: (oid: string, file: string) => void,
): Promise<void> {
  const { network, host } = context;
  const lfsconfig = readText(join(root, ".lfsconfig"));
  // It may name a server, even in a repository on this machine.
  if (lfsconfig) network.assertOnline(remote.url);
  const repository = new ScratchRepository(remote, context);
  const files = Object.fromEntries(pointers.map((pointer) => [pointer.oid, spellingsOf(pointer)[0]]));
  await repository.git(
    ["fast-import"],
    commitOf({ ...files, ".lfsconfig": lfsconfig, ".gitattributes": "* filter=lfs" }),
  );
  const storage = join(repository.dir, "lfs");
  const seconds = Math.ceil(stallTimeout(host) / 1000);
  const args = (url: string): string[] => [
    ...SAME_EVERYWHERE,
    ...[
      `remote.origin.url=${url}`,
      `core.hooksPath=${join(repository.dir, "hooks")}`,
      "lfs.fetchrecentalways=false",
      "lfs.transfer.maxretries=1",
      `lfs.activitytimeout=${seconds}`,
    ].flatMap((setting) => ["-c", setting]),
    // The empty filters override lfs.fetchinclude and lfs.fetchexclude, since every machine must get the same files.
    ...["lfs", "fetch", "--include=", "--exclude=", "origin", "main"],
  ];
  try {
    await (await network.gitClient()).contact(remote, { cwd: repository.dir, args, hasOwnTimeouts: true });
  } catch (error) {
    throw explain(error, remote);
  } finally {
    for (const { oid } of pointers) receive(oid, join(storage, "objects", oid.slice(0, 2), oid.slice(2, 4), oid));
  }
}
