import { type ChildProcess, fork } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import type { Origins } from "../../fixtures/servers/services.ts";
import { type WorkloadName, workloads } from "./workloads.ts";

export const ROUND_TRIP_MS = 40;

export interface Addresses {
  origins: Origins;
  web: string;
  plainRegistry: string;
  ca: string;
}

/** Each command is answered with the traffic since the one before. */
export interface Command {
  publish?: WorkloadName;
}

export interface Traffic {
  requests: number;
  connections: number;
  /** What GitHub has sent in answer to git's fetches. */
  gitBytes: number;
}

function nextMessage<Message>(child: ChildProcess): Promise<Message> {
  return new Promise((resolve, reject) => {
    const onExit = () => reject(new Error("The benchmark's servers have stopped"));
    child.once("exit", onExit).once("message", (message) => {
      child.off("exit", onExit);
      resolve(message as Message);
    });
  });
}

/** The simulated network, seen from the process that measures. */
export class Network {
  private readonly published = new Set<WorkloadName>();

  private constructor(
    private readonly child: ChildProcess,
    readonly addresses: Addresses,
    readonly caFile: string,
  ) {}

  static async start(folder: string): Promise<Network> {
    const script = fileURLToPath(new URL("server-process.ts", import.meta.url));
    const child = fork(script, [join(folder, "repositories"), String(ROUND_TRIP_MS)]);
    const addresses = await nextMessage<Addresses>(child);
    const caFile = join(folder, "ca.pem");
    writeFileSync(caFile, addresses.ca);
    return new Network(child, addresses, caFile);
  }

  /** Returns the sources to install. */
  async publish(name: WorkloadName): Promise<string[]> {
    if (!this.published.has(name)) await this.send({ publish: name });
    this.published.add(name);
    return workloads[name].sources?.(this.addresses.web) ?? [`haxelib:${name}`];
  }

  takeTraffic(): Promise<Traffic> {
    return this.send({});
  }

  stop(): void {
    this.child.kill();
  }

  private send(command: Command): Promise<Traffic> {
    this.child.send(command);
    return nextMessage(this.child);
  }
}
