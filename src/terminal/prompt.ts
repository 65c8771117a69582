import { type Host, variable } from "../base/host.ts";
import { isTerminal } from "./output.ts";

export function canAsk(host: Host): boolean {
  return isTerminal(0) && isTerminal(2) && !variable(host, "CI");
}

/** Anything but yes, Ctrl-D included, is no. */
export function confirm(question: string): Promise<boolean> {
  const { createInterface } = process.getBuiltinModule("node:readline");
  const lines = createInterface({ input: process.stdin, output: process.stderr });
  return new Promise((resolve) => {
    lines.once("close", () => resolve(false));
    lines.once("SIGINT", () => process.kill(process.pid, "SIGINT"));
    lines.question(`${question} [y/N] `, (answer) => {
      resolve(/^y(es)?$/i.test(answer.trim()));
      lines.close();
    });
  });
}
