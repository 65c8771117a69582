import { dirname } from "node:path";
import { variable } from "../../base/host.ts";
import { folderId } from "../../cache/entries.ts";
import type { Session } from "../../project/session.ts";
import { compilerVersion } from "../../toolchain/compiler-version.ts";
import { showStdToEditor } from "../../toolchain/editor-std.ts";
import { childEnvironment } from "../../toolchain/environment.ts";
import type { Toolchain } from "../../toolchain/installed.ts";
import { rulesOf } from "../../toolchain/rules.ts";
import { compilerArguments, compilerPath } from "../../workflows/build/compile.ts";
import type { Backend } from "./backend.ts";
import { FramedBackend } from "./framed-backend.ts";
import { PortBackend } from "./port-backend.ts";
import type { ServerRequest } from "./request.ts";

/** Each holds a project's types in memory. */
const MOST_COMPILERS = 4;

export interface Compiler {
  backend: Backend;
  version: string | undefined;
  /** What it has built with, and would not notice a change of. */
  facts: Map<string, string>;
  /** The editor's setup requests that it has had. */
  setups: WeakSet<ServerRequest>;
  lastUsed: number;
}

/** One compiler a project, since its environment names the project, and its cache is only right for one. */
export class Compilers {
  private readonly byScope = new Map<string, Compiler>();

  constructor(
    private readonly serverArgs: readonly string[],
    private readonly streams: boolean,
  ) {}

  async provide(session: Session, toolchain: Toolchain, ofBuild: ReadonlyMap<string, string>): Promise<Compiler> {
    const { dir, root } = session.scope;
    const facts = [...ofBuild, ["compiler", `${toolchain.haxe} ${folderId(dirname(toolchain.haxe))}`] as const];
    const version = compilerVersion(session.host, root, toolchain);
    let compiler = this.byScope.get(dir);
    const hasMoved = facts.some(([subject, fact]) => (compiler?.facts.get(subject) ?? fact) !== fact);
    if (!compiler?.backend.isRunning || compiler.version !== version || hasMoved) {
      this.dismiss(dir);
      this.makeRoom();
      const backend = await this.start(session, toolchain, version);
      compiler = { backend, version, facts: new Map(), setups: new WeakSet(), lastUsed: 0 };
      this.byScope.set(dir, compiler);
    }
    for (const [subject, fact] of facts) compiler.facts.set(subject, fact);
    return compiler;
  }

  private dismiss(dir: string): void {
    this.byScope.get(dir)?.backend.stop();
    this.byScope.delete(dir);
  }

  private makeRoom(): void {
    const newestFirst = [...this.byScope].sort(([, a], [, b]) => b.lastUsed - a.lastUsed);
    for (const [dir] of newestFirst.slice(MOST_COMPILERS - 1)) this.dismiss(dir);
  }

  private async start(session: Session, toolchain: Toolchain, version: string | undefined): Promise<Backend> {
    // VS Code's language server sets this.
    if (variable(session.host, "HAXE_COMPLETION_SERVER")) showStdToEditor(session.scope.root, toolchain.std);
    const command = {
      file: await compilerPath(session, toolchain),
      args: compilerArguments(session, toolchain, { args: [...this.serverArgs], program: [] }),
      cwd: session.host.cwd,
      // With this variable the compiler would be a client, and most likely of this very server.
      env: { ...(await childEnvironment(session, toolchain)), HAXE_COMPILATION_SERVER: undefined },
    };
    if (this.streams) return PortBackend.start(command);
    return FramedBackend.start(command, rulesOf(version).canDialOut);
  }
}
