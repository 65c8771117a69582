import { HxlockError } from "./errors.ts";
import { splitLines } from "./text.ts";

const MARKER = /^(<{7}|\|{7}|={7}|>{7})(?=\s|$)/m;

/** The line of the first marker that a merge left, or 0. */
export function conflictLine(text: string): number {
  return MARKER.test(text) ? splitLines(text).findIndex((line) => MARKER.test(line)) + 1 : 0;
}

export function rejectConflictMarkers(text: string, file: string): void {
  const line = conflictLine(text);
  if (!line) return;
  const byHand = "one side of the conflict and delete the <<<<<<<, ======= and >>>>>>> lines.";
  const isOurs = /(^|[\\/])(\.haxerc|haxe_libraries[\\/][^\\/]+)$/.test(file);
  throw new HxlockError(`${file}:${line}: this file has merge conflict markers.`, {
    hint: isOurs ? `\`hxlock install\` settles the merge. Or keep ${byHand}` : `Keep ${byHand}`,
  });
}

export interface ConflictSides {
  ours: string;
  theirs: string;
  /** What both started from, which only the diff3 style shows. */
  base?: string;
}

const NEXT_MARKERS: Record<string, string> = { ">": "<", "<": "|=", "|": "=", "=": ">" };

/** The whole file as each side has it. Undefined if it has no markers, or some were deleted. */
export function splitConflict(text: string): ConflictSides | undefined {
  const sides: Record<string, string> = { "<": "", "|": "", "=": "" };
  const seen = new Set<string>();
  let last = ">";
  for (const line of text.split(/(?<=\n)/)) {
    const marker = MARKER.exec(line)?.[0][0];
    if (marker && !NEXT_MARKERS[last]?.includes(marker)) return undefined;
    if (marker) seen.add(marker);
    else for (const side of last === ">" ? Object.keys(sides) : [last]) sides[side] += line;
    last = marker ?? last;
  }
  if (last !== ">" || seen.size === 0) return undefined;
  return { ours: sides["<"] ?? "", theirs: sides["="] ?? "", base: seen.has("|") ? sides["|"] : undefined };
}
