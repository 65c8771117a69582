// Git and editors change the line endings and byte order mark of a copy, so neither counts as an edit.
// Text is read as Latin-1, which gives every byte back, whatever the encoding.

import { isDeepStrictEqual } from "node:util";
import { FILE_HEADERS_ONLY, formatPatch } from "diff";
import { type LineChange, lineChanges } from "./line-changes.ts";

const MARK = "\xef\xbb\xbf";
const textOf = (bytes: Buffer | undefined): string => bytes?.toString("latin1") ?? "";
const markOf = (text: string): string => (text.startsWith(MARK) ? MARK : "");
const linesOf = (text: string): string[] => text.slice(markOf(text).length).split(/\r?\n/);
const endingOf = (text: string): string => (text.split("\r\n").length > text.split(/(?<!\r)\n/).length ? "\r\n" : "\n");

export function isSameSource(a: Buffer | undefined, b: Buffer | undefined): boolean {
  return a && b ? linesOf(textOf(a)).join("\n") === linesOf(textOf(b)).join("\n") : a === b;
}

export const hasConflictMarkers = (bytes: Buffer): boolean => {
  const text = textOf(bytes);
  const start = text.search(/^<{7} /m);
  return start >= 0 && /^>{7} /m.test(text.slice(start));
};

export interface Merged {
  /** In the copy's line endings, and with both sides of each conflict between markers. */
  content: Buffer;
  /** The line of the copy at which each conflict starts. */
  conflicts: number[];
}

/** One side's lines for a stretch of the base. `changes` are its changes within that stretch. */
function sideOf(lines: string[], changes: LineChange[], from: number, to: number) {
  const [first, last] = [changes[0], changes.at(-1)];
  if (!first || !last) return undefined;
  const start = first.start - (first.from - from);
  return { start, lines: lines.slice(start, last.end + (to - last.to)) };
}

/** Changes that lie no more than `distance` lines apart, together. */
function inGroups<T extends LineChange>(changes: T[], distance: number): { from: number; to: number; changes: T[] }[] {
  const groups: ReturnType<typeof inGroups<T>> = [];
  for (const change of changes.sort((a, b) => a.from - b.from)) {
    const group = groups.at(-1);
    if (!group || change.from > group.to + distance)
      groups.push({ from: change.from, to: change.to, changes: [change] });
    else {
      group.to = Math.max(group.to, change.to);
      group.changes.push(change);
    }
  }
  return groups;
}

/** Brings what changed from `base` to `upstream` into `copy`. As in git, changes that touch are a conflict. */
export function mergeSources(copy: Buffer, base: Buffer | undefined, upstream: Buffer, label: string): Merged {
  const text = textOf(copy);
  const [own, old, now] = [linesOf(text), linesOf(textOf(base)), linesOf(textOf(upstream))];
  const changesOf = (side: string[]) => lineChanges(old, side).map((change) => ({ ...change, side }));
  const parts: string[][] = [];
  const conflicts: number[] = [];
  let done = 0;
  for (const { from, to, changes } of inGroups([...changesOf(own), ...changesOf(now)], 0)) {
    const within = (lines: string[]) => changes.filter(({ side }) => side === lines);
    const [ours, theirs] = [own, now].map((lines) => sideOf(lines, within(lines), from, to));
    parts.push(old.slice(done, from));
    done = to;
    if (!ours || !theirs || isDeepStrictEqual(ours.lines, theirs.lines)) parts.push((ours ?? theirs)?.lines ?? []);
    else {
      conflicts.push(ours.start + 1);
      parts.push(["<<<<<<< patch"], ours.lines, ["======="], theirs.lines, [`>>>>>>> ${textOf(Buffer.from(label))}`]);
    }
  }
  const lines = [...parts, old.slice(done)].flat();
  return { content: Buffer.from(markOf(text) + lines.join(endingOf(text)), "latin1"), conflicts };
}

const CONTEXT_LINES = 3;
const withEndings = (text: string): string[] => text.match(/[^\n]*\n|[^\n]+/g) ?? [];

/** In Latin-1. The copy takes the byte order mark and line endings of `model`. */
export function hunksBetween(original: Buffer | undefined, copy: Buffer | undefined, model = original) {
  const [old, style] = [withEndings(textOf(original)), textOf(model)];
  const now = withEndings(copy ? markOf(style) + linesOf(textOf(copy)).join(endingOf(style)) : "");
  const keysOf = (lines: string[]): string[] => lines.map((line) => line.replace(/\r\n$/, "\n"));
  const marked = (sign: string, lines: string[]): string[] =>
    lines.flatMap((line) =>
      line.endsWith("\n") ? [sign + line.slice(0, -1)] : [sign + line, "\\ No newline at end of file"],
    );
  return inGroups(lineChanges(keysOf(old), keysOf(now)), 2 * CONTEXT_LINES).map((group) => {
    const [from, to] = [Math.max(0, group.from - CONTEXT_LINES), Math.min(old.length, group.to + CONTEXT_LINES)];
    const lines = group.changes.flatMap((change, index) => [
      ...marked(" ", old.slice(group.changes[index - 1]?.to ?? from, change.from)),
      ...marked("-", old.slice(change.from, change.to)),
      ...marked("+", now.slice(change.start, change.end)),
    ]);
    const side = sideOf(now, group.changes, from, to);
    return {
      oldStart: from + 1,
      oldLines: to - from,
      newStart: (side?.start ?? 0) + 1,
      newLines: side?.lines.length ?? 0,
      lines: [...lines, ...marked(" ", old.slice(group.to, to))],
    };
  });
}

/** A unified diff that applies to `original`, which is absent for a new file. Empty if nothing was edited. */
export function diffSources(path: string, original: Buffer | undefined, copy: Buffer): Buffer {
  if (isSameSource(original, copy)) return Buffer.alloc(0);
  const hunks = hunksBetween(original, copy);
  // The names are quoted byte by byte, so the result stays within Latin-1.
  const names = { oldFileName: original ? `a/${path}` : "/dev/null", newFileName: `b/${path}` };
  return Buffer.from(
    formatPatch({ ...names, oldHeader: undefined, newHeader: undefined, hunks }, FILE_HEADERS_ONLY),
    "latin1",
  );
}
