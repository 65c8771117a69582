import { once } from "node:events";
import { join } from "node:path";
import { writeFiles } from "../../fixtures/builders/files.ts";
import { type Running, startProcess } from "../../test/support/processes.ts";
import type { Measurement } from "./bench.ts";
import { type Invocation, median, timed } from "./measure.ts";
import type { Site } from "./site.ts";

const BEFORE_CURSOR = "class Main {\n  static function main() {\n    App.";
const WARM_UP_REQUESTS = 20;
const REPLY_TIMEOUT_MS = 30_000;

/** A compilation server in `--wait stdio` mode, driven as an editor drives it. */
class CompletionClient {
  readonly samples: number[] = [];
  private readonly server: Running;
  private readonly frame: Buffer;
  private received = Buffer.alloc(0);

  constructor(
    readonly label: string,
    server: Invocation,
    libraryArguments: string[],
  ) {
    const params = { file: join(server.cwd, "Main.hx"), offset: BEFORE_CURSOR.length, wasAutoTriggered: true };
    const call = JSON.stringify({ jsonrpc: "2.0", id: 1, method: "display/completion", params });
    const payload = Buffer.from(
      ["--cwd", server.cwd, "--no-output", ...libraryArguments, "--display", call].join("\n"),
    );
    this.frame = Buffer.concat([Buffer.alloc(4), payload]);
    this.frame.writeUInt32LE(payload.length);
    const [command = "", ...args] = server.argv;
    this.server = startProcess(command, args, server.cwd, server.env);
    this.server.child.stderr.on("data", (chunk) => (this.received = Buffer.concat([this.received, chunk])));
  }

  async complete(): Promise<void> {
    const signal = AbortSignal.timeout(REPLY_TIMEOUT_MS);
    this.received = Buffer.alloc(0);
    const startedAt = performance.now();
    this.server.child.stdin.write(this.frame);
    while (this.received.length < 4 || this.received.length < 4 + this.received.readUInt32LE()) {
      await once(this.server.child.stderr, "data", { signal }).catch(() => this.fail("gave no whole reply"));
    }
    this.samples.push(performance.now() - startedAt);
    if (!this.received.includes('"name":"id"')) this.fail("did not offer App.id");
  }

  /** The compiler outlives its stdin, and lix passes no signal on to it. */
  stop(): void {
    this.server.killTree();
  }

  private fail(what: string): never {
    throw new Error(`The server of ${this.label} ${what}: ${this.received.toString().slice(0, 1000)}`);
  }
}

/** The same completion through each tool's shim and, first, on a bare compiler that is given the expanded arguments. */
export async function measureCompletion(sites: Site[], requests: number): Promise<Measurement[]> {
  const [first] = sites;
  if (!first) return [];
  for (const site of sites) writeFiles(site.project, { "Main.hx": `${BEFORE_CURSOR}\n  }\n}\n` });
  const { stdout } = await timed(first.invoke("haxe", "--run", "resolve-args", "-lib", "app"));
  const bare = first.invokeProgram(first.compiler, "--wait", "stdio");
  const clients = [
    new CompletionClient("compiler", bare, stdout.trim().split(/\r?\n/)),
    ...sites.map(
      (site) => new CompletionClient(site.tool.name, site.invoke("haxe", "--wait", "stdio"), ["-lib", "app"]),
    ),
  ];
  try {
    for (let request = 0; request < WARM_UP_REQUESTS + requests; request++) {
      for (const client of clients) await client.complete();
    }
  } finally {
    for (const client of clients) client.stop();
  }
  return clients.map(({ label, samples }) => {
    const warm = samples.slice(WARM_UP_REQUESTS);
    return { label, ms: median(warm), samples: warm };
  });
}
