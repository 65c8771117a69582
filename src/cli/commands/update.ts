import { usageError } from "../../base/errors.ts";
import type { LibrarySummary } from "../../project/summary.ts";
import { pastable } from "../../terminal/pastable.ts";
import {
  BEFORE_FLAG,
  type CommandSpec,
  DRY_RUN_FLAG,
  JSON_FLAG,
  MERGE_FLAG,
  printJson,
  reportChanges,
  requireNetwork,
  requireProject,
  throwIfAny,
} from "../command.ts";
import { SOURCE_FLAGS } from "../shared-flags.ts";
import { reportUnneeded } from "./remove.ts";

export const update: CommandSpec = {
  name: "update",
  aliases: ["upgrade"],
  operands: "[names...]",
  summary: "move libraries to newer versions",
  details:
    "A library stays within the range or branch that it was installed with, or else within compatible versions. Dependencies that only it needs move too. A library is held back if another one, or one of your files, asks for a particular version. NAME#REF moves it to that version, tag or commit.",
  examples: [
    "hxlock update",
    "hxlock update utest --latest --save",
    "hxlock update --before 7d",
    'hxlock update --latest --test "haxe build.hxml"',
    "hxlock update heaps#2.0.0",
  ],
  flags: [
    ["--latest", "go past the range, and move tags and commits too"],
    ["--save", "also rewrite the versions in the project's own files"],
    ["--test <command>", "go only as far as this command succeeds; it and hooks run even with --dry-run"],
    BEFORE_FLAG,
    MERGE_FLAG,
    DRY_RUN_FLAG,
    JSON_FLAG,
  ],
  shared: ["ignoreScripts", ...SOURCE_FLAGS],
  completes: "libraries",
  async run(session, names, flags) {
    requireProject(session, flags);
    requireNetwork(session, "update");
    const workflow = await import("../../workflows/change/update/update.ts");
    const [latest, save, marksConflicts] = [Boolean(flags.latest), Boolean(flags.save), Boolean(flags.merge)];
    const test = flags.test as string | undefined;
    if (test?.trim() === "")
      throw usageError("--test needs a command.", 'For example: hxlock update --test "haxe build.hxml"');
    const outcome = await workflow.update(session, { names, latest, save, marksConflicts, test });
    const { failures, changes, details: _, ...report } = outcome;
    if (flags.json) {
      const pinOf = (summary?: LibrarySummary) =>
        summary ? { version: summary.version, source: summary.source } : null;
      printJson({
        changes: changes.map(({ name, before, after }) => ({ name, before: pinOf(before), after: pinOf(after) })),
        ...report,
        held: report.held.map((each) => ({ ...each, command: pastable(each.command) })),
        dependents: report.dependents.map((each) => ({ ...each, command: pastable(each.command) })),
      });
      return throwIfAny(failures, "step");
    }
    if (!reportChanges(session, outcome, flags, ["Changed", "change"]) && outcome.failed.length === 0)
      session.reporter.info("Nothing to update");
    reportUnneeded(session, outcome.unneeded);
  },
};
