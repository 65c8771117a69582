import { isAbsolute, resolve } from "node:path";
import { enterFolder } from "../../base/enter-folder.ts";
import { HxlockError } from "../../base/errors.ts";
import { namedVariable } from "../../base/host.ts";
import { readLimit } from "../../base/limits.ts";
import { isInside } from "../../base/paths.ts";
import { quoteForDisplay } from "../../base/process/shell.ts";
import { existsSync } from "../../base/reads.ts";
import { readText, splitLines } from "../../base/text.ts";
import { expandArguments, type LocatedExpansion } from "../../hxml/expand.ts";
import type { ExpansionContext } from "../../hxml/expansion-context.ts";
import { isNekoTarget } from "../../hxml/ndll.ts";
import { CLASS_PATH_FLAGS, CWD_FLAGS, NDLL_PREFIX, parseLine, type Token } from "../../hxml/parse.ts";
import { REPOSITORY_FOLDER } from "../../project/exported-repository.ts";
import { unlistedNdlls } from "../../project/libraries/library-root.ts";
import type { Goal } from "../../project/libraries/library-state.ts";
import type { LockFile } from "../../project/locks/lock-file.ts";
import { LockFolder, placePaths } from "../../project/locks/lock-folder.ts";
import type { Pin } from "../../project/locks/pins.ts";
import type { Session } from "../../project/session.ts";
import { placePatch, trialOf } from "../../project/trial.ts";
import { scopeCompilerVersion } from "../../toolchain/installed.ts";
import { rulesOf } from "../../toolchain/rules.ts";
import { ensureLibraries } from "../restore/on-demand.ts";
import { LibraryFinder } from "./find-library.ts";

export interface Build extends LocatedExpansion {
  /** The lock files that it uses. */
  locks: LockFile[];
  /** The names of all its libraries, stock haxelib's among them. */
  libraries: string[];
  /** The hxml files that it includes, or would if they were there. */
  hxmlFiles: string[];
}

export const toTokens = (args: readonly string[]): Token[] => args.map((value) => ({ value }));

/** The folder that the leading `--cwd` flags lead to, which selects the scope, and how many arguments they take. */
export function leadingCwd(tokens: readonly Token[], cwd: string): { dir: string; length: number } {
  let dir = cwd;
  let length = 0;
  for (; CWD_FLAGS.has(tokens[length]?.value ?? "") && length + 1 < tokens.length; length += 2) {
    dir = enterFolder(dir, (tokens[length + 1] as Token).value);
  }
  return { dir, length };
}

/** `own` is the lock file whose lines are to be expanded, if they are one's. */
export function expansionContext(
  session: Session,
  cwd: string,
  findLock: (request: string) => LockFile | undefined,
  own?: LockFile,
): ExpansionContext {
  const { host, scope } = session;
  const found = new Map<string | undefined, LockFile>();
  const trial = trialOf(host, scope.project);
  return {
    cwd,
    flow: () => rulesOf(scopeCompilerVersion(host, scope)).flow,
    depthLimit: readLimit(host, "depth"),
    variable: (name, lockPath) => (found.get(lockPath)?.scope ?? scope).variable(name),
    placePaths: (text, lockPath) => placePaths(placePatch(text, trial), scope, found.get(lockPath) ?? own),
    environment: (name) => namedVariable(host, name) || undefined,
    readFile: readText,
    enterFolder,
    findLibrary(request) {
      const lock = findLock(request);
      if (lock) found.set(lock.path, lock);
      return lock && { id: lock.path, tokens: lock.tokens };
    },
    // A lock file's relative path was written for the project's folder, where most builds start.
    locateLockedPath(path, from, lockPath) {
      const { dir } = found.get(lockPath) ?? scope;
      const isHere = isAbsolute(path) || from === dir || (!scope.isInLibrary && existsSync(resolve(from, path)));
      return isHere ? path : resolve(dir, path);
    },
  };
}

/** Expands from the lock files alone: nothing is downloaded, and stock haxelib's libraries stay as `-lib` flags. */
function expandLocked(session: Session, tokens: readonly Token[], cwd: string): Build {
  const finder = new LibraryFinder(session, cwd);
  const locks = new Set<LockFile>();
  const libraries = new Set<string>();
  const context = expansionContext(session, cwd, (request) => {
    const lock = finder.find(request);
    libraries.add(lock?.name ?? (request.split(":")[0] as string));
    if (lock) locks.add(lock);
    return lock;
  });
  const start = leadingCwd(tokens, cwd).dir;
  const lookUp: typeof context.variable = (name, lockPath) =>
    name === "CWD" ? namedVariable(session.host, name) || start : context.variable(name, lockPath);
  const hxmlFiles: string[] = [];
  const readFile = (path: string): string | undefined => {
    hxmlFiles.push(path);
    return readText(path);
  };
  const expansion = expandArguments(tokens, { ...context, variable: lookUp, readFile });
  return { ...expansion, locks: [...locks], libraries: [...libraries], hxmlFiles };
}

/** Reads the output of `haxelib path` as the compiler does. */
function parsePathOutput(output: string): string[] {
  return splitLines(output).flatMap((raw) => {
    const line = raw.trim();
    if (line.startsWith("-L ")) return ["-lib", NDLL_PREFIX + line.slice(3).trim()];
    return line === "" ? [] : line.startsWith("-") ? parseLine(line) : ["-cp", line];
  });
}

async function askStock(session: Session, flags: string[], requests: string[], cwd: string): Promise<string[]> {
  const { askStockPaths } = await import("./stock-haxelib.ts");
  const { code, stdout, stderr } = await askStockPaths(session, flags, requests, cwd);
  if (code === 0) return parsePathOutput(stdout);
  const { resolveLibs } = session.scope.config;
  const reason = (stdout + stderr).trim().replace(/^Error: /, "");
  const [, name = "NAME", version] = /Library ([\w.-]+)(?: version ([\w.-]+))? is not installed/.exec(reason) ?? [];
  const stock = `\`haxelib install ${quoteForDisplay(name)}${version ? ` ${version}` : ""}\``;
  const lockIt = `, or lock it with \`hxlock install ${quoteForDisplay(version ? `${name}#${version}` : name)}\``;
  throw new HxlockError(`haxelib path ${requests.join(" ")} failed: ${reason}`, {
    hint: session.scope.isGlobal
      ? `There is no .haxerc here, so stock haxelib was asked. Run \`hxlock install\` to move this project in, or ${stock}.`
      : `resolveLibs is "${resolveLibs}" here, so stock haxelib was asked. Run ${stock}${resolveLibs === "mixed" ? lockIt : ""}.`,
  });
}

/** Replaces each run of adjacent `-lib` flags by what stock haxelib says of them. */
async function spliceStockLibraries(session: Session, { args, libraryCwds }: Build, start: string): Promise<string[]> {
  const isStock = (index: number): boolean =>
    args[index] === "-lib" && args[index + 1]?.startsWith(NDLL_PREFIX) === false;
  const flags = args.includes("--haxelib-global") ? ["--global"] : [];
  const spliced: string[] = [];
  for (let index = 0; index < args.length; ) {
    const cwd = libraryCwds.get(index) ?? start;
    const requests: string[] = [];
    for (; isStock(index); index += 2) requests.push(args[index + 1] as string);
    if (requests.length > 0) spliced.push(...(await askStock(session, flags, requests, cwd)));
    else spliced.push(args[index++] as string);
  }
  return spliced;
}

/** Lime and a server's clients name a library by its class path alone. */
function locksInUse({ scope, cache }: Session, { args, locks }: Build): LockFile[] {
  const inCache = args.filter(
    (path, index) => CLASS_PATH_FLAGS.has(args[index - 1] ?? "") && path.startsWith(cache.dir),
  );
  const expanded = locks.flatMap(({ classPaths }) => classPaths).filter((path) => path.includes("_LIBCACHE}"));
  if (inCache.length <= expanded.length) return locks;
  const isUsed = ({ into, lock }: Pin): boolean =>
    !locks.some(({ path }) => path === lock.path) && inCache.some((path) => isInside(cache.pathOf(into), path));
  const pins = scope.chain.flatMap((each) => new LockFolder(each).readablePins);
  return [...locks, ...pins.filter(isUsed).map(({ lock }) => lock)];
}

/** A build may work in `.haxelib/NAME/`, or have a class path there. */
async function locksInRepository(session: Session, { args }: Build, cwd: string): Promise<LockFile[]> {
  const paths = [cwd, ...args].filter((word) => word.includes(REPOSITORY_FOLDER)).map((word) => resolve(cwd, word));
  return paths.length > 0 ? (await import("../../project/stock-copies.ts")).locksBelow(session, paths) : [];
}

/** The arguments of a build with every library expanded and on disk. */
export async function expandBuild(
  session: Session,
  tokens: readonly Token[],
  cwd: string,
  goal: Goal = "build",
): Promise<Build> {
  let build = expandLocked(session, tokens, cwd);
  await ensureLibraries(session, await locksInRepository(session, build, cwd), goal);
  // A library that has just arrived may lie apart, or have hxml files that its lock file includes.
  for (let round = 0; round < 2 && (await ensureLibraries(session, locksInUse(session, build), goal)); round++)
    build = expandLocked(session, tokens, cwd);
  const ndlls = build.args.some(isNekoTarget) ? build.locks.flatMap((lock) => unlistedNdlls(lock, session)) : [];
  const args =
    build.libraries.length === build.locks.length ? build.args : await spliceStockLibraries(session, build, cwd);
  const found = ndlls.flatMap((folder) => ["-lib", NDLL_PREFIX + folder]);
  const withNdlls = (word: string): string[] => (isNekoTarget(word) ? [...found, word] : [word]);
  return { ...build, args: found.length > 0 ? args.flatMap(withNdlls) : args };
}
