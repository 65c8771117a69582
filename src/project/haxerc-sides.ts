import { join } from "node:path";
import { conflictLine, splitConflict } from "../base/conflict-markers.ts";
import { unlessBroken } from "../base/errors.ts";
import { checkJsonSize, parseJsonObject, repeatedKey } from "../base/json/parse.ts";
import { readText, splitLines } from "../base/text.ts";
import { HAXERC } from "./haxerc.ts";

/** A `.haxerc` that a merge left with markers, or with both sides kept. */
export interface HaxercConflict {
  line: number;
  /** The file as each side has it. Empty if that can't be told. */
  sides: string[];
  base?: string;
}

const isWhole = (text: string): boolean =>
  unlessBroken(() => parseJsonObject(text, HAXERC) && repeatedKey(text) === undefined) ?? false;

/** Where both sides of a list of hashes were kept, the first one's last line has no comma. */
const withHashCommas = (text: string): string => text.replace(/("tree-sha256:\w+")(?=\s+")/g, "$1,");

/** The sides start at the two lines that have one key. The first one ends as much like the second as it can. */
function keptSides(written: string): HaxercConflict | undefined {
  const text = withHashCommas(written);
  if (isWhole(text)) {
    const line = splitLines(text).findIndex((each, index) => each !== splitLines(written)[index]) + 1;
    return line ? { line, sides: [text, text] } : undefined;
  }
  const lines = text.split(/(?<=\n)/);
  const key = JSON.stringify(repeatedKey(text) ?? "version");
  const [first, second] = lines.flatMap((line, index) => (line.includes(`${key}:`) ? [index] : []));
  if (first === undefined || second === undefined) return undefined;
  const joined = (end: number, start: number): string => [...lines.slice(0, end), ...lines.slice(start)].join("");
  const endings = lines.slice(second).map((_, index) => withHashCommas(joined(second, second + index + 1)));
  const sides = [endings.find(isWhole) ?? "", joined(first, second)];
  return sides.every(isWhole) ? { line: second + 1, sides } : undefined;
}

export function findHaxercConflict(dir: string): HaxercConflict | undefined {
  const text = readText(join(dir, HAXERC)) ?? "";
  checkJsonSize(text, join(dir, HAXERC));
  const line = conflictLine(text);
  if (!line) return keptSides(text);
  const split = splitConflict(text);
  return { line, sides: split ? [split.ours, split.theirs] : [], base: split?.base };
}
