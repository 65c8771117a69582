import { HxlockError } from "../../base/errors.ts";
import { type EntryRecord, folderId } from "../../cache/entries.ts";
import { type FolderState, folderState } from "../../cache/folder-state.ts";
import { notingHookOutput } from "../../cache/made-files.ts";
import type { CacheStore } from "../../cache/store.ts";
import { isInHookOf } from "../../project/caller.ts";
import { enterLibrary } from "../../project/find-scope.ts";
import { folderWant, type Goal, libraryState } from "../../project/libraries/library-state.ts";
import type { Hook } from "../../project/locks/directives.ts";
import type { Lock } from "../../project/locks/lock.ts";
import type { LockFile } from "../../project/locks/lock-file.ts";
import type { Pin } from "../../project/locks/pins.ts";
import type { Session } from "../../project/session.ts";
import { runShellStep, type ShellStep } from "./shell-command.ts";

const HOOK_HINT = "Fix the cause and run `hxlock download`, which repeats the hook. --ignore-scripts skips it.";

/** `location` is the cache folder that the hook holds. */
export function runHook(
  session: Session,
  lock: LockFile,
  { folder, command, isBuildStep }: Lock["hooks"][number],
  { location, onStart }: Pick<ShellStep, "location" | "onStart"> = {},
): Promise<"done" | "skipped"> {
  const cwd = lock.locate(folder ?? ".");
  const host = enterLibrary(session.host, session.scope, { root: location ?? cwd, role: "hook" }, location);
  const subject = `the ${isBuildStep ? "build step" : "hook"} of ${lock.name}`;
  const step = { subject, command, cwd, lock, isUsers: isBuildStep, location, onStart };
  return runShellStep(session.with({ host }), step, HOOK_HINT);
}

function withOutcome(record: EntryRecord, { lock }: Pin, hook: Hook, outcome: "done" | "skipped"): EntryRecord {
  const ranByLix = lock.content.hooks
    .filter(({ isBuildStep }) => !isBuildStep)
    .map(({ text }) => [text, "done"] as const);
  const earlier = record.hooks === true ? Object.fromEntries(ranByLix) : record.hooks;
  return { ...record, hooks: { ...earlier, [hook.text]: outcome } };
}

/** Runs each @post-install line of a downloaded library that has not yet succeeded, in one process only. */
export async function runPendingHooks(session: Session, store: CacheStore, pin: Pin, goal: Goal): Promise<void> {
  const { host, options, cache } = session;
  const path = cache.pathOf(pin.into);
  if (isInHookOf(host, path)) return;
  const want = folderWant(pin, session);
  for (const hook of pin.lock.content.hooks) {
    await store.workspace.withMutex(pin.into, async () => {
      if (folderState(cache, want).status === "unchecked") store.adopt(want);
      const { folders, hooks } = libraryState(pin.lock, session);
      const { status, record } = folders[0] as FolderState;
      if (status !== "ready") {
        throw new HxlockError(`another process replaced ${path} before its hook could run.`, {
          hint: "Run the command again.",
        });
      }
      const pending = hooks.find((each) => each.hook === hook);
      if (!record || !pending || (pending.wasSkipped && (goal !== "download" || options.ignoreScripts))) return;
      // A hook outlives a kill of this process alone, and the next run must not start it again beside itself.
      let unshare: (() => void) | undefined;
      const onStart = (pid: number): void => {
        unshare = store.workspace.shareMutex(pin.into, pid);
      };
      const start = () => runHook(session, pin.lock, hook, { location: path, onStart }).finally(() => unshare?.());
      const outcome = await (options.ignoreScripts ? start() : notingHookOutput(cache, pin.into, start));
      // Where a file system keeps no birth time, a new file changes the folder's id.
      store.writeRecord(pin.into, { ...withOutcome(record, pin, hook, outcome), folderId: folderId(path) ?? "" });
    });
  }
}
