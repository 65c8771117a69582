import { basename, dirname, join } from "node:path";
import { copyFileSync, linkSync, mkdirSync } from "../base/disk.ts";
import { isDirectory, isFile, listFolder, removeTree, renameWithRetry } from "../base/files.ts";
import { stampIfPresent } from "../base/reads.ts";
import { metadataDir } from "../cache/entries.ts";
import { sha256 } from "../cache/tree-hash.ts";

/** Fills a folder under a temporary name. Losing the race for the final name is success. */
async function buildOnce(dir: string, fill: (staged: string) => void | Promise<void>): Promise<string> {
  if (isDirectory(dir)) return dir;
  const staged = `${dir}.${process.pid}.tmp`;
  mkdirSync(staged, { recursive: true });
  try {
    await fill(staged);
    if (!isDirectory(dir)) renameWithRetry(staged, dir);
  } catch (error) {
    if (!isDirectory(dir)) throw error;
  } finally {
    removeTree(staged);
  }
  return dir;
}

/**
 * Windows looks for `haxelib` in the calling program's folder before PATH. So the compiler runs from a twin of
 * its folder that has no haxelib.exe, and the real folder stays as lix expects it.
 */
export async function isolateCompiler(haxe: string, root: string): Promise<string> {
  const source = dirname(haxe);
  if (!isFile(join(source, "haxelib.exe"))) return haxe;
  const key = sha256(`${haxe}:${stampIfPresent(haxe)?.mtimeMs}`).slice(0, 12);
  const twin = await buildOnce(join(metadataDir(root), "compilers", key), (staged) => {
    for (const name of listFolder(source).filter((file) => file === basename(haxe) || /\.dll$/i.test(file))) {
      try {
        linkSync(join(source, name), join(staged, name));
      } catch {
        copyFileSync(join(source, name), join(staged, name));
      }
    }
  });
  return join(twin, basename(haxe));
}
