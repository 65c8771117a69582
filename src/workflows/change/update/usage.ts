import { join } from "node:path";
import { isDirectory, isFile } from "../../../base/files.ts";
import { once } from "../../../base/once.ts";
import { readStart } from "../../../base/reads.ts";
import { listFiles } from "../../../cache/tree-hash.ts";
import type { Graph } from "../../../graph/graph.ts";
import type { LockFile } from "../../../project/locks/lock-file.ts";

/** The modules that a library imports from outside, if its files are on this machine. */
function importsOf({ classFolders: [folder] }: LockFile): string[] {
  if (!folder || !isDirectory(folder)) return [];
  const files = new Set(listFiles(folder).filter((file) => file.endsWith(".hx")));
  const imported = [...files].flatMap((file) =>
    [
      ...readStart(join(folder, file))
        .toString()
        .matchAll(/^(?:import|using) ((?:[a-z]\w*\.)*[A-Z]\w*)/gm),
    ].map(([, module = ""]) => `${module.replaceAll(".", "/")}.hx`),
  );
  return [...new Set(imported)].filter((file) => !files.has(file));
}

/** Tells whether one library builds on another. Many don't declare it: flixel-addons names no flixel. */
export function usageIn(graph: Graph): (library: LockFile, other: LockFile) => boolean {
  const [imports, needs] = [new Map<LockFile, string[]>(), new Map<LockFile, LockFile[]>()];
  const isNeeded = (by: LockFile, other: LockFile) => once(needs, by, () => graph.reach([by])).includes(other);
  return (library, other) => {
    if (isNeeded(other, library)) return false;
    if (isNeeded(library, other) || `-${library.name}-`.toLowerCase().includes(`-${other.name}-`.toLowerCase()))
      return true;
    const [folder] = other.classFolders;
    const imported = once(imports, library, () => (library.pin ? importsOf(library) : []));
    return folder !== undefined && imported.some((file) => isFile(join(folder, file)));
  };
}
