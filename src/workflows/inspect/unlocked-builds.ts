import { join } from "node:path";
import { isFile, listFolder } from "../../base/files.ts";
import { readText } from "../../base/text.ts";
import { isLimeProject } from "../../declared/declarations.ts";
import { mentionsIn } from "../../declared/project-usage.ts";
import { LockFolder } from "../../project/lock-file.ts";
import type { Session } from "../../project/session.ts";

/** The build files at the top of a project that name a library with no lock file, and those libraries. */
export function unlockedBuildFiles({ scope }: Session): { files: string[]; names: string[] } {
  const locks = new LockFolder(scope.lockDir);
  const builds = listFolder(scope.dir)
    .sort()
    .map((name) => join(scope.dir, name))
    .filter((file) => /\.(hxml|xml)$/i.test(file) && isFile(file))
    .filter((file) => file.endsWith(".hxml") || isLimeProject(readText(file) ?? ""));
  const unlocked = builds.flatMap((file) =>
    mentionsIn(file)
      .filter(({ name, optional }) => !optional && !/[%$]/.test(name) && !locks.spelling(name))
      .map(({ name }) => ({ file, name })),
  );
  return {
    files: [...new Set(unlocked.map(({ file }) => file))],
    names: [...new Set(unlocked.map(({ name }) => name))],
  };
}
