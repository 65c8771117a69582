import { isAbsolute, relative, sep } from "node:path";

/** Whether `path` is `folder` or lies below it. */
export function isInside(folder: string, path: string): boolean {
  const steps = relative(folder, path);
  return steps !== ".." && !steps.startsWith(`..${sep}`) && !isAbsolute(steps);
}

export function withForwardSlashes(path: string): string {
  return path.replaceAll("\\", "/");
}

export function withTrailingSlash(path: string): string {
  return /[\\/]$/.test(path) ? path : `${path}/`;
}
