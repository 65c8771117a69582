import { resolve } from "node:path";
import type { Exit } from "../base/child.ts";
import { HxlockError, usageError } from "../base/errors.ts";
import { isDirectory, withTrailingSlash } from "../base/files.ts";
import type { Host } from "../base/host.ts";
import { findScope, globalScope } from "../project/scope.ts";
import type { Session } from "../project/session.ts";
import { runBin, SUCCESS } from "../terminal/entry.ts";
import { printLines } from "../terminal/output.ts";
import { type HaxelibCall, parseHaxelibCall } from "./haxelib-call.ts";
import { isLocked, NotInstalled, printLibpaths, printList, printPaths } from "./haxelib-queries.ts";
import { shimSession } from "./shim-session.ts";

const CHANGES = new Set(["install", "git", "hg", "dev", "set", "remove", "update", "upgrade", "local"]);

async function passToStock(session: Session, { stockArgs, cwd }: HaxelibCall): Promise<Exit> {
  return (await import("../workflows/stock-haxelib.ts")).runStockHaxelib(session, stockArgs, cwd);
}

async function run(session: Session, call: HaxelibCall): Promise<Exit> {
  const { command, operands, cwd } = call;
  const { runFolder, runLibrary } = await import("../workflows/run-library.ts");
  const [name, ...rest] = operands;
  if (command === "run" && name) {
    return isLocked(session, name) ? runLibrary(session, name, rest, cwd) : passToStock(session, call);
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
  if (command === "run-dir" || (command === "run" && mode !== "haxelib")) return run(session, call);
  if (command === "setup") {
    printLines([
      `haxelib setup has no effect: hxlock keeps compilers and libraries in ${scope.root}.`,
      "To move them, set the environment variable HAXE_ROOT (or HAXE_LIBCACHE, for the locked libraries alone).",
    ]);
    return SUCCESS;
  }
  if (mode === "haxelib") return passToStock(session, call);
  if (command === "libpath") return printLibpaths(session, call);
  if (command === "list") return printList(session, call);
  if (mode === "scoped" && command === "config") {
    printLines([withTrailingSlash(scope.libCache)]);
    return SUCCESS;
  }
  const changesLockFiles = mode === "scoped" && !call.flags.has("global") && CHANGES.has(command ?? "");
  return changesLockFiles
    ? (await import("./haxelib-changes.ts")).applyChange(session, call)
    : passToStock(session, call);
}

async function runHaxelib(host: Host, args: string[]): Promise<Exit> {
  const call = parseHaxelibCall(args, host.cwd);
  if (call.cwd !== host.cwd && !isDirectory(call.cwd)) {
    throw new HxlockError(`Directory ${call.cwd} unavailable`, { hint: "Give --cwd a folder that exists." });
  }
  const session = shimSession(host, call.flags.has("global") ? globalScope(host) : findScope(host, call.cwd));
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
  runBin(binDir, runHaxelib);
}
