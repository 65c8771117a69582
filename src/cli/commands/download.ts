import { changeHints, type HxlockError, toHxlockError, usageError, withContext } from "../../base/errors.ts";
import { count } from "../../base/text.ts";
import type { Session } from "../../project/session.ts";
import { printLines } from "../../terminal/output.ts";
import { pastable } from "../../terminal/pastable.ts";
import { overridingVersion } from "../../toolchain/override.ts";
import { download as restoreProject } from "../../workflows/restore/download.ts";
import { type CommandSpec, elapsed, type Flags, mentionGlobalScope, requireProject, throwIfAny } from "../command.ts";
import { finishInterrupted } from "../open-session.ts";
import { RECURSIVE_FLAG, sessionsBelow } from "../recursive.ts";
import { NETWORK_FLAGS } from "../shared-flags.ts";

export async function downloadAll(session: Session, flags: Flags, renewed?: Set<string>): Promise<undefined> {
  const { reporter } = session;
  // In CI, a wrong folder must not pass.
  if (flags.locked) requireProject(session, flags);
  mentionGlobalScope(session, flags);
  const { total, downloaded, failures } = await restoreProject(session, { locked: Boolean(flags.locked), renewed });
  throwIfAny(failures, "download");
  const libraries = count(total, "library", "libraries");
  reporter.info(
    downloaded.length > 0
      ? `Downloaded ${downloaded.length} of ${libraries} in ${elapsed()}`
      : `Up to date: ${libraries}`,
  );
}

/** One after the other, so that what two of them pin is in the cache for the second. A failure stops no other. */
async function downloadBelow(outer: Session, flags: Flags): Promise<undefined> {
  const failures: HxlockError[] = [];
  const renewed = new Set<string>();
  for (const { folder, session } of await sessionsBelow(outer, flags)) {
    await finishInterrupted(session)
      .then(() => downloadAll(session, flags, renewed))
      .catch((error: unknown) => {
        const seenFromAbove = changeHints(toHxlockError(error), (hint) => pastable(hint, session.scope.dir));
        failures.push(withContext(folder, seenFromAbove));
      });
  }
  return throwIfAny(failures, "project");
}

export const download: CommandSpec = {
  name: "download",
  operands: "[source...]",
  summary: "restore the pinned compiler and libraries",
  details: "It never changes a lock file. Given a source, it downloads only that, and prints the folder.",
  examples: ["hxlock download", "hxlock download haxe 4.3.7", "hxlock download utest#1.13.2 into utest/1.13.2/haxelib"],
  flags: [["--locked", "fail if a hash or a lock file is missing"], RECURSIVE_FLAG],
  shared: ["force", "ignoreScripts", ...NETWORK_FLAGS],
  async run(session, operands, flags) {
    const [source, keyword, destination, ...extra] = operands;
    if (source === undefined) return flags.recursive ? downloadBelow(session, flags) : downloadAll(session, flags);
    if (flags.locked || flags.recursive)
      throw usageError(
        `--${flags.locked ? "locked" : "recursive"} is for the project's lock files, and takes no source.`,
        "Leave one of them out.",
      );
    if (source === "haxe" && destination === undefined) {
      const wanted = keyword ?? overridingVersion(session.host, session.scope)?.id;
      const version = await (await import("../../workflows/change/scopes.ts")).downloadHaxe(session, wanted);
      return void session.reporter.info(`Haxe ${version} is ready`);
    }
    if (keyword !== undefined && !((keyword === "into" || keyword === "as") && destination && extra.length === 0)) {
      throw usageError(
        "`download` takes one source, and after it only `into FOLDER`.",
        "To lock several libraries, use `hxlock install`.",
      );
    }
    const { downloadSource } = await import("../../workflows/resolve/download-source.ts");
    const folder = await downloadSource(
      session,
      source,
      keyword === "as" ? destination?.replace("#", "/") : destination,
    );
    if (!flags.silent) printLines([folder]);
  },
};
