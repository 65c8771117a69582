import { posix } from "node:path";
import { count, listSome } from "../../../base/text.ts";
import { repositoryAround } from "../../../project/find-scope.ts";
import type { Session } from "../../../project/session.ts";
import { statusOf } from "../pack/git-ignored.ts";
import { IGNORE_FILE, type Problem } from "../pack/problem.ts";
import type { Package } from "../pack.ts";

/** Changes below the library's folder. A new file counts only if it shapes the zip, which spares logs and packed zips. */
export async function uncommittedFiles(session: Session, { dir, files }: Package): Promise<string[]> {
  if (!repositoryAround(dir)) return [];
  const question = { about: "whether all is committed", wayRound: " Or pass --allow-dirty." };
  const { prefix, rows } = await statusOf(session, dir, ["--ignore-submodules=none"], question);
  const packed = new Set(files.map(({ path }) => path));
  // git names a link to a folder, or a repository within this one, and not the files in it.
  const shapesZip = (path: string): boolean =>
    packed.has(path) || posix.basename(path) === IGNORE_FILE || files.some((file) => file.path.startsWith(`${path}/`));
  return rows.flatMap((row) => {
    const path = row.slice(3 + prefix.length).replace(/\/$/, "");
    return !row.startsWith("??") || shapesZip(path) ? [path] : [];
  });
}

export function explainUncommitted(paths: readonly string[]): Problem {
  const hint = "Commit them, so that the release matches a commit, or pass --allow-dirty.";
  return { message: `There are uncommitted changes in ${count(paths.length, "file")}: ${listSome(paths, 10)}.`, hint };
}
