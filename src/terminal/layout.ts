import { isTerminal } from "./output.ts";

/** Output that is piped is never cut or wrapped. */
export function outputWidth(fd: 1 | 2 = 1): number {
  return (isTerminal(fd) && (fd === 1 ? process.stdout : process.stderr).columns) || Number.POSITIVE_INFINITY;
}

const ONE_CELL_EACH = /^[ -~…]*$/;

/** The terminal cells that a text takes: two for Chinese, Japanese, Korean and emoji, and none for accents. */
export function displayWidth(text: string): number {
  if (ONE_CELL_EACH.test(text)) return text.length;
  // Its Unicode tables are slow to set up, and most output never needs them.
  return (require("string-width") as typeof import("string-width")).default(text);
}

/** The characters as a reader sees them, so that a cut never falls inside an emoji or before an accent. */
function graphemes(text: string): string[] {
  return ONE_CELL_EACH.test(text) ? [...text] : [...new Intl.Segmenter().segment(text)].map(({ segment }) => segment);
}

export function truncate(text: string, width: number): string {
  if (displayWidth(text) <= width) return text;
  let kept = "";
  let used = 1;
  for (const char of graphemes(text)) {
    used += displayWidth(char);
    if (used > width) break;
    kept += char;
  }
  return `${kept}…`;
}

/** Breaks prose at spaces. A word that is too long, such as a URL, stays whole. */
export function wrap(text: string, width: number): string[] {
  return text.split("\n").flatMap((paragraph) => {
    const lines: string[] = [];
    for (const word of paragraph.trim().split(/\s+/)) {
      const last = lines.at(-1);
      if (last !== undefined && displayWidth(`${last} ${word}`) <= width) lines[lines.length - 1] = `${last} ${word}`;
      else lines.push(word);
    }
    return lines;
  });
}
