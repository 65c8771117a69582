import { join } from "node:path";
import { rmSync } from "../../base/disk.ts";
import { isFile } from "../../base/files.ts";
import { type Exit, runChild } from "../../base/process/child.ts";
import { deferCleanup } from "../../base/process/signals.ts";
import { readTextStart } from "../../base/text.ts";
import { scriptArguments } from "../../declared/script.ts";
import { knownTool } from "../../project/known-tools.ts";
import { LockFolder } from "../../project/locks/lock-folder.ts";
import { readManifest } from "../../project/manifest.ts";
import type { Session } from "../../project/session.ts";
import { childEnvironment } from "../../toolchain/environment.ts";
import { ensureToolchain } from "../restore/on-demand.ts";
import { runCompiler } from "./compile.ts";
import { expandBuild, toTokens } from "./expand-build.ts";

export interface Script {
  className: string;
  file: string;
  /** The arguments that put it on the class path. */
  args: string[];
}

export function looksLikeClass(name: string): boolean {
  return /^([a-z_]\w*\.)*[A-Z]\w*$/.test(name);
}

/** Looks in the scope's folder, then in `scripts/`, then in the class path of the project's own `haxelib.json`. */
export function findScript({ host, scope }: Session, className: string): Script | undefined {
  if (!looksLikeClass(className)) return undefined;
  const home = scope.isGlobal ? host.cwd : scope.dir;
  const fileIn = (dir: string): string => join(dir, `${className.replaceAll(".", "/")}.hx`);
  const plain = [home, join(home, "scripts")].find((dir) => isFile(fileIn(dir)));
  if (plain) return { className, file: fileIn(plain), args: ["-cp", plain] };
  const manifest = readManifest(home);
  const classPath = manifest && join(home, manifest.classPath);
  if (!classPath || !isFile(fileIn(classPath))) return undefined;
  const ownLock = manifest.name && new LockFolder(scope).spelling(manifest.name);
  const libraries = ownLock ? [ownLock] : manifest.dependencies.map(({ name }) => name);
  return {
    className,
    file: fileIn(classPath),
    args: [...libraries.flatMap((name) => ["-lib", name]), "-cp", classPath],
  };
}

/** Runs on the interpreter, or on Node when hxnodejs is among the libraries. */
export async function runScript(session: Session, script: Script, args: readonly string[]): Promise<Exit> {
  const { host, scope } = session;
  const toolchain = await ensureToolchain(session);
  const header = scriptArguments(readTextStart(script.file) ?? "", script.file);
  const build = await expandBuild(session, [...toTokens(script.args), ...header], host.cwd);
  const interpreted = { args: build.args, program: ["--run", script.className, ...args] };
  if (!build.libraries.some((name) => knownTool(name).needsNode))
    return runCompiler(session, toolchain, interpreted, host.cwd);
  // Inside the project, so that `require` finds its node_modules.
  const output = join(scope.isGlobal ? host.cwd : scope.dir, `.${script.className}.${process.pid}.cjs`);
  const removeOutput = deferCleanup(() => {
    for (const file of [output, `${output}.map`]) rmSync(file, { force: true });
  });
  try {
    const toJavaScript = { args: [...build.args, "-main", script.className, "-js", output], program: [] };
    const compiled = await runCompiler(session, toolchain, toJavaScript, host.cwd);
    if (compiled.code !== 0) return compiled;
    const env = await childEnvironment(session, toolchain);
    return await runChild({ file: host.nodePath, args: ["--", output, ...args], cwd: host.cwd, env });
  } finally {
    removeOutput();
  }
}
