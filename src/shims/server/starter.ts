import { systemCode } from "../../base/errors.ts";

const POLL_MS = 500;
/** Read at the start, because an orphan gets another parent. */
const STARTER_PID = process.ppid;

/** Resolves once the process that started this one has ended. */
export function starterGone(): Promise<void> {
  return new Promise((resolve) => {
    setInterval(() => {
      try {
        if (process.ppid !== STARTER_PID) resolve();
        // Windows goes on naming a parent that is dead.
        else process.kill(STARTER_PID, 0);
      } catch (error) {
        if (systemCode(error) === "ESRCH") resolve();
      }
    }, POLL_MS).unref();
  });
}
