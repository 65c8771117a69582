import { stripVTControlCharacters } from "node:util";
import { escapePattern, splitLines } from "../../../base/text.ts";

/** What the output of a failed run says. */
export interface Complaint {
  /** The first lines of the error. */
  lines: string[];
  /** The same for one error in two versions of a library. */
  signature: string;
}

const SHOWN_LINES = 5;
const SHOWN_CHARACTERS = 300;
const IS_WARNING = /(^\s*|: )warning\b/i;
const IS_ERROR = /\.hx:\d+: |error\b|exception\b|\bfail/i;

const linesOf = (output: string): string[] =>
  splitLines(stripVTControlCharacters(output)).filter((line) => line.trim() !== "");

/** A zero stays, since "0 failures" says the opposite of "3 failures". */
const withoutNumbers = (line: string): string => line.replace(/\b(?:[0-9a-f]{7,}|(?!0(?![.\d]))v?\d[\d.]*)\b/g, "");

export function complaintOf(all: readonly string[]): Complaint {
  const lines = all.slice(0, SHOWN_LINES).map((line) => line.trimEnd().slice(0, SHOWN_CHARACTERS));
  return { lines, signature: withoutNumbers(lines[0] ?? "") };
}

/** Tells the error from the rest, by what a run that passed has printed too. */
export function readComplaint(output: string, usualOutput: string): Complaint {
  const usual = new Set(linesOf(usualOutput).map(withoutNumbers));
  const unusual = linesOf(output).filter((line) => !usual.has(withoutNumbers(line)));
  // Below a warning, Haxe may draw the code that it is about.
  let isInWarning = false;
  const telling = unusual.filter((line) => {
    if (!/^[\s\d]*\|/.test(line)) isInWarning = IS_WARNING.test(line);
    return !isInWarning;
  });
  const rest = [telling, unusual, linesOf(output)].find(({ length }) => length > 0) ?? [];
  const first = rest.findIndex((line) => IS_ERROR.test(line));
  return complaintOf(rest.slice(first < 0 ? -SHOWN_LINES : first));
}

/** Matches a library's name, which its folder in the cache has too, and its top packages and modules. */
export function mentionOf(name: string, files: readonly string[]): RegExp {
  const tops = files.map((file) => escapePattern(file.replace(/\/.*/, ".").replace(/\.hx$/, "")));
  const words = [escapePattern(name).replace(/[-_]/g, "[-_ ]"), ...new Set(tops)];
  const whole = words.map((word) => (word.endsWith(".") ? `${word}(?=\\w)` : `${word}(?![\\w-])`));
  return new RegExp(`(?<![\\w.-])(?:${whole.join("|")})`, "i");
}
