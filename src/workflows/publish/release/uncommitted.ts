import { posix } from "node:path";
import { HxlockError } from "../../../base/errors.ts";
import { count } from "../../../base/text.ts";
import { repositoryAround } from "../../../project/find-scope.ts";
import type { Session } from "../../../project/session.ts";
import { IGNORE_FILE, type Problem } from "../pack/problem.ts";
import type { Package } from "../pack.ts";

const SHOWN_FILES = 10;
const STATUS = ["status", "--porcelain", "-z", "-uall", "--no-renames", "--ignore-submodules=none"];

/** Changes below the library's folder. A new file counts only if it shapes the zip, which spares logs and packed zips. */
export async function uncommittedFiles({ network }: Session, { dir, files }: Package): Promise<string[]> {
  if (!repositoryAround(dir)) return [];
  const git = async (...args: string[]): Promise<string> => {
    const { code, stdout, stderr } = await network.git({ args, cwd: dir });
    if (code === 0) return stdout;
    throw new HxlockError(`git can't tell whether all is committed: ${stderr.trim()}`, {
      hint: "Try again when `git status` works, or pass --allow-dirty.",
    });
  };
  const prefix = (await git("rev-parse", "--show-prefix")).replace(/\n$/, "");
  const rows = (await git("--no-optional-locks", ...STATUS, "--", ".")).split("\0").filter(Boolean);
  const packed = new Set(files.map(({ path }) => path));
  // git names a link to a folder, or a repository within this one, and not the files in it.
  const shapesZip = (path: string): boolean =>
    packed.has(path) || posix.basename(path) === IGNORE_FILE || files.some((file) => file.path.startsWith(`${path}/`));
  return rows.flatMap((row) => {
    const path = row
      .slice(3 + prefix.length)
      .replace(/\/$/, "")
      .normalize("NFC");
    return !row.startsWith("??") || shapesZip(path) ? [path] : [];
  });
}

export function explainUncommitted(paths: readonly string[]): Problem {
  const more = paths.length > SHOWN_FILES ? `, and ${paths.length - SHOWN_FILES} more` : "";
  const list = paths.slice(0, SHOWN_FILES).join(", ") + more;
  const hint = "Commit them, so that the release matches a commit, or pass --allow-dirty.";
  return { message: `There are uncommitted changes in ${count(paths.length, "file")}: ${list}.`, hint };
}
