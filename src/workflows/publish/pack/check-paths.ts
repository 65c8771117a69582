import { count } from "../../../base/text.ts";
import { foldPath, isIllegalOnWindows } from "../../../cache/archive-paths.ts";
import { MANIFEST } from "../../../project/manifest.ts";
import { leaveOut, MAKE_SMALLER, type Problem } from "./problem.ts";
import type { PackedFile } from "./select-files.ts";
import { MAX_BYTES, MAX_FILES } from "./zip.ts";

const about = (path: string, problem: string): Problem => ({
  message: `${/\p{Cc}/u.test(path) ? JSON.stringify(path) : path} ${problem}.`,
  hint: /\p{Cc}/u.test(path) ? "Rename it." : `Rename it, or ${leaveOut(path)}`,
});

function nameFault(path: string): string | undefined {
  if (path.includes("..")) return "has two dots in a row, for which haxelib refuses to install a zip";
  if (/[\\\p{Cc}]/u.test(path)) return "has a backslash or a control character in its name";
  // The zip's entries pass through an object, in which this key is special.
  if (path === "__proto__") return "has a name that can't be packed";
  // Of the names at the top that end like this, Haxelib reads the first in the alphabet.
  const isRival = !path.includes("/") && path.endsWith(MANIFEST) && path < MANIFEST;
  return isRival ? `would be read by Haxelib in place of ${MANIFEST}` : undefined;
}

export function pathFaults(files: readonly PackedFile[]): Problem[] {
  const faults = files.flatMap(({ path }, index) => {
    const isTwin = files[index - 1]?.path === path;
    const fault = isTwin ? "is there twice, with its accents encoded in two ways" : nameFault(path);
    return fault ? [about(path, fault)] : [];
  });
  const tooMuch = (message: string): void => void faults.push({ message, hint: MAKE_SMALLER });
  if (files.length > MAX_FILES) tooMuch(`There are ${count(files.length, "file")}, and a zip holds ${MAX_FILES}.`);
  if (files.reduce((sum, { size }) => sum + size, 0) > MAX_BYTES)
    tooMuch("The files have more than 2 GB, which is too much for a zip of Haxelib.");
  return faults;
}

/** What installs here, and not on every system. */
export function unportablePaths(files: readonly PackedFile[]): Problem[] {
  const spellings = new Map(files.toReversed().map(({ path }) => [foldPath(path), path]));
  return files.flatMap(({ path }) => {
    const first = spellings.get(foldPath(path));
    if (first !== path) return [about(path, `and ${first} are one file on Windows and macOS`)];
    return isIllegalOnWindows(path) ? [about(path, "has a name that Windows doesn't allow")] : [];
  });
}
