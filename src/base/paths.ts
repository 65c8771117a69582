import { dirname, isAbsolute, relative, sep } from "node:path";

/** Whether `path` is `folder` or lies below it. */
export function isInside(folder: string, path: string): boolean {
  const steps = relative(folder, path);
  return steps !== ".." && !steps.startsWith(`..${sep}`) && !isAbsolute(steps);
}

/** The first folder at or above `start` that passes the test. */
export function nearestFolder(start: string, passes: (dir: string) => boolean): string | undefined {
  if (passes(start)) return start;
  return dirname(start) === start ? undefined : nearestFolder(dirname(start), passes);
}

export function withForwardSlashes(path: string): string {
  return path.replaceAll("\\", "/");
}

export function withTrailingSlash(path: string): string {
  return /[\\/]$/.test(path) ? path : `${path}/`;
}
