import { join, resolve } from "node:path";
import { HxlockError } from "../base/errors.ts";
import { isFile } from "../base/files.ts";
import { type Host, homeDir, namedVariable, normalizeDrive, variable } from "../base/host.ts";
import { LibraryCache } from "../cache/entries.ts";
import type { VariableLookup } from "../hxml/variables.ts";
import { GLOBAL_DEFAULTS, type Haxerc, readHaxerc } from "./haxerc.ts";

export const LOCK_FOLDER = "haxe_libraries";
/** Exists only while a command changes the project. */
export const WORK_FOLDER = ".hxlock-work";

/** Exists from the first file that a command changes to the last. */
export const journalPath = (dir: string): string => join(dir, WORK_FOLDER, "staged", "journal.json");

/** Why the project's files can't be built with: some are from before a change, and some from after it. */
export function unfinishedChange({ dir }: Scope): HxlockError | undefined {
  if (!isFile(journalPath(dir))) return undefined;
  return new HxlockError(`A command has changed only some of the lock files and patches in ${dir}.`, {
    hint: "If it still runs, wait for it. If it was interrupted, finish its changes: hxlock install",
  });
}

export function rootDir(host: Host): string {
  const chosen = variable(host, "HAXE_ROOT", "HAXESHIM_ROOT");
  if (chosen) return normalizeDrive(resolve(host.cwd, chosen));
  const parent = (host.platform === "win32" && variable(host, "APPDATA")) || homeDir(host);
  return normalizeDrive(join(parent, "haxe"));
}

export function sharedCacheDir(host: Host): string {
  const chosen = variable(host, "HAXESHIM_LIBCACHE", "HAXE_LIBCACHE");
  return chosen ? normalizeDrive(resolve(host.cwd, chosen)) : join(rootDir(host), LOCK_FOLDER);
}

/** How a process that hxlock started came to a scope. */
interface Lineage {
  project: Scope;
  fillIns: readonly Scope[];
  isInLibrary: boolean;
}

/** A project with a `.haxerc`, or the root folder, which serves wherever there is none. */
export class Scope {
  readonly root: string;
  readonly isGlobal: boolean;
  readonly lockDir: string;
  /** The user's project. It is another scope where this one is a library's own. */
  readonly project: Scope;
  /** This scope, then those that fill in the libraries that it lacks. */
  readonly chain: readonly Scope[];
  readonly isInLibrary: boolean;
  private settings: Haxerc | undefined;
  private cacheDir: string | undefined;
  private libraryCache: LibraryCache | undefined;

  constructor(
    private readonly host: Host,
    readonly dir: string,
    lineage?: Lineage,
  ) {
    this.root = rootDir(host);
    this.isGlobal = dir === this.root;
    this.lockDir = join(dir, LOCK_FOLDER);
    this.project = lineage && lineage.project.dir !== dir ? lineage.project : this;
    this.chain = [this, ...(lineage?.fillIns ?? [])];
    this.isInLibrary = lineage?.isInLibrary ?? false;
  }

  /** The first of `dirs` as a scope that works for this project, with the others to fill in. */
  through(dirs: readonly string[], isInLibrary: boolean): Scope {
    const [first = this.dir, ...others] = new Set(dirs);
    const fillIns = others.map((dir) => new Scope(this.host, dir, { project: this, fillIns: [], isInLibrary }));
    return new Scope(this.host, first, { project: this, fillIns, isInLibrary });
  }

  /** Read on first use, so that the commands that repair a broken `.haxerc` still start. */
  get config(): Haxerc {
    this.settings ??= readHaxerc(this.dir) ?? GLOBAL_DEFAULTS;
    return this.settings;
  }

  /** For after a change to `.haxerc`. */
  forgetSettings(): void {
    this.settings = this.cacheDir = this.libraryCache = undefined;
  }

  get libCache(): string {
    if (this.project !== this) return this.project.libCache;
    const own = this.config.libCache;
    // No shell reads .haxerc, so `~` would become a folder of that name in the project.
    const expand = (path: string): string => path.replace(/^~(?=$|[\\/])/, () => homeDir(this.host));
    this.cacheDir ??= own ? resolve(this.dir, expand(own)) : sharedCacheDir(this.host);
    return this.cacheDir;
  }

  get cache(): LibraryCache {
    this.libraryCache ??= new LibraryCache(this.libCache);
    return this.libraryCache;
  }

  /** The value of a `${NAME}` in an hxml file. */
  readonly variable: VariableLookup = (name) => {
    if (name === "HAXE_LIBCACHE" || name === "HAXESHIM_LIBCACHE") return this.libCache;
    const builtIn = name === "SCOPE_DIR" ? this.dir : name === "CWD" ? this.host.cwd : undefined;
    const value = namedVariable(this.host, name);
    return value || (builtIn ?? value);
  };
}

export function globalScope(host: Host): Scope {
  return new Scope(host, rootDir(host));
}
