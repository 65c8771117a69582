import { connect, createServer, type Socket } from "node:net";
import type { Readable, Writable } from "node:stream";
import { HxlockError, isKind, systemCode } from "../../base/errors.ts";
import type { Host } from "../../base/host.ts";
import { forgoRecord } from "../../base/inputs.ts";
import { LIMITS, MEGABYTE } from "../../base/limits.ts";
import type { Exit } from "../../base/process/child.ts";
import { SUCCESS } from "../../terminal/entry.ts";
import { printLines } from "../../terminal/output.ts";
import { Compilers } from "./compilers.ts";
import { frame, readFrames } from "./framing.ts";
import { CompilerProxy, errorReply } from "./proxy.ts";
import { starterGone } from "./starter.ts";

const IDLE_CLIENT_MS = 30_000;

interface Address {
  host: string;
  port: number;
}

function parseAddress(flag: string, text: string | undefined): Address {
  const [, host, port] = /^(?:(.+):)?(\d{1,5})$/.exec(text ?? "") ?? [];
  if (port && Number(port) <= 65_535)
    return { host: host?.replace(/^\[(.*)\]$/, "$1") ?? "127.0.0.1", port: Number(port) };
  throw new HxlockError(`${flag} needs [HOST:]PORT, and got ${text === undefined ? "nothing" : `"${text}"`}.`, {
    hint: `For example: haxe ${flag} 6000`,
  });
}

/** Serves one editor over a lasting pair of streams, until it closes its end. */
function serveFrames(proxy: CompilerProxy, input: Readable, output: Writable): Promise<Exit> {
  return new Promise((resolve, reject) => {
    let written: Promise<unknown> = Promise.resolve();
    const receive = (request: Buffer): void => {
      written = proxy.answer(request).then((reply) => new Promise((done) => output.write(frame(reply), done)));
    };
    readFrames(input, receive, LIMITS.requestMegabytes);
    input.on("error", (error) => isKind(error, "too-large") && reject(error));
    const leave = (): void => resolve(SUCCESS);
    // A script may close stdin and still read the replies, but a hung compiler must not outlast a dead editor.
    input.on("end", () => Promise.race([written, starterGone()]).then(leave)).on("error", leave);
    output.on("error", leave).on("close", leave);
  });
}

function dialOut(proxy: CompilerProxy, address: Address): Promise<Exit> {
  return new Promise((resolve, reject) => {
    const socket = connect({ ...address, noDelay: true }, () =>
      serveFrames(proxy, socket, socket).then(resolve, reject),
    );
    socket.once("error", (cause) => {
      if (socket.bytesRead > 0) return;
      const hint = "--server-connect dials an editor that is already listening. To listen, use --wait.";
      reject(
        new HxlockError(`Could not connect to ${address.host}:${address.port}: ${cause.message}`, { hint, cause }),
      );
    });
  });
}

/** One request a connection, ended by a NUL. The reply ends when the connection closes. */
function serveClient(proxy: CompilerProxy, socket: Socket): void {
  const chunks: Buffer[] = [];
  const hangUp = (): void => void socket.destroy();
  const receive = (chunk: Buffer): void => {
    const end = chunk.indexOf(0);
    chunks.push(end < 0 ? chunk : chunk.subarray(0, end));
    const stopReading = (): Socket => socket.off("data", receive).off("end", hangUp).setTimeout(0).resume();
    try {
      LIMITS.requestMegabytes.check(socket.bytesRead / MEGABYTE, "A request");
    } catch (error) {
      return void stopReading().end(errorReply(error), hangUp);
    }
    if (end < 0) return;
    proxy.answer(Buffer.concat(chunks), stopReading()).then((reply) => socket.end(reply));
  };
  socket.on("data", receive).on("end", hangUp).on("error", hangUp).setTimeout(IDLE_CLIENT_MS, hangUp);
}

/** Ends only in an error. */
async function listen(proxy: CompilerProxy, address: Address, isVerbose: boolean): Promise<Exit> {
  const server = createServer({ allowHalfOpen: true, noDelay: true }, (socket) => serveClient(proxy, socket));
  // Scripts wait for this line of the compiler's before they connect.
  if (isVerbose) server.once("listening", () => printLines([`Waiting on ${address.host}:${address.port}`]));
  const cause = await new Promise<Error>((resolve) => server.listen(address).on("error", resolve));
  const [reason, hint] =
    systemCode(cause) === "EADDRINUSE"
      ? ["the port is in use", "Stop the server that has it, or choose another port."]
      : [cause.message, "Use an address of this machine."];
  throw new HxlockError(`Could not listen on ${address.host}:${address.port}: ${reason}.`, { hint, cause });
}

/** Runs the compilation server that the flag at `args[flagIndex]` asks for. */
export function serve(host: Host, cwd: string, args: readonly string[], flagIndex: number): Promise<Exit> {
  forgoRecord();
  const [flag = "", assigned] = (args[flagIndex] as string).split("=");
  const value = assigned ?? args[flagIndex + 1];
  const serverArgs = args.toSpliced(flagIndex, assigned === undefined ? 2 : 1);
  const listens = flag !== "--server-connect" && value !== "stdio";
  const proxy = new CompilerProxy(host, cwd, new Compilers(serverArgs, listens));
  if (flag === "--server-connect") return dialOut(proxy, parseAddress(flag, value));
  return value === "stdio"
    ? serveFrames(proxy, process.stdin, process.stderr)
    : listen(proxy, parseAddress(flag, value), args.includes("-v") || args.includes("--verbose"));
}
