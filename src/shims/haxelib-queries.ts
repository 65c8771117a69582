import { resolve } from "node:path";
import { isKind } from "../base/errors.ts";
import { isDirectory } from "../base/files.ts";
import { withForwardSlashes, withTrailingSlash } from "../base/paths.ts";
import type { Exit } from "../base/process/child.ts";
import { compareNames, splitLines } from "../base/text.ts";
import type { HaxelibCall } from "../declared/haxelib-call.ts";
import { expandArguments } from "../hxml/expand.ts";
import { decodeNdll } from "../hxml/ndll.ts";
import { CLASS_PATH_FLAGS, DEFINE_FLAGS, LIBRARY_FLAGS, splitLibraryRequest, type Token } from "../hxml/parse.ts";
import { libraryRoot, unlistedNdlls } from "../project/libraries/library-root.ts";
import { DEV_WARNING, type LockFile } from "../project/locks/lock-file.ts";
import { LockFolder } from "../project/locks/lock-folder.ts";
import { patchFolder } from "../project/patch-folder.ts";
import type { Session } from "../project/session.ts";
import { SUCCESS } from "../terminal/entry.ts";
import { printForTools, printLines } from "../terminal/output.ts";
import { expansionContext } from "../workflows/build/expand-build.ts";
import { LibraryFinder } from "../workflows/build/find-library.ts";
import { ensureLibraries } from "../workflows/restore/on-demand.ts";

/** A failure in the stock tool's own words, which it prints on stdout and which lime looks for. */
export class NotInstalled extends Error {}

function withAdvice(request: string): string {
  const { name, version } = splitLibraryRequest(request);
  return version
    ? `Library ${name} version ${version} is not installed`
    : `Library ${name} is not installed : run 'haxelib install ${name}'`;
}

function find(finder: LibraryFinder, request: string, describe = withAdvice): LockFile | undefined {
  try {
    return finder.find(request);
  } catch (error) {
    if (!isKind(error, "not-locked")) throw error;
    // The stock words alone would hide that another version is pinned.
    const cause = finder.lockOf(splitLibraryRequest(request).name) ? error : undefined;
    throw new NotInstalled(`Error: ${describe(request)}`, { cause });
  }
}

/** Stock haxelib words this one differently, and flixel-tools looks for it. */
export function notInstalledToRun(request: string): NotInstalled {
  const { name, version } = splitLibraryRequest(request);
  return new NotInstalled(`Error: ${version ? withAdvice(request) : `Library ${name} is not installed`}`);
}

async function askStock(session: Session, { cwd, flags }: HaxelibCall, args: string[]): Promise<string[]> {
  const { askStockHaxelib, askStockPaths } = await import("../workflows/build/stock-haxelib.ts");
  const global = flags.has("global") ? ["--global"] : [];
  const { code, stdout, stderr } = await (args[0] === "path"
    ? askStockPaths(session, global, args.slice(1), cwd)
    : askStockHaxelib(session, [...global, ...args], cwd));
  if (code !== 0) throw new NotInstalled((stdout + stderr).trimEnd());
  return splitLines(stdout).filter(Boolean);
}

/** Flags such as `--no-inline`, which take no value although a bare module name follows on the next line. */
function flagsWithoutValue({ tokens }: LockFile): Set<string> {
  const isAlone = ({ line }: Token, index: number): boolean =>
    tokens[index - 1]?.line !== line && tokens[index + 1]?.line !== line;
  const flags = tokens.filter(isAlone).map(({ value }) => value);
  return new Set(flags.filter((flag) => ![LIBRARY_FLAGS, CLASS_PATH_FLAGS, DEFINE_FLAGS].some((set) => set.has(flag))));
}

/** One library's lines in the stock order, which build tools rely on: the class path stands right before `-D`. */
function describePath(lock: LockFile, session: Session): { lines: string[]; dependencies: string[] } {
  const scope = lock.scope ?? session.scope;
  const inScope = scope === session.scope ? session : session.with({ scope });
  const context = expansionContext(inScope, scope.dir, () => undefined, lock);
  const { args } = expandArguments(lock.tokens, context);
  const ownDefine = lock.define && lock.fill(lock.define);
  const [ndlls, extras, dependencies, patch]: [string[], string[], string[], string[]] = [[], [], [], []];
  const loneFlags = flagsWithoutValue(lock);
  let classPath: string | undefined;
  for (let index = 0; index < args.length; index++) {
    const flag = args[index] as string;
    const hasValue = flag.startsWith("-") && !loneFlags.has(flag) && args[index + 1]?.startsWith("-") === false;
    const value = hasValue || flag === "--c-arg" ? args[++index] : undefined;
    const ndll = flag === "-lib" ? decodeNdll(value ?? "") : undefined;
    const folder = value !== undefined && CLASS_PATH_FLAGS.has(flag) && resolve(scope.dir, value);
    if (value === undefined) extras.push(flag);
    else if (ndll !== undefined) ndlls.push(`-L ${ndll}`);
    else if (flag === "-lib") dependencies.push(value);
    // The last class path wins, so a patch follows the library's.
    else if (folder && withForwardSlashes(folder).endsWith(`/${patchFolder(lock.name)}`))
      patch.push(withTrailingSlash(folder));
    else if (folder && classPath === undefined) classPath = withTrailingSlash(folder);
    else if (folder && isDirectory(folder)) extras.push(`${flag} ${folder}`);
    else if (!(DEFINE_FLAGS.has(flag) && value === ownDefine) && !value.includes(DEV_WARNING))
      extras.push(`${flag} ${value}`);
  }
  const own = [classPath ?? withTrailingSlash(libraryRoot(lock, session)), `-D ${ownDefine ?? lock.name}`];
  const built = unlistedNdlls(lock, session).map((folder) => `-L ${folder}`);
  return { lines: [...ndlls, ...built, ...extras, ...own, ...patch], dependencies };
}

export async function printPaths(session: Session, call: HaxelibCall): Promise<Exit> {
  const finder = new LibraryFinder(session, call.cwd);
  const names = call.operands
    .filter((request) => decodeNdll(request) === undefined)
    .map((request) => splitLibraryRequest(request).name);
  await ensureLibraries(session, finder.closure(names));
  const lines: string[] = [];
  const seen = new Set<string>();
  const forStock: string[] = [];
  const flushStock = async (): Promise<void> => {
    if (forStock.length > 0) lines.push(...(await askStock(session, call, ["path", ...forStock.splice(0)])));
  };
  const pending = call.operands.map((request) => ({ request, asked: request })).reverse();
  for (let item = pending.pop(); item; item = pending.pop()) {
    const { request, asked } = item;
    const ndll = decodeNdll(request);
    const describe = (): string => `Cannot process [${asked.replaceAll(":", ",")}]: ${withAdvice(request)}`;
    const lock = ndll === undefined ? find(finder, request, describe) : undefined;
    if (seen.has(lock?.path ?? request)) continue;
    seen.add(lock?.path ?? request);
    if (ndll !== undefined) lines.push(`-L ${ndll}`);
    else if (!lock) forStock.push(request);
    else {
      await flushStock();
      const described = describePath(lock, session);
      lines.push(...described.lines);
      pending.push(...described.dependencies.map((dependency) => ({ request: dependency, asked })).reverse());
    }
  }
  await flushStock();
  printForTools(lines);
  return SUCCESS;
}

export async function printLibpaths(session: Session, call: HaxelibCall): Promise<Exit> {
  const finder = new LibraryFinder(session, call.cwd);
  for (const request of call.operands) {
    const lock = find(finder, request);
    if (lock) await ensureLibraries(session, [lock]);
    printForTools(
      lock ? [withTrailingSlash(libraryRoot(lock, session))] : await askStock(session, call, ["libpath", request]),
    );
  }
  return SUCCESS;
}

export async function printList(session: Session, call: HaxelibCall): Promise<Exit> {
  const finder = new LibraryFinder(session);
  const names = session.scope.chain.flatMap((scope) => new LockFolder(scope).names);
  const filter = call.operands[0]?.toLowerCase() ?? "";
  const nameOf = (line: string): string => line.split(":")[0] as string;
  const locked = [...new Set(names.flatMap((name) => finder.lockOf(name) ?? []))]
    .filter(({ name }) => name.toLowerCase().includes(filter))
    .map((lock) => `${lock.name}: [${lock.isDev ? `dev:${libraryRoot(lock, session)}` : (lock.version ?? "0.0.0")}]`);
  const stock = new Map<string, string>();
  if (session.scope.config.resolveLibs === "mixed") {
    const { listStockLibraries } = await import("../workflows/build/stock-haxelib.ts");
    for (const line of await listStockLibraries(session, call.stockArgs, call.cwd))
      if (!stock.has(nameOf(line)) && !finder.lockOf(nameOf(line))) stock.set(nameOf(line), line);
  }
  const lines = [...locked, ...stock.values()];
  printLines(lines.sort((a, b) => compareNames(nameOf(a), nameOf(b))));
  return SUCCESS;
}

/** `haxelib version NAME` of FunkinCrew's haxelib, which their hmm asks. Tells whether that library is locked. */
export function printVersion(session: Session, { operands: [name] }: HaxelibCall): boolean {
  const lock = name === undefined ? undefined : new LibraryFinder(session).lockOf(name);
  if (lock) printLines([lock.version ?? "0.0.0"]);
  return lock !== undefined;
}
