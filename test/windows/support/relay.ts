import { EventEmitter, once } from "node:events";
import { readFileSync } from "node:fs";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { PassThrough } from "node:stream";
import { fileURLToPath } from "node:url";
import type { Environment, Result } from "../../support/processes.ts";
import type { Wine } from "./wine.ts";

const script = fileURLToPath(new URL("../../../fixtures/windows/relay.cjs", import.meta.url));

export interface WindowsCommand {
  file: string;
  args: string[];
  cwd: string;
  env: Environment;
  windowsVerbatimArguments?: boolean;
}

type Stream = "stdout" | "stderr";
type Report = { stream: Stream; bytes: string } | { code: number | null } | { error: string };
type Order =
  { action: "start"; command: WindowsCommand } | { action: "write"; bytes: string } | { action: "end" | "kill" };

export class WindowsProcess {
  readonly stdout = new PassThrough();
  readonly stderr = new PassThrough();
  /** Resolves once the process has ended and its output is closed. Line ends are as on Linux. */
  readonly result: Promise<Result>;
  private readonly chunks = { stdout: [] as Buffer[], stderr: [] as Buffer[] };

  constructor(
    private readonly send: (order: Order) => void,
    listen: (receive: (report: Report) => void) => void,
  ) {
    this.result = new Promise((resolve, reject) => {
      listen((report) => {
        if ("error" in report) return reject(new Error(report.error));
        if ("code" in report)
          return resolve({ code: report.code, stdout: this.text("stdout"), stderr: this.text("stderr") });
        const chunk = Buffer.from(report.bytes, "base64");
        this.chunks[report.stream].push(chunk);
        this[report.stream].write(chunk);
      });
    });
  }

  /** All that it has written so far, untouched. */
  bytes(stream: Stream): Buffer {
    return Buffer.concat(this.chunks[stream]);
  }

  text(stream: Stream): string {
    return this.bytes(stream).toString().replaceAll("\r\n", "\n");
  }

  write(input: string | Buffer): void {
    this.send({ action: "write", bytes: Buffer.from(input).toString("base64") });
  }

  /** Closes its stdin. */
  finish(input?: string | Buffer): Promise<Result> {
    if (input) this.write(input);
    this.send({ action: "end" });
    return this.result;
  }

  /** Terminates this one process, as an editor or the Task Manager does. */
  kill(): void {
    this.send({ action: "kill" });
  }
}

/** The test's end of `fixtures/windows/relay.cjs`. */
export class Relay {
  private readonly reports = new EventEmitter();
  private count = 0;

  private constructor(private readonly socket: Socket) {
    createInterface(socket).on("line", (line) => {
      const report = JSON.parse(line);
      this.reports.emit(String(report.id), report);
    });
  }

  static async start(wine: Wine, log: string): Promise<Relay> {
    const server = createServer({ noDelay: true }).listen(0, "127.0.0.1");
    await once(server, "listening");
    const { port } = server.address() as AddressInfo;
    const paths = [join(wine.nodeFolder, "node.exe"), script].map((path) => wine.windowsPath(path));
    const child = wine.start([...paths, String(port)], log);
    return new Promise<Relay>((resolve, reject) => {
      server.once("connection", (socket) => resolve(new Relay(socket)));
      child.once("exit", () => server.listening && reject(new Error(`The relay ended:\n${readFileSync(log, "utf8")}`)));
    }).finally(() => server.close());
  }

  spawn(command: WindowsCommand): WindowsProcess {
    const id = ++this.count;
    const send = (order: Order): void => void this.socket.write(`${JSON.stringify({ id, ...order })}\n`);
    send({ action: "start", command });
    return new WindowsProcess(send, (receive) => this.reports.on(String(id), receive));
  }

  /** Node's children end with it. */
  close(): void {
    this.socket.destroy();
  }
}
