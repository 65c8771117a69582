import { once } from "node:events";
import { type AddressInfo, connect, createServer } from "node:net";
import type { Readable, Writable } from "node:stream";
import { expect, onTestFinished } from "vitest";
import type { Project, Running } from "../../support/index.ts";
import { freePort, isListening, PATIENTLY } from "../../support/shims.ts";

export const SERVER_MODES = ["--wait stdio", "--server-connect", "--wait", "--server-listen"] as const;
export const FAILURE_MARK = "\x02";

type Transport = (payload: Buffer) => Promise<string>;

function framed(requests: Writable, replies: Readable): Transport {
  let received = Buffer.alloc(0);
  replies.on("data", (chunk: Buffer) => {
    received = Buffer.concat([received, chunk]);
  });
  return async (payload) => {
    const header = Buffer.alloc(4);
    header.writeUInt32LE(payload.length);
    requests.write(Buffer.concat([header, payload]));
    while (received.length < 4 || received.length < 4 + received.readUInt32LE()) await once(replies, "data");
    const end = 4 + received.readUInt32LE();
    const reply = received.toString("utf8", 4, end);
    received = received.subarray(end);
    return reply;
  };
}

function connectionPerRequest(port: number): Transport {
  return async (payload) => {
    const socket = connect(port, "127.0.0.1");
    socket.write(Buffer.concat([payload, Buffer.of(0)]));
    return Buffer.concat(await socket.toArray()).toString();
  };
}

export async function startListening(project: Project, flag = "--wait"): Promise<{ server: Running; port: number }> {
  const port = await freePort();
  const server = project.spawn("haxe", flag, String(port));
  await expect.poll(() => isListening(port), PATIENTLY).toBe(true);
  return { server, port };
}

/** Talks to a compilation server as vshaxe does. */
export class Editor {
  private lastId = 0;

  private constructor(
    private readonly project: Project,
    readonly server: Running,
    private readonly transport: Transport,
    /** Closes the editor's end, in the modes that have a lasting connection. */
    readonly hangUp: () => void = () => {},
  ) {
    onTestFinished(server.killTree);
  }

  static async open(project: Project, mode: (typeof SERVER_MODES)[number]): Promise<Editor> {
    const workspace = project.with({ env: { HAXE_COMPLETION_SERVER: "1" } });
    if (mode === "--wait stdio") {
      const server = workspace.spawn("haxe", "--wait", "stdio");
      const { stdin, stderr } = server.child;
      return new Editor(project, server, framed(stdin, stderr), () => stdin.end());
    }
    if (mode === "--server-connect") {
      const listener = createServer().listen(0, "127.0.0.1");
      await once(listener, "listening");
      const server = workspace.spawn("haxe", mode, `127.0.0.1:${(listener.address() as AddressInfo).port}`);
      const [socket] = await once(listener, "connection");
      listener.close();
      socket.on("error", () => socket.destroy());
      return new Editor(project, server, framed(socket, socket), () => socket.end());
    }
    const { server, port } = await startListening(workspace, mode);
    return new Editor(project, server, connectionPerRequest(port));
  }

  /** `content` is the unsaved text of the file being edited. */
  request(args: string[], content?: string): Promise<string> {
    const text = ["--cwd", this.project.dir, ...args].join("\n");
    return this.transport(Buffer.from(content === undefined ? text : `${text}\n-D\ndisplay-stdin\n\x01${content}`));
  }

  /** A request that sets the compiler up, which vshaxe sends with no other argument. */
  setUp(method: string, params: object): Promise<string> {
    const rpc = JSON.stringify({ jsonrpc: "2.0", id: ++this.lastId, method, params });
    return this.transport(Buffer.from(`--display\n${rpc}`));
  }

  /** The `result` of a JSON-RPC method. */
  async call<Result>(args: string[], method: string, params: object = {}, content?: string): Promise<Result> {
    const rpc = JSON.stringify({ jsonrpc: "2.0", id: ++this.lastId, method, params });
    const reply = await this.request(["--no-output", ...args, "--display", rpc], content);
    const answer = reply.split("\n").find((line) => line.startsWith('{"jsonrpc"'));
    const parsed = answer && JSON.parse(answer);
    if (!parsed?.result || parsed.id !== this.lastId) throw new Error(`${method} failed: ${reply}`);
    return parsed.result.result;
  }
}
