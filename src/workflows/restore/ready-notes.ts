import { tryToWrite } from "../../base/files.ts";
import { fingerprint } from "../../base/fingerprint.ts";
import { isObject, tryParseJson } from "../../base/json.ts";
import { isInside } from "../../base/paths.ts";
import { readText } from "../../base/text.ts";
import { folderId } from "../../cache/entries.ts";
import { isInHookOf } from "../../project/caller.ts";
import { rememberProject } from "../../project/known-projects.ts";
import { libraryState } from "../../project/library-state.ts";
import { pathsElsewhere } from "../../project/locks/covered-paths.ts";
import type { LockFile } from "../../project/locks/lock-file.ts";
import type { Session } from "../../project/session.ts";
import { hasSecret } from "../../spec/spec.ts";

/** A lock file's text, and the folder that had all it asks for. Replacing a folder changes its id. */
type ReadyNote = [text: string, folder: string, id: string];

/** A note says that `libraryState` found nothing to do, so it lapses when that function gets stricter. */
const RULES = 3;

/** The notes of each project that this process has looked at, for the compilation server. */
const loaded = new Map<string, Map<string, ReadyNote>>();

function load(path: string): Map<string, ReadyNote> {
  const stored = tryParseJson(readText(path));
  const entries = isObject(stored) ? Object.entries(stored) : [];
  return new Map(entries.filter((entry): entry is [string, ReadyNote] => Array.isArray(entry[1])));
}

/** Only for a library with nothing left to do or to warn of, whatever the flags and variables of a later run. */
function examine(lock: LockFile, session: Session): ReadyNote | undefined {
  const { pin, content } = lock;
  const hasOwnVariable = /\$\{(?!HAXE(SHIM)?_LIBCACHE\})|%\w+%/.test(
    [content.steps[0]?.text, ...lock.classPaths].join(),
  );
  if (!pin || lock.pins.length + lock.commands.length > 1 || hasSecret(pin.spec) || hasOwnVariable) return undefined;
  const root = session.cache.pathOf(pin.into);
  const folder = lock.classFolders.find((path) => isInside(root, path)) ?? root;
  // The id is taken first, so that a folder which is replaced meanwhile won't match it.
  const id = folderId(folder);
  if (!id) return undefined;
  const { status, hooks } = libraryState(lock, session);
  const dependsOnMore = hooks.length > 0 || isInHookOf(session.host, root) || pathsElsewhere(lock, session).length > 0;
  return status === "ready" && !dependsOnMore ? [lock.text, folder, id] : undefined;
}

/**
 * The libraries that may need work. Every compile asks this of all its libraries, so those found ready are noted
 * in the cache, and cost one `stat` each from then on.
 */
export function withoutReady(session: Session, locks: readonly LockFile[]): LockFile[] {
  const { cache, scope } = session;
  const path = `${cache.readyNotes}/${fingerprint(scope.dir)}-${RULES}`;
  const notes = loaded.get(path) ?? load(path);
  loaded.set(path, notes);
  const unconfirmed = locks.filter(({ name, text }) => {
    const note = notes.get(name);
    return !note || note[0] !== text || !note[1].startsWith(cache.dir) || folderId(note[1]) !== note[2];
  });
  if (unconfirmed.length === 0) return [];
  for (const { dir } of scope.chain) rememberProject(cache, dir);
  const doubtful = unconfirmed.filter((lock) => {
    const note = tryToExamine(lock, session);
    if (note) notes.set(lock.name, note);
    return !note;
  });
  if (doubtful.length < unconfirmed.length) tryToWrite(path, JSON.stringify(Object.fromEntries(notes)));
  return doubtful;
}

function tryToExamine(lock: LockFile, session: Session): ReadyNote | undefined {
  try {
    return examine(lock, session);
  } catch {
    // The caller's closer look reports what is wrong with the file.
    return undefined;
  }
}
