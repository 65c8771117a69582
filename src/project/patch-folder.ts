import { join } from "node:path";
import { HxlockError } from "../base/errors.ts";
import { isDirectory } from "../base/files.ts";
import { quoteForDisplay } from "../base/process/shell.ts";
import { listFiles } from "../cache/tree-hash.ts";
import { CLASS_PATH_FLAGS, parseLine } from "../hxml/parse.ts";
import type { Lock } from "./locks/lock.ts";
import type { LockFile } from "./locks/lock-file.ts";

// A patch is a folder of copied modules, and the line of a lock file that makes it a class path.

export const PATCH_FOLDER = "haxe_patches";

/** Relative to the scope, with forward slashes. */
export const patchFolder = (name: string): string => `${PATCH_FOLDER}/${name}`;

export const patchClassPath = (name: string): string => `\${SCOPE_DIR}/${patchFolder(name)}`;

export const isPatched = ({ name, classPaths }: LockFile): boolean => classPaths.includes(patchClassPath(name));

/** Whether this path, relative to the scope, can be that of a copy. */
export function isCopyPath(path: string): boolean {
  const [top, ...parts] = path.split("/");
  const isPlain = (part: string): boolean => !/^[. ]*$|[\\:]/.test(part);
  return top === PATCH_FOLDER && parts.length > 1 && parts.every(isPlain) && path.endsWith(".hx");
}

/** The copies of a library's files, by their path in its class path. */
export function listCopies(scopeDir: string, name: string): string[] {
  const folder = join(scopeDir, patchFolder(name));
  const files = isDirectory(folder) ? listFiles(folder) : [];
  return files.filter((file) => isCopyPath(`${patchFolder(name)}/${file}`)).sort();
}

/** The line comes last, since the last class path wins, and tools take the one before `-D NAME` as the library's. */
export function withPatchLine(lock: Lock, name: string, isWanted: boolean): Lock {
  const isOther = (line: string): boolean => {
    const [flag = "", value] = parseLine(line);
    return !CLASS_PATH_FLAGS.has(flag) || value !== patchClassPath(name);
  };
  const lines = lock.lines.filter(isOther);
  if (isWanted) lines.splice(lines.findLastIndex((line) => line.trim() !== "") + 1, 0, `-cp ${patchClassPath(name)}`);
  return { ...lock, above: lock.above.filter(isOther), lines };
}

export const hasLostPatch = (lock: LockFile): boolean =>
  isPatched(lock) && !isDirectory(join(lock.dir, patchFolder(lock.name)));

/** The compiler passes over a class path that is not there, and would build the library unpatched. */
export function rejectLostPatch(lock: LockFile): void {
  if (!hasLostPatch(lock)) return;
  throw new HxlockError(`${lock.label} names the patch in ${patchFolder(lock.name)}, and that folder is missing.`, {
    hint: `Commit the folder, or restore it from version control. To do without it: hxlock patch ${quoteForDisplay(lock.name)} --off`,
  });
}
