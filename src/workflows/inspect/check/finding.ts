import type { LockFile } from "../../../project/locks/lock-file.ts";

/** Scripts read these in `--json`. docs/reference/json.md explains each. */
export const CHECKS = [
  "path",
  "compiler",
  "neko",
  "unreadable",
  "unlocked",
  "version",
  "conflict",
  "two-pins",
  "local-path",
  "link",
  "patch",
  "token",
  "hash",
  "edited",
  "download",
  "cache",
] as const;

export interface Finding {
  check: (typeof CHECKS)[number];
  message: string;
  /** The command that fixes it. Where only an edit can, what to edit. */
  fix: string;
  /** Relative to the project. A problem of the machine has none. */
  file?: string;
  line?: number;
}

/** A finding whose message starts with its place. */
export function findingAt(file: string, line: number, check: Finding["check"], problem: string, fix: string): Finding {
  return { check, message: `${file}:${line} ${problem}`, fix, file, line };
}

/** A finding from an error, which names the file itself, and mostly the line. */
export function unreadable(file: string, message: string, fix: string, line?: number): Finding {
  const named = Number(/:(\d+)[: ]/.exec(message)?.[1] ?? 1);
  return { check: "unreadable", message, fix, file, line: line ?? named };
}

export const pinLine = (lock: LockFile): number => lock.lineOf(lock.content.steps[0]?.text ?? "");
