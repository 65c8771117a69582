import { dirname, join, resolve } from "node:path";
import { HxlockError } from "../base/errors.ts";
import { isFile, isInside } from "../base/files.ts";
import { isObject, tryParseJson } from "../base/json.ts";
import { didYouMean } from "../base/suggest.ts";
import { readText, sameName } from "../base/text.ts";
import { splitLibraryRequest } from "../hxml/parse.ts";
import { parseRunDir } from "../project/directives.ts";
import { type LockFile, LockFolder } from "../project/lock-file.ts";
import type { Session } from "../project/session.ts";
import { describeBriefly, isRepository, underlyingSpec } from "../sources/spec.ts";
import { classPathsOf, readPin } from "./pins.ts";

export function notLocked(name: string, folder: LockFolder): HxlockError {
  return new HxlockError(`${name} is not locked in this project: there is no ${join(folder.dir, `${name}.hxml`)}.`, {
    kind: "not-locked",
    hint: `${didYouMean(name, folder.names)}To add it: hxlock install ${name}`,
  });
}

/** Answers `-lib NAME[:VERSION]` from the scope's lock files, by its `resolveLibs` mode. */
export class LibraryFinder {
  private listing: LockFolder | undefined;

  constructor(private readonly session: Session) {}

  get folder(): LockFolder {
    this.listing ??= new LockFolder(this.session.scope.lockDir);
    return this.listing;
  }

  /** Gives undefined for a library that is stock haxelib's to find. */
  find(request: string): LockFile | undefined {
    const mode = this.session.scope.config.resolveLibs;
    if (mode === "haxelib") return undefined;
    const { name, version } = splitLibraryRequest(request);
    const lock = this.folder.find(name);
    if (lock && (version === undefined || this.isPinned(lock, version))) return lock;
    if (mode === "mixed") return undefined;
    if (!lock) throw notLocked(name, this.folder);
    const spec = readPin(lock, this.session.scope)?.spec;
    const pinned = `${lock.version ?? "another version"}${spec && spec.kind !== "haxelib" ? ` (${describeBriefly(spec)})` : ""}`;
    const source = version?.includes(":") ? `"${version}" as ${name}` : `${name}#${version}`;
    throw new HxlockError(`-lib ${request} asks for ${version}, but ${lock.label} pins ${pinned}.`, {
      kind: "not-locked",
      hint: `Write -lib ${name} to use the pin, or change the pin: hxlock install ${source}`,
    });
  }

  private isPinned(lock: LockFile, version: string): boolean {
    if (version === lock.version || (version === "dev" && lock.isDev)) return true;
    const pin = readPin(lock, this.session.scope);
    const spec = pin && underlyingSpec(pin.spec);
    if (spec?.kind === "haxelib") return version === spec.version;
    if (!spec || !isRepository(spec) || !/^git(:|$)/.test(version)) return false;
    const [url = "", ref] = version.split("#");
    const project = spec.kind === "git" ? spec.remote : spec.project;
    const tail = (text: string): string =>
      text
        .toLowerCase()
        .replace(/(\.git)?\/*$/, "")
        .split(/[/:]/)
        .slice(-2)
        .join("/");
    if (version !== "git" && tail(url) !== tail(project)) return false;
    return !ref || Boolean(spec.ref?.startsWith(ref)) || ref === lock.value("follow") || ref === lock.value("tag");
  }
}

function isManifestOf(lock: LockFile, classPath: string, path: string): boolean {
  const manifest = tryParseJson(readText(path));
  if (!isObject(manifest)) return false;
  return sameName(String(manifest.name), lock.name) || resolve(path, "..", String(manifest.classPath)) === classPath;
}

/** The folder with the library's `haxelib.json`, which a lock file names only if the library can be run. */
export function libraryRoot(lock: LockFile, { scope, cache }: Session): string {
  const runDir = parseRunDir(lock.value("run") ?? "")?.path;
  if (runDir) return resolve(scope.dir, lock.interpolate(runDir, scope));
  const pin = readPin(lock, scope);
  const download = pin && cache.pathOf(pin.into);
  const [first] = classPathsOf(lock, scope);
  if (first === undefined) return download ?? scope.dir;
  const classPath = resolve(first);
  const top = download && isInside(download, classPath) ? download : undefined;
  for (let dir = classPath; dirname(dir) !== dir; dir = dirname(dir)) {
    const manifest = join(dir, "haxelib.json");
    // The project's own manifest is not that of a library kept inside the project.
    if (dir === scope.dir ? isManifestOf(lock, classPath, manifest) : isFile(manifest)) return dir;
    if (dir === top || dir === scope.dir) break;
  }
  return top ?? classPath;
}
