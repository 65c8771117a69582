import { HxlockError, usageError } from "../../base/errors.ts";
import { quoteForDisplay } from "../../base/shell.ts";
import { didYouMean } from "../../base/suggest.ts";
import { sameName } from "../../base/text.ts";
import { projectUsages, showPlace } from "../../declared/project-usage.ts";
import { type LockFile, LockFolder } from "../../project/lock-file.ts";
import { type Change, changeLockFiles, type Plan } from "../../project/plan.ts";
import type { Session } from "../../project/session.ts";
import { findUnneeded, needsOf } from "./unneeded.ts";

export interface RemoveOptions {
  /** Remove a library although others need it. */
  force?: boolean;
  /** Decides on the dependencies that nothing needs any more. */
  prune?: (names: string[]) => boolean | Promise<boolean>;
  /** Refuse unless this is the locked version, as `haxelib remove NAME VERSION` asks. */
  version?: string;
  dryRun?: boolean;
}

export interface RemoveResult {
  changes: Change[];
  /** Dependencies that nothing needs any more, and that are still locked. */
  unneeded: string[];
}

export function requireLocked(folder: LockFolder, name: string): string {
  const spelling = folder.spelling(name);
  if (spelling !== undefined) return spelling;
  if (sameName(name, "haxe")) {
    throw new HxlockError("haxe is the compiler, not a library.", { hint: "To change it: hxlock use haxe VERSION" });
  }
  const [, typed = "", version] = /([^\\/#@]+?)(?:\.hxml|[#@](.+))$/.exec(name) ?? [];
  const meant = folder.spelling(typed);
  if (meant) {
    throw usageError(
      `This command takes a library's name alone: ${meant}, not ${name}.`,
      version && `To pin that version: hxlock install ${quoteForDisplay(`${meant}#${version}`)}`,
    );
  }
  throw new HxlockError(`${name} is not locked in this project.`, {
    kind: "not-locked",
    hint: `${didYouMean(name, folder.names)}\`hxlock list\` shows what is.`,
  });
}

function rejectIfNeeded(targets: readonly string[], others: readonly LockFile[]): void {
  const needs = targets
    .map((name) => ({ name, by: others.filter((lock) => needsOf(lock).some((each) => sameName(each, name))) }))
    .filter(({ by }) => by.length > 0);
  if (needs.length === 0) return;
  const lines = needs.map(({ name, by }) => `${name} is needed by ${by.map((lock) => lock.name).join(", ")}.`);
  throw new HxlockError(`${lines.join(" ")} Nothing was removed.`, { hint: "Remove those too, or pass --force." });
}

export async function remove(
  session: Session,
  names: readonly string[],
  options: RemoveOptions,
): Promise<RemoveResult> {
  const { scope, reporter } = session;
  let unneeded: string[] = [];
  const makePlan = async (): Promise<Plan> => {
    const folder = new LockFolder(scope.lockDir);
    const targets = [...new Set(names.map((name) => requireLocked(folder, name)))];
    const removed = targets.flatMap((name) => folder.findReadable(name) ?? []);
    const other = removed.find(
      (lock) => options.version && options.version !== "git" && lock.version !== options.version,
    );
    if (other) {
      throw new HxlockError(`${other.name} is locked at ${other.version}, not ${options.version}.`, {
        hint: "Leave the version out to remove it.",
      });
    }
    const kept = folder.names.filter((name) => !targets.includes(name));
    const others = kept.flatMap((name) => (options.force ? folder.findReadable(name) : folder.find(name)) ?? []);
    if (!options.force) rejectIfNeeded(targets, others);
    const usages = projectUsages(scope);
    for (const usage of usages.filter(({ name }) => targets.some((target) => sameName(target, name)))) {
      reporter.warn(`${showPlace(usage, scope)} still ${usage.optional ? "may need" : "names"} ${usage.name}.`);
    }
    // A lock file that can't be read may need any of them.
    if (others.length === kept.length && removed.length === targets.length)
      unneeded = findUnneeded(folder.closure([...targets, ...removed.flatMap(needsOf)]), others, usages);
    if (unneeded.length > 0 && (await options.prune?.(unneeded))) targets.push(...unneeded.splice(0));
    return new Map(targets.map((name) => [name, undefined]));
  };
  const changes = await changeLockFiles(session, makePlan, options.dryRun);
  return { changes, unneeded };
}
