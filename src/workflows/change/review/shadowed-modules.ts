import type { Dirent } from "node:fs";
import { join, posix } from "node:path";
import { quoteForDisplay } from "../../../base/process/shell.ts";
import { existsSync, readdirSync, readFileSync } from "../../../base/reads.ts";
import { readTextStart } from "../../../base/text.ts";
import { HAXERC } from "../../../project/haxerc.ts";
import { MANIFEST } from "../../../project/manifest.ts";
import { PATCH_FOLDER } from "../../../project/patch-folder.ts";
import type { Scope } from "../../../project/scope.ts";
import { installCommand } from "../../../spec/spec.ts";
import { isPinOf } from "../../resolve/node.ts";
import type { Fetcher } from "../../restore/fetcher.ts";
import type { Move } from "../locking/node-lock.ts";
import { isImportFile, loadPinned, Modules, moduleOf } from "../patches/pinned-files.ts";
import { isSameSource } from "../patches/source-text.ts";

function entriesOf(dir: string): Dirent[] {
  try {
    return readdirSync(dir, { withFileTypes: true });
  } catch {
    return [];
  }
}

/** The project's own Haxe files, without those of the libraries and other projects that lie in it. */
function ownSources(scope: Scope, prefix = ""): string[] {
  const isForeign = (dir: string): boolean =>
    dir === scope.libCache || [".git", HAXERC, MANIFEST].some((name) => existsSync(join(dir, name)));
  return entriesOf(join(scope.dir, prefix)).flatMap((entry) => {
    const path = prefix + entry.name;
    if (entry.name.startsWith(".") || entry.name === "node_modules" || path === PATCH_FOLDER) return [];
    if (entry.isDirectory()) return isForeign(join(scope.dir, path)) ? [] : ownSources(scope, `${path}/`);
    return path.endsWith(".hx") && !isImportFile(path) ? [path] : [];
  });
}

/** A file's package tells its path in the class path, whichever build file names that folder. */
function pathByPackage(path: string, scope: Scope): string | undefined {
  const code = readTextStart(join(scope.dir, path))?.replace(/\/\*.*?\*\/|\/\/[^\n]*/gs, "") ?? "";
  const folders = /^\s*package\s+([\w.]+)\s*;/m.exec(code)?.[1]?.split(".") ?? [];
  const file = [...folders, posix.basename(path)].join("/");
  return `/${path}`.endsWith(`/${file}`) ? file : undefined;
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
      const file = fileNames.has(posix.basename(path)) ? pathByPackage(path, scope) : undefined;
      return file && upstream.read(file) ? [{ path, file }] : [];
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
