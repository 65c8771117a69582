import { type ChildProcessWithoutNullStreams, spawn, spawnSync } from "node:child_process";

export type Environment = Record<string, string | undefined>;

export interface Result {
  /** Null when a signal ended the process. */
  code: number | null;
  stdout: string;
  stderr: string;
}

export interface Running {
  child: ChildProcessWithoutNullStreams;
  /** Resolves once the process has ended and its output is closed. */
  result: Promise<Result>;
  /** Resolves once stdout or stderr has held the text; rejects if the process ends first. */
  waitForOutput(text: string | RegExp): Promise<void>;
  /** Kills the process and all that it started. */
  killTree(): void;
}

export function startProcess(command: string, args: string[], cwd: string, env: Environment): Running {
  // Its own process group lets clean-up reach the compilers and hooks that it leaves behind.
  const child = spawn(command, args, { cwd, env, detached: process.platform !== "win32" });
  const chunks = { stdout: [] as Buffer[], stderr: [] as Buffer[] };
  const text = (stream: keyof typeof chunks) => Buffer.concat(chunks[stream]).toString().replaceAll("\r\n", "\n");
  child.stdout.on("data", (chunk) => chunks.stdout.push(chunk));
  child.stderr.on("data", (chunk) => chunks.stderr.push(chunk));
  child.stdin.on("error", () => child.stdin.destroy());
  let groupIsGone = false;
  const result = new Promise<Result>((resolve, reject) => {
    child.on("error", reject).on("close", (code) => {
      // An id that has fallen free may be given to a stranger, which must never be signalled.
      groupIsGone = !signalGroup(0);
      resolve({ code, stdout: text("stdout"), stderr: text("stderr") });
    });
  });

  function signalGroup(signal: NodeJS.Signals | 0): boolean {
    try {
      return child.pid !== undefined && process.kill(-child.pid, signal);
    } catch {
      return false;
    }
  }

  function waitForOutput(expected: string | RegExp): Promise<void> {
    return new Promise((resolve, reject) => {
      const output = () => text("stdout") + text("stderr");
      const check = () => {
        if (typeof expected === "string" ? output().includes(expected) : expected.test(output())) resolve();
      };
      child.stdout.on("data", check);
      child.stderr.on("data", check);
      check();
      result.then(() => reject(new Error(`The process ended without printing ${expected}:\n${output()}`)), reject);
    });
  }

  function killTree(): void {
    if (groupIsGone || child.pid === undefined) return;
    if (process.platform !== "win32") signalGroup("SIGKILL");
    else if (child.exitCode === null) spawnSync("taskkill", ["/pid", String(child.pid), "/t", "/f"]);
  }

  return { child, result, waitForOutput, killTree };
}

/** For steps that must succeed: a failure throws, with the output. */
export async function ok(running: Promise<Result>): Promise<Result> {
  const result = await running;
  if (result.code !== 0)
    throw new Error(`Expected success, got exit ${result.code}:\n${result.stdout}${result.stderr}`);
  return result;
}
