import fs from "node:fs";
import { assertMayChange } from "./dry-run.ts";
import { forgoRecord } from "./inputs.ts";

// Node's functions that change the disk, behind the gate of --dry-run. A test keeps all other files from the originals.

/** `changed` has the positions of the arguments that are paths which the function changes. */
function gated<Args extends unknown[], Result>(
  operation: (...args: Args) => Result,
  ...changed: number[]
): (...args: Args) => Result {
  return (...args) => {
    forgoRecord();
    for (const position of changed) assertMayChange(String(args[position]));
    return operation(...args);
  };
}

export const chmodSync = gated(fs.chmodSync, 0);
export const chownSync = gated(fs.chownSync, 0);
export const copyFileSync = gated(fs.copyFileSync, 1);
export const createWriteStream = gated(fs.createWriteStream, 0);
export const linkSync = gated(fs.linkSync, 1);
export const mkdtempSync = gated((prefix: string) => fs.mkdtempSync(prefix), 0);
export const openForWriting = gated(fs.openSync, 0);
export const renameSync = gated(fs.renameSync, 0, 1);
export const rmdirSync = gated(fs.rmdirSync, 0);
export const rmSync = gated(fs.rmSync, 0);
export const symlinkSync = gated(fs.symlinkSync, 1);
export const unlinkSync = gated(fs.unlinkSync, 0);
export const utimesSync = gated(fs.utimesSync, 0);
export const writeFileSync = gated(fs.writeFileSync, 0);

export function mkdirSync(path: string, options?: fs.MakeDirectoryOptions): void {
  forgoRecord();
  assertMayChange(path, true);
  fs.mkdirSync(path, options);
}
