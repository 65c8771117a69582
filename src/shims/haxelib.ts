import { resolve } from "node:path";
import { HxlockError, isKind, usageError } from "../base/errors.ts";
import { isDirectory } from "../base/files.ts";
import type { Host } from "../base/host.ts";
import type { Exit } from "../base/process/child.ts";
import { sameName } from "../base/text.ts";
import { type HaxelibCall, parseHaxelibCall } from "../declared/haxelib-call.ts";
import { splitLibraryRequest } from "../hxml/parse.ts";
import { readCaller } from "../project/caller.ts";
import { findScope } from "../project/find-scope.ts";
import { knownTool } from "../project/known-tools.ts";
import { globalScope } from "../project/scope.ts";
import type { Session } from "../project/session.ts";
import { SUCCESS } from "../terminal/entry.ts";
import { printLines } from "../terminal/output.ts";
import { notePlace } from "../terminal/pastable.ts";
import {
  NotInstalled,
  notInstalledToRun,
  printLibpaths,
  printList,
  printPaths,
  printVersion,
} from "./haxelib-queries.ts";
import { locate } from "./locate.ts";
import { runShim } from "./records/run-shim.ts";
import { shimSession } from "./shim-session.ts";

const CHANGES = new Set(["install", "git", "hg", "dev", "set", "remove", "update", "upgrade", "local", "state"]);
const ON_REPOSITORY = new Set(["setup", "config", "newrepo", "deleterepo", "fixrepo", "state"]);

async function passToStock(session: Session, { stockArgs, cwd }: HaxelibCall): Promise<Exit> {
  return (await import("../workflows/build/stock-haxelib.ts")).runStockHaxelib(session, stockArgs, cwd);
}

async function run(session: Session, call: HaxelibCall): Promise<Exit> {
  const { command, operands, cwd } = call;
  const { canRun, runFolder, runLibrary } = await import("../workflows/build/run-library.ts");
  const [name, ...rest] = operands;
  if (command === "run" && name) {
    const from = call.flags.has("global") ? undefined : cwd;
    // hmm's own command says --global, also after a `haxelib install hmm` that has locked it here.
    const isHmmHere = knownTool(name).readsHmmJson && !canRun(session, name, from);
    const owner = isHmmHere ? session.with({ scope: findScope(session.host, cwd, "query") }) : session;
    if (!canRun(owner, name, from)) throw notInstalledToRun(name);
    return runLibrary(owner, name, rest, cwd, call.stockArgs.slice(0, -operands.length - 1));
  }
  const [path, ...args] = rest;
  if (name && path) return runFolder(session, { name, root: resolve(cwd, path) }, args, cwd);
  throw usageError(
    `haxelib ${command} needs more arguments.`,
    `Usage: haxelib ${command} NAME ${command === "run" ? "" : "PATH "}[ARGS…]`,
  );
}

async function dispatch(session: Session, call: HaxelibCall): Promise<Exit> {
  const { scope } = session;
  const mode = scope.config.resolveLibs;
  const { command } = call;
  if (command === "path") return printPaths(session, call);
  if (command === "run-dir" || command === "run") return run(session, call);
  const isLoad = command === "state" && call.operands[0] === "load";
  if (ON_REPOSITORY.has(command ?? "") && !isLoad)
    return (await (await import("./haxelib-repo.ts")).runOnRepository(session, call)) ?? passToStock(session, call);
  if (mode === "haxelib") return passToStock(session, call);
  if (command === "libpath") return printLibpaths(session, call);
  if (command === "list") return printList(session, call);
  if (command === "version" && printVersion(session, call)) return SUCCESS;
  if (mode !== "scoped" || call.flags.has("global") || !CHANGES.has(command ?? "")) return passToStock(session, call);
  const { applyChange } = await import("./haxelib-changes.ts");
  // As under lix, what can't be locked goes to stock haxelib: in a download, in `lime setup`, or in a library.
  return applyChange(scope.project === scope ? session : session.keepingLockFiles(), call).catch((error: unknown) => {
    if (!isKind(error, "kept")) throw error;
    return passToStock(session, call);
  });
}

function openSession(started: Host, { command, operands, flags, cwd }: HaxelibCall): Session {
  if (flags.has("global")) return shimSession(started, globalScope(started));
  const { host, scope } = locate(started, cwd, "query");
  const tool = readCaller(host)?.library?.globalName;
  const isTool = (request: string): boolean => sameName(splitLibraryRequest(request).name, tool ?? "");
  // A global tool finds its own templates from the project's folder too. No other global library is found there.
  const asksForItself = tool && (command === "path" || command === "libpath") && operands.every(isTool);
  return shimSession(host, asksForItself ? scope.project.through([scope.root], false) : scope);
}

async function runHaxelib(host: Host, args: string[]): Promise<Exit> {
  const call = parseHaxelibCall(args, host.cwd);
  if (call.cwd !== host.cwd && !isDirectory(call.cwd)) {
    throw new HxlockError(`Directory ${call.cwd} unavailable`, { hint: "Give --cwd a folder that exists." });
  }
  const session = openSession(host, call);
  notePlace({ dir: call.cwd, isGlobal: session.scope.isGlobal });
  try {
    return await dispatch(session, call);
  } catch (error) {
    if (!(error instanceof NotInstalled)) throw error;
    printLines([error.message]);
    if (error.cause) throw error.cause;
    return { code: 1 };
  }
}

export function main(binDir: string): void {
  runShim(binDir, runHaxelib);
}
