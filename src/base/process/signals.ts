import { succeeds } from "../errors.ts";
import { RUNS_ON_WINDOWS } from "../host.ts";

// Left to Node, SIGUSR1 would open its debugger.
const POSIX_SIGNALS = ["SIGQUIT", "SIGUSR1", "SIGUSR2"] as const;
const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP", ...(RUNS_ON_WINDOWS ? [] : POSIX_SIGNALS)] as const;
type Listener = (signal: NodeJS.Signals) => void;

const cleanups = new Set<() => void>();
const receivers = new Set<Listener>();
let listening = false;

function runCleanups(): void {
  for (const cleanup of [...cleanups].reverse()) {
    cleanups.delete(cleanup);
    // If it fails, the next run sweeps what is left.
    succeeds(cleanup);
  }
}

/** Ends this process by `signal`, so that the calling shell sees what a child saw. */
export function dieBy(signal: NodeJS.Signals): never {
  runCleanups();
  process.removeAllListeners(signal);
  if (!RUNS_ON_WINDOWS) process.kill(process.pid, signal);
  // Reached on Windows, and for signals that Node ignores.
  process.exit(128 + process.getBuiltinModule("node:os").constants.signals[signal]);
}

function listen(): void {
  if (listening) return;
  listening = true;
  process.on("exit", runCleanups);
  for (const signal of SIGNALS) {
    process.on(signal, () => {
      if (receivers.size === 0) dieBy(signal);
      for (const receiver of receivers) receiver(signal);
    });
  }
}

/** Runs `cleanup` if the process ends early. The function returned runs it now instead. */
export function deferCleanup(cleanup: () => void): () => void {
  listen();
  cleanups.add(cleanup);
  return () => {
    if (cleanups.delete(cleanup)) cleanup();
  };
}

/** Hands signals to `receiver` instead of ending the process, until the function returned is called. */
export function forwardSignals(receiver: Listener): () => void {
  listen();
  receivers.add(receiver);
  return () => receivers.delete(receiver);
}
