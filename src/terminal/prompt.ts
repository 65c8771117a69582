import { type Host, variable } from "../base/host.ts";
import { clean } from "./messages.ts";
import { isTerminal, writeStderr } from "./output.ts";

export function canAsk(host: Host): boolean {
  return isTerminal(0) && isTerminal(2) && !variable(host, "CI");
}

/** Ctrl-D gives an empty answer. */
export function ask(prompt: string): Promise<string> {
  const { createInterface } = process.getBuiltinModule("node:readline");
  const lines = createInterface({ input: process.stdin, output: process.stderr });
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
      resolve(answer.trim());
      lines.off("close", onEnd).close();
    });
  });
}

/** Anything but yes is no. */
export async function confirm(question: string): Promise<boolean> {
  return /^y(es)?$/i.test(await ask(`${clean(question)} [y/N] `));
}

/** The index of the option whose number is typed. Anything else chooses none. */
export async function choose(question: string, options: readonly string[]): Promise<number | undefined> {
  writeStderr(`${[question, ...options.map((option, index) => `  ${index + 1}) ${option}`)].map(clean).join("\n")}\n`);
  const index = Number(await ask("Number, or Enter to decide later: ")) - 1;
  return index in options ? index : undefined;
}
