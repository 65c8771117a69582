// The moment of `--before`: whatever is left open takes the newest that existed then.

import { HxlockError, usageError } from "../base/errors.ts";
import { quoteForDisplay } from "../base/process/shell.ts";

export interface Cutoff {
  /** In milliseconds since 1970. */
  time: number;
  /** As `--before` takes it. */
  text: string;
  /** Nobody typed it, so what is younger takes its first version, where a typed one fails. */
  isDefault?: boolean;
}

const HOUR = 3600 * 1000;
export const DAY = 24 * HOUR;
export const YEAR = 365 * DAY;
const UNITS: Record<string, number> = { h: HOUR, d: DAY, w: 7 * DAY, mo: 30 * DAY, y: YEAR };

export const dayOf = (time: number): string => new Date(time).toISOString().slice(0, 10);

/** Haxelib and haxe.org name no zone. NaN for what is no date. */
export const timeOf = (date: string): number => Date.parse(date.replace(/[ T](\d\d:[\d:.]+)$/, "T$1Z"));

/** A day counts whole, since a commit often needs what a library got on the same day. */
export const endOfDay = (time: number): Cutoff => ({ time: timeOf(dayOf(time)) + DAY - 1, text: dayOf(time) });

/** What has no known time counts as old enough. */
export const existedAt = (cutoff: Cutoff | null | undefined, time: number): boolean => !(cutoff && time > cutoff.time);

/** Null for `now`. */
export function parseCutoff(text: string): Cutoff | null {
  if (text === "now") return null;
  const [, amount, unit = ""] = /^(\d{1,4})(h|d|w|mo|y)$/.exec(text) ?? [];
  if (amount) return { time: Date.now() - Number(amount) * (UNITS[unit] as number), text };
  const [, day, clock] = /^(\d{4}-\d\d-\d\d)([ T]\d\d:\d\d[\d:.Z+-]*)?$/.exec(text) ?? [];
  // Date.parse takes the 30th of February for a day in March.
  if (day && !Number.isNaN(timeOf(text)) && dayOf(timeOf(day)) === day)
    return clock ? { time: timeOf(text), text } : endOfDay(timeOf(day));
  throw usageError(
    `--before ${quoteForDisplay(text)} is neither a date nor an age.`,
    "Write a day such as 2021-04-30, an age such as 12h, 7d, 2w, 6mo or 1y, or now.",
  );
}

/** `problem` leads up to the date of the first version. */
export function nothingThatOld(problem: string, first: number): HxlockError {
  return new HxlockError(`${problem} ${dayOf(first)}.`, {
    hint: `Name a version, or pass a later date, such as --before ${dayOf(first)}.`,
  });
}
