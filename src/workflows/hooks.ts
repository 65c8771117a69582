import { resolve } from "node:path";
import { isHookPending } from "../cache/entries.ts";
import type { CacheStore } from "../cache/store.ts";
import { parseHook } from "../project/directives.ts";
import type { LockFile } from "../project/lock-file.ts";
import type { Session } from "../project/session.ts";
import { mayRunHooks, type Pin } from "./pins.ts";
import { runShellStep } from "./shell-command.ts";

export const HOOK_HINT = "Fix the cause and run the command again, which repeats the hook. --ignore-scripts skips it.";

export async function runHook(session: Session, lock: LockFile, line: string, location?: string): Promise<void> {
  const { folder, command } = parseHook(line);
  const { scope } = session;
  if (session.options.ignoreScripts) {
    session.reporter.info(`Skipped the hook of ${lock.name}: ${command}`);
    return;
  }
  const cwd = resolve(scope.dir, folder === undefined ? "." : lock.interpolate(folder, scope));
  await runShellStep(session, { subject: `the hook of ${lock.name}`, command, cwd, location }, HOOK_HINT);
}

/** Runs each @post-install line of a downloaded library that has not yet succeeded, in one process only. */
export async function runPendingHooks(
  session: Session,
  store: CacheStore,
  pin: Pin,
  rerunSkipped: boolean,
): Promise<void> {
  if (!mayRunHooks(session)) return;
  const { ignoreScripts } = session.options;
  for (const { value } of pin.lock.all("post-install")) {
    await store.workspace.withLock(pin.into, async () => {
      const { record } = store.cache.inspect(pin);
      if (!record || record.hooks === true || !isHookPending(record, value, rerunSkipped && !ignoreScripts)) return;
      await runHook(session, pin.lock, value, store.cache.pathOf(pin.into));
      store.writeRecord(pin.into, {
        ...record,
        hooks: { ...record.hooks, [value]: ignoreScripts ? "skipped" : "done" },
      });
    });
  }
}
