import { toHxlockError } from "../../base/errors.ts";
import type { Host } from "../../base/host.ts";
import { redact } from "../../base/redact.ts";
import { SILENT_REPORTER } from "../../base/reporter.ts";
import { parseHxml } from "../../hxml/parse.ts";
import type { LockFile } from "../../project/lock-file.ts";
import { findScope } from "../../project/scope.ts";
import { Session } from "../../project/session.ts";
import { childEnvironment } from "../../toolchain/environment.ts";
import type { Toolchain } from "../../toolchain/installed.ts";
import { askVersion } from "../../toolchain/system.ts";
import { isAtLeast } from "../../toolchain/version.ts";
import { compilerArguments, compilerPath } from "../../workflows/compile.ts";
import { type Build, expandBuild, leadingCwd, type StockAnswers } from "../../workflows/expand-build.ts";
import { ensureToolchain } from "../../workflows/on-demand.ts";
import { Backend } from "./backend.ts";
import { fillTemplate, splitRequest, type Template, toTemplate } from "./request.ts";

const KEPT_TEMPLATES = 32;
const LONGEST_SETUP_CALL = 4096;
const SETUP_METHOD = /"method"\s*:\s*"(initialize|server\/configure)"/;

interface Running {
  backend: Backend;
  /** The compiler and the scope that it was started for. */
  identity: string;
  /** The text of each lock file that it has built with. */
  locks: Map<string, string>;
  /** What the arguments of recent calls expanded to. */
  templates: Map<string, Template>;
}

/** Expands each request, and passes it to the compiler that the project pins at that moment. */
export class CompilerProxy {
  private running: Running | undefined;
  private queue: Promise<unknown> = Promise.resolve();
  /** The editor sends these once, so a compiler that starts later gets them from us. */
  private readonly setupRequests = new Map<string, Buffer[]>();
  /** Kept from one build to the next, since starting stock haxelib takes longer than a completion. */
  private readonly stockAnswers: StockAnswers = new Map();

  constructor(
    private readonly host: Host,
    private readonly cwd: string,
    private readonly serverArgs: readonly string[],
  ) {}

  /** Replies come in the order of the requests. A failure is a reply too. */
  answer(request: Buffer): Promise<Buffer> {
    const reply = this.queue.then(() => this.forward(request)).catch(errorReply);
    this.queue = reply;
    return reply;
  }

  /**
   * An editor's call changes nothing, so it goes out at once with the arguments of the last one. They are checked
   * while the compiler works, and the call is made again in the rare case that the project has changed.
   */
  private async forward(payload: Buffer): Promise<Buffer> {
    const request = splitRequest(payload);
    const isCall = request.call.length > 0;
    const earlier = this.running;
    const guess = earlier?.backend.isRunning ? earlier.templates.get(request.text) : undefined;
    const earlyReply = guess && earlier?.backend.send(fillTemplate(guess, request));
    const idle = earlyReply?.catch(() => {});

    if (!isCall) this.stockAnswers.clear();
    const { running, template, build } = await this.prepare(request.text).catch(async (error) => {
      earlier?.templates.delete(request.text);
      await idle;
      throw error;
    });
    const isSame = running === earlier && !build.hasFetched && guess?.every((part, index) => part === template[index]);
    if (!isSame) await idle;
    const reply = (isSame && earlyReply) || running.backend.send(fillTemplate(template, request));

    if (running.templates.size >= KEPT_TEMPLATES) running.templates.clear();
    // The builds before a `--next` may be real ones, which must not run twice.
    if (isCall && !build.args.includes("--next")) running.templates.set(request.text, template);
    const setupMethod = SETUP_METHOD.exec(request.call.toString("latin1", 0, LONGEST_SETUP_CALL))?.[1];
    if (setupMethod) this.setupRequests.set(setupMethod, fillTemplate(template, request));
    return reply;
  }

  private async prepare(text: string): Promise<{ running: Running; template: Template; build: Build }> {
    const tokens = parseHxml(text);
    const start = leadingCwd(
      tokens.map(({ value }) => value),
      this.cwd,
    ).dir;
    const session = new Session(this.host, findScope(this.host, start), SILENT_REPORTER);
    const toolchain = await ensureToolchain(session);
    const build = await expandBuild(session, tokens, this.cwd, this.stockAnswers);
    // The compiler stays in the last request's folder, whereas paths were just resolved from ours.
    const template = toTemplate(["--cwd", this.cwd, ...compilerArguments(build, toolchain.version)]);
    return { running: await this.compilerFor(session, toolchain, build.locks), template, build };
  }

  private async compilerFor(session: Session, toolchain: Toolchain, locks: readonly LockFile[]): Promise<Running> {
    const identity = `${toolchain.haxe}\n${session.scope.dir}`;
    let { running } = this;
    // The compiler keys its cache by defines, so it would miss a move to another commit of the same version.
    const hasMoved = locks.some(({ path, text }) => (running?.locks.get(path) ?? text) !== text);
    if (!running?.backend.isRunning || running.identity !== identity || hasMoved) {
      running?.backend.stop();
      running = {
        backend: await this.startBackend(session, toolchain),
        identity,
        locks: new Map(),
        templates: new Map(),
      };
      this.running = running;
      for (const setup of this.setupRequests.values()) await running.backend.send(setup);
    }
    for (const { path, text } of locks) running.locks.set(path, text);
    return running;
  }

  private async startBackend(session: Session, toolchain: Toolchain): Promise<Backend> {
    const file = await compilerPath(session, toolchain);
    const env = await childEnvironment(session, toolchain);
    const canDialOut = isAtLeast(toolchain.version, 4, 1) || (await this.reportsServerConnect(file, env));
    const args = compilerArguments({ args: [...this.serverArgs], program: [] }, toolchain.version);
    return Backend.start({ file, args, cwd: this.host.cwd, env }, canDialOut);
  }

  private async reportsServerConnect(haxe: string, env: Host["env"]): Promise<boolean> {
    const version = (await askVersion(this.host, haxe, env)) ?? "";
    return isAtLeast(version, 4) !== false && !version.startsWith("4.0.0-");
  }
}

function errorReply(error: unknown): Buffer {
  const { message, hint } = toHxlockError(error);
  return Buffer.from(`${redact(`Error: ${message}${hint ? `\n${hint}` : ""}`)}\n\x02\n`);
}
