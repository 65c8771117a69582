import { join, resolve } from "node:path";
import { HxlockError } from "../../base/errors.ts";
import { isDirectory, isFile } from "../../base/files.ts";
import type { Environment } from "../../base/host.ts";
import { withTrailingSlash } from "../../base/paths.ts";
import { type Exit, handOver, runChild } from "../../base/process/child.ts";
import { sameName } from "../../base/text.ts";
import { notingMadeFiles } from "../../cache/made-files.ts";
import { splitLibraryRequest } from "../../hxml/parse.ts";
import { enterLibrary, findScope } from "../../project/find-scope.ts";
import { knownTool } from "../../project/known-tools.ts";
import { libraryRoot } from "../../project/libraries/library-root.ts";
import { folderWant } from "../../project/libraries/library-state.ts";
import type { LockFile } from "../../project/locks/lock-file.ts";
import { placePaths } from "../../project/locks/lock-folder.ts";
import { readManifest } from "../../project/manifest.ts";
import type { Session } from "../../project/session.ts";
import { childEnvironment } from "../../toolchain/environment.ts";
import { findStockLibrary } from "../../toolchain/haxelib-repository.ts";
import { findNeko } from "../../toolchain/installed.ts";
import { ensureLibraries, ensureToolchain } from "../restore/on-demand.ts";
import { interpolateForShell, withArguments } from "../restore/shell-command.ts";
import { compile } from "./compile.ts";
import { LibraryFinder } from "./find-library.ts";
import { runStockHaxelib } from "./stock-haxelib.ts";

export async function runNeko(
  session: Session,
  args: readonly string[],
  cwd: string,
  extraEnv: Environment = {},
): Promise<Exit> {
  const { host } = session;
  let toolchain = await ensureToolchain(session);
  if (!findNeko(host, toolchain) && toolchain.neko) {
    const { provideForScope } = await import("../../toolchain/provide.ts");
    const provided = await provideForScope(await session.forFetching());
    if (provided.nekoFailure) throw provided.nekoFailure;
    toolchain = provided.toolchain;
  }
  const file = findNeko(host, toolchain);
  if (!file)
    throw new HxlockError(`There is no Neko on PATH to go with ${toolchain.haxe}.`, { hint: "Install Neko too." });
  return handOver({ file, args, cwd, env: await childEnvironment(session, toolchain, { extraEnv }) });
}

export interface RunTarget {
  root: string;
  /** The name that the script is told. Without one, its manifest's. */
  name?: string;
  lock?: LockFile;
  globalName?: string;
}

function isRunnableFolder(root: string): boolean {
  const { main, classPath = "" } = readManifest(root) ?? {};
  return Boolean(main) || ["run.n", "Run.hx", join(classPath, "Run.hx")].some((file) => isFile(join(root, file)));
}

/** `lime setup` installs samples, and each version that an include.xml names. Those are for the machine, not the project. */
function sessionOfRun(session: Session, name: string, args: readonly string[]): Session {
  const command = args.find((arg) => !arg.startsWith("-"));
  return command && command === knownTool(name).setupCommand ? session.keepingLockFiles() : session;
}

/** Runs a library's script as haxelib does: in the library's folder, with the caller's as the last argument. */
export async function runFolder(
  outer: Session,
  target: RunTarget,
  args: readonly string[],
  cwd: string,
): Promise<Exit> {
  const { root } = target;
  if (!isDirectory(root)) {
    throw new HxlockError(`There is no library at ${root}.`, {
      hint: "Check the path. `hxlock download` fetches locked libraries.",
    });
  }
  const { globalName } = target;
  const host = enterLibrary(outer.host, outer.scope, { root, role: "script", globalName });
  const manifest = readManifest(root);
  const name = target.name ?? manifest?.name ?? "";
  // The script itself is built from the pins that brought it here.
  const scope = findScope(host, root, globalName ? "build" : "query");
  const session = sessionOfRun(outer, name, args).with({ host, scope });
  const env = { HAXELIB_RUN: "1", HAXELIB_RUN_NAME: name, HAXELIB_LIBNAME: name };
  const scriptArgs = [...args, withTrailingSlash(cwd)];
  if (!manifest?.main && isFile(join(root, "run.n")))
    return runNeko(session, [join(root, "run.n"), ...scriptArgs], root, env);
  const classPath = join(root, manifest?.classPath ?? "");
  if (!isRunnableFolder(root)) {
    throw new HxlockError(`Library ${name || root} does not have a run script.`, {
      hint: `A library that can be run has run.n, Run.hx, or "main" in its haxelib.json. See ${root}`,
    });
  }
  const lock = target.lock ?? new LibraryFinder(session).lockOf(name);
  const libraries =
    lock && session.scope.config.resolveLibs !== "haxelib" && libraryRoot(lock, session) === root
      ? ["-lib", lock.name]
      : [
          ...(manifest?.dependencies ?? []).flatMap((dependency) => ["-lib", dependency.name]),
          ...["-cp", classPath],
          ...(name ? ["-D", `${name}=${manifest?.version ?? "0.0.0"}`] : []),
          ...(isFile(join(root, "extraParams.hxml")) ? ["extraParams.hxml"] : []),
        ];
  return compile(session, [...libraries, "--run", manifest?.main ?? "Run", ...scriptArgs], root, env);
}

/** The session in which a tool is looked for: the project's, else the global scope's, as `--global` installs it. */
function sessionOfTool(session: Session, request: string, cwd: string | undefined): Session | undefined {
  const { host, scope } = session;
  const wanted = splitLibraryRequest(request);
  const isInStock = (): boolean => Boolean(findStockLibrary(host, wanted, cwd));
  const mayUseStock = scope.chain.some(({ config }) => config.resolveLibs !== "scoped");
  if (new LibraryFinder(session).lockOf(wanted.name) || (mayUseStock && isInStock())) return session;
  const global = session.with({ scope: scope.project.through([scope.root], false) });
  return new LibraryFinder(global).lockOf(wanted.name) || isInStock() ? global : undefined;
}

/** Without `cwd`, no local repository of stock haxelib counts. */
export function canRun(session: Session, request: string, cwd: string | undefined): boolean {
  return sessionOfTool(session, request, cwd) !== undefined;
}

/** Whether `canRun` finds a library that also has something to run. */
export function hasScript(outer: Session, name: string, cwd: string): boolean {
  const session = sessionOfTool(outer, name, cwd);
  if (!session) return false;
  const lock = new LibraryFinder(session).lockOf(name);
  const root = lock
    ? libraryRoot(lock, session)
    : findStockLibrary(session.host, { name, version: undefined }, cwd)?.root;
  return lock?.content.run !== undefined || (root !== undefined && isRunnableFolder(root));
}

/** `haxelib run NAME[:VERSION] ARGS`. */
export async function runLibrary(
  session: Session,
  request: string,
  args: readonly string[],
  cwd: string,
  stockFlags: readonly string[] = [],
): Promise<Exit> {
  const run = (each: Session, words: readonly string[]) => findAndRun(each, request, words, cwd, stockFlags);
  const isHmm = knownTool(splitLibraryRequest(request).name).readsHmmJson;
  return isHmm ? (await import("./hmm.ts")).runHmm(session, args, cwd, run) : run(session, args);
}

async function findAndRun(
  outer: Session,
  request: string,
  args: readonly string[],
  cwd: string,
  stockFlags: readonly string[],
): Promise<Exit> {
  const searchFrom = stockFlags.some((flag) => /^--?global$/.test(flag)) ? undefined : cwd;
  const session = sessionOfTool(outer, request, searchFrom) ?? outer;
  const { host } = session;
  const wanted = splitLibraryRequest(request);
  const globalName = session === outer ? undefined : wanted.name;
  const finder = new LibraryFinder(session, cwd);
  const lock = globalName && !finder.lockOf(globalName) ? undefined : finder.find(request);
  if (!lock) {
    const root = findStockLibrary(host, wanted, searchFrom)?.root;
    const entered = root ? enterLibrary(host, outer.scope, { root, role: "script", globalName }) : host;
    const running = sessionOfRun(outer, wanted.name, args).with({ host: entered });
    return runStockHaxelib(running, [...stockFlags, "run", request, ...args], cwd);
  }
  await ensureLibraries(session, finder.closure([lock.name]), "build");
  const { run } = lock.content;
  // A hand-written `@run: haxelib run NAME` would come back here without end.
  if (run?.kind !== "command" || sameName(run.text.replace(/\s+/g, " "), `haxelib run ${lock.name}`)) {
    // As in stock haxelib, a script is told the name that it is installed under, by which it can look itself up.
    const target = { root: resolve(libraryRoot(lock, session)), name: lock.name, lock, globalName };
    const start = (): Promise<Exit> => runFolder(outer, target, args, cwd);
    return lock.pin ? notingMadeFiles(session.cache, folderWant(lock.pin, session), lock.dir, start) : start();
  }
  const line = interpolateForShell(placePaths(run.text, session.scope, lock), lock.variable, host.platform);
  const env = await childEnvironment(outer, await ensureToolchain(outer));
  return runChild({ file: withArguments(line, args, { ...host, env, cwd }), shell: true, cwd, env });
}
