import { dirname, join } from "node:path";
import { unlessBroken } from "../base/errors.ts";
import { isDirectory, isFile } from "../base/files.ts";
import type { Host } from "../base/host.ts";
import { isIgnored, type Rules, readRules } from "../base/ignore-rules.ts";
import { isInside } from "../base/paths.ts";
import { existsSync, readdirSync } from "../base/reads.ts";
import { compareText } from "../base/text.ts";
import { metadataDir } from "../cache/entries.ts";
import { repositoryAround } from "./find-scope.ts";
import { HAXERC } from "./haxerc.ts";
import { LOCK_FOLDER, rootDir, Scope, sharedCacheDir } from "./scope.ts";
import { VENDOR_FOLDER } from "./vendor-folder.ts";

/** They hold other people's libraries, many of which have a `.haxerc`. */
const FOREIGN_FOLDERS = new Set([LOCK_FOLDER, VENDOR_FOLDER, "node_modules", ".haxelib", ".git"]);

/** The rules that hold in `dir` from the folders above it, up to the top of its repository. */
function inheritedRules(dir: string, top: string): Rules[] {
  if (dir === top) return readRules(top, ".git/info/exclude");
  return [...inheritedRules(dirname(dir), top), ...readRules(dirname(dir))];
}

/**
 * The scopes at and below `start`, parents first. It leaves out ignored folders, caches, symbolic links, and the
 * checkouts within a repository, whose lock files are another's to keep. It needs no git.
 */
export function scopesBelow(host: Host, start: string): Scope[] {
  const scopes: Scope[] = [];
  const caches = new Set([rootDir(host), sharedCacheDir(host)]);
  const visit = (dir: string, inherited: readonly Rules[], isInRepository: boolean): void => {
    if (isFile(join(dir, HAXERC))) {
      const scope = new Scope(host, dir);
      scopes.push(scope);
      // The command that takes this scope reports its broken .haxerc.
      unlessBroken(() => caches.add(scope.libCache));
    }
    const rules = [...inherited, ...readRules(dir)];
    const entries = readdirSync(dir, { withFileTypes: true }).filter((entry) => entry.isDirectory());
    for (const name of entries.map((entry) => entry.name).sort(compareText)) {
      const folder = join(dir, name);
      if (FOREIGN_FOLDERS.has(name) || caches.has(folder) || isIgnored(folder, true, rules)) continue;
      if (isDirectory(metadataDir(folder))) continue;
      if (!existsSync(join(folder, ".git"))) visit(folder, rules, isInRepository);
      else if (!isInRepository) visit(folder, inheritedRules(folder, folder), true);
    }
  };
  const top = repositoryAround(start);
  const inherited = top ? inheritedRules(start, top) : [];
  // A folder that the user names is searched even if it is ignored.
  visit(start, start !== top && isIgnored(start, true, inherited) ? [] : inherited, top !== undefined);
  // A scope may keep its cache in a folder that was visited before it.
  const below = [...caches].filter((cache) => !isInside(cache, start));
  return scopes.filter(({ dir }) => !below.some((cache) => isInside(cache, dir)));
}
