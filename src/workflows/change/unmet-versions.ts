import { join } from "node:path";
import { sameName } from "../../base/text.ts";
import { type Declaration, readFileWith, specOf } from "../../declared/declaration.ts";
import { readHaxelibJson } from "../../declared/haxelib-json.ts";
import { readProject, showPlace } from "../../declared/project-usage.ts";
import type { Plan } from "../../project/draft.ts";
import { isSatisfied, lockedAs } from "../../project/fit.ts";
import { libraryRoot } from "../../project/library-root.ts";
import type { LockFile } from "../../project/locks/lock-file.ts";
import { LockFolder } from "../../project/locks/lock-folder.ts";
import { MANIFEST } from "../../project/manifest.ts";
import type { Session } from "../../project/session.ts";

type Usage = Declaration & { place: string };

function asksForOther(usage: Usage, lock: LockFile): boolean {
  const spec = specOf(usage);
  try {
    return usage.version !== undefined && spec !== undefined && !isSatisfied(lockedAs(lock), spec);
  } catch {
    return false;
  }
}

/** What the libraries that did not move want of their dependencies, as their manifests in the cache have it. */
function wantsOfOthers(others: readonly LockFile[], session: Session): Usage[] {
  return others.flatMap((lock) => {
    try {
      const { declarations } = readFileWith(join(libraryRoot(lock, session), MANIFEST), readHaxelibJson);
      return declarations.map((each) => ({ ...each, place: lock.name }));
    } catch {
      return [];
    }
  });
}

/** Warns where the project, or another library, was content with the old pin and is not with the new one. */
export function warnOfUnmetVersions(moved: readonly LockFile[], written: Plan, session: Session): void {
  const folder = new LockFolder(session.scope);
  const others = folder.allReadable().filter(({ name }) => !written.has(name));
  const own = readProject(session.scope).declarations.map((each) => ({
    ...each,
    place: showPlace(each, session.scope),
  }));
  for (const usage of [...own, ...wantsOfOthers(others, session)]) {
    const [before, after] = [moved.find(({ name }) => sameName(name, usage.name)), folder.findReadable(usage.name)];
    if (!before || !after || asksForOther(usage, before) || !asksForOther(usage, after)) continue;
    const isDeclared = usage.origin === "list";
    session.reporter.warn(
      `${usage.place} asks for ${usage.name} ${usage.version}.`,
      own.includes(usage)
        ? `Change it there too${isDeclared ? ", or `hxlock install` moves the pin back" : ""}.`
        : undefined,
    );
  }
}
