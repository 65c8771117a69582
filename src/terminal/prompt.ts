import { HxlockError } from "../base/errors.ts";
import { type Host, variable } from "../base/host.ts";
import { clean } from "./messages.ts";
import { isTerminal, writeStderr } from "./output.ts";

export function canAsk(host: Host): boolean {
  return isTerminal(0) && isTerminal(2) && !variable(host, "CI");
}

/** Ctrl-D gives an empty answer. */
function readLine(prompt: string, isHidden = false): Promise<string> {
  const { createInterface } = process.getBuiltinModule("node:readline");
  // As a terminal with no output, readline turns the echo off and draws nothing itself.
  const lines = createInterface({
    input: process.stdin,
    ...(isHidden ? { terminal: true } : { output: process.stderr }),
  });
  if (isHidden) writeStderr(prompt);
  return new Promise((resolve) => {
    const onEnd = (): void => {
      writeStderr("\n");
      resolve("");
    };
    lines.once("close", onEnd);
    lines.once("SIGINT", () => {
      // Closing gives the terminal its echo back.
      lines.off("close", onEnd).close();
      writeStderr("\n");
      process.kill(process.pid, "SIGINT");
    });
    lines.question(prompt, (answer) => {
      if (isHidden) writeStderr("\n");
      resolve(answer);
      lines.off("close", onEnd).close();
    });
  });
}

export async function ask(prompt: string): Promise<string> {
  return (await readLine(prompt)).trim();
}

/** For a password: nothing shows as it is typed, and its spaces count. */
export function askHidden(prompt: string): Promise<string> {
  return readLine(clean(prompt), true);
}

/** Anything but yes is no. */
export async function confirm(question: string): Promise<boolean> {
  return /^y(es)?$/i.test(await ask(`${clean(question)} [y/N] `));
}

export const noTerminal = (consequence: string): HxlockError =>
  new HxlockError(`${consequence}, and there is no terminal to ask on.`, { hint: "Pass --yes." });

/** Says what is about to happen, and asks. Where it can't ask, it fails. */
export function agree(host: Host, consequence: string, question: string): Promise<boolean> {
  if (canAsk(host)) return confirm(`${consequence}.\n${question}`);
  throw noTerminal(consequence);
}

/** The index of the option whose number is typed. Anything else chooses none. */
export async function choose(question: string, options: readonly string[]): Promise<number | undefined> {
  writeStderr(`${[question, ...options.map((option, index) => `  ${index + 1}) ${option}`)].map(clean).join("\n")}\n`);
  const index = Number(await ask("Number, or Enter to decide later: ")) - 1;
  return index in options ? index : undefined;
}
