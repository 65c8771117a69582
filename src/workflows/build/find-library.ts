import { dirname, join } from "node:path";
import { HxlockError, unlessBroken } from "../../base/errors.ts";
import { tryToWrite } from "../../base/files.ts";
import { once } from "../../base/once.ts";
import { quoteForDisplay } from "../../base/process/shell.ts";
import { didYouMean } from "../../base/suggest.ts";
import { sameName } from "../../base/text.ts";
import { splitLibraryRequest } from "../../hxml/parse.ts";
import { fitOf, lockedAs } from "../../project/fit.ts";
import { followLink } from "../../project/libraries/linked-library.ts";
import type { LockFile } from "../../project/locks/lock-file.ts";
import { closureOf, LockFolder } from "../../project/locks/lock-folder.ts";
import { readManifest } from "../../project/manifest.ts";
import { rejectStalePatch } from "../../project/patch-folder.ts";
import { type Scope, unfinishedChange } from "../../project/scope.ts";
import type { Session } from "../../project/session.ts";
import { seenMarker, trialOf } from "../../project/trial.ts";
import { isSafeName } from "../../spec/safe-text.ts";
import { findStockLibrary } from "../../toolchain/haxelib-repository.ts";

/** The published release of the project itself is not what its tests mean. */
function adviceFor(name: string, folder: LockFolder): string {
  const dir = dirname(folder.dir);
  if (sameName(unlessBroken(() => readManifest(dir)?.name) ?? "", name))
    return `It is this project. To link it: hxlock install ${quoteForDisplay(`path:${dir}`)}`;
  if (!isSafeName(name)) return "Correct it: that is no library's name.";
  return `${didYouMean(name, folder.names)}To add it: hxlock install ${quoteForDisplay(name)}`;
}

export function notLocked(name: string, folder: LockFolder): HxlockError {
  return new HxlockError(`${name} is not locked in this project: there is no ${join(folder.dir, `${name}.hxml`)}.`, {
    kind: "not-locked",
    hint: adviceFor(name, folder),
  });
}

function explainExclusion(request: string, lock: LockFile): HxlockError {
  const { name, version = "" } = splitLibraryRequest(request);
  const source = version === "git" ? "git:URL" : version;
  const install = source.includes(":") ? [source, "as", name] : [`${name}#${version}`];
  const command = version === "dev" ? ["dev", name, "PATH"] : ["install", ...install];
  const problem = `-lib ${request} asks for ${version}, but ${lock.label} pins ${lock.version ?? "another version"}.`;
  const hint = `Write -lib ${name} to use the pin, or change the pin: hxlock ${command.map(quoteForDisplay).join(" ")}`;
  return new HxlockError(problem, { kind: "not-locked", hint });
}

/** Answers `-lib NAME[:VERSION]` from the lock files of a scope and of those that fill in for it. */
export class LibraryFinder {
  private readonly folders = new Map<Scope, LockFolder>();
  private readonly followed = new Map<LockFile, LockFile>();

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
      const trial = trialOf(this.session.host, scope);
      const isOpen = version === undefined || (lock && trial?.saves && trial.moved.includes(lock.name));
      const fit = lock && (isOpen ? "same" : fitOf(lockedAs(lock), version));
      if (fit === "same" || fit === "fits") return lock;
      if (mayUseStock && (lock || scope !== chain.at(-1)) && isInStock()) return undefined;
      if (!lock) continue;
      // A commit, a folder or an archive is no release, whatever its manifest says, so no version rules it out.
      if (fit === "other") return lock;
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
    const lock = scope.config.resolveLibs === "haxelib" ? undefined : this.folderOf(scope).find(name);
    if (!lock) return undefined;
    if (lock.emptiness) throw lock.emptiness;
    return once(this.followed, lock, () => {
      if (scope.project === scope) rejectStalePatch(lock);
      const trial = trialOf(this.session.host, scope);
      if (trial) tryToWrite(seenMarker(trial), "");
      return followLink(lock, this.folderOf(scope));
    });
  }

  private folderOf(scope: Scope): LockFolder {
    return once(this.folders, scope, () => {
      const unfinished = unfinishedChange(scope);
      if (unfinished) throw unfinished;
      return new LockFolder(scope);
    });
  }
}
