import { quoteForDisplay } from "../../base/process/shell.ts";
import { count } from "../../base/text.ts";
import type { Session } from "../../project/session.ts";
import { printChanges } from "../../terminal/changes.ts";
import { canAsk, confirm } from "../../terminal/prompt.ts";
import { type CommandSpec, DRY_RUN_FLAG, requireProject } from "../command.ts";

export function reportUnneeded({ reporter }: Session, names: readonly string[]): void {
  if (names.length > 0)
    reporter.info(`Nothing needs ${names.join(", ")} any more: hxlock remove ${names.map(quoteForDisplay).join(" ")}`);
}

export const remove: CommandSpec = {
  name: "remove",
  aliases: ["rm", "uninstall"],
  operands: "<names...>",
  summary: "remove libraries from the project",
  details: "It asks about leftover dependencies, but keeps those that you installed directly or that your files name.",
  examples: ["hxlock remove utest"],
  flags: [
    ["--save", "also remove it from the dependencies in haxelib.json"],
    ["--prune", "remove leftover dependencies without asking"],
    ["-f, --force", "remove it although other libraries need it"],
    DRY_RUN_FLAG,
  ],
  completes: "libraries",
  async run(session, names, flags) {
    requireProject(session, flags);
    const asks = canAsk(session.host) && !flags.silent && !flags.dryRun;
    const prune = (unneeded: string[]): boolean | Promise<boolean> =>
      Boolean(flags.prune) ||
      (asks &&
        confirm(`Nothing else needs ${unneeded.join(", ")}.\nRemove ${unneeded.length > 1 ? "them" : "it"} too?`));
    const workflow = await import("../../workflows/change/remove.ts");
    const options = { force: Boolean(flags.force), save: Boolean(flags.save), prune };
    const { changes, unneeded } = await workflow.remove(session, names, options);
    if (!flags.silent) printChanges(session.host, changes);
    if (flags.dryRun) {
      const more = unneeded.length > 0 ? `, and with --prune also ${unneeded.join(", ")}` : "";
      session.reporter.info(`Would remove ${count(changes.length, "library", "libraries")}${more}`);
    } else if (!asks) reportUnneeded(session, unneeded);
  },
};
