import { isTerminal, printLines } from "./output.ts";

/** For a file's content, which a pipe must get byte for byte, and a terminal as harmless text. */
export async function printBytes(bytes: Buffer): Promise<void> {
  if (isTerminal(1)) return printLines(bytes.toString().split(/\r?\n/).slice(0, -1));
  // A reader such as `head` may close the pipe early.
  process.stdout.on("error", () => {});
  await new Promise((resolve) => process.stdout.write(bytes, resolve));
}
