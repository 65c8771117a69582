import { HxlockError } from "./errors.ts";
import { type Host, numberVariable } from "./host.ts";

const LIMITS = {
  megabytes: { variable: "HXLOCK_MAX_SIZE_MB", fallback: 4096, unit: "MB" },
  entries: { variable: "HXLOCK_MAX_ENTRIES", fallback: 250_000, unit: "files and folders" },
  libraries: { variable: "HXLOCK_MAX_LIBRARIES", fallback: 2000, unit: "libraries" },
  depth: { variable: "HXLOCK_MAX_DEPTH", fallback: 500, unit: "levels" },
} as const;

export interface Limit {
  /** Throws when `amount` of `subject` is past the limit. */
  check(amount: number, subject: string): void;
}

export function readLimit(host: Host, name: keyof typeof LIMITS): Limit {
  const { variable, fallback, unit } = LIMITS[name];
  const maximum = numberVariable(host, variable, fallback);
  return {
    check(amount, subject) {
      if (amount <= maximum) return;
      throw new HxlockError(`${subject} exceeds the limit of ${maximum} ${unit}.`, {
        hint: `If you trust it, raise the limit with ${variable}.`,
      });
    },
  };
}

export const MEGABYTE = 1024 * 1024;
