// The one place that decides what may be deleted: only what hxlock can fetch or make again. All else is set aside.

import { dirname, join, relative } from "node:path";
import { mkdirSync } from "../base/disk.ts";
import { isDryRun } from "../base/dry-run.ts";
import { isDirectory, isHollow, listFolder, renameWithRetry, writeUserFile } from "../base/files.ts";
import { withForwardSlashes } from "../base/paths.ts";
import { existsSync } from "../base/reads.ts";
import type { Reporter } from "../base/reporter.ts";
import { listSome } from "../base/text.ts";
import { shelfDir } from "./copy.ts";
import { metadataDir, PRIVATE_FOLDER } from "./entries.ts";
import { isReachedWithoutLinks } from "./inventory.ts";
import { type FileHashes, fileFinder, hashFile, listFilesAsIn, pointerTo } from "./tree-hash.ts";
import type { Workspace } from "./workspace.ts";

const asideDir = (base: string): string => join(base, PRIVATE_FOLDER, "edited");

/** A file manager leaves these in any folder that it shows. */
const LITTER = /(^|\/)(\.DS_Store|Thumbs\.db|desktop\.ini)$/;

/** Where things are set aside, and who is told. `base` is a library cache or the root. */
export interface Keeper {
  base: string;
  reporter: Reporter;
}

function newAsidePath(base: string, name: string): string {
  const label = name.replaceAll("/", "-").replace(/^\./, "").slice(0, 120);
  const stem = join(asideDir(base), `${label}-${new Date().toISOString().replace(/\D/g, "")}`);
  let path = stem;
  for (let serial = 2; existsSync(path); serial++) path = `${stem}-${serial}`;
  return path;
}

/** The files in a folder that none of the lists has with that content. */
function irreplaceableFiles(folder: string, replaceable: readonly FileHashes[]): string[] {
  const known = new Map<string, string[]>();
  for (const files of replaceable) {
    const find = fileFinder(folder, files);
    for (const [path, hash] of files) known.set(find(path), [...(known.get(find(path)) ?? []), hash]);
  }
  return listFilesAsIn(folder, replaceable[0] ?? new Map()).filter((file) => {
    const [path, hashes] = [join(folder, file), known.get(join(folder, file))];
    if (!hashes) return !LITTER.test(file);
    const hash = hashFile(path) ?? "";
    return !hashes.includes(hash) && !pointerTo(path, hash, hashes) && !isHollow(path);
  });
}

/** Why a folder can't be deleted, if it can't. With no lists, nothing is known of it. */
function reasonToKeep(folder: string, replaceable: readonly FileHashes[]): string | undefined {
  if (!isDirectory(folder)) return "is no folder";
  const files = irreplaceableFiles(folder, replaceable);
  if (files.length === 0) return undefined;
  return replaceable.length > 0
    ? `has edited or added files (${listSome(files)})`
    : "may have files that no download gives";
}

/** Takes a folder from its place in one step, so that a crash can't leave half of it there. */
export function discard(
  { base, reporter }: Keeper,
  workspace: Workspace,
  folder: string,
  replaceable: readonly FileHashes[],
): void {
  const reason = reasonToKeep(folder, replaceable);
  const name = withForwardSlashes(relative(base, folder));
  if (isDryRun()) return void (reason && reporter.warn(`${name} ${reason}, and would be moved aside.`));
  const destination = reason ? newAsidePath(base, name) : workspace.newPath();
  mkdirSync(dirname(destination), { recursive: true });
  renameWithRetry(folder, destination);
  if (reason) reporter.warn(`${name} ${reason}, and was moved aside to ${destination}`);
}

/** Moves some files out of a folder that stays. */
export function setFilesAside({ base, reporter }: Keeper, folder: string, files: readonly string[]): void {
  if (files.length === 0) return;
  const name = withForwardSlashes(relative(base, folder));
  const aside = newAsidePath(base, name);
  for (const file of files) {
    mkdirSync(dirname(join(aside, file)), { recursive: true });
    renameWithRetry(join(folder, file), join(aside, file));
  }
  reporter.warn(
    `The cache folder ${name} had files that are not locked (${listSome(files)}). They were moved aside to ${aside}`,
  );
}

/** Saves the content of a project's files that are about to be replaced or removed. Gives the folder that has them. */
export function keepCopies(base: string, name: string, files: ReadonlyMap<string, Buffer>): string {
  const aside = newAsidePath(base, name);
  for (const [file, content] of files) writeUserFile(join(aside, file), content);
  return aside;
}

/** All that has been set aside in these caches or roots. Earlier releases had two more folders for it. */
export function listSetAside(bases: readonly string[]): string[] {
  return [...new Set(bases)].flatMap((base) =>
    [asideDir(base), shelfDir(base), join(metadataDir(base), "replaced-toolchains")].flatMap((dir) => {
      const names = isReachedWithoutLinks(base, withForwardSlashes(relative(base, dir))) ? listFolder(dir) : [];
      return names.sort().map((name) => join(dir, name));
    }),
  );
}
