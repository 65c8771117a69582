import { decodeText, rejectNuls } from "./encoding.ts";
import { unlessBroken, unlessCode } from "./errors.ts";
import { LIMITS, MEGABYTE } from "./limits.ts";
import { readUpTo } from "./reads.ts";

/** A text file's bytes, unless there are too many. */
export function readTextBytes(path: string): Buffer {
  const bytes = readUpTo(path, LIMITS.textMegabytes.maximum * MEGABYTE + 1);
  LIMITS.textMegabytes.check(bytes.length / MEGABYTE, path);
  return bytes;
}

/** As much of a file as tells what it is, for sources and data of any size. */
export function readTextStart(path: string): string | undefined {
  return readText(path, () => readUpTo(path, 64 * 1024));
}

/** The file's text, or undefined when no file is there. */
export function readText(path: string, read = readTextBytes): string | undefined {
  return unlessCode(["ENOENT", "ENOTDIR", "EISDIR", "ENAMETOOLONG"], () => decodeText(read(path)));
}

export function splitLines(text: string): string[] {
  return text.split(/\r\n|\r|\n/);
}

/** The lines of a file, or of a request, that is about to be parsed. */
export function linesToParse(text: string, file?: string): string[] {
  if (file) rejectNuls(text, file);
  const lines = text.split(/\r\n|\r|\n/, LIMITS.lines.maximum + 1);
  LIMITS.lines.check(lines.length, file ?? "The list of arguments");
  return lines;
}

/** How many items at the start pass the test, by bisection. All that pass must come before all that don't. */
export function countLeading<T>(items: readonly T[], passes: (item: T) => boolean): number {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (passes(items[middle] as T)) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Gives the line, counted from 1, of an offset in the text. */
export function lineFinder(text: string): (offset: number) => number {
  const ends = [...text.matchAll(/\r\n|\r|\n/g)].map(({ index }) => index);
  return (offset) => countLeading(ends, (end) => end < offset) + 1;
}

/** Orders by code unit, as lix and haxelib do, whatever the locale. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

export function compareNames(a: string, b: string): number {
  return compareText(a.toLowerCase(), b.toLowerCase()) || compareText(a, b);
}

export function sameName(a: string, b: string): boolean {
  return a.toLowerCase() === b.toLowerCase();
}

export function count(amount: number, singular: string, plural = `${singular}s`): string {
  return `${amount} ${amount === 1 ? singular : plural}`;
}

export function listSome(names: readonly string[], most = 5, separator = ", "): string {
  return names.slice(0, most).join(separator) + (names.length > most ? ` and ${names.length - most} more` : "");
}

/** Decodes percent escapes, and leaves text alone that only looks like it has some. */
export function percentDecode(text: string): string {
  return unlessBroken(() => decodeURIComponent(text)) ?? text;
}

export const escapePattern = (text: string): string => text.replace(/[.*+?^${}()|[\]\\]/g, "\\$&");

/** Text from others must not move the cursor or recolour the terminal. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, (char) => (char === "\r" ? "" : "?"));
}
