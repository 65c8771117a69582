import { mkdirSync } from "node:fs";
import { join, relative, resolve } from "node:path";
import { captureChild } from "../../base/child.ts";
import { HxlockError } from "../../base/errors.ts";
import { isInside, listFolder, withForwardSlashes } from "../../base/files.ts";
import { listFiles } from "../../cache/tree-hash.ts";
import { describeLibrary } from "../../project/library.ts";
import type { Session } from "../../project/session.ts";
import { submoduleCommand } from "../../project/submodule-command.ts";
import { checkInnerPath } from "../../spec/safe-text.ts";
import { runShellStep } from "../restore/shell-command.ts";
import type { Node } from "./dependencies.ts";

/** For a submodule that has no folder of its own. Git doesn't show an empty folder as a change. */
const MARKER = ".hxlock";

/** The folder likeliest to outlast an update: one with Haxe code, if there is any. */
async function trackedFolder(cwd: string, { host }: Session): Promise<string | undefined> {
  const { stdout } = await captureChild({ file: "git", args: ["ls-files", "-z"], cwd, env: host.env });
  const nested = stdout.split("\0").filter((file) => /^[\w.-]+\//.test(file));
  return (nested.find((file) => file.endsWith(".hx")) ?? nested[0])?.split("/")[0];
}

/** The project's repository pins the commit, so the lock file needs only a command, which lix can run too. */
export async function describeSubmodule(session: Session, typed: string): Promise<Node> {
  const { host, scope } = session;
  const dir = resolve(host.cwd, typed);
  const path = withForwardSlashes(relative(scope.dir, dir));
  const args = ["--literal-pathspecs", "ls-files", "--stage", "-z", "--", path || "."];
  const listed = await captureChild({ file: "git", args, cwd: scope.dir, env: host.env });
  if (!listed.stdout.startsWith("160000 ") || !listed.stdout.endsWith(`\t${path}\0`)) {
    throw new HxlockError(`${typed} is not a git submodule of the repository at ${scope.dir}.`, {
      hint: `Add it first (git submodule add URL ${typed || "PATH"}), or for a plain folder use \`hxlock dev NAME PATH\`.`,
    });
  }
  // In a repository of several projects, the submodule may lie beside this one.
  checkInnerPath(isInside(scope.dir, dir) ? path : path.replace(/^(\.\.\/)+/, ""), "a submodule's path");
  if (listFolder(dir).length === 0) {
    await runShellStep(
      session,
      { subject: "git", command: submoduleCommand(path), cwd: scope.dir },
      "Check your access to the submodule's remote.",
    );
  }
  const files = listFiles(dir).filter((file) => !file.startsWith(".git/"));
  const found = describeLibrary({ root: dir, files, label: path, name: path.split("/").at(-1) });
  // lix runs an @install line only when the first class path is missing, and an unfetched submodule's folder is not.
  // So a class path at its root leads through a folder that only a fetched one has, and back up.
  const isAtRoot = found.base + found.classPath.replace(/^\.\/?$/, "") === "";
  const detour = isAtRoot ? ((await trackedFolder(dir, session)) ?? MARKER) : undefined;
  if (detour === MARKER) mkdirSync(join(dir, MARKER), { recursive: true });
  const install = submoduleCommand(path, detour === MARKER ? MARKER : undefined);
  const library = { ...found, packagePath: [], classPath: detour ? `${detour}/..` : found.classPath };
  return { name: library.name, version: library.version, library, dir, install, location: `\${SCOPE_DIR}/${path}` };
}
