import { dirname, join } from "node:path";
import { isFile } from "../base/files.ts";
import { MANIFEST } from "./manifest.ts";

/** The library that a command is typed in: the nearest folder with a manifest, from `start` up to `top`. */
export function libraryAround(start: string, top: string | undefined): string | undefined {
  if (isFile(join(start, MANIFEST))) return start;
  return start === top || start === dirname(start) ? undefined : libraryAround(dirname(start), top);
}
