// Stock haxelib has one global repository. A user may have two: the one from `haxelib setup`, and the one in the
// root, which lix and hxlock fill where there was no other.

import { join, resolve } from "node:path";
import { isDirectory, listFolder } from "../base/files.ts";
import { type Host, homeDir, namedVariable, variable } from "../base/host.ts";
import { nearestFolder } from "../base/paths.ts";
import { readText, sameName } from "../base/text.ts";
import { expandPercentVariables } from "../hxml/variables.ts";
import { userVariable } from "../project/caller.ts";
import { isMarked, isPointer, withCommas } from "../project/exported-repository.ts";
import { rootDir } from "../project/scope.ts";

/** The repository that stock haxelib uses when nobody sets HAXELIB_PATH. */
function ownRepositories(host: Host): (string | undefined)[] {
  const configured = (file: string): string | undefined => readText(file)?.trim();
  const installation = variable(host, "HAXEPATH");
  return [
    configured(join(homeDir(host), ".haxelib")),
    host.platform === "win32" ? installation && join(installation, "lib") : configured("/etc/.haxelib"),
  ];
}

const hasLibraries = (repository: string): boolean => listFolder(repository).some((name) => !name.startsWith("."));

/** The global repositories. New libraries go to the first, which may not exist yet. */
export function globalRepositories(host: Host): [string, ...string[]] {
  const chosen = userVariable(host, "HAXELIB_PATH");
  if (chosen) return [chosen];
  const inRoot = join(rootDir(host), "haxelib");
  // Our own HAXEPATH hides the one that a Windows installer set, but the repository that it led to is inherited.
  const own = [...ownRepositories(host), variable(host, "HAXELIB_PATH")].find(
    (folder) => folder && folder !== inRoot && isDirectory(folder),
  );
  if (!own) return [inRoot];
  return hasLibraries(inRoot) ? [inRoot, own] : [own];
}

/** A `.haxelib` folder at or above `cwd`, which stock haxelib prefers to any global repository. */
export function localRepository(cwd: string): string | undefined {
  const owner = nearestFolder(cwd, (dir) => isDirectory(join(dir, ".haxelib")));
  return owner && join(owner, ".haxelib");
}

/** The folder with all of a library's versions. */
export function folderInRepository(repository: string, name: string): string | undefined {
  const found = listFolder(repository).find((entry) => sameName(entry, withCommas(name)));
  return found && join(repository, found);
}

export interface StockLibrary {
  repository: string;
  root: string;
}

/** Where stock haxelib, started in `cwd`, has a library. Without `cwd`, as with its `--global`. */
export function findStockLibrary(
  host: Host,
  { name, version }: { name: string; version?: string },
  cwd?: string,
): StockLibrary | undefined {
  const local = cwd && localRepository(cwd);
  // One that stands for the pins hides no tool of the machine.
  const global = !local || isMarked(local) ? globalRepositories(host) : [];
  for (const repository of local ? [local, ...global] : global) {
    const folder = folderInRepository(repository, name);
    if (!folder || (repository === local && isPointer(folder))) continue;
    const read = (file: string): string | undefined => readText(join(folder, file))?.trim() || undefined;
    const link = read(".dev");
    const linked = link && resolve(expandPercentVariables(link, (key) => namedVariable(host, key) || undefined));
    const installed = version ?? (linked ? undefined : read(".current"));
    const root = [installed && join(folder, withCommas(installed)), linked].find((path) => path && isDirectory(path));
    if (root) return { repository, root };
  }
  return undefined;
}
