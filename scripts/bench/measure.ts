import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import type { Environment } from "../../test/support/processes.ts";

export interface Invocation {
  argv: string[];
  cwd: string;
  env: Environment;
  /** Timed by a shell, as starting a process from Node takes longer than some commands do. It needs Bash 5. */
  isBrief?: boolean;
}

/** Ends stderr with the microseconds that its arguments took to run. */
const STOPWATCH = 'a=$EPOCHREALTIME; "$@" || exit; b=$EPOCHREALTIME; printf "\\n%s" $((${b/[.,]} - ${a/[.,]})) >&2';

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = sorted.slice((sorted.length - 1) >> 1, (sorted.length >> 1) + 1);
  return middle.reduce((sum, value) => sum + value, 0) / middle.length;
}

/** Runs a command, which has to succeed, from its start to the end of its output. */
export async function timed(invocation: Invocation): Promise<{ ms: number; stdout: string }> {
  const output = { stdout: "", stderr: "" };
  const [command = "", ...args] = invocation.isBrief
    ? ["bash", "-c", STOPWATCH, "bash", ...invocation.argv]
    : invocation.argv;
  const startedAt = performance.now();
  const child = spawn(command, args, { cwd: invocation.cwd, env: invocation.env });
  child.stdin.end();
  child.stdout.on("data", (chunk) => (output.stdout += chunk));
  child.stderr.on("data", (chunk) => (output.stderr += chunk));
  const [code] = await once(child, "close");
  const ms = invocation.isBrief ? Number(output.stderr.split("\n").at(-1)) / 1000 : performance.now() - startedAt;
  if (code === 0) return { ms, stdout: output.stdout };
  throw new Error(
    `\`${invocation.argv.join(" ")}\` exited with ${code}:\n${(output.stdout + output.stderr).slice(-2000)}`,
  );
}

/** The peak, in MB, of the largest Node process that a command starts; undefined if it starts none. */
export async function peakMemory(invocation: Invocation, scratchFile: string): Promise<number | undefined> {
  const preload = `--require ${JSON.stringify(fileURLToPath(new URL("peak-memory.cjs", import.meta.url)))}`;
  const NODE_OPTIONS = `${invocation.env.NODE_OPTIONS ?? ""} ${preload}`;
  writeFileSync(scratchFile, "");
  await timed({ ...invocation, env: { ...invocation.env, NODE_OPTIONS, PEAK_MEMORY_FILE: scratchFile } });
  const peaks = readFileSync(scratchFile, "utf8").split("\n").filter(Boolean).map(Number);
  return peaks.length > 0 ? Math.max(...peaks) / 1024 : undefined;
}
