import { isAbsolute, join, relative, resolve } from "node:path";
import { HxlockError } from "../../base/errors.ts";
import { withForwardSlashes } from "../../base/paths.ts";
import { quoteForDisplay } from "../../base/process/shell.ts";
import { readFileSync } from "../../base/reads.ts";
import type { Draft } from "../../project/draft.ts";
import type { Library } from "../../project/libraries/library.ts";
import { describeFolder, personalLinesOfLink } from "../../project/libraries/linked-library.ts";
import { devLock } from "../../project/locks/library-lock.ts";
import type { LockFile } from "../../project/locks/lock-file.ts";
import { withPersonalLines } from "../../project/locks/personal-lines.ts";
import type { Session } from "../../project/session.ts";
import { checkName } from "../../spec/safe-text.ts";
import { notLocked } from "../build/find-library.ts";
import { requireFolder, warnIfNoManifest } from "../resolve/path-link.ts";
import { changeProject, type Outcome } from "./change.ts";

/**
 * Points a library at a local folder, and keeps the pin that was there inside the new lock file.
 * The lines that a person added to an earlier link stay. `earlier` is one that an install has just replaced.
 */
export function linkFolder(
  draft: Draft,
  typedName: string,
  path: string,
  cwd: string,
  earlier?: LockFile,
): { name: string; library: Library } {
  const { locks } = draft;
  const { scope } = draft.session;
  const dir = resolve(cwd, path);
  requireFolder(dir);
  const steps = relative(scope.dir, dir);
  const location = withForwardSlashes(isAbsolute(path) || isAbsolute(steps) ? dir : `\${SCOPE_DIR}/${steps || "."}`);
  const name = locks.spelling(typedName) ?? checkName(typedName);
  const library = describeFolder(dir, name, "dev");
  const old = locks.find(name);
  const previous = old?.isDev ? old.previousBytes : old && readFileSync(old.path);
  const dependencies = library.dependencies.map((each) => locks.spelling(each.name) ?? each.name);
  const link = devLock({ name, library, location, dependencies });
  const replaced = earlier ?? old;
  const content = replaced?.isDev ? withPersonalLines(link, personalLinesOfLink(replaced)) : link;
  draft.setLock(name, { ...content, previous: previous?.toString("base64") });
  return { name, library };
}

export function startDev(session: Session, typedName: string, path: string, cwd: string): Promise<Outcome> {
  const { reporter } = session;
  return changeProject(session, (draft) => {
    const { name, library } = linkFolder(draft, typedName, path, cwd);
    warnIfNoManifest(session, resolve(cwd, path), library);
    const unlocked = draft.locks.unlockedDependencies(draft.locks.find(name) as LockFile);
    if (unlocked.length > 0)
      reporter.warn(
        `${name} depends on ${unlocked.join(", ")}, which this project doesn't lock.`,
        `To lock what it declares: hxlock install ${quoteForDisplay(join(path, "haxelib.json"))}`,
      );
  });
}

/** Brings back the lock file that was there before, or removes the link if there was none. */
export function stopDev(session: Session, name: string): Promise<Outcome> {
  return changeProject(session, (draft) => {
    const { locks } = draft;
    const lock = locks.find(name);
    if (!lock) throw notLocked(name, locks);
    if (!lock.isDev) {
      throw new HxlockError(`${lock.name} is not linked to a local folder.`, {
        hint: `To link it: hxlock dev ${quoteForDisplay(lock.name)} PATH`,
      });
    }
    const previous = lock.previousBytes;
    if (previous === undefined) {
      session.reporter.warn(
        `${lock.name} had no pin to go back to, so it is no longer locked.`,
        `To pin it: hxlock install ${quoteForDisplay(lock.name)}`,
      );
    }
    draft.setLock(lock.name, previous);
  });
}
