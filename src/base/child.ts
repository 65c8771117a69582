import type { ChildProcess, StdioOptions } from "node:child_process";
import { HxlockError, systemCode } from "./errors.ts";
import { type Environment, RUNS_ON_WINDOWS } from "./host.ts";
import { dieBy, forwardSignals } from "./signals.ts";

export interface Command {
  /** An executable, or with `shell` a whole command line. */
  file: string;
  args?: readonly string[];
  cwd: string;
  env: Environment;
  shell?: boolean;
  /** Kills the child. */
  abort?: AbortSignal;
  /** Is told the child's pid. Whoever asks for it looks after a child that outlives this process. */
  onStart?: (pid: number) => void;
}

export interface Exit {
  code: number;
  signal?: NodeJS.Signals;
}

export interface Captured extends Exit {
  stdout: string;
  stderr: string;
}

/** A run as short as this is spared the cost of a watchdog. */
const SHORT_RUN_MS = 500;

export async function startChild(command: Command, stdio: StdioOptions): Promise<ChildProcess> {
  const { file, args = [], cwd, env, shell } = command;
  // Windows can start a batch file only through cmd.exe, whose quoting cross-spawn knows.
  const needsCmd = RUNS_ON_WINDOWS && !shell && !/\.exe$/i.test(file);
  const spawn = needsCmd ? (await import("cross-spawn")).default : process.getBuiltinModule("node:child_process").spawn;
  const child = spawn(file, [...args], { cwd, env, shell, stdio });
  if (child.pid !== undefined) {
    command.onStart?.(child.pid);
    command.abort?.addEventListener("abort", () => child.kill("SIGKILL"));
    return child;
  }
  const cause = await new Promise<Error>((resolve) => child.once("error", resolve));
  const missing = systemCode(cause) === "ENOENT";
  throw new HxlockError(`Could not start ${file}: ${missing ? "it was not found" : cause.message}.`, {
    kind: missing ? "not-found" : "failure",
    hint: "Check that it is installed and runs on this system. `hxlock doctor` tests the Haxe tools.",
    cause,
  });
}

/** Ends the child if this process is killed outright: the shell's `read` returns when our end of the pipe closes. */
export function tieToThisProcess(child: ChildProcess): void {
  // On Windows, Node's children end with it.
  if (RUNS_ON_WINDOWS || child.exitCode !== null || child.signalCode !== null) return;
  const script = 'trap "" INT HUP QUIT TERM; read _; kill -9 "$0"';
  const watchdog = process
    .getBuiltinModule("node:child_process")
    .spawn("/bin/sh", ["-c", script, String(child.pid)], { stdio: ["pipe", "ignore", "ignore"] })
    .on("error", () => {});
  child.once("exit", () => watchdog.kill("SIGKILL"));
}

/** Waits for a child, passing on the signals that this process gets meanwhile. */
function waitForExit(child: ChildProcess): Promise<Exit> {
  const stopForwarding = forwardSignals((signal) => {
    // Ctrl-C in a terminal reaches the child by itself, and a second copy would look like a second press.
    if ((signal === "SIGINT" || signal === "SIGQUIT") && isInForeground()) return;
    // Windows can only terminate a process, and refuses any other signal.
    child.kill(RUNS_ON_WINDOWS ? "SIGTERM" : signal);
  });
  return new Promise((resolve) => {
    child.once("close", (code, signal) => {
      stopForwarding();
      resolve({ code: code ?? 1, signal: signal ?? undefined });
    });
  });
}

function isInForeground(): boolean {
  if (RUNS_ON_WINDOWS) return true;
  const { isatty } = process.getBuiltinModule("node:tty");
  return isatty(0) && isatty(2);
}

export async function runChild(command: Command, stdio: StdioOptions = "inherit"): Promise<Exit> {
  const child = await startChild(command, stdio);
  const exit = waitForExit(child);
  const timer = command.onStart ? undefined : setTimeout(tieToThisProcess, SHORT_RUN_MS, child);
  return exit.finally(() => clearTimeout(timer));
}

export async function captureChild(command: Command, input?: string): Promise<Captured> {
  const child = await startChild(command, [input === undefined ? "ignore" : "pipe", "pipe", "pipe"]);
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"] as const) {
    child[name]?.setEncoding("utf8").on("data", (text: string) => {
      output[name] += text;
    });
  }
  child.stdin?.on("error", () => {}).end(input);
  const exit = await waitForExit(child);
  stopIfInterrupted(exit);
  return { ...exit, ...output };
}

/** A helper that the user interrupted takes this process with it. */
export function stopIfInterrupted({ signal }: Exit): void {
  if (signal === "SIGINT" || signal === "SIGTERM" || signal === "SIGHUP") dieBy(signal);
}

export function describeExit({ code, signal }: Exit): string {
  return signal ? `was ended by ${signal}` : `exited with code ${code}`;
}
