import { join } from "node:path";
import { mkdirSync } from "../../base/disk.ts";
import { HxlockError, systemCode, withContext } from "../../base/errors.ts";
import { postOrder } from "../../base/graph.ts";
import { satisfies } from "../../cache/entries.ts";
import type { FolderState } from "../../cache/folder-state.ts";
import { folderState } from "../../cache/folder-state.ts";
import { isInHookOf } from "../../project/caller.ts";
import type { Goal } from "../../project/library-state.ts";
import { folderWant, hasWorkLeft, libraryState } from "../../project/library-state.ts";
import { intrudedLock } from "../../project/locks/covered-paths.ts";
import type { LockFile } from "../../project/locks/lock-file.ts";
import { LockFolder } from "../../project/locks/lock-folder.ts";
import type { Pin } from "../../project/locks/pins.ts";
import type { Session } from "../../project/session.ts";
import { describeSpec } from "../../spec/spec.ts";
import { type Fetcher, withFetcher } from "./fetcher.ts";
import { runHook, runPendingHooks } from "./hooks.ts";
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

export function folderClash(into: string, first: LockFile, second: LockFile): HxlockError {
  const subject = first.path === second.path ? `Two lines of ${first.label}` : `${first.label} and ${second.label}`;
  return new HxlockError(`${subject} want different content in one cache folder, ${into}.`, {
    hint: "Install one of them again with `hxlock install SOURCE as NAME`, which gives it a folder of its own.",
  });
}

/** The lock file of another download of this project that is content with what the folder holds now. */
function findRival(pin: Pin, integrity: string, session: Session): LockFile | undefined {
  const record = session.cache.readRecord(pin.into);
  if (!record || record.integrity === integrity) return undefined;
  const isRival = (other: Pin): boolean =>
    (other.lock.path !== pin.lock.path || other.source !== pin.source) &&
    other.into === pin.into &&
    satisfies(record, other);
  return new LockFolder(session.scope).readablePins.find(isRival)?.lock;
}

/** Makes the cache hold what a pin wants. Tells whether that took a download. */
export async function restorePin(fetcher: Fetcher, pin: Pin, force: boolean): Promise<boolean> {
  const { session, store, workspace } = fetcher;
  if (isInHookOf(session.host, session.cache.pathOf(pin.into))) return false;
  const want = folderWant(pin, session);
  const status = (): FolderState["status"] => folderState(session.cache, want).status;
  return workspace.withMutex(pin.into, async () => {
    if (!force && status() === "unchecked") store.adopt(want);
    if (!force && status() === "ready") return false;
    const tree = await fetcher.stagePin(pin);
    const rival = status() === "different" && findRival(pin, tree.integrity, session);
    if (rival) throw folderClash(pin.into, rival, pin.lock);
    fetcher.commit(pin.spec, want, tree, force);
    return true;
  });
}

/** Each library after those that it depends on. */
export function inDependencyOrder(locks: readonly LockFile[]): LockFile[] {
  const byName = new Map(locks.map((lock) => [lock.name.toLowerCase(), lock]));
  return postOrder(locks, (lock) => lock.dependencies.flatMap((name) => byName.get(name.toLowerCase()) ?? []));
}

/** Tells whether all of them ran. */
async function runCommands(session: Session, lock: LockFile): Promise<boolean> {
  for (const command of lock.commands) {
    if (command.kind === "submodule") {
      await initSubmodule(session, lock.dir, command.path);
      if (command.marker) mkdirSync(join(lock.dir, command.path, command.marker), { recursive: true });
      continue;
    }
    const step = { subject: `the @install line of ${lock.name}`, command: command.text, cwd: lock.dir, lock };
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
    const isReadOnly = ["EROFS", "EACCES", "EPERM"].includes(systemCode(error) ?? "") && !session.options.force;
    if (!isReadOnly || locks.some((lock) => hasWorkLeft(libraryState(lock, session, "files"), "build"))) throw error;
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
      for (const pin of lock.pins) {
        const intruded = intrudedLock(pin, projectPins, session);
        if (intruded) throw folderClash(pin.into, intruded, lock);
        const fetched = await restorePin(fetcher, pin, Boolean(session.options.force)).catch((error: unknown) => {
          throw withContext(describeSpec(pin.spec), error);
        });
        if (fetched) downloaded.add(lock);
      }
    };
    await Promise.all(locks.map((lock) => attempt(lock, () => download(lock))));
    await options.beforeHooks;

    const installedByCommand = new Set<LockFile>();
    for (const lock of locks) {
      await attempt(lock, async () => {
        if (lock.commands.length === 0 || !(downloaded.has(lock) || libraryState(lock, session).needsCommands)) return;
        if (await runCommands(session, lock)) installedByCommand.add(lock);
      });
    }
    for (const lock of inDependencyOrder(locks).filter((each) => each.content.hooks.length > 0)) {
      await attempt(lock, async () => {
        if (lock.pin) await runPendingHooks(session, fetcher.store, lock.pin, options.goal);
        else if (installedByCommand.has(lock))
          for (const hook of lock.content.hooks) await runHook(session, lock, hook);
      });
    }
    return {
      downloaded: locks.filter((lock) => downloaded.has(lock) || installedByCommand.has(lock)).map(({ name }) => name),
      failures: locks.flatMap((lock) => failures.get(lock) ?? []),
    };
  });
}
