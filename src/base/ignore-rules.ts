import { join, relative } from "node:path";
import ignore, { type Ignore } from "ignore";
import { isFile } from "./files.ts";
import { withForwardSlashes } from "./paths.ts";
import { linesToParse, readText } from "./text.ts";

/** Lines in the syntax of `.gitignore`, and the folder that they are relative to. */
export interface Rules {
  dir: string;
  lines: readonly string[];
  patterns: Ignore;
}

export function makeRules(dir: string, lines: readonly string[]): Rules {
  return { dir, lines, patterns: ignore({ ignorecase: false, allowRelativePaths: true }).add(lines) };
}

export function readRules(dir: string, file = ".gitignore"): Rules[] {
  const text = isFile(join(dir, file)) ? readText(join(dir, file)) : undefined;
  return text ? [makeRules(dir, linesToParse(text.normalize("NFC"), join(dir, file)))] : [];
}

/** As in git, the nearest file that has a rule for the path decides. False is for a `!` line, and undefined for no rule. */
export function isIgnored(path: string, isFolder: boolean, rules: readonly Rules[]): boolean | undefined {
  for (const { dir, patterns } of rules.toReversed()) {
    const steps = withForwardSlashes(relative(dir, path)).normalize("NFC");
    const { ignored, unignored } = patterns.test(isFolder ? `${steps}/` : steps);
    if (ignored || unignored) return ignored;
  }
  return undefined;
}
