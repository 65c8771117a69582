import { isAbsolute, resolve } from "node:path";
import { unlessBroken } from "./errors.ts";
import { normalizeDrive, RUNS_ON_WINDOWS } from "./host.ts";
import { realPath } from "./reads.ts";

/** The current folder of a process that changes from `cwd` to `folder`. Only Windows keeps the links in its path. */
export function enterFolder(cwd: string, folder: string): string {
  if (RUNS_ON_WINDOWS) return normalizeDrive(resolve(cwd, folder));
  return unlessBroken(() => realPath(isAbsolute(folder) ? folder : `${cwd}/${folder}`)) ?? resolve(cwd, folder);
}
