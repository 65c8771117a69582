import { sep } from "node:path";
import { attempt, HxlockError, unlessBroken, usageError } from "../../base/errors.ts";
import { listFolder } from "../../base/files.ts";
import { quoteForDisplay } from "../../base/process/shell.ts";
import { stampIfPresent } from "../../base/reads.ts";
import { didYouMean } from "../../base/suggest.ts";
import { compareNames, readText, sameName } from "../../base/text.ts";
import type { Scope } from "../scope.ts";
import { isVendored } from "../vendor-folder.ts";
import { LockFile, type ParsedLock, parseLockText } from "./lock-file.ts";
import { type Pin, withPlaces } from "./pins.ts";

/** Spares the compilation server from reading every lock file for every keystroke. */
const remembered = new Map<string, { stamp: string; parsed: ParsedLock }>();
/** A file written this recently could change again without its timestamps changing. */
const TIMESTAMP_GRAIN_MS = 2000;

function stampOf(path: string): string {
  const stats = stampIfPresent(path);
  return stats && Date.now() - stats.ctimeMs > TIMESTAMP_GRAIN_MS ? `${stats.ino}:${stats.ctimeMs}:${stats.size}` : "";
}

function readParsed(path: string): ParsedLock | undefined {
  const known = remembered.get(path);
  // Most processes read a file once, and have no use for a stamp.
  const stamp = known ? stampOf(path) : "";
  if (stamp && known?.stamp === stamp) return known.parsed;
  const text = readText(path);
  if (text === undefined) return undefined;
  const parsed = known?.parsed.text === text ? known.parsed : parseLockText(text, path);
  remembered.set(path, { stamp, parsed });
  return parsed;
}

const fold = (name: string): string => name.normalize("NFC").toLowerCase();

/** A folder of lock files, each read at most once. Names match in any letter case, and the exact one wins. */
export class LockFolder {
  readonly dir: string;
  readonly scope: Scope | undefined;
  private readonly locks = new Map<string, LockFile | undefined>();
  private sortedNames: string[] | undefined;
  private foldedNames: Map<string, string> | undefined;

  /** A scope's folder, or one that a library ships. */
  constructor(owner: Scope | { shipped: string }) {
    [this.dir, this.scope] = "shipped" in owner ? [owner.shipped, undefined] : [owner.lockDir, owner];
    for (const file of listFolder(this.dir)) {
      // macOS leaves ._NAME files on foreign disks.
      if (file.endsWith(".hxml") && !file.startsWith("._")) this.locks.set(file.slice(0, -".hxml".length), undefined);
    }
  }

  get names(): string[] {
    this.sortedNames ??= [...this.locks.keys()].sort(compareNames);
    return this.sortedNames;
  }

  /** The name as the file spells it. */
  spelling(name: string): string | undefined {
    if (this.locks.has(name)) return name;
    this.foldedNames ??= new Map(this.names.map((each) => [fold(each), each]));
    return this.foldedNames.get(fold(name));
  }

  /** As `spelling`, for a name that the user typed and that must be locked. */
  require(name: string): string {
    const spelling = this.spelling(name);
    if (spelling !== undefined) return spelling;
    if (sameName(name, "haxe")) {
      throw new HxlockError("haxe is the compiler, not a library.", { hint: "To change it: hxlock use haxe VERSION" });
    }
    const [, typed = "", version] = /([^\\/#@]+?)(?:\.hxml|[#@](.+))$/.exec(name) ?? [];
    const meant = this.spelling(typed);
    if (meant) {
      throw usageError(
        `This command takes a library's name alone: ${meant}, not ${name}.`,
        version && `To pin that version: hxlock install ${quoteForDisplay(`${meant}#${version}`)}`,
      );
    }
    throw new HxlockError(`${name} is not locked in this project.`, {
      kind: "not-locked",
      hint: `${didYouMean(name, this.names)}\`hxlock list\` shows what is.`,
    });
  }

  find(name: string): LockFile | undefined {
    const spelling = this.spelling(name);
    if (spelling === undefined) return undefined;
    const known = this.locks.get(spelling);
    if (known) return known;
    const path = `${this.dir}${sep}${spelling}.hxml`;
    const parsed = readParsed(path);
    const lock = parsed && new LockFile(path, parsed, this.scope);
    this.locks.set(spelling, lock);
    return lock;
  }

  /** For the commands that remove or replace a file, which must work although it is broken. */
  findReadable(name: string): LockFile | undefined {
    return unlessBroken(() => this.find(name));
  }

  all(): LockFile[] {
    return this.names.flatMap((name) => this.find(name) ?? []);
  }

  /** For what must go on in mid-merge. */
  allReadable(): LockFile[] {
    return this.names.flatMap((name) => this.findReadable(name) ?? []);
  }

  /** The files that can be obeyed, and what is wrong with each of the others. */
  sortOut(): { sound: LockFile[]; failures: HxlockError[] } {
    const failures: HxlockError[] = [];
    const sound = this.names.flatMap((name) => {
      const lock = attempt(failures, () => this.find(name));
      return lock && attempt(failures, () => lock.pins) ? [lock] : [];
    });
    return { sound, failures };
  }

  /** For commands that must work although some other lock file is broken. */
  get readablePins(): Pin[] {
    return this.sortOut().sound.flatMap(({ pins }) => pins);
  }

  /** The dependencies of a library that have no lock file. Only a scoped build needs one for each. */
  unlockedDependencies(lock: LockFile): string[] {
    return this.scope?.config.resolveLibs === "scoped" ? lock.dependencies.filter((name) => !this.spelling(name)) : [];
  }

  closure(names: Iterable<string>): LockFile[] {
    return closureOf(
      names,
      (name) => this.find(name),
      (lock) => lock.needs,
    );
  }
}

/** A text whose paths into the cache lead to what the scope pins. `own` is the lock file that has the text. */
export function placePaths(text: string, scope: Scope, own?: LockFile): string {
  if (!text.includes("_LIBCACHE}") || !scope.cache.hasApart()) return text;
  return withPlaces(text, function* () {
    yield* own?.pins ?? [];
    yield* new LockFolder(own?.scope ?? scope).readablePins;
  });
}

/** These libraries and all that they need, each once, depth first. Names without a lock file are left out. */
export function closureOf(
  names: Iterable<string>,
  find: (name: string) => LockFile | undefined,
  next = (lock: LockFile): string[] => lock.dependencies,
): LockFile[] {
  const found = new Set<LockFile>();
  const pending = [...names].reverse();
  for (let name = pending.pop(); name !== undefined; name = pending.pop()) {
    const lock = find(name);
    if (!lock || found.has(lock)) continue;
    found.add(lock);
    pending.push(...next(lock).reverse());
  }
  return [...found];
}

/** A project with nothing but links of its own has yet to move in. The global scope never does. */
export function hasPins(scope: Scope): boolean {
  const locks = new LockFolder(scope);
  const isLink = (lock?: LockFile): boolean => Boolean(lock && (lock.isDev || lock.isPathLink) && !isVendored(lock));
  return scope.isGlobal || !locks.names.every((name) => isLink(locks.findReadable(name)));
}
