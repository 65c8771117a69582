import { isAlwaysNeeded } from "../../declared/declaration.ts";
import { readTopBuilds } from "../../declared/project-usage.ts";
import { LockFolder } from "../../project/locks/lock-folder.ts";
import type { Session } from "../../project/session.ts";

/** The build files at the top of a project that name a library with no lock file, and those libraries. */
export function unlockedBuildFiles({ scope }: Session): { files: string[]; names: string[] } {
  const locks = new LockFolder(scope);
  const unlocked = readTopBuilds(scope.dir).declarations.filter(
    (each) => isAlwaysNeeded(each) && !locks.spelling(each.name),
  );
  return {
    files: [...new Set(unlocked.map(({ file }) => file))],
    names: [...new Set(unlocked.map(({ name }) => name))],
  };
}
