import { mkdirSync } from "node:fs";
import { type Captured, type Command, captureChild, type Exit, runChild } from "../base/child.ts";
import { variable } from "../base/host.ts";
import type { Session } from "../project/session.ts";
import { childEnvironment } from "../toolchain/environment.ts";
import { findStockHaxelib } from "../toolchain/installed.ts";
import { ensureToolchain } from "./on-demand.ts";

async function stockCommand(session: Session, args: readonly string[], cwd: string): Promise<Command> {
  const { host } = session;
  const toolchain = await ensureToolchain(session);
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
