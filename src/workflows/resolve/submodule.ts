import { join, relative, resolve } from "node:path";
import { mkdirSync } from "../../base/disk.ts";
import { isDryRun } from "../../base/dry-run.ts";
import { HxlockError } from "../../base/errors.ts";
import { isDirectory, listFolder } from "../../base/files.ts";
import { isInside, withForwardSlashes } from "../../base/paths.ts";
import { quoteForDisplay } from "../../base/process/shell.ts";
import { listFiles } from "../../cache/tree-hash.ts";
import { describeLibrary } from "../../project/libraries/library.ts";
import { submoduleStep } from "../../project/locks/directives.ts";
import type { Session } from "../../project/session.ts";
import { checkInnerPath } from "../../spec/safe-text.ts";
import { initSubmodule } from "../restore/submodules.ts";
import type { Node } from "./node.ts";

/** For a submodule that has no folder of its own. Git doesn't show an empty folder as a change. */
const MARKER = ".hxlock";

/** The folder likeliest to outlast an update: one with Haxe code, if there is any. */
async function trackedFolder(cwd: string, { network }: Session): Promise<string | undefined> {
  const { stdout } = await network.git({ args: ["ls-files", "-z"], cwd });
  const nested = stdout.split("\0").filter((file) => /^[\w.-]+\//.test(file));
  return (nested.find((file) => file.endsWith(".hx")) ?? nested[0])?.split("/")[0];
}

/** The project's repository pins the commit, so the lock file needs only a command, which lix can run too. */
export async function describeSubmodule(session: Session, typed: string): Promise<Node> {
  const { host, scope } = session;
  const dir = resolve(host.cwd, typed);
  const path = withForwardSlashes(relative(scope.dir, dir));
  const args = ["--literal-pathspecs", "ls-files", "--stage", "-z", "--", path || "."];
  const listed = await session.network.git({ args, cwd: scope.dir });
  if (!listed.stdout.startsWith("160000 ") || !listed.stdout.endsWith(`\t${path}\0`)) {
    throw new HxlockError(`${typed} is not a git submodule of the repository at ${scope.dir}.`, {
      hint: isDirectory(dir)
        ? `For a plain folder: hxlock install ${quoteForDisplay(`path:${typed || "."}`)}`
        : `Add it first: git submodule add URL ${quoteForDisplay(typed)}`,
    });
  }
  // In a repository of several projects, the submodule may lie beside this one.
  checkInnerPath(isInside(scope.dir, dir) ? path : path.replace(/^(\.\.\/)+/, ""), "a submodule's path");
  if (listFolder(dir).length === 0) await initSubmodule(session, scope.dir, path);
  const files = listFiles(dir).filter((file) => !file.startsWith(".git/"));
  const found = describeLibrary({ root: dir, files, label: path, name: path.split("/").at(-1) });
  // lix runs an @install line only when the first class path is missing, and an unfetched submodule's folder is not.
  // So a class path at its root leads through a folder that only a fetched one has, and back up.
  const isAtRoot = found.base + found.classPath.replace(/^\.\/?$/, "") === "";
  const detour = isAtRoot ? ((await trackedFolder(dir, session)) ?? MARKER) : undefined;
  if (detour === MARKER && !isDryRun()) mkdirSync(join(dir, MARKER), { recursive: true });
  const install = submoduleStep(path, detour === MARKER ? MARKER : undefined);
  const library = { ...found, packagePath: [], classPath: detour ? `${detour}/..` : found.classPath };
  const { name, version } = library;
  return { name, version, library, dir, install, location: `\${SCOPE_DIR}/${path}`, wants: [], warnings: [] };
}
