import { relative, resolve } from "node:path";
import { beginDryRun, isDryRun } from "../base/dry-run.ts";
import { combineErrors, HxlockError, usageError } from "../base/errors.ts";
import { isDirectory, isFile, makeTemporaryFolder } from "../base/files.ts";
import { variable } from "../base/host.ts";
import type { Exit } from "../base/process/child.ts";
import { quoteForDisplay } from "../base/process/shell.ts";
import { count } from "../base/text.ts";
import { readFileWith } from "../declared/declaration.ts";
import { type HaxelibCall, registryUrl, unknownFlag } from "../declared/haxelib-call.ts";
import { readHxml } from "../declared/hxml.ts";
import { checkoutSpec } from "../declared/setup-script.ts";
import { splitLibraryRequest } from "../hxml/parse.ts";
import { isRunByHmm, isStartedByTool } from "../project/caller.ts";
import { fitOf, isLockedAsDeclared, isSatisfied, lockedAs } from "../project/fit.ts";
import { libraryRoot } from "../project/libraries/library-root.ts";
import type { LockFile } from "../project/locks/lock-file.ts";
import { LockFolder } from "../project/locks/lock-folder.ts";
import type { Session } from "../project/session.ts";
import { summarize } from "../project/summary.ts";
import { parseDependency, parseSpec } from "../spec/parse-spec.ts";
import { checkName } from "../spec/safe-text.ts";
import { isRange } from "../spec/versions.ts";
import { printChanges } from "../terminal/changes.ts";
import { SUCCESS } from "../terminal/entry.ts";
import { notePlace } from "../terminal/pastable.ts";
import { TerminalReporter } from "../terminal/reporter.ts";
import { isReinstalling } from "../workflows/build/hmm.ts";
import { changeProject, type Outcome } from "../workflows/change/change.ts";
import { install, installFiles } from "../workflows/change/install.ts";
import { linkFolder, startDev, stopDev } from "../workflows/change/links.ts";
import { withLocker } from "../workflows/change/locking/locker.ts";
import { hxmlFilesIn } from "../workflows/change/move-in/find-files.ts";
import { remove } from "../workflows/change/remove.ts";
import { update } from "../workflows/change/update/update.ts";
import type { Request } from "../workflows/resolve/requests.ts";
import { ensureLibraries } from "../workflows/restore/on-demand.ts";
import { showInRepository } from "./haxelib-repo.ts";

const USAGE: Record<string, string> = {
  git: "NAME URL [REF] [SUBFOLDER] [TAG]",
  dev: "NAME [PATH]",
  set: "NAME VERSION",
  state: "load FILE",
  remove: "NAME [VERSION]",
  install: "NAME [VERSION], or FILE.hxml, or haxelib.json, or all",
};

const UNCHANGED: Outcome = { changes: [], failures: [] };

function missingOperand(command: string): HxlockError {
  return usageError(`haxelib ${command} needs more arguments.`, `Usage: haxelib ${command} ${USAGE[command]}`);
}

/** Whether stock haxelib would call this the current version. For a link, that is the one of the pin behind it. */
function isCurrent(lock: LockFile, version: string): boolean {
  if (lock.content.standsFor?.endsWith(`#${version}`)) return true;
  const locked = lockedAs(version === "dev" ? lock : lock.behindLink);
  // `set NAME 1.2` means no range, and a checkout is known by no version but `git`.
  return fitOf(locked, version) === "same"
    ? !isRange(version)
    : !locked.spec && !lock.isDev && lock.version === version;
}

function mentionLink({ reporter }: Session, name: string, root: string): void {
  reporter.info(`${name} stays linked to ${root}. \`haxelib dev ${quoteForDisplay(name)}\` switches to its pin.`);
}

/** As in the stock tool, a link stays in force when the version behind it changes. */
async function installBehindLink(session: Session, name: string, request: Request): Promise<Outcome> {
  const { scope } = session;
  const link = new LockFolder(scope).findReadable(name);
  const root = link?.isDev && libraryRoot(link, session);
  if (!root || !isDirectory(root)) return install(session, [request]);
  const isRelative = link.classPaths[0]?.startsWith("${SCOPE_DIR}");
  const result = await changeProject(session, async (draft) => {
    const nodes = await withLocker(draft, {}, (locker) => locker.lock([request]));
    linkFolder(draft, name, isRelative ? relative(scope.dir, root) : root, scope.dir, link);
    return nodes.filter((node) => node.name !== link.name);
  });
  mentionLink(session, name, root);
  return { ...result, changes: result.changes.filter((change) => change.name !== link.name) };
}

function installRelease(session: Session, name: string, version: string | undefined, flat: boolean) {
  const source = parseSpec(`haxelib:${name}${version ? `#${version}` : ""}`);
  return installBehindLink(session, name, { source, requested: true, flat });
}

/** What hmm asks for is the user's wish. */
const isToolsOwnWish = ({ host }: Session): boolean => isStartedByTool(host) && !isRunByHmm(host);

function installCheckout(session: Session, name: string, operands: string[], flat: boolean): Promise<Outcome> {
  const [, , subdir] = operands;
  const request = { source: checkoutSpec(name, operands), alias: checkName(name), requested: true, flat };
  const lock = new LockFolder(session.scope).findReadable(name);
  if (lock?.content.standsFor && isLockedAsDeclared(lock, request.source)) {
    session.reporter.info(`${name} stays the project's own copy of that, in ${lock.content.link}.`);
    return Promise.resolve(UNCHANGED);
  }
  // To the stock tool this is a pull, and so as little a decision as a tool's `update`.
  const isLocked = lock?.pin && isLockedAsDeclared(lock, request.source) && isSatisfied(lockedAs(lock), request.source);
  if (isLocked && isToolsOwnWish(session)) return Promise.resolve(keepPins(session, [lock.name]));
  // The stock tool reaches a subfolder through a link, which takes the place of the user's.
  // Here the subfolder goes into the pin, since a dev link can't be committed.
  return subdir ? install(session, [{ ...request, namesFolder: true }]) : installBehindLink(session, name, request);
}

/** Scripts clear away an old version after they have moved to a new one. A project holds no such version. */
async function removeVersion(session: Session, name: string, version: string | undefined): Promise<Outcome> {
  const lock = new LockFolder(session.scope).findReadable(name);
  if (!lock || !version || isCurrent(lock, version) || (lock.pin?.spec.kind === "http" && lock.version === version))
    return remove(session, [name], { force: true });
  session.reporter.info(
    `${name} is locked at ${summarize(lock.behindLink).version}, so there is no version ${version} to remove.`,
  );
  return UNCHANGED;
}

/** CI scripts end a link without knowing whether there is one, and the stock tool lets them. */
async function changeLink(session: Session, name: string, path: string | undefined, cwd: string): Promise<Outcome> {
  if (path) return startDev(session, name, path, cwd);
  if (new LockFolder(session.scope).find(name)?.isDev) return stopDev(session, name);
  session.reporter.info(`${name} is not linked to a local folder.`);
  return UNCHANGED;
}

async function installOperand(session: Session, call: HaxelibCall, flat: boolean): Promise<Outcome> {
  const [operand = "", typedVersion] = call.operands;
  const path = resolve(call.cwd, operand);
  if (operand === "all" || operand.endsWith(".hxml") || (operand.endsWith(".json") && isFile(path))) {
    const files = operand === "all" ? hxmlFilesIn(call.cwd) : [path];
    return installFiles(session, files, [], { flat });
  }
  if (operand.endsWith(".zip")) return install(session, [{ source: { kind: "path", path }, requested: true, flat }]);
  // The stock tool would go to the newest release. Here a script that makes sure of a library moves no pin.
  const locks = new LockFolder(session.scope);
  const { name, version = typedVersion } = splitLibraryRequest(operand);
  const lock = locks.find(name);
  if (lock && (version === undefined || isCurrent(lock, version))) {
    if (!isDryRun()) await ensureLibraries(session, locks.closure([name]));
    if (lock.isDev && version !== "dev") mentionLink(session, name, libraryRoot(lock, session));
    else
      session.reporter.info(
        `${name} is already locked. \`haxelib update ${quoteForDisplay(name)}\` looks for a newer version.`,
      );
    return UNCHANGED;
  }
  if (version === "git") {
    throw new HxlockError(`${name} is not pinned to a git repository, and a project keeps no earlier pins.`, {
      hint: `Name the repository: haxelib git ${quoteForDisplay(name)} URL`,
    });
  }
  return installRelease(session, name, version, flat);
}

/** The file is an hxml under any name, and lists the dependencies too. */
function loadState(session: Session, file: string): Promise<Outcome> {
  if (!isFile(file))
    throw new HxlockError(`There is no file ${file}.`, { hint: "Name one that `haxelib state save` wrote." });
  const { declarations, faults } = readFileWith(file, readHxml);
  if (faults[0]) throw faults[0].error;
  const locks = new LockFolder(session.scope);
  const requests = declarations.flatMap(({ name, source }): Request[] => {
    if (source instanceof Error) throw source;
    const lock = locks.find(name);
    if (source.kind === "folder" || lock?.isDev || (lock && fitOf(lockedAs(lock), source) === "same")) return [];
    return [{ source, alias: name, requested: true, flat: true }];
  });
  return install(session, requests);
}

/** `lime setup` updates each library that it finds, which is nobody's decision to move a pin. */
function keepPins({ reporter }: Session, names: readonly string[]): Outcome {
  const subject =
    names.length > 0 ? `${names.join(", ")} stays as it is locked` : "The libraries stay as they are locked";
  const command = ["hxlock update --latest", ...names.map(quoteForDisplay)].join(" ");
  reporter.info(`${subject}, since a tool asked for the update. To move the pin: ${command}`);
  return UNCHANGED;
}

const isPinned = (lock: LockFile | undefined): boolean => Boolean(lock?.pin ?? lock?.content.standsFor);

async function change(session: Session, call: HaxelibCall): Promise<Outcome> {
  const { command = "", operands, flags, cwd } = call;
  const [name, ...rest] = operands;
  const flat = flags.has("skip-dependencies");
  // Scripts use `update` to get a library whether or not it is there yet.
  const isNew = operands.length === 1 && name && !new LockFolder(session.scope).spelling(name);
  if ((command === "update" || command === "upgrade") && isNew)
    return installRelease(session, checkName(name), undefined, flat);

  if (command === "update" || command === "upgrade")
    return isToolsOwnWish(session)
      ? keepPins(session, operands)
      : update(session, { names: operands, latest: true, save: false });
  if (command === "hg") parseDependency(name ?? "It", "hg:");
  if (name === undefined || (rest.length === 0 && ["git", "set", "state"].includes(command))) {
    throw missingOperand(command === "local" ? "install" : command);
  }
  switch (command) {
    case "git":
      return installCheckout(session, name, rest, flat);
    case "dev":
      return changeLink(session, name, rest[0], cwd);
    case "remove":
      // The new pin takes over the build step and the user's lines, and if it fails the old one is still there.
      if (isReinstalling(session.host, cwd, name) && isPinned(new LockFolder(session.scope).findReadable(name)))
        return UNCHANGED;
      return removeVersion(session, name, rest[0]);
    case "state":
      return loadState(session, resolve(cwd, rest[0] ?? ""));
    default:
      return installOperand(session, call, flat);
  }
}

/** Tools and tutorials call these commands and expect the library to be usable, so they change the lock files. */
export async function applyChange(shim: Session, call: HaxelibCall): Promise<Exit> {
  const stray = call.operands.find((operand) => operand.startsWith("-"));
  if (stray) throw unknownFlag(stray);
  if (call.flags.has("dry-run")) beginDryRun(shim.scope.dir, makeTemporaryFolder().dir);
  const quiet = call.flags.has("quiet");
  const reporter = new TerminalReporter(shim.host, quiet);
  const registry = call.registry ?? variable(shim.host, "HAXELIB_REMOTE");
  const haxelibUrl = registry && registryUrl(registry);
  notePlace({ registry: haxelibUrl });
  const session = shim.with({ reporter, options: { haxelibUrl, loadReporter: undefined } });
  const { changes, failures } = await change(session, call);
  if (!quiet) printChanges(session.host, changes);
  if (isDryRun()) reporter.info(`Would change ${count(changes.length, "library", "libraries")}`);
  if (failures.length > 0) throw combineErrors(`${failures.length} steps failed`, failures);
  await showInRepository(session, call);
  return SUCCESS;
}
