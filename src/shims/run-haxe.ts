import { isDirectory } from "../base/files.ts";
import { type Host, setVariable, variable } from "../base/host.ts";
import type { Exit } from "../base/process/child.ts";
import { findServerFlag } from "../hxml/parse.ts";
import { folderWant } from "../project/libraries/library-state.ts";
import { notePlace } from "../terminal/pastable.ts";
import { overridingVersion } from "../toolchain/override.ts";
import { runCompiler } from "../workflows/build/compile.ts";
import { type Build, expandBuild, leadingCwd, toTokens } from "../workflows/build/expand-build.ts";
import { awaitsCompiler, ensureToolchain } from "../workflows/restore/on-demand.ts";
import { lackedFiles, warnOfPointers } from "../workflows/restore/ready-notes.ts";
import { locate } from "./locate.ts";
import { shimSession } from "./shim-session.ts";

const EXTENSIONS = new Set(["resolve-args", "show-version", "install-libs"]);
const CONNECT = /^--connect(=|$)/;
const SERVER_VARIABLE = "HAXE_COMPILATION_SERVER";

export async function runHaxe(host: Host, args: string[]): Promise<Exit> {
  const tokens = toTokens(args);
  const start = leadingCwd(tokens, host.cwd);
  const { pin, ...place } = locate(host, start.dir, "build");
  const session = shimSession(place.host, place.scope);
  notePlace({ dir: isDirectory(start.dir) ? start.dir : undefined, isGlobal: session.scope.isGlobal });
  const [flag, extension = "", ...rest] = args.slice(start.length);
  if (flag === "--run" && EXTENSIONS.has(extension)) {
    return (await import("./lix-extensions.ts")).runExtension(session, extension, rest, start.dir);
  }
  const compiler = ensureToolchain(session);
  const expand = async (): Promise<Build> => {
    if (awaitsCompiler(session)) await compiler;
    return expandBuild(session, tokens, host.cwd);
  };
  const [toolchain, build] = await Promise.all([compiler, expand()]);
  const serverFlag = findServerFlag(build.args);
  const isClient = build.args.some((argument) => CONNECT.test(argument)) || variable(host, SERVER_VARIABLE);
  if (serverFlag >= 0) return (await import("./server/serve.ts")).serve(host, start.dir, build.args, serverFlag);
  if (isClient && overridingVersion(host, session.scope)) {
    // A server would build with its own compiler, and nothing would show it.
    build.args = build.args.filter((argument, at, all) => !CONNECT.test(argument) && all[at - 1] !== "--connect");
    setVariable(session.host, SERVER_VARIABLE, undefined);
  } else if (isClient) {
    build.args = (await import("./server/build-context.ts")).withContextDefine(session.scope, build.args);
  }
  for (const lock of build.args.includes("--display") ? [] : build.locks) {
    const lacking = lackedFiles(session, lock);
    if (lacking.length === 0) continue;
    warnOfPointers(new (await import("../terminal/reporter.ts")).TerminalReporter(host), lock.name, lacking);
  }
  const run = (): Promise<Exit> => runCompiler(session, toolchain, build, host.cwd);
  if (!pin) return run();
  // What a library's own build writes, such as hxcpp's run.n, is no edit.
  const { notingMadeFiles } = await import("../cache/made-files.ts");
  return notingMadeFiles(session.cache, folderWant(pin, session), pin.lock.dir, run);
}
