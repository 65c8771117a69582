import { join } from "node:path";
import { HxlockError, isKind } from "../../../base/errors.ts";
import { isIgnored, type Rules, readRules } from "../../../base/ignore-rules.ts";
import { repositoryAround } from "../../../project/find-scope.ts";
import type { Session } from "../../../project/session.ts";

/** What git ignores in one folder. */
export interface GitView {
  ignores(name: string, isFolder: boolean): boolean;
  enter(name: string): GitView;
}

export const NOTHING_IGNORED: GitView = { ignores: () => false, enter: () => NOTHING_IGNORED };

export const eitherView = (a: GitView, b: GitView): GitView => ({
  ignores: (name, isFolder) => a.ignores(name, isFolder) || b.ignores(name, isFolder),
  enter: (name) => eitherView(a.enter(name), b.enter(name)),
});

function viewOfFiles(dir: string, inherited: readonly Rules[]): GitView {
  const rules = [...inherited, ...readRules(dir)];
  return {
    ignores: (name, isFolder) => isIgnored(join(dir, name), isFolder, rules) === true,
    enter: (name) => viewOfFiles(join(dir, name), rules),
  };
}

function viewOfList(prefix: string, ignored: ReadonlySet<string>): GitView {
  return {
    ignores: (name, isFolder) => ignored.has(`${prefix}${name}${isFolder ? "/" : ""}`.normalize("NFC")),
    enter: (name) => viewOfList(`${prefix}${name}/`, ignored),
  };
}

const IGNORED = { about: "which files it ignores", wayRound: "" };

async function askGit({ network }: Session, dir: string, args: string[], { about, wayRound } = IGNORED) {
  const failure = (reason: string, hint: string): HxlockError =>
    new HxlockError(`Only git can tell ${about} in ${dir}, and ${reason}`, { hint: hint + wayRound });
  const { code, stdout, stderr } = await network.git({ args, cwd: dir }).catch((error: unknown) => {
    throw isKind(error, "not-found") ? failure("it is not on PATH.", "Install git.") : error;
  });
  if (code !== 0) throw failure(`it failed: ${stderr.trim()}`, "Try again when `git status` works in that folder.");
  return stdout;
}

/** The rows of `git status` for a folder. Their paths start at the top of the repository, so with `prefix`. */
export async function statusOf(session: Session, dir: string, flags: string[], question = IGNORED) {
  const ask = async (...args: string[]) => (await askGit(session, dir, args, question)).normalize("NFC");
  const prefix = (await ask("rev-parse", "--show-prefix")).replace(/\n$/, "");
  const status = ["--no-optional-locks", "status", "--porcelain", "-z", "-uall", "--no-renames"];
  return { prefix, rows: (await ask(...status, ...flags, "--", ".")).split("\0").filter(Boolean) };
}

/**
 * In a repository git is asked, since only it knows the tracked files and the user's own rules.
 * Elsewhere, and in a folder that is itself ignored, the `.gitignore` files are read.
 */
export async function viewOfGit(session: Session, dir: string): Promise<GitView> {
  if (!repositoryAround(dir)) return viewOfFiles(dir, []);
  // Before git 2.32, `ls-files --ignored --directory` overlooks the ignored files in an untracked folder.
  const { prefix, rows } = await statusOf(session, dir, ["--ignored=matching", "--ignore-submodules"]);
  const ignored = rows.flatMap((row) => (row.startsWith("!! ") ? [row.slice(3)] : []));
  const isWhollyIgnored = ignored.some((path) => path.endsWith("/") && prefix.startsWith(path));
  return isWhollyIgnored ? viewOfFiles(dir, []) : viewOfList(prefix, new Set(ignored));
}

/** The submodules at and below `dir`, relative to it. */
export async function submodulesIn(session: Session, dir: string): Promise<string[]> {
  if (!repositoryAround(dir)) return [];
  const rows = (await askGit(session, dir, ["ls-files", "-z", "--stage"])).split("\0");
  return rows.flatMap((row) => /^160000 [^\t]*\t(.*)/s.exec(row)?.[1] ?? []);
}
