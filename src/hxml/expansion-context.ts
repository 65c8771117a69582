import type { Limit } from "../base/limits.ts";
import type { Token } from "./parse.ts";
import type { VariableLookup } from "./variables.ts";

// What the expander asks of its caller, since it does no I/O of its own.

export interface LockedLibrary {
  /** The same for every spelling of the library's name. */
  id: string;
  tokens: readonly Token[];
}

/**
 * Which folder a compiler is in after `--next`.
 * - `stays`: where the last build ended.
 * - `repeats-prefix`: the same, but each build has obeyed the `--cwd` before `--each` once more.
 * - `resets`: the first one, and from there the `--cwd` before `--each`. A second `--each` adds to the first.
 */
export type Flow = "stays" | "repeats-prefix" | "resets";

export interface ExpansionContext {
  cwd: string;
  /** Asked only where it matters, since the answer may cost a start of the compiler. */
  flow(): Flow;
  depthLimit: Pick<Limit, "check">;
  /** `library` is the id of the library whose lines have the variable. */
  variable(name: string, library?: string): string | undefined;
  /** Leads a text's paths into the cache to where those libraries are, before its variables are filled in. */
  placePaths?(text: string, library?: string): string;
  environment: VariableLookup;
  readFile(path: string): string | undefined;
  enterFolder(cwd: string, folder: string): string;
  /** The lock file for a `-lib` value, or undefined to leave that flag in the result. */
  findLibrary(request: string, token: Token): LockedLibrary | undefined;
  /** Hears of each argument that means nothing to the expander, and of each included file that is not there. */
  noteArgument?(value: string, token: Token): void;
  /** Where a relative path in a lock file leads, seen from `cwd`. */
  locateLockedPath(path: string, cwd: string, library: string): string;
}
