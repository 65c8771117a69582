import { relative, resolve } from "node:path";
import { captureChild } from "../base/child.ts";
import { HxlockError } from "../base/errors.ts";
import { isInside, listFolder, withForwardSlashes } from "../base/files.ts";
import { listFiles } from "../cache/tree-hash.ts";
import { describeLibrary } from "../project/library.ts";
import { checkInnerPath } from "../project/safe-text.ts";
import type { Session } from "../project/session.ts";
import { runShellStep } from "./shell-command.ts";
import { submoduleCommand } from "./submodule-command.ts";
import type { Node } from "./wants.ts";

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
  const install = submoduleCommand(path);
  if (listFolder(dir).length === 0) {
    await runShellStep(
      session,
      { subject: "git", command: install, cwd: scope.dir },
      "Check your access to the submodule's remote.",
    );
  }
  const files = listFiles(dir).filter((file) => !file.startsWith(".git/"));
  const found = describeLibrary({ root: dir, files, label: path, name: path.split("/").at(-1) });
  const library = { ...found, packagePath: [] };
  return { name: library.name, version: library.version, library, dir, install, location: `\${SCOPE_DIR}/${path}` };
}
