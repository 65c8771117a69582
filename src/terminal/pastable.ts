import { relative } from "node:path";
import { withForwardSlashes } from "../base/paths.ts";
import { quoteForDisplay } from "../base/process/shell.ts";

/** Where a command works. A hint is written for that place, and pasted where the command was typed. */
interface Place {
  typedIn?: string;
  dir?: string;
  isGlobal?: boolean;
  registry?: string;
  /** The value of `--before`. */
  before?: string;
}

let place: Place = {};

export function notePlace(changes: Place): void {
  place = { ...place, ...changes };
}

const COMMANDS =
  "install|download|remove|update|dev|patch|export|list|diff|search|scope|use|run|check|lock|verify|mirror|doctor|init|pack";
/**
 * The program of an offered command that depends on the place. One that starts with a flag has said where it works,
 * and that of a hook or a build step is only quoted.
 */
const OFFERED = new RegExp(
  String.raw`(?<!(?:Running|Skipped) the .*)(?<=^ *|[\`(]|: |&& )(hxlock(?= (${COMMANDS})\b)|haxelib(?= (dev|git|install|update) )|git(?= (checkout|submodule|lfs) )|haxe(?= \S+\.hxml$))`,
  "gm",
);

const DATED = /(?<=^ *|[`(]|: |&& )hxlock (install|update)\b(?! --before| haxe\b)/gm;

/** Gives the commands in a hint the flags that lead to the place, or to another `dir` in it. */
export function pastable(text: string, dir = place.dir): string {
  const { typedIn, isGlobal, registry, before } = place;
  const folder = typedIn && dir && withForwardSlashes(relative(typedIn, dir));
  // These hints lead away from the global scope.
  const staysGlobal = isGlobal && !/hxlock (scope create|init|install` to move)/.test(text);
  const dated = before ? text.replace(DATED, (command) => `${command} --before ${quoteForDisplay(before)}`) : text;
  return dated.replace(OFFERED, (program, _, command) =>
    [
      program,
      ...(folder ? [program.startsWith("haxe") ? "--cwd" : "-C", quoteForDisplay(folder)] : []),
      ...(command && staysGlobal ? ["--global"] : []),
      ...(command && registry ? ["--haxelib-url", quoteForDisplay(registry)] : []),
    ].join(" "),
  );
}
