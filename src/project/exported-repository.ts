import { join, resolve } from "node:path";
import { rmSync } from "../base/disk.ts";
import { HxlockError, toHxlockError } from "../base/errors.ts";
import { isFile, isLink, listFolder, removeIfEmpty, tryToLink, writeAtomically } from "../base/files.ts";
import { lstatSync, readlinkSync } from "../base/reads.ts";
import { readText } from "../base/text.ts";
import { libraryRoot } from "./libraries/library-root.ts";
import type { LockFile } from "./locks/lock-file.ts";
import { LockFolder } from "./locks/lock-folder.ts";
import { isPatched, patchFolder } from "./patch-folder.ts";
import type { Scope } from "./scope.ts";
import type { Session } from "./session.ts";

// The `.haxelib` of `export --repo`: a repository in stock haxelib's layout, with nothing but pointers in it.

export const REPOSITORY_FOLDER = ".haxelib";
/** In the repository, and in each library's folder that is ours to change. */
const MARKER = ".hxlock";
const MARKER_TEXT = "Written by `hxlock export --repo`, and kept in step with haxe_libraries.\n";
const POINTERS = [".dev", ".current", ".name"];

const isOurs = (folder: string): boolean => isFile(join(folder, MARKER));
export const withCommas = (text: string): string => text.replaceAll(".", ",");

/** The project's repository, if `export --repo` made it. */
export function exportedRepository({ dir }: Scope): string | undefined {
  const repository = join(dir, REPOSITORY_FOLDER);
  return isOurs(repository) ? repository : undefined;
}

function writeIfChanged(path: string, text: string): void {
  if (readText(path) !== text) writeAtomically(path, text);
}

function removeLinks(folder: string, keep?: (path: string) => boolean): void {
  for (const path of listFolder(folder).map((name) => join(folder, name)))
    if (isLink(path) && !keep?.(path)) rmSync(path, { force: true });
}

function writeEntry(folder: string, lock: LockFile, session: Session): void {
  const root = resolve(libraryRoot(lock, session));
  const version = lock.pin && /^\w[\w.+-]*$/.exec(lock.version ?? "")?.[0];
  const link = version && join(folder, withCommas(version));
  writeIfChanged(join(folder, MARKER), MARKER_TEXT);
  writeIfChanged(join(folder, ".name"), lock.name);
  writeIfChanged(join(folder, ".dev"), root);
  removeLinks(folder, (path) => path === link && resolve(readlinkSync(path)) === root);
  if (version) writeIfChanged(join(folder, ".current"), version);
  else rmSync(join(folder, ".current"), { force: true });
  // Windows lets any user make a junction, and other systems ignore the type. Without one, `.dev` still serves.
  if (link && !lstatSync(link, { throwIfNoEntry: false })) tryToLink(root, link, "junction");
}

function removeEntry(folder: string): void {
  removeLinks(folder);
  for (const name of [...POINTERS, MARKER]) rmSync(join(folder, name), { force: true });
  removeIfEmpty(folder);
}

/** Makes the repository say what the lock files say. A library that another tool has put there stays. */
export function writeRepository(session: Session): void {
  const { scope, reporter } = session;
  const repository = join(scope.dir, REPOSITORY_FOLDER);
  writeIfChanged(join(repository, MARKER), MARKER_TEXT);
  // Its paths are those of one machine.
  writeIfChanged(join(repository, ".gitignore"), "*\n");
  writeIfChanged(join(repository, ".repo-version"), "1\n");
  // Kha and haxelib 4.2 look for the name in lower case, and earlier haxelibs for the name as it is.
  const wanted = new Map(
    new LockFolder(scope)
      .sortOut()
      .sound.flatMap((lock) => [lock.name, lock.name.toLowerCase()].map((name) => [withCommas(name), lock] as const)),
  );
  for (const name of listFolder(repository)) {
    const folder = join(repository, name);
    if (!wanted.has(name) && !isLink(folder) && isOurs(folder)) removeEntry(folder);
  }
  for (const [name, lock] of wanted) {
    const folder = join(repository, name);
    if (isPatched(lock)) {
      reporter.warn(
        `A tool that reads ${REPOSITORY_FOLDER} gets ${lock.name} without its patch.`,
        `Give it ${patchFolder(lock.name)} as a class path, after the library's.`,
      );
    }
    if (!isLink(folder) && (isOurs(folder) || listFolder(folder).length === 0)) writeEntry(folder, lock, session);
    else reporter.warn(`${folder} is another tool's, and stays as it is.`, "Delete it to have it follow the pin.");
  }
}

/** A repository that stays behind would give its readers the old pins, so that is a failure. */
export function followPins(session: Session): void {
  if (!exportedRepository(session.scope)) return;
  try {
    writeRepository(session);
  } catch (cause) {
    const problem = `${REPOSITORY_FOLDER} could not be made to follow the lock files: ${toHxlockError(cause).message}`;
    throw new HxlockError(problem, { hint: "To try again: hxlock export --repo", cause });
  }
}
