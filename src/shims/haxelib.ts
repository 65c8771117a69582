import { resolve } from "node:path";
import type { Exit } from "../base/child.ts";
import { usageError } from "../base/errors.ts";
import { withTrailingSlash } from "../base/files.ts";
import type { Host } from "../base/host.ts";
import { findScope, globalScope } from "../project/scope.ts";
import type { Session } from "../project/session.ts";
import { runBin, SUCCESS } from "../terminal/entry.ts";
import { printLines } from "../terminal/output.ts";
import { type HaxelibCall, parseHaxelibCall } from "./haxelib-call.ts";
import { NotInstalled, printLibpaths, printList, printPaths, requireInstalled } from "./haxelib-queries.ts";
import { shimSession } from "./shim-session.ts";

const CHANGES = new Set(["install", "git", "hg", "dev", "set", "remove", "update", "upgrade", "local"]);

async function passToStock(session: Session, args: string[]): Promise<Exit> {
  return (await import("../workflows/stock-haxelib.ts")).runStockHaxelib(session, args, session.host.cwd);
}

async function run(session: Session, { command, operands, cwd }: HaxelibCall): Promise<Exit> {
  const { runFolder, runLibrary } = await import("../workflows/run-library.ts");
  const [name, ...rest] = operands;
  if (command === "run" && name) {
    requireInstalled(session, name);
    return runLibrary(session, name, rest, cwd);
  }
  const [path, ...args] = rest;
  if (name && path) return runFolder(session, { name, root: resolve(cwd, path) }, args, cwd);
  throw usageError(
    `haxelib ${command} needs more arguments.`,
    `Usage: haxelib ${command} NAME ${command === "run" ? "" : "PATH "}[ARGS…]`,
  );
}

async function dispatch(session: Session, call: HaxelibCall, args: string[]): Promise<Exit> {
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
  if (mode === "haxelib") return passToStock(session, args);
  if (command === "libpath") return printLibpaths(session, call);
  if (command === "list") return printList(session, call);
  if (mode === "scoped" && command === "config") {
    printLines([withTrailingSlash(scope.libCache)]);
    return SUCCESS;
  }
  const changesLockFiles = mode === "scoped" && !call.flags.has("global") && CHANGES.has(command ?? "");
  return changesLockFiles
    ? (await import("./haxelib-changes.ts")).applyChange(session, call)
    : passToStock(session, args);
}

async function runHaxelib(host: Host, args: string[]): Promise<Exit> {
  const call = parseHaxelibCall(args, host.cwd);
  const session = shimSession(host, call.flags.has("global") ? globalScope(host) : findScope(host, call.cwd));
  try {
    return await dispatch(session, call, args);
  } catch (error) {
    if (!(error instanceof NotInstalled)) throw error;
    printLines([error.message]);
    return { code: 1 };
  }
}

export function main(binDir: string): void {
  runBin(binDir, runHaxelib);
}
