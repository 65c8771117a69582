import { join } from "node:path";
import { mkdirSync } from "../../base/disk.ts";
import { type HxlockError, hasCode, rethrowWith, withContext } from "../../base/errors.ts";
import { Graph } from "../../graph/graph.ts";
import { followPins, quietly } from "../../project/exported-repository.ts";
import { type Goal, isUnusable, libraryState } from "../../project/libraries/library-state.ts";
import { intrudedLock } from "../../project/locks/covered-paths.ts";
import type { LockFile } from "../../project/locks/lock-file.ts";
import { LockFolder } from "../../project/locks/lock-folder.ts";
import type { Pin } from "../../project/locks/pins.ts";
import type { Session } from "../../project/session.ts";
import { describeSpec } from "../../spec/spec.ts";
import { Fetcher, withFetcher } from "./fetcher.ts";
import { hasLogins } from "./hook-logins.ts";
import { runHook, runPendingHooks } from "./hooks.ts";
import { innerScopes } from "./inner-scopes.ts";
import { lackedFiles, noteAsReady, warnOfPointers } from "./ready-notes.ts";
import { folderClash, restorePin } from "./restore-pin.ts";
import { runShellStep } from "./shell-command.ts";
import { initSubmodule } from "./submodules.ts";

export interface RestoreResult {
  downloaded: string[];
  failures: HxlockError[];
}

export interface RestoreOptions {
  goal: Goal;
  /** Hooks wait for this, since they may need the compiler. */
  beforeHooks?: Promise<unknown>;
}

/** A hook's own `lix download` has none of the user's logins, so what its library pins is fetched for it. */
async function fetchForHook({ session, workspace }: Fetcher, pin: Pin): Promise<void> {
  const callsUs = pin.lock.content.hooks.some(({ command }) => /\b(lix|hxlock|haxe|haxelib)\b/.test(command));
  if (!callsUs || session.options.ignoreScripts || !hasLogins(session.host.env, session.scope)) return;
  const { shipped } = innerScopes(session, pin, session.cache.pathOf(pin.into));
  if (!shipped) return;
  const fetcher = new Fetcher(session.with({ scope: shipped }), workspace);
  // A variable in a source would send its value to a server of the library's choice.
  const locks = new LockFolder(shipped)
    .sortOut()
    .sound.filter(({ content }) => !content.steps.some(({ text }) => text.includes("${")));
  // The hook may do without some of them, and reports those that it misses.
  await Promise.allSettled(locks.flatMap(({ pins }) => pins).map((each) => restorePin(fetcher, each, "locate")));
}

/** Tells whether all of them ran. */
async function runCommands(session: Session, lock: LockFile): Promise<boolean> {
  for (const command of lock.commands) {
    if (command.kind === "submodule") {
      await initSubmodule(session, lock.dir, command.path);
      if (command.marker) mkdirSync(join(lock.dir, command.path, command.marker), { recursive: true });
      continue;
    }
    const step = {
      subject: `the @install line of ${lock.name}`,
      command: command.text,
      cwd: lock.dir,
      lock,
      isUsers: true,
    };
    if ((await runShellStep(session, step, `Correct the line in ${lock.label}, or run it by hand.`)) === "skipped")
      return false;
  }
  return true;
}

/** Downloads all of these libraries at once, then runs their hooks. One failure doesn't stop the rest. */
export async function restoreLibraries(
  session: Session,
  locks: readonly LockFile[],
  options: RestoreOptions,
): Promise<RestoreResult> {
  try {
    return await fetchAndRunHooks(session, locks, options);
  } catch (error) {
    // A cache from a container image or a read-only mount can be checked, though nothing can be noted in it.
    const isReadOnly = hasCode(error, "EROFS", "EACCES", "EPERM") && !session.options.force;
    if (!isReadOnly || locks.some((lock) => isUnusable(libraryState(lock, session, "files"), "build"))) throw error;
    for (const lock of locks) warnOfPointers(session.reporter, lock.name, lackedFiles(session, lock));
    return { downloaded: [], failures: [] };
  }
}

function fetchAndRunHooks(
  session: Session,
  locks: readonly LockFile[],
  options: RestoreOptions,
): Promise<RestoreResult> {
  return withFetcher(session, async (fetcher) => {
    const downloaded = new Set<LockFile>();
    const failures = new Map<LockFile, HxlockError>();
    const attempt = async (lock: LockFile, step: () => Promise<void>): Promise<void> => {
      try {
        if (!failures.has(lock)) await step();
      } catch (error) {
        failures.set(lock, withContext(`${lock.name} (${lock.label})`, error));
      }
    };
    const projectPins = new LockFolder(session.scope).readablePins;
    const download = async (lock: LockFile): Promise<void> => {
      for (const index of lock.pins.keys()) {
        // Asked for anew, since it may follow the one before it to another folder.
        const pin = lock.pins[index] as Pin;
        const intruded = intrudedLock(pin, projectPins, session);
        if (intruded) throw folderClash(pin.into, intruded, lock);
        const restoring = restorePin(fetcher, pin, options.goal, { replace: session.options.force });
        if (await restoring.catch(rethrowWith(describeSpec(pin.spec)))) downloaded.add(lock);
      }
    };
    await Promise.all(locks.map((lock) => attempt(lock, () => download(lock))));
    // A download may have put a library apart.
    followPins(quietly(session));
    await options.beforeHooks;

    const installedByCommand = new Set<LockFile>();
    for (const lock of locks) {
      await attempt(lock, async () => {
        if (lock.commands.length === 0 || !(downloaded.has(lock) || libraryState(lock, session).needsCommands)) return;
        if (await runCommands(session, lock)) installedByCommand.add(lock);
      });
    }
    for (const lock of new Graph(session, locks).reach(locks).filter((each) => each.content.hooks.length > 0)) {
      await attempt(lock, async () => {
        if (lock.pin) {
          await fetchForHook(fetcher, lock.pin);
          await runPendingHooks(session, fetcher.store, lock.pin, options.goal);
        } else if (installedByCommand.has(lock))
          for (const hook of lock.content.hooks) await runHook(session, lock, hook);
      });
    }
    const ready = [...downloaded].filter((lock) => !failures.has(lock));
    noteAsReady(session, ready);
    return {
      downloaded: locks.filter((lock) => downloaded.has(lock) || installedByCommand.has(lock)).map(({ name }) => name),
      failures: locks.flatMap((lock) => failures.get(lock) ?? []),
    };
  });
}
