/** A fault of a package, or a warning about it, with what to do. */
export interface Problem {
  message: string;
  hint: string;
}

export const IGNORE_FILE = ".haxelibignore";

/** The line of an ignore file that stands for just this path. */
export const lineFor = (path: string): string => `/${path.replace(/[\\*?[]| $/g, "\\$&")}`;

export const leaveOut = (path: string): string => `add the line ${lineFor(path)} to ${IGNORE_FILE}`;

export const takeBack = (path: string): string => `add the line !${lineFor(path)} to ${IGNORE_FILE}`;
