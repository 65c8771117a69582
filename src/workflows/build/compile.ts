import { join } from "node:path";
import { writeFileSync } from "../../base/disk.ts";
import { makeTemporaryFolder } from "../../base/files.ts";
import type { Environment } from "../../base/host.ts";
import { type Exit, handOver, runChild } from "../../base/process/child.ts";
import type { Expansion } from "../../hxml/expand.ts";
import { adaptNdlls, type NdllStyle } from "../../hxml/ndll.ts";
import { formatHxml } from "../../hxml/parse.ts";
import type { Session } from "../../project/session.ts";
import { compilerVersion } from "../../toolchain/compiler-version.ts";
import { childEnvironment } from "../../toolchain/environment.ts";
import type { Toolchain } from "../../toolchain/installed.ts";
import { rulesOf } from "../../toolchain/rules.ts";
import { ensureToolchain } from "../restore/on-demand.ts";
import { expandBuild, toTokens } from "./expand-build.ts";

/** Longer arguments go into a file. Windows takes 32,767 characters, and Linux 128 KiB in one argument. */
function fitsCommandLine(words: readonly string[], platform: NodeJS.Platform): boolean {
  // Each may get quotes, a space and a pointer.
  const size = words.reduce((sum, word) => sum + Buffer.byteLength(word) + 8, 0);
  return size < (platform === "win32" ? 30_000 : 120_000);
}

export function compilerArguments(
  { host, scope }: Session,
  toolchain: Toolchain,
  { args, program }: Expansion,
): string[] {
  const style = (): NdllStyle => rulesOf(compilerVersion(host, scope.root, toolchain)).ndlls;
  return [...adaptNdlls(args, style), ...program];
}

export async function compilerPath({ host, scope }: Session, toolchain: Toolchain): Promise<string> {
  if (host.platform !== "win32" || !toolchain.std) return toolchain.haxe;
  return (await import("../../toolchain/isolate-compiler.ts")).isolateCompiler(toolchain.haxe, scope.root);
}

export async function runCompiler(
  session: Session,
  toolchain: Toolchain,
  expansion: Expansion,
  cwd: string,
  extraEnv: Environment = {},
): Promise<Exit> {
  const file = await compilerPath(session, toolchain);
  const env = await childEnvironment(session, toolchain, { extraEnv });
  const args = compilerArguments(session, toolchain, { ...expansion, program: [] });
  const words = [...args, ...expansion.program];
  if (fitsCommandLine([file, ...words], session.host.platform)) return handOver({ file, args: words, cwd, env });
  const { dir, remove } = makeTemporaryFolder();
  const hxml = join(dir, "arguments.hxml");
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
