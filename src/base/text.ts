import { systemCode } from "./errors.ts";
import { LIMITS, MEGABYTE } from "./limits.ts";
import { readUpTo } from "./reads.ts";

export type Encoding = "utf8" | "utf16le" | "utf16be" | "latin1";

export function detectEncoding(bytes: Buffer): Encoding {
  const [first, second] = bytes;
  // Without a byte order mark, UTF-16 still shows: these files all start with an ASCII character.
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return "utf16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return "utf16be";
  return process.getBuiltinModule("node:buffer").isUtf8(bytes) ? "utf8" : "latin1";
}

/** Keeps a byte order mark, so that `encode` gives the same bytes back. */
export function decode(bytes: Buffer, encoding: Encoding): string {
  if (encoding !== "utf16be") return bytes.toString(encoding);
  return Buffer.from(bytes.subarray(0, bytes.length & ~1))
    .swap16()
    .toString("utf16le");
}

export function encode(text: string, encoding: Encoding): Buffer {
  return encoding === "utf16be" ? Buffer.from(text, "utf16le").swap16() : Buffer.from(text, encoding);
}

function decodeEightBit(bytes: Buffer): string {
  if (process.getBuiltinModule("node:buffer").isUtf8(bytes)) return bytes.toString("utf8");
  // Without `stream`, some Node versions take this for Latin-1, which lacks the euro sign, dashes and curly quotes.
  return new TextDecoder("windows-1252").decode(bytes, { stream: true });
}

/**
 * Windows PowerShell's `>>` adds lines in UTF-16 to a file of any encoding. This matches one in a Latin-1 view,
 * or else all that follows a stray NUL, so that no text is scanned twice.
 */
const UTF16_LINE = /((?:\xff\xfe)?(?:\r\0\n\0|[^\0\r\n]\0(?:..)*?(?:\n\0|.?$)))/s;

/** Text as people save it: UTF-8 or UTF-16, with or without a byte order mark, or Windows-1252. */
export function decodeText(bytes: Buffer): string {
  const encoding = detectEncoding(bytes);
  if (encoding === "utf16le" || encoding === "utf16be") return withoutMark(decode(bytes, encoding));
  const parts = bytes.toString("latin1").split(UTF16_LINE);
  const decodePart = (part: string): string => {
    const raw = Buffer.from(part, "latin1");
    return withoutMark(part.endsWith("\n\0") ? raw.toString("utf16le") : decodeEightBit(raw));
  };
  return parts.map(decodePart).join("");
}

const withoutMark = (text: string): string => text.replace(/^\uFEFF+/, "");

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
  try {
    const bytes = read(path);
    const text = bytes.toString("utf8");
    return /^\uFEFF|[\0\uFFFD]/.test(text) ? decodeText(bytes) : text;
  } catch (error) {
    if (["ENOENT", "ENOTDIR", "EISDIR", "ENAMETOOLONG"].includes(systemCode(error) ?? "")) return undefined;
    throw error;
  }
}

export function splitLines(text: string): string[] {
  return text.split(/\r\n|\r|\n/);
}

/** The lines of a file that is about to be parsed. */
export function linesToParse(text: string, file: string): string[] {
  const lines = text.split(/\r\n|\r|\n/, LIMITS.lines.maximum + 1);
  LIMITS.lines.check(lines.length, file);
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

export function listSome(names: readonly string[], most = 5): string {
  return names.slice(0, most).join(", ") + (names.length > most ? ` and ${names.length - most} more` : "");
}

/** Decodes percent escapes, and leaves text alone that only looks like it has some. */
export function percentDecode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

export const escapePattern = (text: string): string => text.replace(/[.*+?^${}()|[\]\\]/g, "\\$&");

/** Text from others must not move the cursor or recolour the terminal. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, (char) => (char === "\r" ? "" : "?"));
}
