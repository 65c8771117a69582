import { usageError } from "../../base/errors.ts";
import { quoteForDisplay } from "../../base/process/shell.ts";
import { type CommandSpec, DRY_RUN_FLAG, reportChanges, requireProject } from "../command.ts";

export const dev: CommandSpec = {
  name: "dev",
  operands: "<name> [path]",
  summary: "use a local folder for a library",
  details: "Each build warns of the link, so that it isn't committed by accident.",
  examples: ["hxlock dev mylib ../mylib", "hxlock dev mylib --off"],
  flags: [["--off", "restore the pin that was there"], DRY_RUN_FLAG],
  completes: "libraries",
  async run(session, [name = "", path], flags) {
    if (Boolean(flags.off) === (path !== undefined)) {
      throw usageError(
        "`dev` takes either a path or --off.",
        `For example: hxlock dev ${quoteForDisplay(name)} ${quoteForDisplay(`../${name}`)}`,
      );
    }
    requireProject(session, flags);
    const { startDev, stopDev } = await import("../../workflows/change/links.ts");
    const outcome = await (path === undefined
      ? stopDev(session, name)
      : startDev(session, name, path, session.host.cwd));
    reportChanges(session, outcome, flags, flags.dryRun ? ["Changed", "change"] : undefined);
  },
};
