import { toHxlockError } from "../base/errors.ts";
import { type Host, RUNS_ON_WINDOWS, readHost } from "../base/host.ts";
import type { Exit } from "../base/process/child.ts";
import { dieBy } from "../base/process/signals.ts";
import { readCaller } from "../project/caller.ts";
import { enterTrial } from "../project/trial.ts";
import { writeStderr } from "./output.ts";
import { notePlace } from "./pastable.ts";

export const SUCCESS: Exit = { code: 0 };

function exit({ code, signal }: Exit): void {
  if (signal) dieBy(signal);
  // A Windows console may still be taking our last lines.
  if (RUNS_ON_WINDOWS) process.stderr.write("", () => process.stdout.write("", () => process.exit(code)));
  else process.exit(code);
}

/** Runs a bin. No stack trace gets past this, and a child's exit code or signal becomes ours. */
export function runBin(binDir: string, main: (host: Host, args: string[]) => Promise<Exit>): void {
  let host: Host;
  try {
    host = readHost(binDir);
  } catch {
    writeStderr("error: The current folder no longer exists.\nhint: Change to one that does.\n");
    process.exit(1);
  }
  notePlace({ typedIn: host.cwd });
  const fail = async (error: unknown): Promise<void> => {
    try {
      writeStderr((await import("./messages.ts")).formatError(host, error));
    } finally {
      // Where stderr itself can't be written, the exit code is all that is left.
      exit({ code: toHxlockError(error).exitCode });
    }
  };
  process.on("uncaughtException", fail);
  const start = async (): Promise<Exit> => {
    const trial = readCaller(host)?.trial;
    if (trial) enterTrial(trial);
    // A launcher would check a record against the project's own files.
    return main(trial ? { ...host, records: undefined } : host, process.argv.slice(2));
  };
  start().then(exit, fail);
}
