import { join } from "node:path";
import { HxlockError, usageError } from "../../../base/errors.ts";
import { isDirectory, isFile, writeUserFile } from "../../../base/files.ts";
import type { Package } from "../pack.ts";
import { isPackedZip } from "./zip.ts";

/** A slip such as `--out haxelib.json` must cost no file. */
export function checkOutput(path: string): void {
  if (isDirectory(path))
    throw usageError(`--out names a folder: ${path}`, "Name the zip itself, such as dist/lib.zip.");
  if (!isFile(path) || /\.zip$/i.test(path) || isPackedZip(path)) return;
  throw new HxlockError(`${path} exists, and is not a zip.`, { hint: "Name another file, or delete that one first." });
}

/** Gives the path that it wrote. */
export function writeZip({ dir, manifest, zip }: Package, output?: string): string {
  const path = output ?? join(dir, `${manifest.name}-${manifest.version}.zip`);
  writeUserFile(path, zip);
  return path;
}
