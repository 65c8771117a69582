import { basename, dirname, isAbsolute, join, resolve } from "node:path";
import { decodeText } from "../../base/encoding.ts";
import { HxlockError, toHxlockError } from "../../base/errors.ts";
import { quoteForDisplay } from "../../base/process/shell.ts";
import { splitLines } from "../../base/text.ts";
import {
  CLASS_PATH_FLAGS,
  DEFINE_FLAGS,
  flagValues,
  LIBRARY_FLAGS,
  NDLL_PREFIX,
  parseHxml,
  splitLibraryRequest,
  type Token,
} from "../../hxml/parse.ts";
import { expandPercentVariables, interpolate } from "../../hxml/variables.ts";
import type { Scope } from "../scope.ts";
import type { Session } from "../session.ts";
import type { Command, SubmoduleStep } from "./directives.ts";
import { type Lock, type LockFault, parseLock } from "./lock.ts";
import { type Pin, toPin, withPlaces } from "./pins.ts";

export const DEV_WARNING = "[Warning] Using dev version of library";

export const lockPath = (scope: Scope, name: string): string => join(scope.lockDir, `${name}.hxml`);

/** What a lock file's text says, whichever scope reads it. */
export interface ParsedLock {
  text: string;
  tokens: readonly Token[];
  content: Lock;
  fault?: LockFault;
}

export function parseLockText(text: string, path: string): ParsedLock {
  const tokens = parseHxml(text, path);
  const { lock, fault } = parseLock(text);
  return { text, tokens, content: lock, fault };
}

function dependenciesIn(tokens: readonly Token[]): string[] {
  const requests = flagValues(tokens, LIBRARY_FLAGS).filter((value) => !value.startsWith(NDLL_PREFIX));
  return [...new Set(requests.map((request) => splitLibraryRequest(request).name))];
}

/** One `haxe_libraries/NAME.hxml`, as its scope sees it. */
export class LockFile {
  readonly name: string;
  readonly text: string;
  readonly tokens: readonly Token[];
  readonly content: Lock;
  private readonly fault: LockFault | undefined;
  private knownPins: Pin[] | undefined;
  private knownClassFolders: readonly string[] | undefined;

  /** Without a scope, as for a file that a dependency ships, variables stay as they are written. */
  constructor(
    readonly path: string,
    source: string | ParsedLock,
    readonly scope: Scope | undefined,
  ) {
    const parsed = typeof source === "string" ? parseLockText(source, path) : source;
    this.name = basename(path).slice(0, -".hxml".length);
    ({ text: this.text, tokens: this.tokens, content: this.content, fault: this.fault } = parsed);
  }

  /** How messages name the file. */
  get label(): string {
    return `${basename(dirname(this.path))}/${basename(this.path)}`;
  }

  /** The project's folder, which relative paths were written for. */
  get dir(): string {
    return dirname(dirname(this.path));
  }

  get dependencies(): string[] {
    return dependenciesIn(this.tokens);
  }

  /** As written, with their variables. */
  get classPaths(): string[] {
    return flagValues(this.tokens, CLASS_PATH_FLAGS);
  }

  /** The class paths on this machine. */
  get classFolders(): readonly string[] {
    this.knownClassFolders ??= this.classPaths.map((path) => this.locate(path));
    return this.knownClassFolders;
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
    return this.content.steps.length === 0 && this.tokens.some(({ value }) => value.includes(DEV_WARNING));
  }

  /** Whether it is a link that `install path:` wrote, which is meant to be committed. */
  get isPathLink(): boolean {
    return this.content.link !== undefined && this.content.steps.length === 0 && !this.isDev;
  }

  /** Its dependencies, and what a Lime build adds for it. */
  get needs(): string[] {
    return [...new Set([...this.dependencies, ...(this.content.limeNeeds ?? [])])];
  }

  /** The bytes of the lock file that a dev link took the place of. */
  get previousBytes(): Buffer | undefined {
    const { previous } = this.content;
    return previous === undefined ? undefined : Buffer.from(previous, "base64");
  }

  /** This file, or for a dev link the one that `dev --off` brings back. */
  get behindLink(): LockFile {
    const bytes = this.previousBytes;
    return bytes ? new LockFile(this.path, decodeText(bytes), this.scope) : this;
  }

  /** Its downloads. Throws if the file has a directive that can't be obeyed. */
  get pins(): Pin[] {
    if (this.fault) throw this.errorAt(this.fault.line, this.fault.error);
    this.knownPins ??= this.content.steps
      .filter((step) => step.kind === "download")
      .map((step, index) => {
        try {
          return toPin(step, this, index === 0);
        } catch (error) {
          throw this.errorAt(this.lineOf(step.text), error);
        }
      })
      .map((pin, _, [first = pin]) =>
        // A download into a subfolder of the library goes where the library does.
        pin.into.startsWith(`${first.lockedInto}/`)
          ? { ...pin, into: first.into + pin.into.slice(first.lockedInto.length) }
          : pin,
      );
    return this.knownPins;
  }

  /** For after a download, which may have put the library apart. */
  forgetPlaces(): void {
    this.knownPins = this.knownClassFolders = undefined;
  }

  /** The library's own download, where it has one. */
  get pin(): Pin | undefined {
    return this.pins[0];
  }

  /** What its @install lines do besides downloading. */
  get commands(): (SubmoduleStep | Command)[] {
    return this.content.steps.flatMap((step) =>
      step.kind !== "download" ? [step] : step.next ? [{ kind: "command", text: step.next } as const] : [],
    );
  }

  get submodule(): string | undefined {
    const [step] = this.content.steps;
    return step?.kind === "submodule" ? step.path : undefined;
  }

  /** A file that a crash or a merge emptied would otherwise pass for a library that needs no download. */
  get emptiness(): HxlockError | undefined {
    if (this.text.trim()) return undefined;
    return new HxlockError(`${this.label} is empty, so it pins nothing.`, {
      hint: `Restore it from version control, or run \`hxlock install ${quoteForDisplay(this.name)}\`. If it is meant to be empty, put a # comment in it.`,
    });
  }

  /** The first line that has this text, or else line 1. */
  lineOf(text: string): number {
    return splitLines(this.text).findIndex((line) => line.includes(text)) + 1 || 1;
  }

  /** The line that names a dependency. */
  lineOfDependency(name: string): number {
    const names = (token: Token, index: number): boolean =>
      dependenciesIn([token, ...this.tokens.slice(index + 1, index + 2)]).includes(name);
    return this.tokens.find(names)?.line ?? 1;
  }

  readonly variable = (name: string): string | undefined =>
    this.scope?.variable(name) ?? (name === "__dirname" ? dirname(this.path) : undefined);

  /** Fills in the variables of a text from this file. */
  fill(text: string): string {
    return this.scope ? interpolate(text, this.variable, this.path) : text;
  }

  /** Where a path from this file leads, once the compiler has filled in its own variables too. */
  locate(path: string): string {
    const placed = !this.fault && this.scope?.cache.hasApart() ? withPlaces(path, () => this.pins) : path;
    const filled = expandPercentVariables(this.fill(placed), this.variable);
    return isAbsolute(filled) ? filled : resolve(this.dir, filled);
  }

  private errorAt(line: number, cause: unknown): HxlockError {
    const { message, hint, kind } = toHxlockError(cause);
    // The error of an unset variable starts with the file's name, but has no line.
    return new HxlockError(`${this.path}:${line}: ${message.replace(`${this.path}: `, "")}`, { hint, kind, cause });
  }
}

export function warnIfEmpty({ emptiness }: LockFile, { reporter }: Session): void {
  if (emptiness) reporter.warn(emptiness.message, emptiness.hint);
}
