import { sameName } from "../../base/text.ts";
import { HMM, projectUsages, type Usage } from "../../declared/project-usage.ts";
import { type LockFile, LockFolder } from "../../project/lock-file.ts";
import { MANIFEST, readManifest } from "../../project/manifest.ts";
import type { Plan } from "../../project/plan.ts";
import type { Session } from "../../project/session.ts";
import { parseDependency } from "../../spec/parse-spec.ts";
import { libraryRoot } from "../build/find-library.ts";
import { isLockedAs } from "../resolve/conflicts.ts";

function asksForOther({ name, version }: Usage, lock: LockFile, session: Session): boolean {
  try {
    return version !== undefined && !isLockedAs(lock, parseDependency(name, version), session);
  } catch {
    return false;
  }
}

/** What the libraries that did not move want of their dependencies, as their manifests in the cache have it. */
function wantsOfOthers(others: readonly LockFile[], session: Session): Usage[] {
  return others.flatMap((lock) => {
    try {
      const dependencies = readManifest(libraryRoot(lock, session))?.dependencies ?? [];
      return dependencies.map(({ name, value }) => ({ name, version: value, place: lock.name }));
    } catch {
      return [];
    }
  });
}

/** The lock files are written by now, so a broken manifest must not keep the hooks from running. */
function readableUsages({ scope }: Session): Usage[] {
  try {
    return projectUsages(scope);
  } catch {
    return [];
  }
}

/** Warns where the project, or another library, was content with the old pin and is not with the new one. */
export function warnOfBrokenWants(moved: readonly LockFile[], written: Plan, session: Session): void {
  const folder = new LockFolder(session.scope.lockDir);
  const others = folder.all().filter(({ name }) => !written.has(name));
  const own = readableUsages(session);
  for (const usage of [...own, ...wantsOfOthers(others, session)]) {
    const [before, after] = [moved.find(({ name }) => sameName(name, usage.name)), folder.find(usage.name)];
    if (!before || !after || asksForOther(usage, before, session) || !asksForOther(usage, after, session)) continue;
    const isDeclared = [HMM, MANIFEST].includes(usage.place);
    session.reporter.warn(
      `${usage.place} asks for ${usage.name} ${usage.version}.`,
      own.includes(usage)
        ? `Change it there too${isDeclared ? ", or `hxlock install` moves the pin back" : ""}.`
        : undefined,
    );
  }
}
