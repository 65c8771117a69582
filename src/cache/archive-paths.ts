import { HxlockError } from "../base/errors.ts";

export function unsafeArchive(problem: string): HxlockError {
  return new HxlockError(`The archive was refused: ${problem}.`, {
    hint: "Nothing of it was kept. Tell the library's author, or install another version.",
  });
}

const LONGEST_PATH = 4096;
const FORBIDDEN_CHARACTER = /[<>:"|?*\p{Cc}]/u;
const FORBIDDEN_NAME = /[. ](\/|$)|(^|\/)(con|prn|aux|nul|com\d|lpt\d)([./]|$)/i;

export const isIllegalOnWindows = (path: string): boolean =>
  FORBIDDEN_CHARACTER.test(path) || FORBIDDEN_NAME.test(path);

/** An entry's name as a relative path with forward slashes. The archive's own root is "". */
export function normalizeEntryPath(name: string): string {
  const parts = name.split(/[\\/]/).filter((part) => part !== "" && part !== ".");
  const shown = (): string => JSON.stringify(name);
  if (parts.includes("..") || /^[A-Za-z]:/.test(name))
    throw unsafeArchive(`its entry ${shown()} leaves the root folder`);
  if (name.length > LONGEST_PATH) throw unsafeArchive(`its entry ${shown().slice(0, 80)}… has too long a path`);
  // A line break would make the lines of the tree hash ambiguous.
  if (/[\0\n]/.test(name)) throw unsafeArchive(`its entry ${shown()} has a line break or NUL in its name`);
  return parts.join("/");
}

/** The spelling by which a disk that ignores case, or Unicode composition, tells paths apart. */
export function foldPath(path: string): string {
  return path.normalize("NFC").toLowerCase();
}

export function parentOf(path: string): string {
  return path.slice(0, Math.max(0, path.lastIndexOf("/")));
}

/** A file that not every disk can hold under its own name. */
export interface Misfit {
  path: string;
  /** The file or folder that keeps this name on a disk that ignores case. */
  rival: string | undefined;
  /** On Windows. */
  isForbidden: boolean;
}

/** The same for any order of the paths, so a stored list tells it too. A folder keeps a name, and else lower case. */
export function findMisfits(paths: Iterable<string>): Misfit[] {
  const lowerCaseFirst = [...paths].sort().reverse();
  const holders = new Map<string, string>();
  for (const path of lowerCaseFirst) {
    for (let folder = parentOf(path); folder && !holders.has(foldPath(folder)); folder = parentOf(folder)) {
      holders.set(foldPath(folder), folder);
    }
  }
  return lowerCaseFirst.flatMap((path) => {
    const folded = foldPath(path);
    const misfit = { path, rival: holders.get(folded), isForbidden: isIllegalOnWindows(path) };
    if (misfit.rival === undefined) holders.set(folded, path);
    return misfit.rival !== undefined || misfit.isForbidden ? [misfit] : [];
  });
}

/** Whether a build or a lock file would differ from system to system if this file had another name. */
export function needsItsName({ path, rival }: Misfit): boolean {
  return /(^|\/)haxelib\.json$/i.test(path) || (rival !== undefined && /\.(hx|hxml|n)$/i.test(path));
}

export function describeMisfit({ path, rival }: Misfit): string {
  const shown = JSON.stringify(path);
  if (rival === undefined) return `${shown} has a name that Windows doesn't allow`;
  return `${JSON.stringify(rival)} and ${shown} collide on a case-insensitive disk`;
}

const MAX_LINK_STEPS = 40;

/** The links that lead out of the tree, directly or by way of other links. Paths are relative to its root. */
export function escapingLinks(links: ReadonlyMap<string, string>): string[] {
  const folded = new Map([...links].map(([path, target]) => [foldPath(path), target]));
  const escapes = (path: string, ignoresCase: boolean): boolean => {
    const reached: string[] = [];
    const ahead = path.split("/");
    let steps = 0;
    for (let part = ahead.shift(); part !== undefined; part = ahead.shift()) {
      if (part === "" || part === ".") continue;
      if (part === "..") {
        if (reached.pop() === undefined) return true;
        continue;
      }
      const current = [...reached, part].join("/");
      const target = ignoresCase ? folded.get(foldPath(current)) : links.get(current);
      if (target === undefined) reached.push(part);
      else if (/^(\/|[A-Za-z]:)/.test(target)) return true;
      else if (++steps > MAX_LINK_STEPS) return false;
      else ahead.unshift(...target.split("/"));
    }
    return false;
  };
  // A disk that minds case doesn't follow a link that is spelled differently, and so may end up elsewhere.
  return [...links.keys()].filter((path) => escapes(path, false) || escapes(path, true));
}
