import { dirname, join, resolve } from "node:path";
import { copyFileSync, mkdirSync, symlinkSync, unlinkSync, writeFileSync } from "../base/disk.ts";
import { ignoringSystemErrors } from "../base/errors.ts";
import { isDirectory, isLink, listFolder, removeTree } from "../base/files.ts";
import { lstatSync, readlinkSync } from "../base/reads.ts";
import { readText } from "../base/text.ts";
import { metadataDir } from "../cache/entries.ts";
import { listFiles } from "../cache/tree-hash.ts";

// VS Code's Haxe extension doesn't ask the compiler for its standard library. It takes `std` beside haxe.exe, or
// HAXE_STD_PATH. So `setup` puts a link of that name among the shims, and the editor's compilation server moves it.

export const STD_LINK = "std";
/** In the copy that a disk without links gets, such as a network drive. */
const COPIED_FROM = ".copied-from";

/** Each copy of hxlock has one. */
export function shimFolders(root: string): string[] {
  const parent = join(metadataDir(root), "shims");
  return listFolder(parent)
    .map((name) => join(parent, name))
    .filter(isDirectory);
}

/** The links that `setup` has made, also those that lead nowhere now. */
export function stdLinks(root: string): string[] {
  const paths = shimFolders(root).map((folder) => join(folder, STD_LINK));
  return paths.filter((path) => lstatSync(path, { throwIfNoEntry: false }));
}

export function removeStdLink(link: string): void {
  if (isLink(link)) unlinkSync(link);
  else removeTree(link);
}

function copyInstead(link: string, std: string): void {
  for (const file of listFiles(std)) {
    mkdirSync(dirname(join(link, file)), { recursive: true });
    copyFileSync(join(std, file), join(link, file));
  }
  writeFileSync(join(link, COPIED_FROM), std);
}

/** The extension looks just once whether the path exists, so an empty folder holds the place until there is a compiler. */
export function placeStdLink(link: string, std: string | undefined): void {
  if (std && std === (isLink(link) ? resolve(readlinkSync(link)) : readText(join(link, COPIED_FROM)))) return;
  removeStdLink(link);
  // On Windows a junction needs no privilege. Another editor's server may be faster.
  if (std) ignoringSystemErrors(() => symlinkSync(std, link, "junction"));
  if (isLink(link)) return;
  mkdirSync(link, { recursive: true });
  if (std) copyInstead(link, std);
}

/** A server must start even where the root is closed to it. */
export function showStdToEditor(root: string, std: string | undefined): void {
  ignoringSystemErrors(() => {
    for (const link of stdLinks(root)) placeStdLink(link, std);
  });
}
