import { HxlockError } from "../../base/errors.ts";
import { sameName } from "../../base/text.ts";
import { projectUsages, showPlace } from "../../declared/project-usage.ts";
import type { LockFile } from "../../project/lock-file.ts";
import type { Change } from "../../project/plan.ts";
import { withLockFiles } from "../../project/plan.ts";
import type { Session } from "../../project/session.ts";
import { findUnneeded, needsOf } from "./unneeded.ts";

export interface RemoveOptions {
  /** Remove a library although others need it. */
  force?: boolean;
  /** Decides on the dependencies that nothing needs any more. */
  prune?: (names: string[]) => boolean | Promise<boolean>;
}

export interface RemoveResult {
  changes: Change[];
  /** Dependencies that nothing needs any more, and that are still locked. */
  unneeded: string[];
}

function rejectIfNeeded(targets: readonly string[], others: readonly LockFile[]): void {
  const needs = targets
    .map((name) => ({ name, by: others.filter((lock) => needsOf(lock).some((each) => sameName(each, name))) }))
    .filter(({ by }) => by.length > 0);
  if (needs.length === 0) return;
  const lines = needs.map(({ name, by }) => `${name} is needed by ${by.map((lock) => lock.name).join(", ")}.`);
  throw new HxlockError(`${lines.join(" ")} Nothing was removed.`, { hint: "Remove those too, or pass --force." });
}

export function remove(session: Session, names: readonly string[], options: RemoveOptions): Promise<RemoveResult> {
  const { scope, reporter } = session;
  return withLockFiles(session, async (folder, apply) => {
    const targets = [...new Set(names.map((name) => folder.require(name)))];
    const removed = targets.flatMap((name) => folder.findReadable(name) ?? []);
    const kept = folder.names.filter((name) => !targets.includes(name));
    const others = kept.flatMap((name) => (options.force ? folder.findReadable(name) : folder.find(name)) ?? []);
    if (!options.force) rejectIfNeeded(targets, others);
    const usages = projectUsages(scope);
    for (const usage of usages.filter(({ name }) => targets.some((target) => sameName(target, name)))) {
      reporter.warn(`${showPlace(usage, scope)} still ${usage.optional ? "may need" : "names"} ${usage.name}.`);
    }
    // A lock file that can't be read may need any of them.
    const isKnown = others.length === kept.length && removed.length === targets.length;
    const unneeded = isKnown
      ? findUnneeded(folder.closure([...targets, ...removed.flatMap(needsOf)]), others, usages)
      : [];
    const pruned = unneeded.length > 0 && (await options.prune?.(unneeded)) ? unneeded : [];
    const changes = apply(new Map([...targets, ...pruned].map((name) => [name, undefined])));
    return { changes, unneeded: pruned.length > 0 ? [] : unneeded };
  });
}
