import { join } from "node:path";
import { didOrWould } from "../base/dry-run.ts";
import { combineErrors, HxlockError } from "../base/errors.ts";
import type { Exit } from "../base/process/child.ts";
import { redact } from "../base/secrets.ts";
import { count } from "../base/text.ts";
import { LockFolder } from "../project/locks/lock-folder.ts";
import { LOCK_FOLDER, Scope } from "../project/scope.ts";
import type { Session } from "../project/session.ts";
import { printChanges } from "../terminal/changes.ts";
import { printLines } from "../terminal/output.ts";
import { notePlace, pastable } from "../terminal/pastable.ts";
import type { Edit, Outcome } from "../workflows/change/change.ts";
import type { SharedFlag } from "./shared-flags.ts";

export type Flags = Record<string, string | string[] | boolean | undefined>;

/** One command, as data: the parser, the help and the completions are all made from this. */
export interface CommandSpec {
  name: string;
  aliases?: string[];
  /** In commander's notation, such as `[names...]`. */
  operands?: string;
  group?: string;
  summary: string;
  details?: string;
  examples: string[];
  /** Its own flags. One that ends in `...>` may be given several times. */
  flags?: [flags: string, description: string][];
  /** The shared flags that its help shows. */
  shared?: SharedFlag[];
  /** lix has it too, and accepts each of its flags on every command. */
  isOfLix?: boolean;
  /** It doesn't even finish the changes of an interrupted command. */
  keepsLockFiles?: boolean;
  /** It always runs as if with --dry-run. */
  isDryRun?: boolean;
  /** What the shell offers for its operands. */
  completes?: "libraries" | "files" | string[];
  subcommands?: CommandSpec[];
  run(session: Session, operands: string[], flags: Flags): Promise<Exit | undefined> | Promise<void>;
}

export function findCommand(specs: readonly CommandSpec[], word: string | undefined): CommandSpec | undefined {
  return specs.find(({ name, aliases }) => name === word || aliases?.includes(word ?? ""));
}

export const JSON_FLAG: [string, string] = ["--json", "print JSON"];

export const YES_FLAG: [string, string] = ["-y, --yes", "don't ask"];
export const MERGE_FLAG: [string, string] = ["--merge", "move a pin although its patch conflicts"];
export const BEFORE_FLAG: [string, string] = ["--before <when>", "take what existed then: 2021-04-30, 7d or now"];
export const DRY_RUN_FLAG: [string, string] = ["--dry-run", "show what would change, and change nothing"];

/** Never a bare list, which could not gain a field in a later release. */
export function printJson<T extends object>(value: T extends readonly unknown[] ? never : T, indent = 2): undefined {
  const cleaned = (literal: string): string => JSON.stringify(redact(JSON.parse(literal)));
  const text = JSON.stringify(value, null, indent).replace(/"[^"\\]*(?:\\.[^"\\]*)*"/g, cleaned);
  // JSON.stringify escapes only the lower half of the control characters.
  printLines([text.replace(/[\x7f-\x9f]/g, (char) => `\\u00${char.charCodeAt(0).toString(16)}`)]);
}

export function throwIfAny(failures: readonly HxlockError[], what: string): undefined {
  if (failures.length > 0) throw combineErrors(`${count(failures.length, what)} failed`, failures);
}

/** Loads the code that changes a project only when a command does. */
export async function change(session: Session, edit: Edit): Promise<undefined> {
  await (await import("../workflows/change/change.ts")).changeProject(session, edit);
}

/** The one summary of a command that changes lock files. Tells whether any has changed. */
export function reportChanges(
  { host, reporter }: Session,
  { changes, details = [], failures }: Outcome,
  flags: Flags,
  verbs?: [did: string, would: string],
): boolean {
  if (!flags.silent) {
    printChanges(host, changes);
    printLines(details.map((line) => redact(pastable(line))));
  }
  throwIfAny(failures, "step");
  const time = flags.dryRun ? "" : ` in ${elapsed()}`;
  if (verbs && changes.length > 0)
    reporter.info(`${didOrWould(...verbs)} ${count(changes.length, "library", "libraries")}${time}`);
  return changes.length > 0;
}

/** Changing the global scope by accident would affect every folder that has no project. */
export function requireProject({ scope }: Session, flags: Flags): void {
  if (!scope.isGlobal || flags.global) return;
  throw new HxlockError("This folder is not in a project: there is no .haxerc here or above.", {
    hint: "Run `hxlock install` to move an existing project in, or `hxlock scope create` to start an empty one. For the global scope, pass --global.",
  });
}

/** Otherwise a report on the global scope would pass for one on this folder. */
export function mentionGlobalScope({ host, scope, reporter }: Session, flags: Flags): void {
  if (!scope.isGlobal || flags.global) return;
  const notice = "There is no .haxerc here or above, so this is for the global scope";
  const lockDir = join(host.cwd, LOCK_FOLDER);
  if (lockDir === scope.lockDir || new LockFolder(new Scope(host, host.cwd)).names.length === 0) reporter.info(notice);
  else reporter.warn(`${notice}.`, `To use the lock files in ${LOCK_FOLDER}/: hxlock scope create`);
  notePlace({ isGlobal: true });
}

export function requireNetwork({ options }: Session, command: string): void {
  if (!options.offline) return;
  throw new HxlockError(`\`${command}\` needs the network, and offline mode is on.`, {
    hint: "Run it without --offline (or HXLOCK_OFFLINE).",
  });
}

export function elapsed(): string {
  const seconds = process.uptime();
  return seconds < 1 ? `${Math.round(seconds * 1000)} ms` : `${seconds.toFixed(1)} s`;
}
