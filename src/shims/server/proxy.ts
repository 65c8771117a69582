import { dirname, join } from "node:path";
import { toHxlockError } from "../../base/errors.ts";
import type { Host } from "../../base/host.ts";
import { redact } from "../../base/redact.ts";
import { SILENT_REPORTER } from "../../base/reporter.ts";
import { parseHxml } from "../../hxml/parse.ts";
import { HAXERC } from "../../project/haxerc.ts";
import type { LockFile } from "../../project/lock-file.ts";
import { findScope } from "../../project/scope.ts";
import { Session } from "../../project/session.ts";
import { childEnvironment } from "../../toolchain/environment.ts";
import type { Toolchain } from "../../toolchain/installed.ts";
import { askVersion } from "../../toolchain/system.ts";
import { isAtLeast } from "../../toolchain/version.ts";
import { compilerArguments, compilerPath } from "../../workflows/compile.ts";
import { expandBuild, leadingCwd } from "../../workflows/expand-build.ts";
import { ensureToolchain } from "../../workflows/on-demand.ts";
import { classPathsOf } from "../../workflows/pins.ts";
import { Backend } from "./backend.ts";
import { fillTemplate, splitRequest, type Template, toTemplate } from "./request.ts";
import { Snapshot } from "./snapshot.ts";

const REMEMBERED_CALLS = 32;
const LONGEST_SETUP_CALL = 4096;
const SETUP_METHOD = /"method"\s*:\s*"(initialize|server\/configure)"/;

interface Running {
  backend: Backend;
  /** The compiler and the scope that it was started for. */
  identity: string;
  /** The text of each lock file that it has built with. */
  locks: Map<string, string>;
}

interface Prepared {
  template: Template;
  /** The files that it came from. */
  inputs: Snapshot | undefined;
  backend: Backend;
}

/** Expands each request, and passes it to the compiler that the project pins at that moment. */
export class CompilerProxy {
  private running: Running | undefined;
  private queue: Promise<unknown> = Promise.resolve();
  /** The editor sends these once, so a compiler that starts later gets them from us. */
  private readonly setupRequests = new Map<string, Buffer[]>();
  /** By the arguments of recent calls, which an editor repeats with every keystroke. */
  private readonly remembered = new Map<string, Prepared>();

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

  private async forward(payload: Buffer): Promise<Buffer> {
    const request = splitRequest(payload);
    const isCall = request.call.length > 0;
    // A build looks at everything afresh, stock haxelib's repository included, and so do the calls after it.
    if (!isCall || this.remembered.size > REMEMBERED_CALLS) this.remembered.clear();
    const known = this.remembered.get(request.text);
    const prepared = known?.backend.isRunning && known.inputs?.isCurrent ? known : await this.prepare(request.text);
    if (isCall) this.remembered.set(request.text, prepared);
    const expanded = fillTemplate(prepared.template, request);
    const reply = prepared.backend.send(expanded);
    const setupMethod = SETUP_METHOD.exec(request.call.toString("latin1", 0, LONGEST_SETUP_CALL))?.[1];
    if (setupMethod) this.setupRequests.set(setupMethod, expanded);
    return reply;
  }

  private async prepare(text: string): Promise<Prepared> {
    const readAt = Date.now();
    const tokens = parseHxml(text);
    const start = leadingCwd(
      tokens.map(({ value }) => value),
      this.cwd,
    ).dir;
    const scope = findScope(this.host, start);
    const session = new Session(this.host, scope, SILENT_REPORTER);
    const toolchain = await ensureToolchain(session);
    const build = await expandBuild(session, tokens, this.cwd);
    const { locks, hxmlFiles } = build;
    const files = [
      ...haxercCandidates(start, scope.dir),
      scope.lockDir,
      ...locks.map(({ path }) => path),
      ...hxmlFiles,
    ];
    const folders = locks.flatMap((lock) => classPathsOf(lock, scope));
    return {
      // The compiler stays in the last request's folder, whereas paths were just resolved from ours.
      template: toTemplate(["--cwd", this.cwd, ...compilerArguments(build, toolchain.version)]),
      inputs: Snapshot.take(files, folders, readAt),
      backend: await this.backendFor(session, toolchain, locks),
    };
  }

  private async backendFor(session: Session, toolchain: Toolchain, locks: readonly LockFile[]): Promise<Backend> {
    const identity = `${toolchain.haxe}\n${session.scope.dir}`;
    let { running } = this;
    // The compiler keys its cache by defines, so it would miss a move to another commit of the same version.
    const hasMoved = locks.some(({ path, text }) => (running?.locks.get(path) ?? text) !== text);
    if (!running?.backend.isRunning || running.identity !== identity || hasMoved) {
      running?.backend.stop();
      running = { backend: await this.startBackend(session, toolchain), identity, locks: new Map() };
      this.running = running;
      for (const setup of this.setupRequests.values()) await running.backend.send(setup);
    }
    for (const { path, text } of locks) running.locks.set(path, text);
    return running.backend;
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

/** The scope's own, and each place where a new one would start another scope. */
function haxercCandidates(start: string, scopeDir: string): string[] {
  if (start === scopeDir) return [join(scopeDir, HAXERC)];
  return [join(start, HAXERC), ...haxercCandidates(dirname(start) === start ? scopeDir : dirname(start), scopeDir)];
}

function errorReply(error: unknown): Buffer {
  const { message, hint } = toHxlockError(error);
  return Buffer.from(`${redact(`Error: ${message}${hint ? `\n${hint}` : ""}`)}\n\x02\n`);
}
