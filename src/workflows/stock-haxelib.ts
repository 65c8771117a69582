import { mkdirSync } from "node:fs";
import { type Captured, type Command, captureChild, type Exit, runChild } from "../base/child.ts";
import { toHxlockError } from "../base/errors.ts";
import { variable } from "../base/host.ts";
import type { Session } from "../project/session.ts";
import { childEnvironment } from "../toolchain/environment.ts";
import { findStockHaxelib, nekoChoiceOf, type Toolchain } from "../toolchain/installed.ts";
import { hasNeko, nekoLabel } from "../toolchain/neko.ts";
import { ensureToolchain } from "./on-demand.ts";

/** Those that ask the registry, if only for a missing version or a dependency. */
const ONLINE_COMMANDS = /^(install|update|upgrade|selfupdate|set|git|hg|local|search|info|user|register|submit|proxy)$/;

function makesRequests(args: readonly string[]): boolean {
  const isFlagValue = (index: number): boolean => /^--?(R|remote|cwd)$/.test(args[index - 1] ?? "");
  return ONLINE_COMMANDS.test(args.find((word, index) => !word.startsWith("-") && !isFlagValue(index)) ?? "");
}

/** The Neko at hand serves unless this command would fail on it: for its word size, or at a request. */
async function withUsableNeko(session: Session, toolchain: Toolchain, args: readonly string[]): Promise<Toolchain> {
  const { host, scope, reporter } = session;
  const { neko } = toolchain;
  const isOnline = makesRequests(args);
  // Without one, its download has failed before. Only on Windows can the word size be wrong.
  if (!neko || !hasNeko(neko) || !(isOnline || host.platform === "win32")) return toolchain;
  const paired = nekoChoiceOf(host, scope.root, toolchain)?.paired ?? neko;
  if (paired.platform === neko.platform && (paired.version === neko.version || !isOnline)) return toolchain;
  try {
    await (await import("../toolchain/download.ts")).installNeko(await session.forFetching(), paired);
    return { ...toolchain, neko: paired };
  } catch (error) {
    reporter.warn(
      `This haxelib may fail on ${nekoLabel(neko)}, and ${nekoLabel(paired)} can't be downloaded: ${toHxlockError(error).message}`,
      "The next such command tries again. `hxlock mirror DIR` adds it to a mirror.",
    );
    return toolchain;
  }
}

async function stockCommand(session: Session, args: readonly string[], cwd: string): Promise<Command> {
  const { host } = session;
  const toolchain = await withUsableNeko(session, await ensureToolchain(session), args);
  const env = await childEnvironment(session, toolchain);
  // Stock haxelib refuses to work until its repository exists.
  if (!variable(host, "HAXELIB_PATH") && env.HAXELIB_PATH) mkdirSync(env.HAXELIB_PATH, { recursive: true });
  return { file: findStockHaxelib(host, toolchain), args, cwd, env };
}

export async function runStockHaxelib(session: Session, args: readonly string[], cwd: string): Promise<Exit> {
  return runChild(await stockCommand(session, args, cwd));
}

export async function askStockHaxelib(session: Session, args: readonly string[], cwd: string): Promise<Captured> {
  return captureChild(await stockCommand(session, args, cwd));
}
