import type { Result } from "../processes.ts";

/** A command that a message tells the user to run. */
export interface Offer {
  command: string;
  /** The line that has it. */
  line: string;
  /**
   * - `ready` is to work as it stands.
   * - `open` has a placeholder, or follows a step that the user takes first.
   * - `example` names things that need not exist.
   * - `flag` is one to add to the command that printed it.
   */
  kind: "ready" | "open" | "example" | "flag";
}

const START = String.raw`(?:(?:hxlock|haxelib|git) |haxe (?=.*\.hxml))`;
const QUOTED = `"[^"]*"|'[^']*'`;
/** Between backticks, between parentheses, or from a colon or an indent to the end of the line. */
const OFFER = new RegExp(
  [
    `(?<=\`)${START}(?:${QUOTED}|[^\`])*(?=\`)`,
    String.raw`(?<= \()${START}(?:${QUOTED}|[^)])*(?=\))`,
    `(?<=: |^ {6,})${START}.*`,
  ].join("|"),
  "g",
);
const PLACEHOLDER = /[ :/](NAME|PATH|SOURCE|URL|MODULE|FOLDER|FILE|DIR|COPY|VERSION|WORD|OWNER)\b/;
const FLAG = /(?<=\b([Pp]ass|with|Add) )--[a-z-]+/g;
const EXAMPLE = /(For example|as in|Usage): $/;
/** The words before a command that follows another step, or tests a guess. */
const LATER_STEP = /(,|\band|\bthen) (run|write it anew):? `?$|\b(once|when|Check the address)\b[^.]*$/;

/** Errors and warnings only quote commands, as do the reports of hooks. */
function adviceIn(stderr: string): string[] {
  let isAdvice = true;
  return stderr.split("\n").filter((line) => {
    if (/^ *hint: /.test(line)) isAdvice = true;
    else if (/^(\S| {2}- )/.test(line)) isAdvice = !/^(error:|warning:| {2}-|Running|Skipped) /.test(line);
    return isAdvice;
  });
}

/** The fixes of `check` and `doctor`, as text or as JSON. */
function fixesIn(stdout: string): string[] {
  return [...stdout.matchAll(/^ +(?:fix: (.*)|"fix": (".*"),?)$/gm)].map(
    ([, text, json]) => `fix: ${text ?? JSON.parse(json as string)}`,
  );
}

function kindOf(command: string, lead: string): Offer["kind"] {
  if (EXAMPLE.test(lead)) return "example";
  return PLACEHOLDER.test(command) || LATER_STEP.test(lead) ? "open" : "ready";
}

export function offersIn({ stdout, stderr }: Result): Offer[] {
  return [...adviceIn(stderr), ...fixesIn(stdout)].flatMap((line) => [
    ...[...line.matchAll(OFFER)].map(({ 0: command, index }) => ({
      command,
      line,
      kind: kindOf(command, line.slice(0, index)),
    })),
    ...[...line.matchAll(FLAG)].map(([command]): Offer => ({ command, line, kind: "flag" })),
  ]);
}

/** What is left of an offer without its names, versions and paths. */
export function shapeOf({ command, line }: Offer): string {
  const lastWords = line.slice(0, line.indexOf(command)).trim().split(" ").slice(-2);
  const words = command.split(" ").map((word, index) => (index < 2 || /^(-|&&|as$)/.test(word) ? word : "_"));
  return [...lastWords, ...words].join(" ").replace(/( _)+/g, " _");
}
