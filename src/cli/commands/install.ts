import { resolve } from "node:path";
import { aimDryRun } from "../../base/dry-run.ts";
import { usageError } from "../../base/errors.ts";
import { isInside } from "../../base/paths.ts";
import { chosenProject, repositoryAround } from "../../project/find-scope.ts";
import { LockFolder } from "../../project/locks/lock-folder.ts";
import { Scope } from "../../project/scope.ts";
import type { Session } from "../../project/session.ts";
import { canAsk, choose } from "../../terminal/prompt.ts";
import type { Request } from "../../workflows/resolve/requests.ts";
import { download as restoreProject } from "../../workflows/restore/download.ts";
import {
  BEFORE_FLAG,
  type CommandSpec,
  DRY_RUN_FLAG,
  type Flags,
  MERGE_FLAG,
  reportChanges,
  requireProject,
} from "../command.ts";
import { NETWORK_FLAGS } from "../shared-flags.ts";
import { downloadAll } from "./download.ts";
import { pinHaxe } from "./use.ts";

const VERBS: [string, string] = ["Locked", "lock"];
const lockOptions = (flags: Flags) => ({ flat: Boolean(flags.flat), marksConflicts: Boolean(flags.merge) });

/** Moving in takes one command, so a folder that is no project yet becomes one. */
async function projectFor(session: Session, files: readonly string[], flags: Flags): Promise<Session> {
  if (!session.scope.isGlobal || flags.global) return session;
  const { projectFolder } = await import("../../workflows/change/move-in/find-files.ts");
  const scope = new Scope(session.host, projectFolder(session.host, files));
  aimDryRun(scope.dir);
  return session.with({ scope });
}

async function installWholeProject(session: Session, flags: Flags, typed: Request[] = []): Promise<undefined> {
  const { installProject } = await import("../../workflows/change/install-project.ts");
  if (flags.before !== undefined && new LockFolder(session.scope).names.length > 0)
    session.reporter.info("What is locked stays, whatever --before says. To move up: hxlock update --latest");
  const outcome = await installProject(session, {
    ...lockOptions(flags),
    typed,
    choose: canAsk(session.host) ? choose : undefined,
  });
  if (outcome.changes.length === 0 && outcome.failures.length === 0 && !flags.dryRun)
    return downloadAll(session, flags);
  if (outcome.failures.length === 0 && !flags.dryRun) outcome.failures = (await restoreProject(session)).failures;
  if (!reportChanges(session, outcome, flags, VERBS)) session.reporter.info("Already locked");
}

/** Someone who has cloned a game into another project's folder expects the game to move in. */
function mentionOuterProject({ host, scope, reporter }: Session): void {
  const repository = repositoryAround(host.cwd);
  if (scope.isGlobal || chosenProject(host)) return;
  if (!repository || repository === scope.dir || !isInside(scope.dir, repository)) return;
  reporter.warn(
    `The repository ${repository} has no .haxerc, so this is for the project around it, ${scope.dir}.`,
    "To make the repository a project of its own, move it out of that folder.",
  );
}

async function installWithoutOperands(outer: Session, flags: Flags): Promise<undefined> {
  const { sourcesOf } = await import("../../workflows/change/install-project.ts");
  // In a hook it can only restore.
  if (outer.options.keepsLockFiles) return downloadAll(outer, flags);
  mentionOuterProject(outer);
  const session = await projectFor(outer, [], flags);
  if (session === outer || sourcesOf(session)) return installWholeProject(session, flags);
  return flags.dryRun ? undefined : downloadAll(outer, flags);
}

export const install: CommandSpec = {
  name: "install",
  aliases: ["add", "i"],
  operands: "[sources...]",
  summary: "lock libraries and their dependencies",
  details: `A source is one of:
  NAME[#VERSION or #RANGE]
  gh:OWNER/REPO[#REF]
  gitlab:GROUP/PROJECT[#REF]
  git:URL[#REF]
  https://HOST/ARCHIVE
  submodule:PATH
  path:FOLDER
  ARCHIVE.zip

Given an hxml, haxelib.json, hmm.json, Lime or NME project or setup script, it locks the libraries that the file names.

With no argument, it reads all such files if the project has no lock files yet. Otherwise it resolves merge conflicts, locks missing dependencies, updates patches and downloads.`,
  examples: [
    "hxlock install",
    "hxlock install utest",
    "hxlock install flixel --before 2021-04-30",
    "hxlock install 'tink_core#^2.1' format",
    "hxlock install gh:haxetink/tink_core#master",
    "hxlock install https://example.org/a.zip as a",
    "hxlock install gh:me/libs --subdir libs/ui",
    "hxlock install path:libs/shared",
    'hxlock install gh:me/tool --build "make"',
    "hxlock install build.hxml",
    "hxlock install haxe 4.3.7",
    "hxlock +tink json",
  ],
  flags: [
    ["--save", "also add it to the dependencies in haxelib.json"],
    ["--subdir <folder>", "take the library from this folder of a repository"],
    ["--build <command>", "run this in the library's folder on every machine; an empty command removes it"],
    BEFORE_FLAG,
    MERGE_FLAG,
    DRY_RUN_FLAG,
  ],
  shared: ["flat", "force", "ignoreScripts", ...NETWORK_FLAGS],
  completes: "files",
  async run(session, operands, flags) {
    const { host } = session;
    const { isDeclaringFile } = await import("../../workflows/change/move-in/find-files.ts");
    const files = operands.filter((word) => isDeclaringFile(word, host.cwd));
    const hasOnlySources = files.length === 0 && operands.length > 0 && operands[0] !== "haxe";
    if (flags.save && !hasOnlySources)
      throw usageError("--save is for libraries that you name.", "For example: hxlock install utest --save");
    const { parseRequests } = await import("../../workflows/resolve/requests.ts");
    const words = operands[0] === "haxe" ? [] : operands.filter((word) => !files.includes(word));
    const requests = parseRequests(words, { flat: Boolean(flags.flat), subdir: flags.subdir as string | undefined });
    if (flags.build !== undefined && !(hasOnlySources && requests.length === 1))
      throw usageError("--build is for one source.", 'For example: hxlock install gh:OWNER/REPO --build "make"');
    if (operands[0] === "haxe") return pinHaxe(session, operands.slice(1));
    if (flags.subdir !== undefined && files.length === operands.length)
      throw usageError("--subdir needs a repository.", "For example: hxlock install gh:OWNER/REPO --subdir libs/ui");
    if (operands.length === 0) return installWithoutOperands(session, flags);
    const hasLocks = !session.scope.isGlobal && new LockFolder(session.scope).names.length > 0;
    if (hasOnlySources && !hasLocks && !flags.global && !flags.save && flags.build === undefined) {
      const { movesInWithSource } = await import("../../workflows/change/install-project.ts");
      const project = await projectFor(session, [], flags);
      if (movesInWithSource(project)) return installWholeProject(project, flags, requests);
    }

    if (files.length === 0) requireProject(session, flags);
    const workflow = await import("../../workflows/change/install.ts");
    const { checkBuildCommand } = await import("../../workflows/change/locking/build-step.ts");
    const build = typeof flags.build === "string" ? checkBuildCommand(flags.build) : undefined;
    const options = { ...lockOptions(flags), build, save: Boolean(flags.save) };
    const paths = files.map((file) => resolve(host.cwd, file));
    const outcome = await (files.length > 0
      ? workflow.installFiles(await projectFor(session, paths, flags), paths, requests, options)
      : workflow.install(session, requests, options));
    if (!reportChanges(session, outcome, flags, VERBS)) session.reporter.info("Already locked");
  },
};
