import { realpathSync } from "node:fs";
import { isAbsolute, resolve } from "node:path";
import { normalizeDrive } from "./host.ts";

/** The current folder of a process that changes from `cwd` to `folder`. Only Windows keeps the links in its path. */
export function enterFolder(cwd: string, folder: string): string {
  if (process.platform === "win32") return normalizeDrive(resolve(cwd, folder));
  try {
    return realpathSync.native(isAbsolute(folder) ? folder : `${cwd}/${folder}`);
  } catch {
    return resolve(cwd, folder);
  }
}
