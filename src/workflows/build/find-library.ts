import { dirname, join, resolve } from "node:path";
import { HxlockError } from "../../base/errors.ts";
import { isFile, isInside } from "../../base/files.ts";
import { isObject, tryParseJson } from "../../base/json.ts";
import { quoteForDisplay } from "../../base/shell.ts";
import { didYouMean } from "../../base/suggest.ts";
import { readText, sameName } from "../../base/text.ts";
import { splitLibraryRequest } from "../../hxml/parse.ts";
import { parseRunDir } from "../../project/directives.ts";
import { closureOf, type LockFile, LockFolder } from "../../project/lock-file.ts";
import { classPathsOf, readPin } from "../../project/pins.ts";
import type { Scope } from "../../project/scope.ts";
import type { Session } from "../../project/session.ts";
import { underlyingSpec } from "../../spec/spec.ts";
import { isRange, satisfiesRange } from "../../spec/versions.ts";
import { findStockLibrary } from "../../toolchain/haxelib-repository.ts";

export function notLocked(name: string, folder: LockFolder): HxlockError {
  return new HxlockError(`${name} is not locked in this project: there is no ${join(folder.dir, `${name}.hxml`)}.`, {
    kind: "not-locked",
    hint: `${didYouMean(name, folder.names)}To add it: hxlock install ${name}`,
  });
}

function explainExclusion(request: string, lock: LockFile): HxlockError {
  const { name, version = "" } = splitLibraryRequest(request);
  const source = version.includes(":") ? `"${version}" as ${name}` : quoteForDisplay(`${name}#${version}`);
  return new HxlockError(
    `-lib ${request} asks for ${version}, but ${lock.label} pins ${lock.version ?? "another version"}.`,
    {
      kind: "not-locked",
      hint: `Write -lib ${name} to use the pin, or change the pin: hxlock install ${source}`,
    },
  );
}

/** Answers `-lib NAME[:VERSION]` from the lock files of a scope and of those that fill in for it. */
export class LibraryFinder {
  private readonly folders = new Map<Scope, LockFolder>();

  /** `cwd` is where stock haxelib would be asked. */
  constructor(
    private readonly session: Session,
    private readonly cwd = session.host.cwd,
  ) {}

  /** The scope's own lock files. */
  get folder(): LockFolder {
    return this.folderOf(this.session.scope);
  }

  /** Gives undefined for a library that is stock haxelib's to find. */
  find(request: string): LockFile | undefined {
    const { chain } = this.session.scope;
    const { name, version } = splitLibraryRequest(request);
    const isInStock = (): boolean => Boolean(findStockLibrary(this.session.host, { name, version }, this.cwd));
    for (const scope of chain) {
      const lock = this.lockIn(scope, name);
      const mayUseStock = scope.config.resolveLibs !== "scoped";
      if (lock && (version === undefined || this.isPinnedAt(lock, version))) return lock;
      if (mayUseStock && (lock || scope !== chain.at(-1)) && isInStock()) return undefined;
      if (!lock) continue;
      // A commit, a folder or an archive is no release, whatever its manifest says, so no version rules it out.
      if (this.releaseOf(lock) === undefined) return lock;
      if (mayUseStock) return undefined;
      throw explainExclusion(request, lock);
    }
    if (chain.every(({ config }) => config.resolveLibs === "scoped")) throw notLocked(name, this.folder);
    return undefined;
  }

  /** The lock file of this name, whichever version it pins. */
  lockOf(name: string): LockFile | undefined {
    for (const scope of this.session.scope.chain) {
      const lock = this.lockIn(scope, name);
      if (lock) return lock;
    }
    return undefined;
  }

  /** These libraries and all that they need. */
  closure(names: Iterable<string>): LockFile[] {
    return closureOf(names, (name) => this.lockOf(name));
  }

  private lockIn(scope: Scope, name: string): LockFile | undefined {
    return scope.config.resolveLibs === "haxelib" ? undefined : this.folderOf(scope).find(name);
  }

  private folderOf(scope: Scope): LockFolder {
    const folder = this.folders.get(scope) ?? new LockFolder(scope.lockDir);
    this.folders.set(scope, folder);
    return folder;
  }

  private releaseOf(lock: LockFile): string | undefined {
    const pin = readPin(lock, this.session.scope);
    const spec = pin && underlyingSpec(pin.spec);
    return spec?.kind === "haxelib" ? spec.version : undefined;
  }

  private isPinnedAt(lock: LockFile, version: string): boolean {
    const isMeant = (pinned: string | undefined): boolean =>
      pinned !== undefined && (pinned === version || (isRange(version) && satisfiesRange(pinned, version, true)));
    if (isMeant(lock.version)) return true;
    const release = this.releaseOf(lock);
    return release === undefined ? /^(git|dev)(:|$)/.test(version) : isMeant(release);
  }
}

function isManifestOf(lock: LockFile, classPath: string, path: string): boolean {
  const manifest = tryParseJson(readText(path));
  if (!isObject(manifest)) return false;
  return sameName(String(manifest.name), lock.name) || resolve(path, "..", String(manifest.classPath)) === classPath;
}

/** The folder with the library's `haxelib.json`, which a lock file names only if the library can be run. */
export function libraryRoot(lock: LockFile, session: Session): string {
  const { cache } = session;
  const scope = session.scope.ownerOf(lock.path);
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
