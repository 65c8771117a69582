import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import type { Readable, Writable } from "node:stream";
import type { Command } from "../../base/process/child.ts";
import { Backend } from "./backend.ts";
import { frame, readFrames } from "./framing.ts";

/** A compiler on one lasting connection, which sends each reply whole. */
export class FramedBackend extends Backend {
  private requests: Writable | undefined;
  private onReply: (reply: Buffer) => void = () => {};

  /**
   * A compiler that can dial out does so, since recent ones have no stdio mode.
   * Its own output goes to our stdout, because stderr may carry replies.
   */
  static async start(command: Command, canDialOut: boolean): Promise<Backend> {
    if (!canDialOut) {
      const compiler = await Backend.launch(command, ["--wait", "stdio"], ["pipe", 1, "pipe"]);
      return new FramedBackend(compiler).attach(compiler.stdin as Writable, compiler.stderr as Readable);
    }
    const listener = createServer({ noDelay: true }).listen(0, "127.0.0.1");
    try {
      await once(listener, "listening");
      const mode = ["--server-connect", `127.0.0.1:${(listener.address() as AddressInfo).port}`];
      const backend = new FramedBackend(await Backend.launch(command, mode, ["ignore", 1, 1]));
      const socket = await new Promise<Socket>((resolve, reject) => {
        listener.once("connection", resolve);
        backend.onStopped = reject;
      });
      return backend.attach(socket, socket);
    } finally {
      listener.close();
    }
  }

  private attach(requests: Writable, replies: Readable): this {
    this.requests = requests.on("error", () => {});
    readFrames(replies, (reply) => this.onReply(reply));
    return this;
  }

  send(request: Buffer[]): Promise<Buffer> {
    return new Promise((resolve, reject) => {
      this.onReply = resolve;
      this.onStopped = reject;
      this.requests?.write(frame(...request));
    });
  }
}
