import { join } from "node:path";
import { assertMayChange } from "../../base/dry-run.ts";
import { HxlockError } from "../../base/errors.ts";
import { quoteForDisplay } from "../../base/process/shell.ts";
import { GITHUB_URL } from "../../net/endpoints.ts";
import { ANONYMOUS_LIMIT } from "../../net/explain.ts";
import { signInUnasked } from "../../net/git-client.ts";
import type { Session } from "../../project/session.ts";

/** Checks out a submodule of the project in `dir`. No shell is involved, so --ignore-scripts allows it. */
export async function initSubmodule(session: Session, dir: string, path: string): Promise<void> {
  const { network, reporter, options } = session;
  assertMayChange(join(dir, path));
  reporter.info(`Checking out the submodule ${path}`);
  const args = ["submodule", "update", "--init", "--recursive", "--", path];
  const first = await network.git({ args, cwd: dir });
  const env =
    first.code !== 0 && ANONYMOUS_LIMIT.test(first.stderr) && (await signInUnasked(session, { url: `${GITHUB_URL}/` }));
  const { code, stderr } = env ? await network.git({ args, cwd: dir, env }) : first;
  if (code === 0) return;
  throw new HxlockError(`git could not check out the submodule ${path}:\n${stderr.trim()}`, {
    hint: options.offline
      ? "Run without --offline (or HXLOCK_OFFLINE)."
      : "Check your access to the submodule's remote.",
  });
}

/** Whether the checkout is only what a `git pull` of the project left behind: no branch, no edit, no commit of its own. */
async function isLeftBehind({ network, scope }: Session, path: string): Promise<boolean> {
  const ask = (...args: string[]) => network.askGit(join(scope.dir, path), ...args);
  const [branch, unpushed, edits] = await Promise.all([
    ask("symbolic-ref", "HEAD"),
    ask("rev-list", "-1", "HEAD", "--not", "--remotes", "--tags"),
    ask("status", "--porcelain", "-uno"),
  ]);
  return branch === undefined && unpushed === "" && edits === "";
}

/** Checks out the commits that the project records. A submodule that has somebody's work in it stays, like any source. */
export async function followSubmodules(session: Session, paths: string[]): Promise<void> {
  const { host, network, scope, reporter } = session;
  const statusOf = (path: string) =>
    network.askGit(scope.dir, "--literal-pathspecs", "submodule", "status", "--", path);
  const states = await Promise.all(paths.map(statusOf));
  for (const path of paths.filter((_, index) => states[index]?.startsWith("+"))) {
    if (await isLeftBehind(session, path)) {
      await initSubmodule(session, scope.dir, path);
      continue;
    }
    const git = host.cwd === scope.dir ? "git" : `git -C ${quoteForDisplay(scope.dir)}`;
    reporter.warn(
      `The submodule ${path} has work of yours at another commit than the project records, and builds use that one.`,
      `To get the recorded one: ${git} submodule update --recursive -- ${quoteForDisplay(path)}`,
    );
  }
}
