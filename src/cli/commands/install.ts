import { resolve } from "node:path";
import { HxlockError, usageError } from "../../base/errors.ts";
import { isFile } from "../../base/files.ts";
import { count } from "../../base/text.ts";
import { Scope } from "../../project/scope.ts";
import type { Session } from "../../project/session.ts";
import { printChanges } from "../../terminal/changes.ts";
import type { InstallResult } from "../../workflows/install.ts";
import { type CommandSpec, elapsed, type Flags, requireProject, throwIfAny } from "../command.ts";
import { NETWORK_FLAGS } from "../shared-flags.ts";
import { downloadAll } from "./download.ts";
import { createScopeAt } from "./scope.ts";
import { pinHaxe } from "./use.ts";

function report(session: Session, { changes, failures }: InstallResult, flags: Flags): undefined {
  if (!flags.silent) printChanges(session.host, changes);
  throwIfAny(failures, "step");
  const written = changes.filter(({ kind }) => kind !== "unchanged").length;
  session.reporter.info(
    written === 0 ? "Already locked" : `Locked ${count(written, "library", "libraries")} in ${elapsed()}`,
  );
}

/** Moving in takes one command, so a folder that is no project yet becomes one. */
async function importFiles(outer: Session, files: string[], flags: Flags): Promise<Session> {
  const missing = files.find((file) => !isFile(file));
  if (missing)
    throw new HxlockError(`There is no file ${missing}.`, {
      hint: "Name an hxml file, a haxelib.json or an hmm.json.",
    });
  let session = outer;
  if (outer.scope.isGlobal && !flags.global) {
    await createScopeAt(outer, new Scope(outer.host, outer.host.cwd));
    session = outer.with({ scope: new Scope(outer.host, outer.host.cwd) });
  }
  const { importRequests } = await import("../../workflows/import.ts");
  const { install } = await import("../../workflows/install.ts");
  report(
    session,
    await install(session, (existing) => importRequests(session, files, existing, Boolean(flags.flat)), {
      isImport: true,
    }),
    flags,
  );
  return session;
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

With no source, it locks what haxelib.json or hmm.json declares, and downloads.`,
  examples: [
    "hxlock install utest",
    "hxlock install 'tink_core#^2.1' format",
    "hxlock install gh:haxetink/tink_core#master",
    "hxlock install https://example.org/a.zip as a",
    "hxlock install gh:me/libs --subdir libs/ui",
    "hxlock install build.hxml",
    "hxlock install haxe 4.3.7",
    "hxlock +tink json",
  ],
  flags: [["--subdir <folder>", "take the library from this folder of a repository"]],
  shared: ["flat", "force", "ignoreScripts", ...NETWORK_FLAGS],
  completes: "files",
  async run(session, operands, flags) {
    const { host, scope } = session;
    if (operands[0] === "haxe") return pinHaxe(session, operands.slice(1));
    const { declarationFiles, isImportFile } = await import("../../workflows/import.ts");
    if (operands.length === 0) {
      const files = declarationFiles(scope.isGlobal && !flags.global ? host.cwd : scope.dir);
      return downloadAll(files.length > 0 ? await importFiles(session, files, flags) : session, flags);
    }
    const files = operands.filter((word) => isImportFile(word, host.cwd));
    if (files.length > 0) {
      if (files.length < operands.length)
        throw usageError("Files and sources can't be installed together.", "Run one command for each.");
      await importFiles(
        session,
        files.map((file) => resolve(host.cwd, file)),
        flags,
      );
      return undefined;
    }
    const { parseRequests } = await import("../../workflows/requests.ts");
    const requests = parseRequests(operands, { flat: Boolean(flags.flat), subdir: flags.subdir as string | undefined });
    requireProject(session, flags);
    const workflow = await import("../../workflows/install.ts");
    return report(session, await workflow.install(session, () => requests), flags);
  },
};
