import { join, relative } from "node:path";
import { rmSync } from "../../base/disk.ts";
import { placeToWork } from "../../base/dry-run.ts";
import { HxlockError, toHxlockError, unlessBroken } from "../../base/errors.ts";
import { isDirectory } from "../../base/files.ts";
import type { Host } from "../../base/host.ts";
import { isInside } from "../../base/paths.ts";
import { existsSync, realPath } from "../../base/reads.ts";
import type { Session } from "../../project/session.ts";
import { placeStdLink, removeStdLink, STD_LINK, stdLinks } from "../../toolchain/editor-std.ts";
import { findToolchain } from "../../toolchain/installed.ts";
import { launcherFolder, plainFolder } from "../../toolchain/launchers/folder.ts";
import { belongsToProject, ownTarget } from "../../toolchain/launchers/target.ts";
import { lixLeftovers } from "../../toolchain/lix-leftovers.ts";
import { findSystemTool, programsOnPath, shimOwner } from "../../toolchain/system.ts";
import { addCommands, removeCommands } from "./library-commands.ts";
import { addOwnCopy, isFromArchive, removeOwnCopies } from "./own-copy.ts";
import { editProfile } from "./profile-edit.ts";
import { type Profile, profileLines, profilesOf, unknownShell } from "./shells.ts";
import type { Step } from "./step.ts";
import { editStdVariable, editUserPath, warnOfSystemPath } from "./windows-variables.ts";

async function folderForPath({ host, scope }: Session): Promise<string> {
  const made = isFromArchive(host) ? plainFolder(host, scope.root) : await launcherFolder(host, scope.root);
  // A dry run makes the folder elsewhere.
  const workRoot = placeToWork(scope.root);
  const folder = isInside(workRoot, made) ? join(scope.root, relative(workRoot, made)) : made;
  const hint = "Set HAXE_ROOT to another folder, then run `hxlock setup` again.";
  if (!isInside(scope.root, folder))
    throw new HxlockError(`This user can't write programs to ${scope.root}, where the shims belong.`, { hint });
  // Windows would fill in a %NAME%.
  const [unfit] = (host.platform === "win32" ? /;|%[^%]+%/ : /[:\r\n]/).exec(folder) ?? [];
  if (unfit) throw new HxlockError(`PATH can't hold ${folder}, which has ${JSON.stringify(unfit)} in it.`, { hint });
  return folder;
}

/** One file may go by several of the names, through links. */
function distinct(profiles: readonly Profile[]): Profile[] {
  const files = profiles.map(({ path }) => (existsSync(path) ? realPath(path) : path));
  return profiles.filter((_, index) => files.indexOf(files[index] as string) === index);
}

async function putOnPath(session: Session, shimDir: string): Promise<Step[]> {
  const { host, reporter } = session;
  const hasStockHaxe = findSystemTool(host, "haxe") !== undefined;
  if (host.platform === "win32") {
    await warnOfSystemPath(session);
    // VS Code's extension reads the output of `where haxe.exe` as UTF-8, and so misses a folder such as Zoë.
    const std = /[^ -~]/.test(shimDir) && !hasStockHaxe ? join(shimDir, STD_LINK) : undefined;
    return [...(await editUserPath(session, shimDir)), ...(await editStdVariable(session, std))];
  }
  const shell = unknownShell(host);
  if (shell) reporter.warn(`hxlock can't set up ${shell}.`, `In its start-up file, put this first on PATH: ${shimDir}`);
  return distinct(profilesOf(host).filter(({ isUsed }) => isUsed)).flatMap((profile) =>
    editProfile(profile.path, profileLines(host, profile, shimDir, hasStockHaxe)),
  );
}

const describeStdLink = (link: string): string => `the standard library's link, for VS Code: ${link}`;

function addStdLink({ host, scope }: Session, shimDir: string): Step[] {
  const link = join(shimDir, STD_LINK);
  if (isDirectory(link)) return [];
  // A broken project is no reason to leave the machine as it is.
  const apply = (): void => placeStdLink(link, unlessBroken(() => findToolchain(host, scope))?.std);
  return [{ kind: "added", subject: describeStdLink(link), apply }];
}

/** A terminal that was opened before the setup has none. */
export const hasShimsOnPath = (host: Host): boolean =>
  [...programsOnPath(host, "haxe")].some((path) => shimOwner(path) === "hxlock");

/** What is left to do, for the shims and for the commands of the named libraries. */
export async function planSetup(session: Session, names: readonly string[]): Promise<Step[]> {
  const { host, reporter } = session;
  const shimDir = await folderForPath(session);
  const commands = addCommands(session, shimDir, names);
  const onPath = await putOnPath(session, shimDir);
  if (onPath.length > 0 && belongsToProject(ownTarget(host))) {
    reporter.warn(
      `This hxlock lies in a project's node_modules, and all your projects would depend on it: ${host.binDir}`,
      "For one that stays, install hxlock globally, and run its `hxlock setup`.",
    );
  }
  const leftovers = lixLeftovers(host).map(
    (path): Step => ({ kind: "removed", subject: `what lix left behind: ${path}`, apply: () => rmSync(path) }),
  );
  const ownCopy = isFromArchive(host) ? addOwnCopy(session) : [];
  return [...ownCopy, ...onPath, ...addStdLink(session, shimDir), ...commands, ...leftovers];
}

/** With names, it takes away only the commands of those libraries. */
export async function planUndo(session: Session, names: readonly string[]): Promise<Step[]> {
  const { host, scope } = session;
  const commands = removeCommands(session, names);
  if (names.length > 0) return commands;
  const offPath =
    host.platform === "win32"
      ? [...(await editUserPath(session, undefined)), ...(await editStdVariable(session, undefined))]
      : distinct(profilesOf(host)).flatMap(({ path }) => editProfile(path, []));
  const links = stdLinks(scope.root).map(
    (link): Step => ({ kind: "removed", subject: describeStdLink(link), apply: () => removeStdLink(link) }),
  );
  return [...offPath, ...links, ...commands, ...removeOwnCopies(session)];
}

/** A step that fails holds up no other, unless they need it. */
export async function applySteps(steps: readonly Step[]): Promise<HxlockError[]> {
  const failures: HxlockError[] = [];
  const apply = async (step: Step): Promise<void> => step.apply(failures.length > 0);
  for (const step of steps) {
    await apply(step).catch((error: unknown) => {
      if (step.isNeededByRest) throw error;
      failures.push(toHxlockError(error));
    });
  }
  return failures;
}
