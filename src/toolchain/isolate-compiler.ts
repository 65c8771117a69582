import { basename, dirname, join } from "node:path";
import { copyFileSync, linkSync, mkdirSync } from "../base/disk.ts";
import { succeeds } from "../base/errors.ts";
import { isDirectory, isFile, listFolder, removeTree, renameWithRetry } from "../base/files.ts";
import { stampIfPresent } from "../base/reads.ts";
import { metadataDir } from "../cache/entries.ts";
import { sha256 } from "../cache/tree-hash.ts";

/** Fills the twin under a temporary name. Losing the race for the final name is success. */
function makeTwin(haxe: string, twin: string): void {
  const [source, staged] = [dirname(haxe), `${twin}.${process.pid}.tmp`];
  mkdirSync(staged, { recursive: true });
  try {
    for (const name of listFolder(source).filter((file) => file === basename(haxe) || /\.dll$/i.test(file))) {
      const [from, to] = [join(source, name), join(staged, name)];
      if (!succeeds(() => linkSync(from, to))) copyFileSync(from, to);
    }
    if (!isDirectory(twin)) renameWithRetry(staged, twin);
  } catch (error) {
    if (!isDirectory(twin)) throw error;
  } finally {
    removeTree(staged);
  }
}

/**
 * Windows looks for `haxelib` in the calling program's folder before PATH. So the compiler runs from a twin of
 * its folder that has no haxelib.exe, and the real folder stays as lix expects it.
 */
export function isolateCompiler(haxe: string, root: string): string {
  if (!isFile(join(dirname(haxe), "haxelib.exe"))) return haxe;
  const twin = join(metadataDir(root), "compilers", sha256(`${haxe}:${stampIfPresent(haxe)?.mtimeMs}`).slice(0, 12));
  if (!isDirectory(twin)) makeTwin(haxe, twin);
  return join(twin, basename(haxe));
}
