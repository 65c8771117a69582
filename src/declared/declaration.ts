import { type HxlockError, toHxlockError } from "../base/errors.ts";
import { readText } from "../base/text.ts";
import { parseDependency } from "../spec/parse-spec.ts";
import { checkName } from "../spec/safe-text.ts";
import { customRegistry, type Spec } from "../spec/spec.ts";

export interface Place {
  /** Absolute. */
  file: string;
  line: number;
}

/** A library as one of the project's own files asks for it. */
export interface Declaration extends Place {
  /** As written, so it may have a variable in it. */
  name: string;
  /** As written: a version, a range or a source. */
  version?: string;
  /** An error counts only while the library has no lock file, so that locking it by hand gets past it. */
  source: Spec | { kind: "folder"; path: string } | HxlockError;
  /** `build` is an hxml, a Haxe script or a Lime project. `list` is a haxelib.json or an hmm.json. `script` installs it. */
  origin: "build" | "list" | "script";
  /** Only some builds need it: a target implies it, or it stands under a condition. */
  optional?: boolean;
  /** Its own dependencies are not wanted. */
  flat?: boolean;
  /** Lime reads the file, and so each library's include.xml too. */
  readBy?: "lime";
  /** Lime builds without it where it isn't installed. */
  ifInstalled?: boolean;
  /** The library whose checkout it lies in, and whose commit it shares. */
  within?: string;
}

export interface Warning extends Place {
  message: string;
}

/** What kept a file, or a part of it, from being read. */
export interface Fault {
  file: string;
  /** Of an entry that was left out. */
  line?: number;
  error: HxlockError;
}

/** What every reader gives. None prints, and `readFileWith` turns what one throws into a fault. */
export interface Reading {
  declarations: Declaration[];
  warnings: Warning[];
  faults: Fault[];
}

export const reading = (parts: Partial<Reading>): Reading => ({ declarations: [], warnings: [], faults: [], ...parts });

export const failed = (file: string, error: unknown, line?: number): Reading =>
  reading({ faults: [{ file, line, error: toHxlockError(error) }] });

export function joinReadings(readings: readonly Reading[]): Reading {
  return {
    declarations: readings.flatMap(({ declarations }) => declarations),
    warnings: readings.flatMap(({ warnings }) => warnings),
    faults: readings.flatMap(({ faults }) => faults),
  };
}

/** A file that is not there declares nothing. */
export function readFileWith(
  file: string,
  read: (text: string, file: string) => Reading,
  load: (file: string) => string | undefined = readText,
): Reading {
  try {
    const text = load(file);
    return text === undefined ? reading({}) : read(text, file);
  } catch (error) {
    return failed(file, error);
  }
}

export function declare(
  written: Omit<Declaration, "source">,
  parse = (): Declaration["source"] => parseDependency(written.name, written.version ?? ""),
): Declaration {
  try {
    checkName(written.name);
    return { ...written, source: parse() };
  } catch (error) {
    return { ...written, source: toHxlockError(error) };
  }
}

export function specOf({ source }: Declaration): Spec | undefined {
  return source instanceof Error || source.kind === "folder" ? undefined : source;
}

/** Whether it says no more than the name. */
export function isOpen({ source }: Declaration): boolean {
  return !(source instanceof Error) && source.kind === "haxelib" && !source.version && !customRegistry(source);
}

/** Whether a build asks for the version `git`, which names no repository and which no release can serve. */
export function wantsCheckout({ origin, version }: Declaration): boolean {
  return origin === "build" && version === "git";
}

/** Whether every build needs it, under a name that has no variable in it. */
export function isAlwaysNeeded({ name, optional }: Declaration): boolean {
  return !optional && !/[%$]/.test(name);
}
