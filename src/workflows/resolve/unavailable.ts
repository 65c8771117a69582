import { isKind, toHxlockError } from "../../base/errors.ts";
import { quoteForDisplay } from "../../base/process/shell.ts";
import type { Session } from "../../project/session.ts";

/** A server that is down doesn't count: the lock files would then depend on the hour of the install. */
export function isUnavailable(error: unknown, { options }: Session): boolean {
  return isKind(error, "not-found") || (Boolean(options.offline) && isKind(error, "unreachable"));
}

/** For a library that only some builds need. One for a console may not be on Haxelib at all. */
export function warnOfUnavailable({ reporter }: Session, need: string, name: string, error: unknown): void {
  reporter.warn(
    `${need}, which was not locked. ${toHxlockError(error).message}`,
    `If you need it: hxlock install SOURCE as ${quoteForDisplay(name)}`,
  );
}
