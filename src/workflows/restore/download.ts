import { HxlockError, toHxlockError } from "../../base/errors.ts";
import { isDirectory, isInside } from "../../base/files.ts";
import { sweep } from "../../cache/workspace.ts";
import { rememberProject } from "../../project/known-projects.ts";
import { type LockFile, LockFolder } from "../../project/lock-file.ts";
import {
  classPathsOf,
  explainIfEmpty,
  needsRestore,
  type Pin,
  readInstallSteps,
  warnIfEmpty,
} from "../../project/pins.ts";
import type { Session } from "../../project/session.ts";
import { submodulePath } from "../../project/submodule-command.ts";
import { hasSecret, installCommand } from "../../spec/spec.ts";
import { refreshVersion } from "../../toolchain/compiler-version.ts";
import { findNeko, findToolchain, isNekoSettled, pinnedVersion, type Toolchain } from "../../toolchain/installed.ts";
import { hasNeko } from "../../toolchain/neko.ts";
import { withoutReady } from "./ready-notes.ts";
import type { RestoreResult } from "./restore.ts";
import { warnOfSharedFolders } from "./shared-folders.ts";

export interface DownloadOptions {
  /** Refuse a download that has no hash to be checked against. */
  locked?: boolean;
  librariesOnly?: boolean;
}

export interface DownloadResult {
  /** How many lock files the project has. */
  total: number;
  downloaded: string[];
  failures: HxlockError[];
}

/** Whether the @install line itself has a token. One that comes from a variable is not committed. */
export function exposesSecret({ spec, lock }: Pin): boolean {
  return hasSecret(spec) && !lock.all("install").some(({ value }) => value.includes("${"));
}

function reportStandIn(session: Session, toolchain: Toolchain): void {
  const { host, reporter, scope } = session;
  if (toolchain.neko && !hasNeko(toolchain.neko)) {
    reporter.info(
      `Using the Neko on PATH (${findNeko(host, toolchain)}). \`hxlock install haxe\` tries the download again.`,
    );
  } else if (toolchain.origin === "fallback") {
    reporter.info(
      `Using the Haxe ${toolchain.version} on PATH (${toolchain.haxe}). \`hxlock install haxe\` tries the download again.`,
    );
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
    const usable = findToolchain(host, scope);
    // A library's compiler that was not to be had gets another try.
    const found = isLibrary && usable?.haxe === findToolchain(host, scope.project)?.haxe ? undefined : usable;
    const isComplete = (toolchain: Toolchain): boolean =>
      !toolchain.neko ||
      hasNeko(toolchain.neko) ||
      (isNekoSettled(scope.root, toolchain) && Boolean(findNeko(host, toolchain)));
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
  const emptiness = locked && explainIfEmpty(lock);
  if (emptiness) throw emptiness;
  warnIfEmpty(lock, session);
  const { pins } = readInstallSteps(lock, session.scope);
  const exposed = pins.find(exposesSecret);
  if (exposed) {
    session.reporter.warn(
      `${lock.label} has a token or password in its @install line.`,
      `Revoke it, use GITHUB_TOKEN, GITLAB_TOKEN or ~/.netrc, and rewrite the file: ${installCommand(exposed.spec, lock.name)}`,
    );
  }
  if (locked && pins.some(({ integrity }) => !integrity)) {
    throw new HxlockError(`${lock.name} (${lock.label}) has no @integrity line, which --locked requires.`, {
      hint: "Add the hashes with `hxlock lock`, and commit the files.",
    });
  }
}

/** After an edit by hand, the @install line may fill one folder of the cache while -cp names another. */
function warnOfStrayClassPath({ cache, reporter, scope }: Session, lock: LockFile): void {
  // The lock files that a library ships are not the user's to mend.
  if (scope.isInLibrary) return;
  const folders = readInstallSteps(lock, scope).pins.map(({ into }) => cache.pathOf(into));
  const isStray = (path: string): boolean =>
    isInside(cache.dir, path) && !folders.some((folder) => isInside(folder, path)) && !isDirectory(path);
  const stray = folders.length > 0 && classPathsOf(lock, scope).find(isStray);
  if (!stray) return;
  reporter.warn(
    `${lock.label} downloads into ${folders[0]}, but its class path ${stray} is elsewhere, and does not exist.`,
    `Make the two lines agree, or write the file anew with \`hxlock install SOURCE as ${lock.name}\`.`,
  );
}

/** Restores all that the project pins. With a full cache it loads no network or archive code. */
export async function download(session: Session, options: DownloadOptions = {}): Promise<DownloadResult> {
  const { scope, cache } = session;
  const folder = new LockFolder(scope.lockDir);
  const failures: HxlockError[] = [];
  const wanted: LockFile[] = [];
  const attempt = (step: () => void): void => {
    try {
      step();
    } catch (error) {
      failures.push(toHxlockError(error));
    }
  };
  const locks: LockFile[] = [];
  for (const name of folder.names) attempt(() => locks.push(...[folder.find(name) ?? []].flat()));
  warnOfSharedFolders(locks, session);
  const { force } = session.options;
  for (const lock of force || options.locked ? locks : withoutReady(session, locks)) {
    attempt(() => {
      checkPins(session, lock, Boolean(options.locked));
      if (force || needsRestore(lock, session, true)) wanted.push(lock);
    });
  }
  sweep(cache.dir);
  sweep(scope.root);
  rememberProject(cache, scope.dir);
  const toolchain = options.librariesOnly ? Promise.resolve([]) : restoreToolchain(session);
  const restored: RestoreResult =
    wanted.length === 0
      ? { downloaded: [], failures: [] }
      : await (await import("./restore.ts")).restoreLibraries(session, wanted, {
          rerunSkipped: true,
          beforeHooks: toolchain,
        });
  for (const lock of wanted.filter(({ name }) => restored.downloaded.includes(name)))
    attempt(() => warnOfStrayClassPath(session, lock));
  const submodules = locks.flatMap((lock) => submodulePath(lock.value("install")) ?? []);
  if (submodules.length > 0) await (await import("./submodule-drift.ts")).warnOfMovedSubmodules(session, submodules);
  return {
    total: folder.names.length,
    downloaded: restored.downloaded,
    failures: [...(await toolchain), ...failures, ...restored.failures],
  };
}
