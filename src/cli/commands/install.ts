import { relative, resolve } from "node:path";
import { usageError } from "../../base/errors.ts";
import { quoteForDisplay } from "../../base/process/shell.ts";
import { count } from "../../base/text.ts";
import { Scope } from "../../project/scope.ts";
import type { Session } from "../../project/session.ts";
import { printChanges } from "../../terminal/changes.ts";
import { canAsk, choose } from "../../terminal/prompt.ts";
import type { InstallResult } from "../../workflows/change/install.ts";
import type { Request } from "../../workflows/resolve/requests.ts";
import { type CommandSpec, DRY_RUN_FLAG, elapsed, type Flags, requireProject, throwIfAny } from "../command.ts";
import { NETWORK_FLAGS } from "../shared-flags.ts";
import { downloadAll } from "./download.ts";
import { pinHaxe } from "./use.ts";

function report(session: Session, { changes, failures }: InstallResult, flags: Flags): undefined {
  if (!flags.silent) printChanges(session.host, changes);
  throwIfAny(failures, "step");
  const written = changes.filter(({ kind }) => kind !== "unchanged").length;
  const libraries = count(written, "library", "libraries");
  const outcome = flags.dryRun ? `Would lock ${libraries}` : `Locked ${libraries} in ${elapsed()}`;
  session.reporter.info(written === 0 ? "Already locked" : outcome);
}

/** Moving in takes one command, so a folder that is no project yet becomes one. */
async function importFiles(outer: Session, files: string[], flags: Flags, sources?: Request[]): Promise<Session> {
  const isNew = outer.scope.isGlobal && !flags.global;
  const { projectFolder } = await import("../../workflows/change/move-in/import.ts");
  const session = isNew ? outer.with({ scope: new Scope(outer.host, projectFolder(outer.host, files)) }) : outer;
  const { moveIn } = await import("../../workflows/change/move-in/move-in.ts");
  const options = { marksConflicts: Boolean(flags.merge) };
  report(session, await moveIn(session, files, Boolean(flags.flat), sources, options), flags);
  return session;
}

async function updateLinks(session: Session, flags: Flags): Promise<void> {
  if (session.scope.isGlobal && !flags.global) return;
  const result = await (await import("../../workflows/change/refresh-links.ts")).refreshLinks(
    session,
    Boolean(flags.flat),
  );
  if (result) report(session, result, flags);
}

/** Only the user knows which build files matter, so they are named and not locked. */
async function suggestBuildFiles(session: Session, flags: Flags): Promise<void> {
  if (flags.global) return;
  const { host, scope, reporter } = session;
  const { unlockedBuildFiles } = await import("../../workflows/inspect/unlocked-builds.ts");
  const { files, names } = unlockedBuildFiles(
    scope.isGlobal ? session.with({ scope: new Scope(host, host.cwd) }) : session,
  );
  if (files.length === 0) return;
  reporter.warn(
    `The project's build files name what is not locked: ${names.join(", ")}.`,
    `To lock that: hxlock install ${files.map((file) => quoteForDisplay(relative(host.cwd, file))).join(" ")}`,
  );
}

async function settleMerge(outer: Session, flags: Flags): Promise<Session> {
  const workflow = await import("../../workflows/change/merge/settle.ts");
  const { session, changes, failures } = await workflow.settleMerge(outer, canAsk(outer.host) ? choose : undefined);
  if (!flags.silent) printChanges(session.host, changes);
  throwIfAny(failures, "merge");
  return session;
}

/** With no operands: makes the lock files agree with each other and with the project, then downloads. */
async function installProject(outer: Session, flags: Flags): Promise<undefined> {
  const { declarationFiles, projectFolder } = await import("../../workflows/change/move-in/import.ts");
  const isOutside = outer.scope.isGlobal && !flags.global;
  const session = isOutside ? outer : await settleMerge(outer, flags);
  const declared = declarationFiles(isOutside ? projectFolder(session.host, []) : session.scope.dir);
  const project = declared.length > 0 ? await importFiles(session, declared, flags) : session;
  await updateLinks(project, flags);
  const { lockMissingDependencies } = await import("../../workflows/change/missing-dependencies.ts");
  const relocked = isOutside || flags.flat ? undefined : await lockMissingDependencies(project);
  if (relocked) report(project, relocked, flags);
  await suggestBuildFiles(project, flags);
  return downloadAll(project, flags);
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

A FILE, alone or among the sources, is an hxml, a haxelib.json, an hmm.json or Lime's project.xml. With neither, it settles a merge, locks what haxelib.json or hmm.json declares and what is missing, and downloads.`,
  examples: [
    "hxlock install utest",
    "hxlock install 'tink_core#^2.1' format",
    "hxlock install gh:haxetink/tink_core#master",
    "hxlock install https://example.org/a.zip as a",
    "hxlock install gh:me/libs --subdir libs/ui",
    "hxlock install path:libs/shared",
    'hxlock install gh:me/tool --build "make"',
    "hxlock install build.hxml",
    "hxlock install Project.xml --dry-run",
    "hxlock install haxe 4.3.7",
    "hxlock +tink json",
  ],
  flags: [
    ["--save", "also add it to the dependencies in haxelib.json"],
    ["--subdir <folder>", "take the library from this folder of a repository"],
    ["--build <command>", "run this in the library's folder, on every machine"],
    ["--merge", "move a pin although its patch conflicts"],
    DRY_RUN_FLAG,
  ],
  shared: ["flat", "force", "ignoreScripts", ...NETWORK_FLAGS],
  completes: "files",
  async run(session, operands, flags) {
    const { host } = session;
    const { isImportFile } = await import("../../workflows/change/move-in/import.ts");
    const files = operands.filter((word) => isImportFile(word, host.cwd));
    const hasOnlySources = files.length === 0 && operands.length > 0 && operands[0] !== "haxe";
    if (flags.save && !hasOnlySources)
      throw usageError("--save is for libraries that you name.", "For example: hxlock install utest --save");
    if (flags.build !== undefined && !hasOnlySources)
      throw usageError("--build is for one source.", 'For example: hxlock install gh:OWNER/REPO --build "make"');
    const dryRun = Boolean(flags.dryRun);
    if (dryRun && (operands[0] === "haxe" || operands.length === 0))
      throw usageError("--dry-run needs a library to install.", "For example: hxlock install utest --dry-run");
    if (operands[0] === "haxe") return pinHaxe(session, operands.slice(1));
    if (flags.subdir !== undefined && files.length === operands.length)
      throw usageError("--subdir needs a repository.", "For example: hxlock install gh:OWNER/REPO --subdir libs/ui");
    if (operands.length === 0) return installProject(session, flags);
    const { parseRequests } = await import("../../workflows/resolve/requests.ts");
    const requests = parseRequests(
      operands.filter((word) => !files.includes(word)),
      { flat: Boolean(flags.flat), subdir: flags.subdir as string | undefined },
    );
    if (files.length > 0) {
      const paths = files.map((file) => resolve(host.cwd, file));
      return void (await importFiles(session, paths, flags, requests));
    }
    requireProject(session, flags);
    const workflow = await import("../../workflows/change/install.ts");
    const { checkBuildCommand } = await import("../../workflows/change/locking/build-step.ts");
    const build = typeof flags.build === "string" ? checkBuildCommand(flags.build, requests.length) : undefined;
    const options = { build, marksConflicts: Boolean(flags.merge), save: Boolean(flags.save) };
    return report(session, await workflow.install(session, { kind: "sources", requests }, options), flags);
  },
};
