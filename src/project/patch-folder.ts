import { join } from "node:path";
import { HxlockError } from "../base/errors.ts";
import { isDirectory, isFile, listFolder } from "../base/files.ts";
import { quoteForDisplay } from "../base/process/shell.ts";
import { readText, sameName, splitLines } from "../base/text.ts";
import { CLASS_PATH_FLAGS, parseLine } from "../hxml/parse.ts";
import { describeSpec, underlyingSpec } from "../spec/spec.ts";
import type { Lock } from "./locks/lock.ts";
import type { LockFile } from "./locks/lock-file.ts";
import type { Pin } from "./locks/pins.ts";

// A patch is a folder of copied modules, and the line of a lock file that makes it a class path.

export const PATCH_FOLDER = "haxe_patches";

/** Relative to the scope, with forward slashes. */
export const patchFolder = (name: string): string => `${PATCH_FOLDER}/${name}`;

export const patchClassPath = (name: string): string => `\${SCOPE_DIR}/${patchFolder(name)}`;

export const isPatched = ({ name, classPaths }: LockFile): boolean => classPaths.includes(patchClassPath(name));

/** It has a line for each copy, since branches may add copies of different versions. lix would drop it from a lock file. */
const ORIGINS = "made-from.txt";

export const originsPath = (name: string): string => `${patchFolder(name)}/${ORIGINS}`;

/** Whether this path, relative to the scope, can be that of a patch's file. */
export function isCopyPath(path: string): boolean {
  const [top, ...parts] = path.split("/");
  const isPlain = (part: string): boolean => !/^[. ]*$|[\\:]/.test(part);
  return (
    top === PATCH_FOLDER && parts.length > 1 && parts.every(isPlain) && (path.endsWith(".hx") || parts[1] === ORIGINS)
  );
}

/** The copies of a library's files, by their path in its class path. */
export function listCopies(scopeDir: string, name: string): string[] {
  const below = (prefix: string): string[] =>
    listFolder(join(scopeDir, patchFolder(name), prefix)).flatMap((entry) =>
      entry.endsWith(".hx") ? [prefix + entry] : below(`${prefix}${entry}/`),
    );
  return below("")
    .filter((file) => isCopyPath(`${patchFolder(name)}/${file}`))
    .sort();
}

/** The pin that a copy was made from, or last merged with. */
export interface Origin {
  source: string;
  integrity?: string;
}

export const originOf = ({ spec, integrity }: Pin): Origin => ({
  source: describeSpec(underlyingSpec(spec)),
  integrity,
});

export const isSameOrigin = (a: Origin, b: Origin): boolean =>
  a.integrity && b.integrity
    ? a.integrity === b.integrity && a.source.split("path:")[1] === b.source.split("path:")[1]
    : sameName(a.source, b.source);

/** By copy. Where a merge has left two, it is the one that is not `pin`: a change that a copy has already merges again. */
export function readOrigins(lock: LockFile, pin = lock.pin): Map<string, Origin> {
  const { dir, name, content } = lock;
  const origins = new Map<string, Origin>();
  let isLeftBehind = lock.pin !== undefined && content.lines.includes(mergedWithLine(content)[0] ?? MERGED_WITH);
  for (const line of splitLines(readText(join(dir, originsPath(name))) ?? "")) {
    const [, file, source, integrity] = /^(.+?\.hx)\s+(.+?)(?:\s+(tree-sha256:\w+))?$/.exec(line.trim()) ?? [];
    if (!file || !source || !isFile(join(dir, patchFolder(name), file))) continue;
    const known = origins.get(file);
    if (!known || (pin && isSameOrigin(known, originOf(pin)))) origins.set(file, { source, integrity });
    if (lock.pin && sameName(source, originOf(lock.pin).source)) isLeftBehind = false;
  }
  return isLeftBehind ? new Map() : origins;
}

export function formatOrigins(origins: ReadonlyMap<string, Origin>): string | undefined {
  const lines = [...origins].map(
    ([file, { source, integrity }]) => `${[file, source, integrity].filter(Boolean).join(" ")}\n`,
  );
  return lines.sort().join("") || undefined;
}

/** Why a build would use another version's code, or go without the patch. */
export function stalePatch(lock: LockFile): string | undefined {
  if (!isDirectory(join(lock.dir, PATCH_FOLDER)) || !isDirectory(join(lock.dir, patchFolder(lock.name))) || !lock.pin)
    return undefined;
  const now = originOf(lock.pin);
  const other = [...readOrigins(lock).values()].find((origin) => !isSameOrigin(origin, now));
  const made = other?.source === now.source ? "other content of it" : other?.source;
  if (made) return `pins ${now.source}, but the copies in ${patchFolder(lock.name)} were made from ${made}.`;
  const isUnused = !isPatched(lock) && listCopies(lock.dir, lock.name).length > 0;
  return isUnused ? `lacks the line that puts the copies in ${patchFolder(lock.name)} to use.` : undefined;
}

export function rejectStalePatch(lock: LockFile): void {
  const problem = stalePatch(lock);
  if (!problem) return;
  throw new HxlockError(`${lock.label} ${problem}`, {
    hint: `To bring the patch up to date: hxlock install\nTo do without it: hxlock patch ${quoteForDisplay(lock.name)} --off`,
  });
}

/** An older hxlock merges the copies and leaves their origins behind. But it keeps this path at the pin that it moves. */
const MERGED_WITH = "# The patch was last merged with ${HAXE_LIBCACHE}/";

const mergedWithLine = ({ steps: [step] }: Lock): string[] =>
  step?.kind === "download" && step.into ? [MERGED_WITH + step.into] : [];

/** The line comes last, since the last class path wins, and tools take the one before `-D NAME` as the library's. */
export function withPatchLine(lock: Lock, name: string, isWanted: boolean): Lock {
  const isOther = (line: string): boolean => {
    const [flag = "", value] = parseLine(line);
    return !line.startsWith(MERGED_WITH) && (!CLASS_PATH_FLAGS.has(flag) || value !== patchClassPath(name));
  };
  const lines = lock.lines.filter(isOther);
  const end = lines.findLastIndex((line) => line.trim() !== "") + 1;
  if (isWanted) lines.splice(end, 0, `-cp ${patchClassPath(name)}`, ...mergedWithLine(lock));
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
