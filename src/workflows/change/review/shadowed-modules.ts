import { join, posix, relative } from "node:path";
import { isFile } from "../../../base/files.ts";
import { withForwardSlashes } from "../../../base/paths.ts";
import { quoteForDisplay } from "../../../base/process/shell.ts";
import { readFileSync } from "../../../base/reads.ts";
import { projectFiles } from "../../../declared/project-usage.ts";
import { packageOf } from "../../../project/libraries/library.ts";
import { MANIFEST } from "../../../project/manifest.ts";
import { PATCH_FOLDER } from "../../../project/patch-folder.ts";
import type { Scope } from "../../../project/scope.ts";
import { installCommand } from "../../../spec/spec.ts";
import { isPinOf } from "../../resolve/node.ts";
import type { Fetcher } from "../../restore/fetcher.ts";
import type { Move } from "../locking/node-lock.ts";
import { isImportFile, loadPinned, Modules, moduleOf } from "../patches/pinned-files.ts";
import { isSameSource } from "../patches/source-text.ts";

/** The project's own Haxe files, without those of the libraries that lie in it. */
function ownSources(scope: Scope): string[] {
  const isOwn = (dir: string): boolean => dir !== join(scope.dir, PATCH_FOLDER) && !isFile(join(dir, MANIFEST));
  const paths = projectFiles(scope, isOwn).map((path) => withForwardSlashes(relative(scope.dir, path)));
  return paths.filter((path) => path.endsWith(".hx") && !isImportFile(path));
}

/** Names each of the project's files that hides a module which the move has changed. */
export async function warnOfShadowedModules(all: readonly Move[], fetcher: Fetcher): Promise<void> {
  const moves = all.flatMap(({ from, to }) =>
    from && !(isPinOf(to, from) && from.lock.content.subdir === to.subdir) ? [{ from, to }] : [],
  );
  const { scope, reporter } = fetcher.session;
  const sources = moves.length > 0 && !scope.isGlobal ? ownSources(scope) : [];
  for (const { from, to } of moves) {
    const upstream = new Modules(to);
    const fileNames = new Set(upstream.files.map((file) => posix.basename(file)));
    const shadows = sources.flatMap((path) => {
      if (!fileNames.has(posix.basename(path))) return [];
      // A file's package tells its path in the class path, whichever build file names that folder.
      const file = posix.join(packageOf(join(scope.dir, path)), posix.basename(path));
      return `/${path}`.endsWith(`/${file}`) && upstream.read(file) ? [{ path, file }] : [];
    });
    if (shadows.length === 0) continue;
    const pinned = await loadPinned(from, fetcher).catch(() => undefined);
    const base = pinned && new Modules(pinned);
    for (const { path, file } of shadows) {
      const now = upstream.read(file);
      if (isSameSource(base?.read(file), now) || isSameSource(readFileSync(join(scope.dir, path)), now)) continue;
      const patch = `hxlock patch ${quoteForDisplay(to.name)} ${quoteForDisplay(moduleOf(file))}`;
      reporter.warn(
        `${path} hides ${moduleOf(file)}, which ${base ? "has" : "may have"} changed in ${to.name} ${to.version}.`,
        `A patch is merged whenever the pin moves. To make it one, go back with \`${installCommand(from.spec, to.name)}\`, run \`${patch}\`, move your file over that copy, and move the pin again.`,
      );
    }
  }
}
