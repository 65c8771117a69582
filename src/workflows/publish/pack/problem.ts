import { HxlockError } from "../../../base/errors.ts";
import type { Reporter } from "../../../base/reporter.ts";
import { MANIFEST } from "../../../project/manifest.ts";

/** A fault of a package, or a warning about it, with what to do. */
export interface Problem {
  message: string;
  hint: string;
}

export const errorOf = ({ message, hint }: Problem): HxlockError => new HxlockError(message, { hint });

export function reportWarnings(
  reporter: Reporter,
  { warnings, hazards }: Record<"warnings" | "hazards", Problem[]>,
): void {
  for (const { message, hint } of [...warnings, ...hazards]) reporter.warn(message, hint);
}

export const IGNORE_FILE = ".haxelibignore";

export const MAKE_SMALLER = `See \`hxlock pack --list\`, and name in ${IGNORE_FILE} what the library's users don't need.`;

/** The line of an ignore file that stands for just this path. */
const lineFor = (path: string): string => `/${path.replace(/[\\*?[]| $/g, "\\$&")}`;

export const leaveOut = (path: string): string => `add the line ${lineFor(path)} to ${IGNORE_FILE}`;

export const takeBack = (path: string): string => `add the line !${lineFor(path)} to ${IGNORE_FILE}`;

/** Something that `publish` refuses until the ignore file names it as wanted or not. */
export function hazard(path: string, message: string, advice = "A release is public, and can't be deleted."): Problem {
  const remedy = path === MANIFEST ? "Take it out of the file" : `To leave it out, ${leaveOut(path)}`;
  return { message, hint: `${advice} ${remedy}. To publish it as it is, add !${lineFor(path)}` };
}
