import { attempt, HxlockError, toHxlockError } from "../../base/errors.ts";
import { isDirectory } from "../../base/files.ts";
import { sweep } from "../../cache/workspace.ts";
import { followPins } from "../../project/exported-repository.ts";
import { rememberProject } from "../../project/known-projects.ts";
import { needsWork } from "../../project/libraries/library-state.ts";
import { pathsElsewhere } from "../../project/locks/covered-paths.ts";
import type { LockFile } from "../../project/locks/lock-file.ts";
import { LockFolder } from "../../project/locks/lock-folder.ts";
import { exposesSecret } from "../../project/locks/pins.ts";
import { unfinishedChange } from "../../project/scope.ts";
import type { Session } from "../../project/session.ts";
import { installCommand } from "../../spec/spec.ts";
import { refreshVersion } from "../../toolchain/compiler-version.ts";
import { findNeko, findToolchain, isNekoSettled, pinnedVersion, type Toolchain } from "../../toolchain/installed.ts";
import { hasNeko } from "../../toolchain/neko.ts";
import { awaitsLookUp, HAXE_VARIABLE, overridingVersion } from "../../toolchain/override.ts";
import { withoutReady } from "./ready-notes.ts";
import type { RestoreResult } from "./restore.ts";

export interface DownloadOptions {
  /** Refuse a download that has no hash to be checked against. */
  locked?: boolean;
  librariesOnly?: boolean;
  /** The cache folders and compilers that --force has renewed for other scopes. It gains those of this one. */
  renewed?: Set<string>;
}

function reportStandIn(session: Session, toolchain: Toolchain): void {
  const { host, reporter, scope } = session;
  const retry = `\`hxlock ${overridingVersion(host, scope) ? "download" : "install"} haxe\` tries the download again.`;
  if (toolchain.neko && !hasNeko(toolchain.neko)) {
    reporter.info(`Using the Neko on PATH (${findNeko(host, toolchain)}). ${retry}`);
  } else if (toolchain.origin === "fallback") {
    reporter.info(`Using the Haxe ${toolchain.version} on PATH (${toolchain.haxe}). ${retry}`);
  } else if (toolchain.origin === "system") {
    const version = refreshVersion(host, scope.root, toolchain.haxe);
    const pinned = pinnedVersion(scope);
    reporter.info(`Using the Haxe ${version ?? "compiler"} on PATH (${toolchain.haxe}), since HXLOCK_HAXE is system`);
    if (pinned.kind === "release" && version?.split("+")[0] !== pinned.id) {
      reporter.warn(
        `.haxerc pins Haxe ${pinned.id}, but the one on PATH is ${version}.`,
        "Unset HXLOCK_HAXE to use the pinned one.",
      );
    }
  }
}

async function restoreToolchain(session: Session): Promise<HxlockError[]> {
  const { host, scope, options } = session;
  try {
    const isLibrary = scope.project !== scope;
    const override = overridingVersion(host, scope);
    if (override) session.reporter.info(`Using Haxe ${override.id}, since ${HAXE_VARIABLE} says so`);
    const usable = awaitsLookUp(host, scope) ? undefined : findToolchain(host, scope);
    // A library's compiler that was not to be had gets another try.
    const found = isLibrary && usable?.haxe === findToolchain(host, scope.project)?.haxe ? undefined : usable;
    const isComplete = (toolchain: Toolchain): boolean =>
      !toolchain.neko || hasNeko(toolchain.neko) || (isNekoSettled(toolchain) && Boolean(findNeko(host, toolchain)));
    if (found && (found.origin === "system" || (!options.force && isComplete(found)))) {
      reportStandIn(session, found);
      return [];
    }
    const { provideForScope } = await import("../../toolchain/provide.ts");
    const { nekoFailure } = await provideForScope(session);
    return nekoFailure ? [nekoFailure] : [];
  } catch (error) {
    return [toHxlockError(error)];
  }
}

function checkPins(session: Session, lock: LockFile, locked: boolean): void {
  if (lock.emptiness) throw lock.emptiness;
  const { pins } = lock;
  const exposed = pins.find(exposesSecret);
  if (exposed) {
    session.reporter.warn(
      `${lock.label} has a token or password in its @install line.`,
      `Revoke it, use GITHUB_TOKEN, GITLAB_TOKEN or ~/.netrc, and take it out of the file: hxlock doctor --fix`,
    );
  }
  if (locked && lock.commands.some(({ text }) => /\b(lix|hxlock)\b.*\bdownload\b/.test(text))) {
    throw new HxlockError(`${lock.label} downloads within a shell command, where --locked can't check a hash.`, {
      hint: 'Start the @install line with `lix download "SOURCE" into FOLDER`, and add its hash with `hxlock lock`.',
    });
  }
  if (locked && pins.some(({ integrity }) => !integrity)) {
    throw new HxlockError(`${lock.name} (${lock.label}) has no @integrity line, which --locked requires.`, {
      hint: "Add the hashes with `hxlock lock`, and commit the files.",
    });
  }
}

function rejectUnlockedDependencies(lock: LockFile, folder: LockFolder): void {
  const names = folder.unlockedDependencies(lock);
  if (names.length === 0) return;
  const problem = `${lock.label} needs ${names.join(", ")}, which ${names.length > 1 ? "have" : "has"} no lock file.`;
  throw new HxlockError(problem, { hint: "Lock what is missing with `hxlock install`, and commit the files." });
}

/** After an edit by hand, the @install line may fill one folder of the cache while -cp names another. */
function warnOfStrayClassPath(session: Session, lock: LockFile): void {
  const stray = pathsElsewhere(lock, session).find((path) => lock.classFolders.includes(path) && !isDirectory(path));
  // The lock files that a library ships are not the user's to mend.
  if (!stray || !lock.pin || session.scope.isInLibrary) return;
  session.reporter.warn(
    `${lock.label} downloads into ${session.cache.pathOf(lock.pin.into)}, but its class path ${stray} is elsewhere, and does not exist.`,
    `Make the two lines agree, or delete the file and write it anew: ${installCommand(lock.pin.spec, lock.name)}`,
  );
}

/** Restores all that the project pins. With a full cache it loads no network or archive code. */
export async function download(
  outer: Session,
  options: DownloadOptions = {},
): Promise<RestoreResult & { total: number }> {
  const session = outer.keepingLockFiles();
  const { scope, cache } = session;
  const unfinished = unfinishedChange(scope);
  if (unfinished) throw unfinished;
  const folder = new LockFolder(scope);
  const failures: HxlockError[] = [];
  const wanted: LockFile[] = [];
  const locks = folder.names.flatMap((name) => attempt(failures, () => folder.find(name)) ?? []);
  const { force } = session.options;
  const isFirst = (key: string | undefined): boolean =>
    !key || !options.renewed || options.renewed.size < options.renewed.add(key).size;
  const doubtful = new Set(force ? locks : withoutReady(session, locks, "download"));
  for (const lock of options.locked ? locks : doubtful) {
    attempt(failures, () => {
      checkPins(session, lock, Boolean(options.locked));
      if (options.locked) rejectUnlockedDependencies(lock, folder);
      const isForced = force && isFirst(lock.pin && cache.pathOf(lock.pin.into));
      if ((doubtful.has(lock) && needsWork(lock, session, "download")) || isForced) wanted.push(lock);
    });
  }
  sweep(cache.dir);
  sweep(scope.root);
  rememberProject(cache, scope.dir);
  const toolchain = options.librariesOnly
    ? Promise.resolve([])
    : restoreToolchain(force && !isFirst(scope.config.version) ? session.with({ options: { force: false } }) : session);
  const restored: RestoreResult =
    wanted.length === 0
      ? { downloaded: [], failures: [] }
      : await (await import("./restore.ts")).restoreLibraries(session, wanted, {
          goal: "download",
          beforeHooks: toolchain,
        });
  for (const lock of wanted.filter(({ name }) => restored.downloaded.includes(name)))
    attempt(failures, () => warnOfStrayClassPath(session, lock));
  followPins(session);
  const submodules = locks.flatMap((lock) => lock.submodule ?? []);
  if (submodules.length > 0) await (await import("./submodules.ts")).followSubmodules(session, submodules);
  return {
    total: folder.names.length,
    downloaded: restored.downloaded,
    failures: [...(await toolchain), ...failures, ...restored.failures],
  };
}
