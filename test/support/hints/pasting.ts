import { spawnSync } from "node:child_process";
import { mkdirSync, renameSync, rmSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { type Environment, type Result, startProcess } from "../processes.ts";
import { binFolder } from "../project.ts";
import type { World } from "../world.ts";
import { type Offer, offersIn, shapeOf } from "./offers.ts";
import { faultIn, repeats } from "./verdict.ts";

export interface Call {
  command: string;
  args: string[];
  cwd: string;
  env: Environment;
}

interface Pending {
  call: Call;
  offer: Offer;
  /** The world's folder as it was when the offer was printed. */
  copy: string;
}

/** Each test file has its own. */
const shapesSeen = new Set<string>();
/** The flags that move a command to another scope, which its hints have to follow. */
const MOVING_FLAG = /^(-[Cgr]|--?(directory|global|recursive|cwd))\b/;
/** Any other may end in stock haxelib, which can't be kept from the real registry. */
const LOCAL_HAXELIB = /^haxelib (--cwd \S+ )?(dev|help)\b/;

/**
 * Pastes the commands that a world's processes offer into a shell. That waits until the test is over, so that it can
 * disturb nothing. Each gets the files of its moment, at their old path, since hints and lock files name that.
 */
export class HintCheck {
  private readonly pending: Pending[] = [];
  private readonly futile: string[] = [];
  private readonly copies: string;
  private isOver = process.platform === "win32";

  constructor(private readonly world: World) {
    this.copies = `${world.dir}-hints`;
  }

  /** For a test that has made it impossible for this command to help. It must still be understood. */
  cannotHelp(command: string): void {
    this.futile.push(command);
  }

  /** `isAlone` is false if another process may be changing the files. */
  note(call: Call, result: Result, isAlone: boolean): void {
    // A hook or a shell passes on the hints of other commands, and a shell goes on after them.
    const isOneCommand = call.args[0]?.startsWith(binFolder) && !/^Running the /m.test(result.stderr);
    const isSettled = isAlone && call.args[0] !== "-c";
    for (const offer of this.isOver ? [] : offersIn(result)) {
      const shape = [shapeOf(offer), ...call.args.flatMap((word) => MOVING_FLAG.exec(word)?.[0] ?? [])].join(" ");
      if (offer.command.startsWith("haxelib") && !LOCAL_HAXELIB.test(offer.command)) continue;
      if (offer.kind === "flag" && !isOneCommand) continue;
      if (shapesSeen.has(shape) && !process.env.PASTE_ALL_HINTS) continue;
      shapesSeen.add(shape);
      const copy = join(this.copies, String(this.pending.length));
      mkdirSync(this.copies, { recursive: true });
      // Node's own copy loses hard links and holes, and stops at a pipe.
      const isWhole = spawnSync("cp", ["-a", this.world.dir, copy]).status === 0 && isSettled;
      const isOpen = offer.kind === "ready" && (!isWhole || this.futile.includes(offer.command));
      this.pending.push({ call, offer: isOpen ? { ...offer, kind: "open" } : offer, copy });
    }
  }

  /** Throws if an offer doesn't work. The world's folder is of no use afterwards. */
  async finish(): Promise<void> {
    this.isOver = true;
    if (this.pending.length === 0) return;
    const faults: string[] = [];
    try {
      for (const server of this.world.servers) server.heal();
      // The port of a server that the test has stopped may be a stranger's by now.
      if (await this.world.startServers().catch(() => "taken")) return;
      for (const { call, offer, copy } of this.pending.splice(0)) {
        renameSync(this.world.dir, `${copy}-used`);
        renameSync(copy, this.world.dir);
        const fault = await this.faultOf({ ...call, env: this.environmentFor(call.env) }, offer);
        if (fault) faults.push(`${call.args.join(" ")}, in ${call.cwd}, printed\n${offer.line}\n${fault}`);
      }
    } finally {
      spawnSync("chmod", ["-R", "u+rwX", this.copies, this.world.dir]);
      rmSync(this.copies, { recursive: true, force: true, maxRetries: 5 });
    }
    if (faults.length > 0) throw new Error(`A hint doesn't work when it is pasted.\n\n${faults.join("\n")}`);
  }

  private async faultOf(call: Call, offer: Offer): Promise<string | undefined> {
    const { command, line, kind } = offer;
    const typed = kind === "flag" ? { args: [...call.args, command] } : { command: "/bin/sh", args: ["-c", command] };
    const pasted = await run({ ...call, ...typed });
    const describe = (fault: string, { stdout, stderr }: Result) => `\`${command}\` ${fault}:\n${stdout}${stderr}`;
    const fault = faultIn(pasted, offer);
    if (fault) return describe(fault, pasted);
    if (kind !== "ready" || pasted.code !== 0 || !line.startsWith("fix: ")) return undefined;
    const again = await run(call);
    return repeats(again, offer) ? describe("fixes nothing", again) : undefined;
  }

  /** The test's shell, with our bins in reach, a sound disk, and no way to a host outside the world. */
  private environmentFor(env: Environment): Environment {
    const { url } = this.world.proxy;
    const hasProxy = Object.keys(env).some((name) => /^https?_proxy$/i.test(name) && env[name]);
    return {
      ...env,
      ...(!hasProxy && { http_proxy: url, https_proxy: url, no_proxy: "127.0.0.1,localhost" }),
      ...(env.DISK_FAULT && { NODE_OPTIONS: undefined }),
      GIT_ALLOW_PROTOCOL: "file:http:https",
      PATH: [env.PATH, binFolder, dirname(process.execPath)].join(delimiter),
    };
  }
}

async function run({ command, args, cwd, env }: Call): Promise<Result> {
  const running = startProcess(command, args, cwd, env);
  running.child.stdin.end();
  const timer = setTimeout(running.killTree, 60_000);
  return running.result.finally(() => {
    clearTimeout(timer);
    running.killTree();
  });
}
