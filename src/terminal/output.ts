import { writeSync } from "node:fs";
import { HxlockError, systemCode } from "../base/errors.ts";
import { RUNS_ON_WINDOWS } from "../base/host.ts";
import { forgoRecord, noteOutput } from "../base/inputs.ts";
import { printable } from "../base/text.ts";

const isatty = (fd: number): boolean => process.getBuiltinModule("node:tty").isatty(fd);

/** Writes at once, so that nothing is lost on exit. It also spares the shims the setting up of Node's streams. */
function write(fd: 1 | 2, text: string | Buffer): void {
  if (fd === 1 && typeof text === "string") noteOutput(text);
  else forgoRecord();
  // A Windows console needs its text converted, which only the streams do.
  if (RUNS_ON_WINDOWS && isatty(fd)) {
    (fd === 1 ? process.stdout : process.stderr).write(text);
    return;
  }
  const bytes = Buffer.from(text);
  for (let written = 0; written < bytes.length; ) {
    try {
      written += writeSync(fd, bytes, written);
    } catch (error) {
      // hxcpp reads one line of `haxelib path` and closes the pipe.
      if (systemCode(error) === "EPIPE" || systemCode(error) === "EOF") return;
      if (systemCode(error) !== "EAGAIN") {
        const hint = "Check that the disk has room, and that the stream is open.";
        throw new HxlockError(`Could not write the output: ${(error as Error).message}`, { hint, cause: error });
      }
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2);
    }
  }
}

export function isTerminal(fd: 0 | 1 | 2): boolean {
  forgoRecord();
  return isatty(fd);
}

export function writeStdout(text: string): void {
  write(1, text);
}

export function writeStderr(text: string): void {
  write(2, text);
}

/** For lines that have our colours. The caller has cleaned all the text of others in them. */
export function printStyled(lines: readonly string[]): void {
  if (lines.length > 0) write(1, `${lines.join("\n")}\n`);
}

/** No text from a library or a lock file can move the cursor or recolour the terminal. */
export function printLines(lines: readonly string[]): void {
  printStyled(lines.map(printable));
}

/** For arguments and paths, which a program that reads them must get as they are. */
export function printForTools(lines: readonly string[]): void {
  const hasControls = lines.some((line) => printable(line) !== line);
  printStyled(hasControls && isTerminal(1) ? lines.map(printable) : lines);
}

/** For a file's content, which a pipe must get byte for byte, and a terminal as harmless text. */
export function printBytes(bytes: Buffer): void {
  if (isTerminal(1)) printLines(bytes.toString().split(/\r?\n/).slice(0, -1));
  else write(1, bytes);
}
