import { basename, dirname, sep } from "node:path";
import { HxlockError } from "../base/errors.ts";
import { listFolder, statIfPresent } from "../base/files.ts";
import { compareNames, readText, splitLines } from "../base/text.ts";
import {
  CLASS_PATH_FLAGS,
  DEFINE_FLAGS,
  flagValues,
  LIBRARY_FLAGS,
  NDLL_PREFIX,
  parseHxml,
  splitLibraryRequest,
  type Token,
} from "../hxml/parse.ts";
import { interpolate } from "../hxml/variables.ts";
import { type Directive, parseDirective } from "./directives.ts";
import type { Scope } from "./scope.ts";

export const DEV_WARNING = "[Warning] Using dev version of library";

/** One `haxe_libraries/NAME.hxml`, as it was read. */
export class LockFile {
  readonly tokens: readonly Token[];
  private parsedDirectives: Directive[] | undefined;

  constructor(
    readonly path: string,
    readonly text: string,
    readonly name = basename(path).slice(0, -".hxml".length),
  ) {
    this.tokens = parseHxml(text, path);
  }

  get directives(): readonly Directive[] {
    this.parsedDirectives ??= splitLines(this.text).flatMap((line, index) => {
      const directive = line.includes("@") ? parseDirective(line) : undefined;
      return directive ? [{ ...directive, line: index + 1 }] : [];
    });
    return this.parsedDirectives;
  }

  /** How messages name the file. */
  get label(): string {
    return `${basename(dirname(this.path))}/${basename(this.path)}`;
  }

  all(name: string): Directive[] {
    return this.directives.filter((directive) => directive.name === name);
  }

  value(name: string): string | undefined {
    return this.directives.find((directive) => directive.name === name)?.value;
  }

  get dependencies(): string[] {
    const requests = flagValues(this.tokens, LIBRARY_FLAGS).filter((value) => !value.startsWith(NDLL_PREFIX));
    return [...new Set(requests.map((request) => splitLibraryRequest(request).name))];
  }

  /** As written, with their variables. */
  get classPaths(): string[] {
    return flagValues(this.tokens, CLASS_PATH_FLAGS);
  }

  /** The library's own `-D name=version`. */
  get define(): string | undefined {
    const fold = (name: string): string => name.toLowerCase().replaceAll("-", "_");
    return flagValues(this.tokens, DEFINE_FLAGS).find((define) => fold(define.split("=")[0] ?? "") === fold(this.name));
  }

  get version(): string | undefined {
    const { define } = this;
    return define?.includes("=") ? define.slice(define.indexOf("=") + 1) : undefined;
  }

  get isDev(): boolean {
    return this.text.includes(DEV_WARNING);
  }

  /** Whether the project asked for this library, rather than another library. */
  get isRequested(): boolean {
    return this.value("requested") === "yes";
  }

  get integrity(): string | undefined {
    const [directive] = this.all("integrity");
    if (!directive || /^tree-sha256:[0-9a-f]{64}$/i.test(directive.value)) return directive?.value.toLowerCase();
    throw new HxlockError(`${this.path}:${directive.line}: @integrity is not tree-sha256: and 64 hex digits.`, {
      hint: "Restore the line from version control, or delete it and run `hxlock lock`.",
    });
  }

  /** Fills in the variables of a text from this file. */
  interpolate(text: string, scope: Scope): string {
    const lookup = (name: string): string | undefined =>
      scope.ownerOf(this.path).variable(name) ?? (name === "__dirname" ? dirname(this.path) : undefined);
    return interpolate(text, lookup, this.path);
  }
}

/** Spares the compilation server from reading every lock file for every keystroke. */
const parsed = new Map<string, { stamp: string; lock: LockFile }>();
/** A file written this recently could change again without its timestamps changing. */
const TIMESTAMP_GRAIN_MS = 2000;

function stampOf(path: string): string {
  const stats = statIfPresent(path);
  return stats && Date.now() - stats.ctimeMs > TIMESTAMP_GRAIN_MS ? `${stats.ino}:${stats.ctimeMs}:${stats.size}` : "";
}

function readLockFile(path: string, name: string): LockFile | undefined {
  const known = parsed.get(path);
  // Most processes read a file once, and have no use for a stamp.
  const stamp = known ? stampOf(path) : "";
  if (stamp && known?.stamp === stamp) return known.lock;
  const text = readText(path);
  if (text === undefined) return undefined;
  const lock = known?.lock.text === text ? known.lock : new LockFile(path, text, name);
  parsed.set(path, { stamp, lock });
  return lock;
}

const fold = (name: string): string => name.normalize("NFC").toLowerCase();

/** A folder of lock files, each read at most once. Names match in any letter case, and the exact one wins. */
export class LockFolder {
  private readonly locks = new Map<string, LockFile | undefined>();
  private sortedNames: string[] | undefined;
  private foldedNames: Map<string, string> | undefined;

  constructor(readonly dir: string) {
    for (const file of listFolder(dir)) {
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

  find(name: string): LockFile | undefined {
    const spelling = this.spelling(name);
    if (spelling === undefined) return undefined;
    const lock = this.locks.get(spelling) ?? readLockFile(`${this.dir}${sep}${spelling}.hxml`, spelling);
    this.locks.set(spelling, lock);
    return lock;
  }

  /** For the commands that remove or replace a file, which must work although it is broken. */
  findReadable(name: string): LockFile | undefined {
    try {
      return this.find(name);
    } catch {
      return undefined;
    }
  }

  all(): LockFile[] {
    return this.names.flatMap((name) => this.find(name) ?? []);
  }

  closure(names: Iterable<string>): LockFile[] {
    return closureOf(names, (name) => this.find(name));
  }
}

/** These libraries and all that they need, each once, depth first. Names without a lock file are left out. */
export function closureOf(names: Iterable<string>, find: (name: string) => LockFile | undefined): LockFile[] {
  const found = new Set<LockFile>();
  const pending = [...names].reverse();
  for (let name = pending.pop(); name !== undefined; name = pending.pop()) {
    const lock = find(name);
    if (!lock || found.has(lock)) continue;
    found.add(lock);
    pending.push(...lock.dependencies.reverse());
  }
  return [...found];
}
