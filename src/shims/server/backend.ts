import type { ChildProcess } from "node:child_process";
import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import type { Readable, Writable } from "node:stream";
import { type Command, startChild, tieToThisProcess } from "../../base/child.ts";
import { HxlockError } from "../../base/errors.ts";
import { deferCleanup } from "../../base/signals.ts";
import { frame, readFrames } from "./framing.ts";

function stopped(compiler: ChildProcess): HxlockError {
  const how = compiler.signalCode ?? `exit code ${compiler.exitCode}`;
  return new HxlockError(`The compiler stopped (${how}).`, { hint: "It starts again with the next request." });
}

/** The real compilation server, which answers one request at a time. */
export class Backend {
  private pending: { resolve(reply: Buffer): void; reject(error: Error): void } | undefined;

  private constructor(
    private readonly compiler: ChildProcess,
    private readonly requests: Writable,
    replies: Readable,
    readonly stop: () => void,
  ) {
    requests.on("error", () => {});
    readFrames(replies, (reply) => this.pending?.resolve(reply));
    // A last reply may still be on its way when the exit is reported.
    compiler.once("exit", () => setTimeout(() => this.pending?.reject(stopped(compiler)), 50));
  }

  /**
   * Whatever the editor chose, a compiler that can dial out does so. Recent ones have no stdio mode, and a
   * listening one sleeps for 50 ms whenever a request is not there the moment it accepts.
   * Its own output goes to our stdout, because stderr may carry replies.
   */
  static async start(command: Command, canDialOut: boolean): Promise<Backend> {
    const listener = canDialOut ? createServer({ noDelay: true }).listen(0, "127.0.0.1") : undefined;
    try {
      if (listener) await once(listener, "listening");
      const mode = listener
        ? ["--server-connect", `127.0.0.1:${(listener.address() as AddressInfo).port}`]
        : ["--wait", "stdio"];
      const args = [...(command.args ?? []), ...mode];
      const compiler = await startChild({ ...command, args }, listener ? ["ignore", 1, 1] : ["pipe", 1, "pipe"]);
      tieToThisProcess(compiler);
      const stop = deferCleanup(() => compiler.kill("SIGKILL"));
      compiler.once("exit", stop);
      if (!listener) return new Backend(compiler, compiler.stdin as Writable, compiler.stderr as Readable, stop);
      const socket = await new Promise<Socket>((resolve, reject) => {
        listener.once("connection", resolve);
        compiler.once("exit", () => reject(stopped(compiler)));
      });
      return new Backend(compiler, socket, socket, stop);
    } finally {
      listener?.close();
    }
  }

  get isRunning(): boolean {
    return this.compiler.exitCode === null && this.compiler.signalCode === null && !this.compiler.killed;
  }

  send(request: Buffer[]): Promise<Buffer> {
    return new Promise((resolve, reject) => {
      this.pending = { resolve, reject };
      this.requests.write(frame(...request));
    });
  }
}
