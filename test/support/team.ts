import { gitEnvironment } from "../../fixtures/builders/git-repository.ts";
import { ok, type Project } from "./index.ts";

const { PATH: _, SystemRoot: __, ...identity } = gitEnvironment;
const AUTHOR = { ...identity, GIT_AUTHOR_NAME: "Fixture", GIT_AUTHOR_EMAIL: "fixture@example.test" };

export const gitIn = (project: Project, ...args: string[]) => project.with({ env: AUTHOR }).run("git", ...args);

async function commit(project: Project, message: string): Promise<void> {
  await ok(gitIn(project, "add", "--all"));
  await ok(gitIn(project, "commit", "--quiet", "--message", message));
}

/** `union` keeps both sides, as an editor's "Accept both" does. */
export type MergeStyle = "merge" | "diff3" | "union";
export const MERGE_STYLES: MergeStyle[] = ["merge", "diff3", "union"];

/** Commits the project, makes each change on a branch of its own, and merges the second into the first. */
export async function mergeBranches(
  project: Project,
  style: MergeStyle,
  ours: () => unknown,
  theirs: () => unknown,
): Promise<void> {
  await ok(gitIn(project, "init", "--quiet", "--initial-branch=main"));
  if (style === "union") project.write({ ".git/info/attributes": "* merge=union\n" });
  else await ok(gitIn(project, "config", "merge.conflictStyle", style));
  await commit(project, "Start");
  await ok(gitIn(project, "checkout", "--quiet", "-b", "feature"));
  await theirs();
  await commit(project, "Theirs");
  await ok(gitIn(project, "checkout", "--quiet", "main"));
  await ours();
  await commit(project, "Ours");
  await gitIn(project, "merge", "--no-commit", "feature");
}

/** Commits what is there, and gives a clone of it on a machine with an empty cache. */
export async function finishAndClone(project: Project): Promise<Project> {
  await commit(project, "Merge");
  const teammate = project.onAnotherMachine();
  teammate.remove(".");
  await ok(project.run("git", "clone", "--quiet", ".", teammate.dir));
  return teammate;
}
