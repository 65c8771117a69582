import {
  BEFORE_FLAG,
  type CommandSpec,
  DRY_RUN_FLAG,
  MERGE_FLAG,
  reportChanges,
  requireNetwork,
  requireProject,
} from "../command.ts";
import { SOURCE_FLAGS } from "../shared-flags.ts";
import { reportUnneeded } from "./remove.ts";

export const update: CommandSpec = {
  name: "update",
  aliases: ["upgrade"],
  operands: "[names...]",
  summary: "move libraries to newer versions",
  details:
    "A library follows the range or branch that it was installed with, else the versions compatible with its own. A tag or commit moves only with --latest. What only that library needs moves with it, and a version that another library or the project's own files name holds a pin.",
  examples: [
    "hxlock update",
    "hxlock update utest --dry-run",
    "hxlock update utest --latest --save",
    "hxlock update --before 7d",
  ],
  flags: [
    ["--latest", "go past the range, tag or commit"],
    ["--save", "also rewrite the versions in the project's own files"],
    BEFORE_FLAG,
    MERGE_FLAG,
    DRY_RUN_FLAG,
  ],
  shared: ["ignoreScripts", ...SOURCE_FLAGS],
  completes: "libraries",
  async run(session, names, flags) {
    requireProject(session, flags);
    requireNetwork(session, "update");
    const workflow = await import("../../workflows/change/update.ts");
    const [latest, save, marksConflicts] = [Boolean(flags.latest), Boolean(flags.save), Boolean(flags.merge)];
    const outcome = await workflow.update(session, { names, latest, save, marksConflicts });
    if (!reportChanges(session, outcome, flags, ["Changed", "change"])) session.reporter.info("Nothing to update");
    reportUnneeded(session, outcome.unneeded);
  },
};
