import { constants } from "node:fs";
import { basename, dirname, join } from "node:path";
import { chmodSync, rmSync } from "../../base/disk.ts";
import { HxlockError, succeeds, usageError } from "../../base/errors.ts";
import { flush, isFile, listFolder, renameWithRetry, writeAtomically } from "../../base/files.ts";
import type { Host } from "../../base/host.ts";
import { quoteForDisplay, quotePosix } from "../../base/process/shell.ts";
import { accessSync, readFileSync } from "../../base/reads.ts";
import { executableName } from "../platform.ts";
import { BINS, bundled, formatTarget, launcherPlatform, readTarget, TARGET_FILE, type Target } from "./target.ts";

const RETIRED = ".retired-";

/** A native launcher goes by its own file name. A platform that has none gets a script. */
function contentOf(host: Host, name: string, { bins }: Target): Buffer {
  const native = bundled(bins, executableName(`launcher-${launcherPlatform(host)}`, host.platform));
  if (host.platform === "win32" || isFile(native)) return readFileSync(native);
  const command = BINS.includes(name) ? [join(bins, name)] : [join(bins, "hxlock"), "run", name];
  return Buffer.from(`#!/bin/sh\nexec ${command.map(quotePosix).join(" ")} "$@"\n`);
}

/** Windows can rename a program that is running, and can't replace or delete it. */
function retire(path: string): void {
  const folder = dirname(path);
  renameWithRetry(path, join(folder, `${RETIRED}${process.pid}-${basename(path)}`));
  // One that still runs goes next time.
  for (const name of listFolder(folder).filter((file) => file.startsWith(RETIRED)))
    succeeds(() => rmSync(join(folder, name), { force: true }));
}

const pathOf = (host: Host, folder: string, name: string): string => join(folder, executableName(name, host.platform));
const stagedIn = (folder: string): string => join(folder, `.${process.pid}.tmp`);

function writeLauncher(host: Host, folder: string, name: string, target: Target): string {
  const [path, content] = [pathOf(host, folder, name), contentOf(host, name, target)];
  if (isFile(path) && readFileSync(path).equals(content)) {
    // A restored archive may have lost the mode.
    chmodSync(path, 0o755);
    accessSync(path, constants.X_OK);
    return path;
  }
  const finish = (staged: string): void => {
    // A shell runs an empty file, with exit code 0.
    flush(staged);
    chmodSync(staged, 0o755);
    // On a disk that is mounted `noexec`, a search of PATH would pass over the launcher to the stock tool.
    accessSync(staged, constants.X_OK);
    if (host.platform === "win32" && isFile(path)) retire(path);
  };
  writeAtomically(path, content, { staged: stagedIn(folder), finish });
  return path;
}

/** The libraries that have a launcher in this folder. */
export function libraryLaunchers(host: Host, folder: string): string[] {
  if (!readTarget(folder)) return [];
  const ending = executableName("", host.platform);
  return listFolder(folder)
    .filter((file) => !file.startsWith(".") && file.endsWith(ending) && isFile(join(folder, file)))
    .map((file) => basename(file, ending))
    .filter((name) => !BINS.includes(name));
}

/** The target comes last, since it says that the rest is up to date. */
export function writeLaunchers(host: Host, folder: string, target: Target): void {
  for (const name of [...BINS, ...libraryLaunchers(host, folder)]) writeLauncher(host, folder, name, target);
  writeAtomically(join(folder, TARGET_FILE), formatTarget(target), { staged: stagedIn(folder), finish: flush });
}

/** Adds the command `name`, which does `hxlock run NAME`, to the folder that `launcherFolder` gave. Gives its path. */
export function addLauncher(host: Host, folder: string, name: string): string {
  if (!/^\w[\w.-]*$/.test(name) || isFile(join(host.binDir, name.toLowerCase())))
    throw usageError(
      `A library's command can't be called ${name}.`,
      `Run it with: hxlock run ${quoteForDisplay(name)}`,
    );
  const target = readTarget(folder);
  if (target) return writeLauncher(host, folder, name, target);
  throw new HxlockError(`There is no folder for the command ${name}, since this user can't write to hxlock's root.`, {
    hint: "Set HAXE_ROOT to a folder of your own.",
  });
}

/** Tells whether there was one. */
export function removeLauncher(host: Host, folder: string, name: string): boolean {
  if (!libraryLaunchers(host, folder).includes(name)) return false;
  retire(pathOf(host, folder, name));
  return true;
}
