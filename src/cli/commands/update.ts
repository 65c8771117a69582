import { count } from "../../base/text.ts";
import { printChanges } from "../../terminal/changes.ts";
import { type CommandSpec, DRY_RUN_FLAG, elapsed, requireNetwork, requireProject, throwIfAny } from "../command.ts";
import { SOURCE_FLAGS } from "../shared-flags.ts";
import { reportUnneeded } from "./remove.ts";

export const update: CommandSpec = {
  name: "update",
  aliases: ["upgrade"],
  operands: "[names...]",
  summary: "move libraries to newer versions",
  details:
    "A library follows the range or branch that it was installed with, else the versions compatible with its own. A tag or commit moves only with --latest.",
  examples: ["hxlock update", "hxlock update utest --dry-run", "hxlock update utest --latest"],
  flags: [["--latest", "go past the range, tag or commit"], DRY_RUN_FLAG],
  shared: ["ignoreScripts", ...SOURCE_FLAGS],
  completes: "libraries",
  async run(session, names, flags) {
    requireProject(session, flags);
    requireNetwork(session, "update");
    const workflow = await import("../../workflows/change/update.ts");
    const { changes, failures, unneeded } = await workflow.update(session, names, Boolean(flags.latest));
    if (!flags.silent) printChanges(session.host, changes);
    throwIfAny(failures, "step");
    const libraries = count(changes.length, "library", "libraries");
    const outcome = flags.dryRun ? `Would change ${libraries}` : `Changed ${libraries} in ${elapsed()}`;
    session.reporter.info(changes.length === 0 ? "Nothing to update" : outcome);
    reportUnneeded(session, unneeded);
    return undefined;
  },
};
