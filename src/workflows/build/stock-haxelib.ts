import { mkdirSync } from "../../base/disk.ts";
import { HxlockError, toHxlockError } from "../../base/errors.ts";
import { isDirectory, isWritable, makeTemporaryFolder } from "../../base/files.ts";
import { type Captured, type Command, captureChild, type Exit, handOver } from "../../base/process/child.ts";
import { splitLines } from "../../base/text.ts";
import { splitLibraryRequest } from "../../hxml/parse.ts";
import { userVariable } from "../../project/caller.ts";
import { isMarked } from "../../project/exported-repository.ts";
import type { Session } from "../../project/session.ts";
import { childEnvironment } from "../../toolchain/environment.ts";
import { findStockLibrary, globalRepositories, localRepository } from "../../toolchain/haxelib-repository.ts";
import { findStockHaxelib, nekoChoiceOf, type Toolchain } from "../../toolchain/installed.ts";
import { hasNeko, nekoLabel } from "../../toolchain/neko.ts";
import { ensureToolchain } from "../restore/on-demand.ts";

/** The command and its operands. */
function wordsOf(args: readonly string[]): string[] {
  return args.filter((word, index) => !word.startsWith("-") && !/^--?(R|remote|cwd)$/.test(args[index - 1] ?? ""));
}

/** The global repository that has the library, or else the one that new libraries go to. */
function repositoryOf({ host }: Session, request = ""): string {
  const wanted = splitLibraryRequest(request);
  const found = findStockLibrary(host, wanted) ?? findStockLibrary(host, { name: wanted.name });
  return found?.repository ?? globalRepositories(host)[0];
}

/** Those that ask the registry, if only for a missing version or a dependency. */
const ONLINE_COMMANDS = /^(install|update|upgrade|selfupdate|set|git|hg|local|search|info|user|register|submit|proxy)$/;

/** The Neko at hand serves unless this command would fail on it: for its word size, or at a request. */
async function withUsableNeko(session: Session, toolchain: Toolchain, isOnline: boolean): Promise<Toolchain> {
  const { host, scope, reporter } = session;
  const { neko } = toolchain;
  // Without one, its download has failed before. On Linux there is only one kind of Neko for a machine.
  if (!neko || !hasNeko(neko) || !(isOnline || host.platform !== "linux")) return toolchain;
  const paired = nekoChoiceOf(host, scope, toolchain)?.paired ?? neko;
  if (paired.platform === neko.platform && (paired.version === neko.version || !isOnline)) return toolchain;
  try {
    await (await import("../../toolchain/download.ts")).installNeko(await session.forFetching(), paired);
    return { ...toolchain, neko: paired };
  } catch (error) {
    reporter.warn(
      `This haxelib may fail on ${nekoLabel(neko)}, and ${nekoLabel(paired)} can't be downloaded: ${toHxlockError(error).message}`,
      "The next such command tries again. `hxlock mirror DIR` adds it to a mirror.",
    );
    return toolchain;
  }
}

/** Those that put something into the repository, or tell where it is. */
const REPOSITORY_COMMANDS = /^(install|update|upgrade|selfupdate|set|git|hg|local|dev|proxy|setup|config)$/;

/** Stock haxelib refuses to work until its repository exists. In another user's root, any empty folder reads the same. */
function provideRepository(repository: string, command: string): string {
  if (isDirectory(repository)) return repository;
  if (!REPOSITORY_COMMANDS.test(command) && !isWritable(repository)) return makeTemporaryFolder().dir;
  mkdirSync(repository, { recursive: true });
  return repository;
}

/** Stock haxelib would write through our pointers into the cache, and find no tool of the machine behind them. */
function isPastPointers({ host }: Session, [command, request = ""]: readonly string[], cwd: string): boolean {
  const local = localRepository(cwd);
  if (!local || !isMarked(local) || command === "newrepo" || command === "deleterepo") return false;
  return findStockLibrary(host, { name: splitLibraryRequest(request).name }, cwd)?.repository !== local;
}

async function stockCommand(
  session: Session,
  args: readonly string[],
  cwd: string,
  repository = repositoryOf(session, wordsOf(args)[1]),
): Promise<Command> {
  const { host, network } = session;
  const words = wordsOf(args);
  const [command = "", name = "", version] = words;
  const isOnline = ONLINE_COMMANDS.test(command);
  if (isOnline && !(command === "set" && findStockLibrary(host, { name, version }, cwd)))
    network.assertOnline(`what \`haxelib ${words.join(" ")}\` asks for`);
  const toolchain = await withUsableNeko(session, await ensureToolchain(session), isOnline);
  const isChosen = Boolean(userVariable(host, "HAXELIB_PATH"));
  const env = await childEnvironment(session, toolchain, {
    repository: isChosen ? repository : provideRepository(repository, command),
  });
  const flags = isPastPointers(session, words, cwd) ? ["--global"] : [];
  return { file: findStockHaxelib(host, toolchain), args: [...flags, ...args], cwd, env };
}

export async function runStockHaxelib(session: Session, args: readonly string[], cwd: string): Promise<Exit> {
  return handOver(await stockCommand(session, args, cwd));
}

export async function askStockHaxelib(session: Session, args: readonly string[], cwd: string): Promise<Captured> {
  return captureChild(await stockCommand(session, args, cwd));
}

/** `haxelib path`, asked of each global repository for the libraries that it has. */
export async function askStockPaths(
  session: Session,
  flags: readonly string[],
  requests: readonly string[],
  cwd: string,
): Promise<Captured> {
  const groups: { repository: string; requests: string[] }[] = [];
  for (const request of requests) {
    const repository = repositoryOf(session, request);
    const last = groups.at(-1);
    if (last?.repository === repository) last.requests.push(request);
    else groups.push({ repository, requests: [request] });
  }
  let stdout = "";
  for (const group of groups) {
    const command = await stockCommand(session, [...flags, "path", ...group.requests], cwd, group.repository);
    const answer = await captureChild(command);
    if (answer.code !== 0) return answer;
    stdout += answer.stdout;
  }
  return { code: 0, stdout, stderr: "" };
}

/** The lines of `haxelib list`, for each global repository in turn. */
export async function listStockLibraries(session: Session, args: readonly string[], cwd: string): Promise<string[]> {
  const lines: string[] = [];
  for (const repository of globalRepositories(session.host)) {
    const { code, stdout, stderr } = await captureChild(await stockCommand(session, args, cwd, repository));
    if (code !== 0)
      throw new HxlockError(`haxelib list failed: ${(stdout + stderr).trim()}`, { hint: `Check ${repository}.` });
    lines.push(...splitLines(stdout).filter(Boolean));
  }
  return lines;
}
