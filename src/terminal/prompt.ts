import { type Host, variable } from "../base/host.ts";
import { clean } from "./messages.ts";
import { isTerminal, writeStderr } from "./output.ts";

export function canAsk(host: Host): boolean {
  return isTerminal(0) && isTerminal(2) && !variable(host, "CI");
}

/** Anything but yes, Ctrl-D included, is no. */
export function confirm(question: string): Promise<boolean> {
  const { createInterface } = process.getBuiltinModule("node:readline");
  const lines = createInterface({ input: process.stdin, output: process.stderr });
  return new Promise((resolve) => {
    const onEnd = (): void => {
      writeStderr("\n");
      resolve(false);
    };
    lines.once("close", onEnd);
    lines.once("SIGINT", () => {
      // Closing gives the terminal its echo back.
      lines.off("close", onEnd).close();
      writeStderr("\n");
      process.kill(process.pid, "SIGINT");
    });
    lines.question(`${clean(question)} [y/N] `, (answer) => {
      resolve(/^y(es)?$/i.test(answer.trim()));
      lines.off("close", onEnd).close();
    });
  });
}
