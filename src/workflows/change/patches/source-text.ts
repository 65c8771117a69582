import { createTwoFilesPatch, diffArrays, FILE_HEADERS_ONLY } from "diff";
import { diff3Merge } from "node-diff3";

// Git and editors change the line endings and byte order mark of a copy, so neither counts as an edit.
// Text is read as Latin-1, which gives every byte back, whatever the encoding.

const MARK = "\xef\xbb\xbf";
const textOf = (bytes: Buffer | undefined): string => bytes?.toString("latin1") ?? "";
const markOf = (text: string): string => (text.startsWith(MARK) ? MARK : "");
const linesOf = (text: string): string[] => text.slice(markOf(text).length).split(/\r?\n/);
const endingOf = (text: string): string => (text.split("\r\n").length > text.split(/(?<!\r)\n/).length ? "\r\n" : "\n");

export function isSameSource(a: Buffer | undefined, b: Buffer | undefined): boolean {
  return a && b ? linesOf(textOf(a)).join("\n") === linesOf(textOf(b)).join("\n") : a === b;
}

export const hasConflictMarkers = (bytes: Buffer): boolean => /^<{7} [\s\S]*^>{7} /m.test(textOf(bytes));

export interface Merged {
  /** In the copy's line endings, and with both sides of each conflict between markers. */
  content: Buffer;
  /** The line of the copy at which each conflict starts. */
  conflicts: number[];
}

/** Brings what changed from `base` to `upstream` into `copy`. */
export function mergeSources(copy: Buffer, base: Buffer | undefined, upstream: Buffer, label: string): Merged {
  const text = textOf(copy);
  const regions = diff3Merge(linesOf(text), linesOf(textOf(base)), linesOf(textOf(upstream)));
  const lines = regions.flatMap(({ ok = [], conflict }) =>
    conflict ? ["<<<<<<< patch", ...conflict.a, "=======", ...conflict.b, `>>>>>>> ${textOf(Buffer.from(label))}`] : ok,
  );
  return {
    content: Buffer.from(markOf(text) + lines.join(endingOf(text)), "latin1"),
    conflicts: regions.flatMap(({ conflict }) => (conflict ? [conflict.aIndex + 1] : [])),
  };
}

/** The copy with the original's byte order mark, and with its ending on each line that the two share. */
function inStyleOf(original: string, copy: string): string {
  const endings = original.match(/\r?\n/g) ?? [];
  const usual = endingOf(original);
  let index = 0;
  const lines = diffArrays(linesOf(original), linesOf(copy)).flatMap(({ added, removed, value }) => {
    const start = index;
    if (!added) index += value.length;
    return removed ? [] : value.map((line, offset) => line + ((!added && endings[start + offset]) || usual));
  });
  return markOf(original) + lines.join("").replace(/\r?\n$/, "");
}

/** A unified diff that applies to `original`, which is absent for a new file. Empty if nothing was edited. */
export function diffSources(path: string, original: Buffer | undefined, copy: Buffer): Buffer {
  if (isSameSource(original, copy)) return Buffer.alloc(0);
  const before = textOf(original);
  // The names are quoted byte by byte, so the result stays within Latin-1.
  const [from, to] = [original ? `a/${path}` : "/dev/null", `b/${path}`];
  const options = { context: 3, headerOptions: FILE_HEADERS_ONLY };
  const after = inStyleOf(before, textOf(copy));
  return Buffer.from(createTwoFilesPatch(from, to, before, after, undefined, undefined, options), "latin1");
}
