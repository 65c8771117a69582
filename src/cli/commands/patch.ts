import { relative } from "node:path";
import { usageError } from "../../base/errors.ts";
import { count } from "../../base/text.ts";
import { PATCH_FOLDER } from "../../project/patch-folder.ts";
import { printBytes, printForTools } from "../../terminal/output.ts";
import { type CommandSpec, DRY_RUN_FLAG, requireProject } from "../command.ts";
import { NETWORK_FLAGS } from "../shared-flags.ts";

export const patch: CommandSpec = {
  name: "patch",
  operands: "<name> [modules...]",
  summary: "edit a library's modules in the project",
  details: `It copies the modules into ${PATCH_FOLDER}/, for you to edit and commit. Builds use the copies, and updates are merged into them. With no modules, it lists the copies.`,
  examples: ["hxlock patch flixel flixel.FlxSprite"],
  flags: [
    ["--diff", "print the edits as a unified diff"],
    ["--off", "remove the copies of these modules, or all"],
    DRY_RUN_FLAG,
  ],
  shared: [...NETWORK_FLAGS],
  completes: "libraries",
  async run(session, [name = "", ...modules], flags) {
    const { host, reporter } = session;
    if (flags.diff && flags.off) throw usageError("--diff and --off can't be combined.", "Run one command for each.");
    requireProject(session, flags);
    const workflow = await import("../../workflows/change/patches/patch.ts");
    if (flags.diff) {
      const diff = await workflow.diffPatch(session, name, modules);
      if (diff.length === 0) reporter.info("The copies have no edits");
      printBytes(diff);
    } else if (flags.off) await workflow.stopPatch(session, name, modules);
    else {
      const paths = await workflow.startPatch(session, name, modules);
      printForTools(paths.map((path) => relative(host.cwd, path)));
      if (flags.dryRun) reporter.info(`Would patch ${count(paths.length, "file")}`);
      else if (modules.length > 0) reporter.info(`Edit the copies, and commit ${PATCH_FOLDER}/ with the lock file`);
    }
  },
};
