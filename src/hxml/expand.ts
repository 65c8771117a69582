import { dirname, resolve } from "node:path";
import { HxlockError, withContext } from "../base/errors.ts";
import { LIMITS, MEGABYTE, tally } from "../base/limits.ts";
import type { ExpansionContext, LockedLibrary } from "./expansion-context.ts";
import {
  CLASS_PATH_FLAGS,
  COMMAND_FLAGS,
  CWD_FLAGS,
  describePlace,
  LIBRARY_FLAGS,
  NDLL_PREFIX,
  parseHxml,
  splitAssignment,
  splitLibraryList,
  splitLibraryRequest,
  TEXT_FLAGS,
  type Token,
} from "./parse.ts";
import { expandPercentVariables, interpolate, type VariableLookup } from "./variables.ts";

export interface Expansion {
  /** For the compiler. Every `-lib` that is left is spelled `-lib`. */
  args: string[];
  /** From `--run` on: the class and the program's own arguments. */
  program: string[];
}

export interface LocatedExpansion extends Expansion {
  /** The compiler's folder at each `-lib` that is left, by its index in `args`. */
  libraryCwds: ReadonlyMap<number, string>;
}

interface Frame {
  tokens: readonly Token[];
  next: number;
  /** The hxml file being included. */
  path?: string;
  /** The id of the library that these lines belong to. */
  library?: string;
}

/** The expander's state where a build began. */
interface Checkpoint {
  frames: Frame[];
  argumentCount: number;
  cwd: string;
}

/** Inlines hxml files, and replaces each `-lib` in place, once a build, by the lines of its lock file. */
export function expandArguments(tokens: readonly Token[], context: ExpansionContext): LocatedExpansion {
  return new Expander(tokens, context).run();
}

class Expander {
  private frames: Frame[];
  private readonly args: string[] = [];
  private readonly libraryCwds = new Map<number, string>();
  private cwd: string;
  private cwdAfterLastBuild: string;
  /** The values of `--cwd` in this build, and in the prefix of `--each`. */
  private moves: string[] = [];
  private movesOfEachBuild: string[] = [];
  private libraries = new Set<string>();
  private librariesOfEachBuild = new Set<string>();
  /** `--cmd cd DIR` moves the compiler itself, once the build is done. */
  private movesAfterBuild: string[] = [];
  private buildStart: Checkpoint | undefined;
  private readonly included = new Map<string, readonly Token[] | undefined>();
  private readonly spend = {
    includes: tally(LIMITS.hxmlIncludes),
    arguments: tally(LIMITS.arguments),
    megabytes: tally(LIMITS.argumentMegabytes),
  };

  constructor(
    tokens: readonly Token[],
    private readonly context: ExpansionContext,
  ) {
    this.frames = [{ tokens, next: 0 }];
    this.cwd = context.cwd;
    this.cwdAfterLastBuild = context.cwd;
  }

  run(): LocatedExpansion {
    const { args, libraryCwds } = this;
    for (let token = this.take(); token; token = this.take()) {
      const value = this.valueOf(token);
      if (value === "--run") return { args, libraryCwds, program: [value, ...this.takeRest()] };
      this.handle(value, token);
    }
    return { args, libraryCwds, program: [] };
  }

  private handle(value: string, token: Token): void {
    const assignedLibrary = splitAssignment(value, LIBRARY_FLAGS)?.[1];
    if (TEXT_FLAGS.has(this.args.at(-1) ?? "") && !value.endsWith(".hxml")) this.args.push(value);
    else if (assignedLibrary !== undefined) this.addLibrary(assignedLibrary, token);
    else if (LIBRARY_FLAGS.has(value)) this.addLibrary(this.takeValue(), token);
    else if (value === "--haxe-version") this.take();
    else if (value === "--display") this.passOn(value, (text) => text, false);
    else if (value === "--next") this.endBuild();
    else if (value === "--each") this.endPrefix();
    else if (CWD_FLAGS.has(value)) this.passOn(value, (folder) => this.enter(folder));
    else if (COMMAND_FLAGS.has(value)) this.passOn(value, (command) => this.noteCommand(command));
    else if (CLASS_PATH_FLAGS.has(value) && this.library) this.passOn(value, (path) => this.locate(path));
    else if (value.endsWith(".hxml")) this.include(value, token);
    else this.keep(value, token);
  }

  private keep(value: string, token: Token): void {
    this.context.noteArgument?.(value, token);
    this.args.push(value);
  }

  private get library(): string | undefined {
    return this.frames.at(-1)?.library;
  }

  // A finished frame stays until the next token is needed, so that a file's last line can't include it again.
  private take(): Token | undefined {
    for (let frame = this.frames.at(-1); frame; frame = this.frames.at(-1)) {
      if (frame.next < frame.tokens.length) return this.count(frame.tokens[frame.next++] as Token);
      this.frames.pop();
    }
    return undefined;
  }

  private count(token: Token): Token {
    const subject = token.file ? `With ${token.file}, the build` : "The build";
    this.spend.arguments(1, subject);
    this.spend.megabytes(token.value.length / MEGABYTE, subject);
    return token;
  }

  private takeRest(): string[] {
    const rest: string[] = [];
    for (let token = this.take(); token; token = this.take()) rest.push(token.file ? this.valueOf(token) : token.value);
    return rest;
  }

  private takeValue(): string {
    const next = this.take();
    return next ? this.valueOf(next) : "";
  }

  /** A flag with no value left is the compiler's to report. */
  private passOn(flag: string, adjust: (value: string) => string, interpolated = true): void {
    this.args.push(flag);
    const next = this.take();
    if (next) this.args.push(adjust(interpolated ? this.valueOf(next) : next.value));
  }

  private valueOf(token: Token): string {
    const { value, file } = token;
    // On a command line, `${` further in is Haxe's string interpolation, as in a --macro call.
    if (file ? !value.includes("${") : !value.startsWith("${")) return value;
    const lookup: VariableLookup = (name) =>
      this.context.variable(name, this.library) ??
      (name === "__dirname" ? (file ? dirname(file) : this.cwd) : undefined);
    return interpolate(this.context.placePaths?.(value, this.library) ?? value, lookup, describePlace(token));
  }

  private enter(folder: string): string {
    this.cwd = this.context.enterFolder(this.cwd, folder);
    this.moves.push(folder);
    return folder;
  }

  private locate(path: string): string {
    const { library } = this;
    return !library || /^%\w+%/.test(path) ? path : this.context.locateLockedPath(path, this.cwd, library);
  }

  private noteCommand(command: string): string {
    if (command.startsWith("cd ")) this.movesAfterBuild.push(command.slice(3));
    return command;
  }

  private cwdOfNextBuild(): string {
    const { context, moves, movesOfEachBuild, movesAfterBuild } = this;
    if (moves.length + movesOfEachBuild.length + movesAfterBuild.length === 0) return this.cwd;
    const follow = (start: string, folders: string[]): string =>
      folders.reduce((cwd, folder) => context.enterFolder(cwd, folder), start);
    const flow = context.flow();
    if (flow === "resets") return follow(context.cwd, movesOfEachBuild);
    const cwd = flow === "stays" ? this.cwd : follow(this.cwdAfterLastBuild, [...movesOfEachBuild, ...moves]);
    return resolve(cwd, ...movesAfterBuild);
  }

  private endBuild(): void {
    // The compiler skips an empty build.
    if (this.args.length !== this.buildStart?.argumentCount) {
      this.cwd = this.cwdOfNextBuild();
      this.cwdAfterLastBuild = this.cwd;
    }
    this.movesAfterBuild = [];
    this.startBuild("--next");
  }

  private endPrefix(): void {
    const start = this.buildStart;
    const hasPrefix = this.librariesOfEachBuild.size + this.movesOfEachBuild.length > 0;
    const extendsPrefix = hasPrefix && this.context.flow() === "resets";
    if (!start || this.librariesOfEachBuild.size === 0 || extendsPrefix) {
      this.movesOfEachBuild = [...(extendsPrefix ? this.movesOfEachBuild : []), ...this.moves];
      this.librariesOfEachBuild = this.libraries;
      this.startBuild("--each");
      return;
    }
    // This prefix replaces the last, whose libraries it may have left out as duplicates. So it is read again.
    this.frames = start.frames;
    this.args.length = start.argumentCount;
    this.cwd = start.cwd;
    this.moves = [];
    this.movesAfterBuild = [];
    this.libraries = new Set();
    this.librariesOfEachBuild = new Set();
  }

  private startBuild(separator: string): void {
    const argumentCount = this.args.push(separator);
    this.moves = [];
    this.libraries = new Set(this.librariesOfEachBuild);
    this.buildStart = { frames: this.frames.map((frame) => ({ ...frame })), argumentCount, cwd: this.cwd };
  }

  private push(frame: Frame, token: Token): void {
    this.context.depthLimit.check(this.frames.length, `${describePlace(token)}: the nesting of hxml files`);
    this.frames.push(frame);
  }

  private include(name: string, token: Token): void {
    const path = resolve(this.cwd, this.locate(name));
    const start = this.frames.findIndex((frame) => frame.path === path);
    if (start >= 0) {
      const cycle = [...this.frames.slice(start).flatMap((frame) => frame.path ?? []), path].join(" -> ");
      throw new HxlockError(`${describePlace(token)}: ${name} includes itself, in a cycle: ${cycle}`, {
        hint: "Remove one of these includes.",
      });
    }
    this.spend.includes(1, `${describePlace(token)}: the build`);
    if (!this.included.has(path)) {
      const text = this.context.readFile(path);
      this.included.set(path, text === undefined ? undefined : parseHxml(text, path));
    }
    const tokens = this.included.get(path);
    // An earlier build may yet write the file. If not, the compiler reports it.
    if (!tokens) this.keep(name, token);
    else this.push({ tokens, next: 0, path, library: this.library }, token);
  }

  private addLibrary(written: string, token: Token): void {
    const [request = "", ...others] = splitLibraryList(expandPercentVariables(written, this.context.environment));
    if (others.length > 0) {
      const tokens = others.map((other) => ({ ...token, value: `-lib=${other}` }));
      this.push({ tokens, next: 0, library: this.library }, token);
    }
    if (splitLibraryRequest(request).name.trim() === "") {
      throw new HxlockError(`${describePlace(token)}: -lib needs a library name.`, { hint: "Write -lib NAME." });
    }
    let library: LockedLibrary | undefined;
    try {
      library = request.startsWith(NDLL_PREFIX) ? undefined : this.context.findLibrary(request, token);
    } catch (error) {
      throw token.file ? withContext(describePlace(token), error) : error;
    }
    const id = library?.id ?? request;
    if (this.libraries.has(id)) return;
    this.libraries.add(id);
    if (library) this.push({ tokens: library.tokens, next: 0, library: id }, token);
    else {
      this.libraryCwds.set(this.args.length, this.cwd);
      this.args.push("-lib", request);
    }
  }
}
