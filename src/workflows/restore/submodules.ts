import { join } from "node:path";
import { assertMayChange } from "../../base/dry-run.ts";
import { HxlockError } from "../../base/errors.ts";
import { quoteForDisplay } from "../../base/shell.ts";
import type { Session } from "../../project/session.ts";

/** Checks out a submodule of the project in `dir`. No shell is involved, so --ignore-scripts allows it. */
export async function initSubmodule({ network, reporter, options }: Session, dir: string, path: string): Promise<void> {
  assertMayChange(join(dir, path));
  reporter.info(`Checking out the submodule ${path}`);
  const args = ["submodule", "update", "--init", "--recursive", "--", path];
  const { code, stderr } = await network.git({ args, cwd: dir });
  if (code === 0) return;
  throw new HxlockError(`git could not check out the submodule ${path}:\n${stderr.trim()}`, {
    hint: options.offline
      ? "Run without --offline (or HXLOCK_OFFLINE)."
      : "Check your access to the submodule's remote.",
  });
}

/** Only warns, since the other commit may be somebody's work on the library. */
export async function warnOfMovedSubmodules(
  { host, network, scope, reporter }: Session,
  paths: string[],
): Promise<void> {
  const isMoved = async (path: string): Promise<boolean> => {
    const args = ["--literal-pathspecs", "submodule", "status", "--", path];
    const answer = await network.git({ args, cwd: scope.dir }).catch(() => undefined);
    return answer?.stdout.startsWith("+") ?? false;
  };
  const moved = await Promise.all(paths.map(isMoved));
  for (const path of paths.filter((_, index) => moved[index])) {
    const git = host.cwd === scope.dir ? "git" : `git -C ${quoteForDisplay(scope.dir)}`;
    reporter.warn(
      `The submodule ${path} is checked out at another commit than the project records, and builds use that one.`,
      `To get the recorded one: ${git} submodule update --recursive -- ${quoteForDisplay(path)}`,
    );
  }
}
