import { dirname, join } from "node:path";
import type { Writable } from "node:stream";
import { toHxlockError } from "../../base/errors.ts";
import type { Host } from "../../base/host.ts";
import { SILENT_REPORTER } from "../../base/reporter.ts";
import { redact } from "../../base/secrets.ts";
import { parseHxml } from "../../hxml/parse.ts";
import { findScope } from "../../project/find-scope.ts";
import { HAXERC } from "../../project/haxerc.ts";
import { linkInputs } from "../../project/libraries/linked-library.ts";
import { Session } from "../../project/session.ts";
import { compilerArguments } from "../../workflows/build/compile.ts";
import { expandBuild, leadingCwd } from "../../workflows/build/expand-build.ts";
import { ensureToolchain } from "../../workflows/restore/on-demand.ts";
import { buildContext, withoutContextDefine } from "./build-context.ts";
import type { Compiler, Compilers } from "./compilers.ts";
import type { ServerRequest } from "./request.ts";
import { checkArguments, fillTemplate, splitRequest, type Template, toTemplate } from "./request.ts";
import { Snapshot } from "./snapshot.ts";

const REMEMBERED_CALLS = 32;
const LONGEST_SETUP_CALL = 64 * 1024;
const DISPLAY_FLAG = /^--display\s/m;
const SETUP_METHOD = /"method"\s*:\s*"(initialize|server\/configure|server\/readClassPaths)"/;

interface Prepared {
  template: Template;
  /** The files that it came from. */
  inputs: Snapshot | undefined;
  compiler: Compiler;
}

/** Expands each request, and passes it to the compiler that the project pins at that moment. */
export class CompilerProxy {
  private requestCount = 0;
  private queue: Promise<unknown> = Promise.resolve();
  /** The editor sends these once, so a compiler that starts later gets them from us. */
  private readonly setupRequests = new Map<string, ServerRequest>();
  /** By the arguments of recent calls, which an editor repeats with every keystroke. */
  private readonly remembered = new Map<string, Prepared>();

  constructor(
    private readonly host: Host,
    private readonly cwd: string,
    private readonly compilers: Compilers,
  ) {}

  /** Replies come in the order of the requests. A failure is a reply too. A build may write to `output` first. */
  answer(request: Buffer, output?: Writable): Promise<Buffer> {
    const reply = this.queue.then(() => this.forward(request, output)).catch(errorReply);
    this.queue = reply;
    return reply;
  }

  private async forward(payload: Buffer, output: Writable | undefined): Promise<Buffer> {
    const request = splitRequest(payload);
    const isCall = request.call.length > 0;
    // A build looks at everything afresh, stock haxelib's repository included, and so do the calls after it.
    if (!isCall || this.remembered.size > REMEMBERED_CALLS) this.remembered.clear();
    const known = this.remembered.get(request.text);
    const isCurrent = known?.compiler.backend.isRunning && known.inputs?.isCurrent;
    const prepared = isCurrent ? known : await this.prepare(request);
    if (isCall) this.remembered.set(request.text, prepared);
    const { compiler, template } = prepared;
    compiler.lastUsed = ++this.requestCount;
    const setupMethod = SETUP_METHOD.exec(request.call.toString("latin1", 0, LONGEST_SETUP_CALL))?.[1];
    if (setupMethod) {
      this.setupRequests.set(setupMethod, request);
      compiler.setups.add(request);
    }
    await this.setUp(compiler);
    const isBuild = !isCall && !DISPLAY_FLAG.test(request.text);
    return compiler.backend.send(fillTemplate(template, request), isBuild ? output : undefined);
  }

  private async setUp(compiler: Compiler): Promise<void> {
    for (const setup of this.setupRequests.values()) {
      if (compiler.setups.has(setup)) continue;
      compiler.setups.add(setup);
      // With today's pins. One that no longer expands is about a build that is gone.
      const expanded = await this.expand(setup).catch(() => undefined);
      if (expanded) await compiler.backend.send(fillTemplate(expanded.template, setup));
    }
  }

  private async expand({ text, call }: ServerRequest) {
    const tokens = withoutContextDefine(parseHxml(text));
    const start = leadingCwd(tokens, this.cwd).dir;
    const session = new Session(this.host, findScope(this.host, start), SILENT_REPORTER);
    const toolchain = await ensureToolchain(session);
    // Completion goes on working in a library that is being edited.
    const build = await expandBuild(session, tokens, this.cwd, call.length > 0 ? "locate" : "build");
    checkArguments(build.args, this.cwd);
    // The compiler stays in the last request's folder, whereas paths were just resolved from ours.
    const template = toTemplate(["--cwd", this.cwd, ...compilerArguments(session, toolchain, build)]);
    return { start, session, toolchain, build, template };
  }

  private async prepare(request: ServerRequest): Promise<Prepared> {
    const readAt = Date.now();
    const { start, session, toolchain, build, template } = await this.expand(request);
    const { scope } = session;
    const { locks, hxmlFiles } = build;
    const context = buildContext(scope, build.args);
    const files = [
      ...haxercCandidates(start, scope.dir),
      toolchain.haxe,
      ...context.files,
      ...locks.flatMap(linkInputs),
      ...hxmlFiles,
    ];
    const classFolders = locks.flatMap((lock) => lock.classFolders);
    const inputs = Snapshot.take(files, classFolders, readAt);
    return { template, inputs, compiler: await this.compilers.provide(session, toolchain, context.facts) };
  }
}

/** The scope's own, and each place where a new one would start another scope. */
function haxercCandidates(start: string, scopeDir: string): string[] {
  if (start === scopeDir) return [join(scopeDir, HAXERC)];
  return [join(start, HAXERC), ...haxercCandidates(dirname(start) === start ? scopeDir : dirname(start), scopeDir)];
}

export function errorReply(error: unknown): Buffer {
  const { message, hint } = toHxlockError(error);
  return Buffer.from(`${redact(`Error: ${message}${hint ? `\n${hint}` : ""}`)}\n\x02\n`);
}
