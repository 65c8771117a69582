import { dirname, join, resolve } from "node:path";
import { isDirectory, isFile } from "../../base/files.ts";
import { isObject, tryParseJson } from "../../base/json/parse.ts";
import { isInside } from "../../base/paths.ts";
import { readText, sameName } from "../../base/text.ts";
import { NDLL_PREFIX } from "../../hxml/parse.ts";
import type { LockFile } from "../locks/lock-file.ts";
import { MANIFEST } from "../manifest.ts";
import type { Session } from "../session.ts";
import { linkedFolder } from "./linked-library.ts";

function isManifestOf(lock: LockFile, classPath: string, path: string): boolean {
  const manifest = tryParseJson(readText(path));
  if (!isObject(manifest)) return false;
  return sameName(String(manifest.name), lock.name) || resolve(path, "..", String(manifest.classPath)) === classPath;
}

/** The folder with the library's `haxelib.json`, which a lock file names only if the library can be run. */
export function libraryRoot(lock: LockFile, { cache }: Session): string {
  const { run } = lock.content;
  const linked = lock.content.link === undefined ? undefined : linkedFolder(lock);
  if (linked) return linked;
  if (run?.kind === "folder") return resolve(lock.locate(run.path));
  const [first] = lock.classFolders;
  // The usual layout spares `haxelib path` the parsing of each source.
  const above = first && resolve(first, "..");
  if (above && isInside(cache.dir, above) && isFile(join(above, MANIFEST)) && !isFile(join(first, MANIFEST)))
    return above;
  const download = lock.pin && cache.pathOf(lock.pin.into);
  if (first === undefined) return download ?? lock.dir;
  const classPath = resolve(first);
  const top = download && isInside(download, classPath) ? download : undefined;
  for (let dir = classPath; dirname(dir) !== dir; dir = dirname(dir)) {
    const manifest = join(dir, MANIFEST);
    // The project's own manifest is not that of a library kept inside the project.
    if (dir === lock.dir ? isManifestOf(lock, classPath, manifest) : isFile(manifest)) return dir;
    if (dir === top || dir === lock.dir) break;
  }
  return top ?? classPath;
}

/** The library's `ndll/` folder, if that was built after the lock file was written. Stock haxelib looks each time. */
export function unlistedNdlls(lock: LockFile, session: Session): string[] {
  if (lock.content.steps.length === 0 || lock.tokens.some(({ value }) => value.startsWith(NDLL_PREFIX))) return [];
  const folder = join(libraryRoot(lock, session), "ndll");
  return isDirectory(folder) ? [`${folder}/`] : [];
}
