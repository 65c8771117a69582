import { resolve } from "node:path";
import { HxlockError } from "../../base/errors.ts";
import { folderId, isHookPending } from "../../cache/entries.ts";
import type { CacheStore } from "../../cache/store.ts";
import { isInHookOf } from "../../project/caller.ts";
import { parseHook } from "../../project/directives.ts";
import { enterLibrary } from "../../project/find-scope.ts";
import type { LockFile } from "../../project/lock-file.ts";
import type { Pin } from "../../project/pins.ts";
import type { Session } from "../../project/session.ts";
import { runShellStep } from "./shell-command.ts";

export const HOOK_HINT = "Fix the cause and run the command again, which repeats the hook. --ignore-scripts skips it.";

interface HookOptions {
  location?: string;
  onStart?: (pid: number) => void;
}

export async function runHook(
  session: Session,
  lock: LockFile,
  line: string,
  options: HookOptions = {},
): Promise<void> {
  const { folder, command } = parseHook(line);
  const { scope } = session;
  if (session.options.ignoreScripts) {
    session.reporter.info(`Skipped the hook of ${lock.name}: ${command}`);
    return;
  }
  const cwd = resolve(scope.ownerOf(lock.path).dir, folder === undefined ? "." : lock.interpolate(folder, scope));
  const root = options.location ?? cwd;
  const host = enterLibrary(session.host, scope, { root, role: "hook" }, options.location);
  await runShellStep(
    session.with({ host }),
    { subject: `the hook of ${lock.name}`, command, cwd, ...options },
    HOOK_HINT,
  );
}

/** Runs each @post-install line of a downloaded library that has not yet succeeded, in one process only. */
export async function runPendingHooks(
  session: Session,
  store: CacheStore,
  pin: Pin,
  rerunSkipped: boolean,
): Promise<void> {
  const { host, options } = session;
  const path = store.cache.pathOf(pin.into);
  if (isInHookOf(host, path)) return;
  for (const { value } of pin.lock.all("post-install")) {
    await store.workspace.withMutex(pin.into, async () => {
      if (store.cache.inspect(pin).status === "unchecked") store.adopt(pin);
      const { status, record } = store.cache.inspect(pin);
      if (status !== "ready") {
        throw new HxlockError(`another process replaced ${path} before its hook could run.`, {
          hint: "Run the command again. If two projects pin different content for it, `libCache` in .haxerc keeps them apart.",
        });
      }
      if (!record || record.hooks === true || !isHookPending(record, value, rerunSkipped && !options.ignoreScripts))
        return;
      // A hook outlives a kill of this process alone, and the next run must not start it again beside itself.
      let unshare: (() => void) | undefined;
      const onStart = (pid: number): void => {
        unshare = store.workspace.shareMutex(pin.into, pid);
      };
      await runHook(session, pin.lock, value, { location: path, onStart }).finally(() => unshare?.());
      store.writeRecord(pin.into, {
        ...record,
        // Where a file system keeps no birth time, a new file changes the folder's id.
        folderId: folderId(path) ?? "",
        hooks: { ...record.hooks, [value]: options.ignoreScripts ? "skipped" : "done" },
      });
    });
  }
}
