import type { ChildProcess, StdioOptions } from "node:child_process";
import { HxlockError, systemCode } from "../errors.ts";
import { RUNS_ON_WINDOWS } from "../host.ts";
import { noteChild, noteProgram, type Program } from "../inputs.ts";
import { dieBy, forwardSignals } from "./signals.ts";

export interface Command extends Program {
  /** Is told the child's pid. Whoever asks for it looks after a child that outlives this process. */
  onStart?: (pid: number) => void;
  /** On Windows, only such a child outlives this process. */
  detached?: boolean;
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
  noteChild(command);
  const { file, args = [], cwd, env, shell, detached } = command;
  // Windows can start a batch file only through cmd.exe, whose quoting cross-spawn knows.
  const needsCmd = RUNS_ON_WINDOWS && !shell && /\.(cmd|bat)$/i.test(file);
  const spawn = needsCmd ? (await import("cross-spawn")).default : process.getBuiltinModule("node:child_process").spawn;
  try {
    const child = spawn(file, [...args], { cwd, env, shell, detached, stdio });
    // Node throws some failures to start, and reports others later.
    if (child.pid === undefined) throw await new Promise<Error>((resolve) => child.once("error", resolve));
    command.onStart?.(child.pid);
    return child;
  } catch (cause) {
    throw (cause as NodeJS.ErrnoException).syscall?.startsWith("spawn") ? notStarted(file, cause as Error) : cause;
  }
}

export function notStarted(file: string, cause: Error): HxlockError {
  const missing = systemCode(cause) === "ENOENT";
  return new HxlockError(`Could not start ${file}: ${missing ? "it was not found" : cause.message}.`, {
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

/** Starts a child and waits for it, passing on the signals that this process gets meanwhile. */
async function supervise(command: Command, stdio: StdioOptions, attach: (child: ChildProcess) => void): Promise<Exit> {
  // Before the start, or an early signal would end this process and leave the child.
  const stopForwarding = forwardSignals((signal) => {
    // Ctrl-C in a terminal reaches the child by itself, and a second copy would look like a second press.
    if ((signal === "SIGINT" || signal === "SIGQUIT") && isInForeground()) return;
    // Windows can only terminate a process, and refuses any other signal.
    starting.then((child) => child.kill(RUNS_ON_WINDOWS ? "SIGTERM" : signal)).catch(() => {});
  });
  const starting = startChild(command, stdio);
  try {
    const child = await starting;
    attach(child);
    return await new Promise((resolve) => {
      child.once("close", (code, signal) => resolve({ code: code ?? 1, signal: signal ?? undefined }));
    });
  } finally {
    stopForwarding();
  }
}

function isInForeground(): boolean {
  if (RUNS_ON_WINDOWS) return true;
  const { isatty } = process.getBuiltinModule("node:tty");
  return isatty(0) && isatty(2);
}

export function runChild(command: Command, stdio: StdioOptions = "inherit"): Promise<Exit> {
  return supervise(command, stdio, (child) => {
    if (!command.onStart) setTimeout(tieToThisProcess, SHORT_RUN_MS, child).unref();
  });
}

/**
 * For a program whose exit is the shim's, with nothing left to do after it. A launcher may start it directly.
 * The faster ways to start it are unsafe. `process.binding` is private and deprecated. `process.execve` is experimental,
 * absent from Node 20, and crashes Node 22 and 24 if the program can't start.
 */
export function handOver(command: Command): Promise<Exit> {
  noteProgram(command);
  return supervise(command, "inherit", tieToThisProcess);
}

export async function captureChild(command: Command): Promise<Captured> {
  const output = { stdout: "", stderr: "" };
  const exit = await supervise(command, ["ignore", "pipe", "pipe"], (child) => {
    for (const name of ["stdout", "stderr"] as const) {
      child[name]?.setEncoding("utf8").on("data", (text: string) => {
        output[name] += text;
      });
    }
  });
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
