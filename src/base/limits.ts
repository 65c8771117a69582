// Every limit on what hxlock reads. docs/reference/settings.md lists the adjustable ones.

import { HxlockError } from "./errors.ts";
import { type Host, numberVariable } from "./host.ts";

export const MEGABYTE = 1024 * 1024;

export interface Limit {
  readonly maximum: number;
  /** Throws when `amount` of `subject` is past the limit. */
  check(amount: number, subject: string): void;
}

function limit(maximum: number, unit: string, hint: string): Limit {
  return {
    maximum,
    check(amount, subject) {
      if (amount > maximum)
        throw new HxlockError(`${subject} exceeds the limit of ${maximum} ${unit}.`, { kind: "too-large", hint });
    },
  };
}

/** Adds up what one reading spends, and throws once that is past the limit. */
export function tally({ check }: Limit): Limit["check"] {
  let total = 0;
  return (amount, subject) => {
    total += amount;
    check(total, subject);
  };
}

/** A real library may one day reach these. */
const ADJUSTABLE = {
  megabytes: { variable: "HXLOCK_MAX_SIZE_MB", fallback: 4096, unit: "MB" },
  entries: { variable: "HXLOCK_MAX_ENTRIES", fallback: 250_000, unit: "files and folders" },
  libraries: { variable: "HXLOCK_MAX_LIBRARIES", fallback: 2000, unit: "libraries" },
  depth: { variable: "HXLOCK_MAX_DEPTH", fallback: 500, unit: "levels" },
} as const;

export function readLimit(host: Host, name: keyof typeof ADJUSTABLE): Limit {
  const { variable, fallback, unit } = ADJUSTABLE[name];
  return limit(numberVariable(host, variable, fallback), unit, `If you trust it, raise the limit with ${variable}.`);
}

const WRONG_FILE = "Check that this is the file that you meant, and that nothing has written into it by mistake.";
const RUNAWAY = "Look for an include or a variable that repeats another, over and over.";

export const LIMITS = {
  settingsMegabytes: limit(1, "MB", WRONG_FILE),
  textMegabytes: limit(4, "MB", WRONG_FILE),
  lines: limit(100_000, "lines", WRONG_FILE),
  nesting: limit(100, "levels of nesting", WRONG_FILE),
  hxmlIncludes: limit(10_000, "included files", RUNAWAY),
  arguments: limit(250_000, "arguments", RUNAWAY),
  argumentMegabytes: limit(16, "MB of arguments", RUNAWAY),
  limeIncludes: limit(500, "included files", RUNAWAY),
  limeElements: limit(20_000, "elements", RUNAWAY),
  limeValue: limit(16_384, "characters", RUNAWAY),
  limeSubstitutions: limit(100_000, "filled-in variables", RUNAWAY),
  limeMegabytes: limit(16, "MB of included or filled-in text", RUNAWAY),
  jsonTree: limit(2000, "levels", "`hxlock list --json` has the dependencies of each library."),
  searchSteps: limit(2_000_000, "steps", "Update fewer libraries at a time: hxlock update NAME"),
  replyMegabytes: limit(64, "MB", "Check the address."),
  requestMegabytes: limit(64, "MB", "Check that the client speaks the protocol of Haxe's compilation server."),
};
