import { isTerminal } from "./output.ts";

/** Output that is piped is never cut or wrapped. */
export function outputWidth(fd: 1 | 2 = 1): number {
  return (isTerminal(fd) && (fd === 1 ? process.stdout : process.stderr).columns) || Number.POSITIVE_INFINITY;
}

const WIDE = /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\uff00-\uff60]|\p{Emoji_Presentation}/u;

/** The terminal cells that a text takes: two for Chinese, Japanese, Korean and emoji, and none for accents. */
export function displayWidth(text: string): number {
  return [...text].reduce((total, char) => total + (/\p{Mn}/u.test(char) ? 0 : WIDE.test(char) ? 2 : 1), 0);
}

export function truncate(text: string, width: number): string {
  if (displayWidth(text) <= width) return text;
  let kept = "";
  let used = 1;
  for (const char of text) {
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
