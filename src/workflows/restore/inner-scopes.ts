import { join, relative } from "node:path";
import { fingerprint } from "../../base/checksums/fingerprint.ts";
import { isFile, tryToWrite } from "../../base/files.ts";
import { isInside, withForwardSlashes } from "../../base/paths.ts";
import type { EntryWant, LibraryCache } from "../../cache/entries.ts";
import { readCaller } from "../../project/caller.ts";
import { HAXERC } from "../../project/haxerc.ts";
import { knownProjects, rememberProject } from "../../project/known-projects.ts";
import { libraryRoot } from "../../project/libraries/library-root.ts";
import { downloadStep, parseInstallStep } from "../../project/locks/directives.ts";
import { EMPTY_LOCK, renderLock } from "../../project/locks/lock.ts";
import type { Pin } from "../../project/locks/pins.ts";
import { LOCK_FOLDER, type Scope } from "../../project/scope.ts";
import type { Session } from "../../project/session.ts";

// A library's hook downloads through us by the lock files that the library ships, or by `lix download SOURCE`.
// Those of the second kind get lock files beside the library's record, so that both kinds are scopes.

const notedScopeDir = (cache: LibraryCache, into: string): string => join(cache.recordDir(into), "@downloads");

/** Notes a download that a running hook asked for by its source. */
export function noteHookDownload(
  { host, cache }: Session,
  { source, into, integrity }: Omit<EntryWant, "lockedInto">,
): void {
  const hooked = readCaller(host)?.hooked.at(-1);
  if (!hooked || !isInside(cache.dir, hooked)) return;
  const dir = notedScopeDir(cache, withForwardSlashes(relative(cache.dir, hooked)));
  const file = join(dir, LOCK_FOLDER, `${into.split("/")[0]}-${fingerprint(source).slice(0, 6)}.hxml`);
  // Quoted, since this folder is as the hook typed it.
  const step = parseInstallStep(downloadStep(source, `"${into}"`).text);
  tryToWrite(file, renderLock({ ...EMPTY_LOCK, steps: [step], integrity }, file));
  rememberProject(cache, dir);
}

/** Whether a known project's folder is one of the scopes of the library in the cache folder `into`. */
export function isInnerScopeOf(cache: LibraryCache, into: string, dir: string): boolean {
  return isInside(cache.pathOf(into), dir) || dir === notedScopeDir(cache, into);
}

/** The scopes that a library's hook downloads from, or its script has. `root` holds the library's files. */
export function innerScopes(session: Session, pin: Pin, root: string): { shipped?: Scope; noted: Scope } {
  const { cache, scope } = session;
  const asScope = (dir: string): Scope => scope.project.through([dir], true);
  const folder = cache.pathOf(pin.into);
  const base = relative(folder, libraryRoot(pin.lock, session));
  const isUsed = (steps: string): boolean =>
    pin.lock.content.hooks.length > 0 || knownProjects(cache).includes(join(folder, steps));
  const steps = [base, ""].find((each) => !each.startsWith("..") && isFile(join(root, each, HAXERC)) && isUsed(each));
  return {
    shipped: steps === undefined ? undefined : asScope(join(root, steps)),
    noted: asScope(notedScopeDir(cache, pin.into)),
  };
}
