import { HxlockError } from "../../base/errors.ts";
import { sameName } from "../../base/text.ts";
import { projectUsages, showPlace } from "../../declared/project-usage.ts";
import type { Change, Plan } from "../../project/draft.ts";
import { withLockFiles } from "../../project/draft.ts";
import type { LockFile } from "../../project/locks/lock-file.ts";
import { OwnManifest } from "../../project/own-manifest.ts";
import type { Session } from "../../project/session.ts";
import { dropDependencies, isLinkTo, linkWithout } from "./save.ts";
import { findUnneeded, needsOf } from "./unneeded.ts";

export interface RemoveOptions {
  /** Remove a library although others need it. */
  force?: boolean;
  /** Also remove it from the project's own haxelib.json. */
  save?: boolean;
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
  const isOwnNeed = needs.every(({ by }) => by.every(({ content }) => content.link === "."));
  const hint = isOwnNeed ? "To take it out of haxelib.json too, pass --save." : "Remove those too, or pass --force.";
  throw new HxlockError(`${lines.join(" ")} Nothing was removed.`, { hint });
}

export function remove(session: Session, names: readonly string[], options: RemoveOptions): Promise<RemoveResult> {
  const { scope, reporter } = session;
  return withLockFiles(session, async (folder, apply) => {
    const manifest = options.save ? new OwnManifest(session) : undefined;
    const declared = [...new Set(names.flatMap((name) => manifest?.keysFor(name) ?? []))];
    // What is only declared has no lock file to remove.
    const locked = names.filter((name) => folder.spelling(name) || !manifest?.keysFor(name).length);
    const targets = [...new Set(locked.map((name) => folder.require(name)))];
    const removed = targets.flatMap((name) => folder.findReadable(name) ?? []);
    const kept = folder.names.filter((name) => !targets.includes(name));
    const staying = kept.flatMap((name) => (options.force ? folder.findReadable(name) : folder.find(name)) ?? []);
    const isOwnLink = (lock: LockFile): boolean => manifest !== undefined && isLinkTo(manifest, lock);
    const others = staying.map((lock) => (isOwnLink(lock) ? linkWithout(lock, names) : lock));
    if (!options.force) rejectIfNeeded(targets, others);
    const usages = projectUsages(scope).filter(({ file, name }) => file !== manifest?.path || !declared.includes(name));
    for (const usage of usages.filter(({ name }) => targets.some((target) => sameName(target, name)))) {
      reporter.warn(`${showPlace(usage, scope)} still ${usage.optional ? "may need" : "names"} ${usage.name}.`);
    }
    // A lock file that can't be read may need any of them.
    const isKnown = others.length === kept.length && removed.length === targets.length;
    const unneeded = isKnown
      ? findUnneeded(folder.closure([...targets, ...removed.flatMap(needsOf)]), others, usages)
      : [];
    const pruned = unneeded.length > 0 && (await options.prune?.(unneeded)) ? unneeded : [];
    if (manifest) dropDependencies(session, manifest, declared);
    const links = others.filter(isOwnLink).map(({ name, content }) => [name, content] as const);
    const plan: Plan = new Map([...links, ...[...targets, ...pruned].map((name) => [name, undefined] as const)]);
    const changes = apply(plan).filter(({ kind }) => kind === "removed");
    return { changes, unneeded: pruned.length > 0 ? [] : unneeded };
  });
}
