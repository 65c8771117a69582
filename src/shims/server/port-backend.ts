import type { ChildProcess } from "node:child_process";
import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import type { Writable } from "node:stream";
import { setImmediate, setTimeout as sleep } from "node:timers/promises";
import { RUNS_ON_WINDOWS } from "../../base/host.ts";
import type { Command } from "../../base/process/child.ts";
import { Backend } from "./backend.ts";

const LOOPBACK = "127.0.0.1";
const END_OF_REQUEST = Buffer.of(0);
const PING = [Buffer.from("-version\n")];
const RETRY_MS = 5;
/** A dead compiler refuses a ping at once. One that takes this long is collecting its garbage. */
const BUSY_MS = 100;

async function freePort(): Promise<number> {
  const server = createServer().listen(0, LOOPBACK);
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

/** A compiler that listens on a port: the one mode in which it sends a build's output as it goes. */
export class PortBackend extends Backend {
  private constructor(
    compiler: ChildProcess,
    private readonly port: number,
  ) {
    super(compiler);
  }

  static async start(command: Command): Promise<Backend> {
    const port = await freePort();
    const compiler = await Backend.launch(command, ["--wait", `${LOOPBACK}:${port}`], ["ignore", 1, 2]);
    const backend = new PortBackend(compiler, port);
    await new Promise<void>((resolve, reject) => {
      backend.onStopped = reject;
      backend.untilListening().then(() => backend.isRunning && resolve());
    });
    return backend;
  }

  private async untilListening(): Promise<void> {
    while (this.isRunning && !(await this.answersPing())) await sleep(RETRY_MS);
  }

  send(request: Buffer[], output?: Writable): Promise<Buffer> {
    if (output?.destroyed) return Promise.resolve(Buffer.alloc(0));
    return new Promise((resolve, reject) => {
      const socket = this.open(request);
      const chunks: Buffer[] = [];
      // Nobody reads on, as after Ctrl-C in the client, and the build might never end.
      const abandon = (): void => this.stop();
      if (output) socket.pipe(output.once("close", abandon), { end: false });
      else socket.on("data", (chunk: Buffer) => chunks.push(chunk));
      this.onStopped = (error) => {
        socket.destroy();
        reject(error);
      };
      socket.once("close", async (hadError) => {
        output?.off("close", abandon);
        // A crash closes the connection just as a silent success does.
        const isAnswered = chunks.length > 0 && !hadError;
        const isAlive = isAnswered || (await this.isAlive());
        if (isAlive && this.isRunning) resolve(Buffer.concat(chunks));
        else this.stop();
      });
    });
  }

  private isAlive(): Promise<boolean> {
    // On a loaded machine the timer may be due together with the news of a crash, which has to be read first.
    return Promise.race([this.answersPing(), sleep(BUSY_MS).then(() => setImmediate(true))]);
  }

  private answersPing(): Promise<boolean> {
    const socket = this.open(PING).resume();
    return new Promise((resolve) => socket.once("close", () => resolve(socket.bytesRead > 0)));
  }

  /** The compiler sleeps for 50 ms if a request is not there the moment it accepts, so it is paused until then. */
  private open(request: Buffer[]): Socket {
    this.signal("SIGSTOP");
    const socket = connect({ host: LOOPBACK, port: this.port, noDelay: true }, () => {
      socket.end(Buffer.concat([...request, END_OF_REQUEST]));
      this.signal("SIGCONT");
    });
    return socket.on("error", () => this.signal("SIGCONT"));
  }

  private signal(signal: NodeJS.Signals): void {
    // Windows can't pause a process, so a request there may wait 50 ms, as it may with the stock server.
    // `ChildProcess.kill` would mark it as killed.
    if (!RUNS_ON_WINDOWS && this.isRunning) process.kill(this.compiler.pid as number, signal);
  }
}
