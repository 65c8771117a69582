import { splitWords } from "../base/process/shell.ts";
import { splitLines } from "../base/text.ts";
import { parseLine, type Token } from "../hxml/parse.ts";
import type { Reading } from "./declaration.ts";
import { readOwnArguments } from "./hxml.ts";

/** The compiler arguments in a script's leading `//!` lines. One line may have several flags. */
export function scriptArguments(source: string, file: string): Token[] {
  const tokens: Token[] = [];
  for (const [index, raw] of splitLines(source).entries()) {
    const line = raw.trim();
    if (line === "" || (index === 0 && line.startsWith("#!"))) continue;
    if (!line.startsWith("//!")) break;
    const text = line.slice(3).trim();
    const hasSeveralFlags = /\s--?[A-Za-z]/.test(text) && !/^--?(macro|cmd)\b/.test(text);
    const values = (hasSeveralFlags && splitWords(text)) || parseLine(text);
    tokens.push(...values.map((value) => ({ value, file, line: index + 1 })));
  }
  return tokens;
}

export function readScript(text: string, file: string): Reading {
  return readOwnArguments(scriptArguments(text, file), file);
}
