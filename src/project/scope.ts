import { dirname, join, resolve } from "node:path";
import { isFile, isInside } from "../base/files.ts";
import { type Host, homeDir, normalizeDrive, variable } from "../base/host.ts";
import type { VariableLookup } from "../hxml/variables.ts";
import { GLOBAL_DEFAULTS, HAXERC, type Haxerc, readHaxerc } from "./haxerc.ts";

export const LOCK_FOLDER = "haxe_libraries";
/** Exists only while a command changes the project. */
export const WORK_FOLDER = ".hxlock-work";
/** Set for every child process, so that a tool that works inside the cache stays in the calling project. */
export const SCOPE_VARIABLE = "HXLOCK_SCOPE";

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

/** A project with a `.haxerc`, or the root folder, which serves wherever there is none. */
export class Scope {
  readonly root: string;
  readonly isGlobal: boolean;
  readonly lockDir: string;
  private settings: Haxerc | undefined;
  private cacheDir: string | undefined;

  constructor(
    private readonly host: Host,
    readonly dir: string,
  ) {
    this.root = rootDir(host);
    this.isGlobal = dir === this.root;
    this.lockDir = join(dir, LOCK_FOLDER);
  }

  /** Read on first use, so that the commands that repair a broken `.haxerc` still start. */
  get config(): Haxerc {
    this.settings ??= readHaxerc(this.dir) ?? GLOBAL_DEFAULTS;
    return this.settings;
  }

  get libCache(): string {
    const own = this.config.libCache;
    // No shell reads .haxerc, so `~` would become a folder of that name in the project.
    const expand = (path: string): string => path.replace(/^~(?=$|[\\/])/, () => homeDir(this.host));
    this.cacheDir ??= own ? resolve(this.dir, expand(own)) : sharedCacheDir(this.host);
    return this.cacheDir;
  }

  /** The value of a `${NAME}` in an hxml file. */
  readonly variable: VariableLookup = (name) => {
    if (name === "HAXE_LIBCACHE" || name === "HAXESHIM_LIBCACHE") return this.libCache;
    const builtIn = name === "SCOPE_DIR" ? this.dir : name === "CWD" ? this.host.cwd : undefined;
    return variable(this.host, name) ?? builtIn ?? (this.host.env[name] === "" ? "" : undefined);
  };
}

export function globalScope(host: Host): Scope {
  return new Scope(host, rootDir(host));
}

/** The nearest folder at or above `start` that has a `.haxerc`. */
export function nearestProject(start: string): string | undefined {
  for (let dir = normalizeDrive(start); ; dir = dirname(dir)) {
    if (isFile(join(dir, HAXERC))) return dir;
    if (dirname(dir) === dir) return undefined;
  }
}

export function findScope(host: Host, start = host.cwd): Scope {
  const inherited = variable(host, SCOPE_VARIABLE);
  const inheritedDir = inherited && normalizeDrive(resolve(host.cwd, inherited));
  if (inheritedDir && inheritedDir !== rootDir(host) && isFile(join(inheritedDir, HAXERC))) {
    return new Scope(host, inheritedDir);
  }
  const nearest = nearestProject(start);
  // A tool that the global scope started may enter a real project, but a library's own .haxerc is not one.
  const isLibrary = nearest && inheritedDir && isInside(sharedCacheDir(host), nearest);
  return nearest && !isLibrary ? new Scope(host, nearest) : globalScope(host);
}
