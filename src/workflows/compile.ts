import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type Exit, runChild } from "../base/child.ts";
import type { Environment } from "../base/host.ts";
import { deferCleanup } from "../base/signals.ts";
import type { Expansion } from "../hxml/expand.ts";
import { adaptNdlls } from "../hxml/ndll.ts";
import { formatHxml } from "../hxml/parse.ts";
import type { Session } from "../project/session.ts";
import { childEnvironment } from "../toolchain/environment.ts";
import type { Toolchain } from "../toolchain/installed.ts";
import { isAtLeast } from "../toolchain/version.ts";
import { expandBuild, toTokens } from "./expand-build.ts";
import { ensureToolchain } from "./on-demand.ts";

const LONGEST_WINDOWS_COMMAND = 30_000;

export function compilerArguments({ args, program }: Expansion, version: string): string[] {
  const style = isAtLeast(version, 4, 3) ? "flag" : isAtLeast(version, 4) === false ? "library" : "library-for-neko";
  return [...adaptNdlls(args, style), ...program];
}

export async function compilerPath({ scope }: Session, toolchain: Toolchain): Promise<string> {
  if (process.platform !== "win32" || !toolchain.std) return toolchain.haxe;
  return (await import("../toolchain/windows-launchers.ts")).isolateCompiler(toolchain.haxe, scope.root);
}

export async function runCompiler(
  session: Session,
  toolchain: Toolchain,
  expansion: Expansion,
  cwd: string,
  extraEnv: Environment = {},
): Promise<Exit> {
  const file = await compilerPath(session, toolchain);
  const env = { ...(await childEnvironment(session, toolchain)), ...extraEnv };
  const args = compilerArguments({ ...expansion, program: [] }, toolchain.version);
  if (session.host.platform !== "win32" || args.join(" ").length < LONGEST_WINDOWS_COMMAND) {
    return runChild({ file, args: [...args, ...expansion.program], cwd, env });
  }
  const hxml = join(process.getBuiltinModule("node:os").tmpdir(), `hxlock-${process.pid}.hxml`);
  const remove = deferCleanup(() => rmSync(hxml, { force: true }));
  writeFileSync(hxml, formatHxml(args));
  return runChild({ file, args: [hxml, ...expansion.program], cwd, env }).finally(remove);
}

/** What `haxe ARGS` does in `cwd`, without starting the shim. */
export async function compile(
  session: Session,
  args: readonly string[],
  cwd: string,
  extraEnv?: Environment,
): Promise<Exit> {
  const toolchain = await ensureToolchain(session);
  return runCompiler(session, toolchain, await expandBuild(session, toTokens(args), cwd), cwd, extraEnv);
}
