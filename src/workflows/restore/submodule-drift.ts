import { captureChild } from "../../base/child.ts";
import { quoteForDisplay } from "../../base/shell.ts";
import type { Session } from "../../project/session.ts";

/** Only warns, since the other commit may be somebody's work on the library. */
export async function warnOfMovedSubmodules({ host, scope, reporter }: Session, paths: string[]): Promise<void> {
  const isMoved = async (path: string): Promise<boolean> => {
    const args = ["--literal-pathspecs", "submodule", "status", "--", path];
    const answer = await captureChild({ file: "git", args, cwd: scope.dir, env: host.env }).catch(() => undefined);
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
