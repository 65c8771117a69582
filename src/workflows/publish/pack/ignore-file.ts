import { basename } from "node:path";
import { isIgnored, makeRules, type Rules, readRules } from "../../../base/ignore-rules.ts";
import { IGNORE_FILE } from "./problem.ts";

/** What the `.haxelibignore` files of a folder, and of those above it, say. */
export class IgnoreFiles {
  /** The `!` lines without that sign, each split at its slashes. */
  private readonly exceptions: { dir: string; line: string; steps: string[] }[];
  private readonly paths: Rules[];
  private readonly tops: Rules[];

  constructor(private readonly rules: readonly Rules[] = []) {
    this.exceptions = rules.flatMap(({ dir, lines }) =>
      lines
        .filter((line) => line.startsWith("!"))
        .map((line) => ({ dir, line: line.slice(1), steps: line.slice(1).trimEnd().split("/").filter(Boolean) })),
    );
    const paths = this.exceptions.filter(({ steps }) => steps.length > 1 && steps[0] !== "**");
    this.paths = paths.map(({ dir, steps }) => makeRules(dir, [`/${steps.join("/")}`]));
    this.tops = paths.map(({ dir, steps }) => makeRules(dir, [`/${steps[0]}`]));
  }

  enter(dir: string): IgnoreFiles {
    const own = readRules(dir, IGNORE_FILE);
    return own.length > 0 ? new IgnoreFiles([...this.rules, ...own]) : this;
  }

  leavesOut(path: string, isFolder: boolean): boolean {
    return isIgnored(path, isFolder, this.rules) === true;
  }

  /** In an ignored folder only a line with a path counts, so that `!run.n` doesn't bring every build's copy. */
  takesBack(path: string, isFolder: boolean, isInIgnoredFolder: boolean): boolean {
    return isInIgnoredFolder
      ? isIgnored(path, isFolder, this.paths) === true
      : isIgnored(path, isFolder, this.rules) === false;
  }

  mayTakeBackFrom(folder: string): boolean {
    return isIgnored(folder, true, this.tops) === true;
  }

  /** Whether a `!` line is for this very file. One with a wildcard was written without a thought of it. */
  wants(path: string, isFolder: boolean): boolean {
    const name = basename(path).normalize("NFC");
    const own = this.exceptions.filter(({ steps }) => steps.at(-1)?.replace(/\\(.)/g, "$1") === name);
    const rules = own.map(({ dir, line }) => makeRules(dir, [line]));
    return isIgnored(path, isFolder, rules) === true;
  }

  /** Whether a `!` line has this very name, and not only a wildcard that matches it. */
  spellsOut(name: string): boolean {
    return this.exceptions.some(({ steps }) => steps.includes(name));
  }
}
