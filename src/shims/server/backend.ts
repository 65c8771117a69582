import type { ChildProcess, StdioOptions } from "node:child_process";
import type { Writable } from "node:stream";
import { HxlockError } from "../../base/errors.ts";
import { type Command, startChild, tieToThisProcess } from "../../base/process/child.ts";
import { deferCleanup } from "../../base/process/signals.ts";

/** A last reply may still be on its way when the exit is reported. */
const LAST_REPLY_MS = 50;

/** The real compilation server, which answers one request at a time. */
export abstract class Backend {
  readonly stop: () => void;
  /** Fails whatever is waiting for the compiler. */
  protected onStopped: (error: Error) => void = () => {};

  protected constructor(protected readonly compiler: ChildProcess) {
    tieToThisProcess(compiler);
    this.stop = deferCleanup(() => compiler.kill("SIGKILL"));
    compiler.once("exit", (code, signal) => {
      this.stop();
      const hint = "It starts again with the next request.";
      const error = new HxlockError(`The compiler stopped (${signal ?? `exit code ${code}`}).`, { hint });
      setTimeout(() => this.onStopped(error), LAST_REPLY_MS);
    });
  }

  protected static launch(command: Command, mode: string[], stdio: StdioOptions): Promise<ChildProcess> {
    return startChild({ ...command, args: [...(command.args ?? []), ...mode] }, stdio);
  }

  get isRunning(): boolean {
    return this.compiler.exitCode === null && this.compiler.signalCode === null && !this.compiler.killed;
  }

  /** Gives the reply, less whatever has gone to `output` while the compiler was at work. */
  abstract send(request: Buffer[], output?: Writable): Promise<Buffer>;
}
