import { resolve } from "node:path";
import { usageError } from "../../base/errors.ts";
import { compareNames } from "../../base/text.ts";
import { printLines } from "../../terminal/output.ts";
import { type CommandSpec, requireProject, throwIfAny } from "../command.ts";
import { NETWORK_FLAGS } from "../shared-flags.ts";

export const mirror: CommandSpec = {
  name: "mirror",
  operands: "<folder>",
  summary: "copy all that the project pins to a folder",
  details: "Downloads try the folder first when HXLOCK_MIRROR has its path or URL.",
  examples: [
    "hxlock mirror /srv/haxe-mirror",
    "hxlock mirror out --platform linux-x64,win32-x64",
    "HXLOCK_MIRROR=/srv/haxe-mirror hxlock download",
  ],
  flags: [
    ["--platform <name...>", "take the toolchain for these platforms, not for this machine"],
    ["--no-toolchain", "take only the libraries"],
    ["-f, --force", "write again what the folder has"],
  ],
  shared: NETWORK_FLAGS,
  completes: "files",
  async run(session, [folder = ""], flags) {
    requireProject(session, flags);
    if (/^\w{2,}:\/\//.test(folder))
      throw usageError(`${folder} is a URL, and \`mirror\` writes to a folder.`, "Fill a folder, then upload it.");
    const dir = resolve(session.host.cwd, folder);
    const options = { platforms: flags.platform as string[] | undefined, toolchain: flags.toolchain !== false };
    const workflow = await import("../../workflows/restore/mirror.ts");
    const { added, present, failures } = await workflow.mirror(session, dir, options);
    if (!flags.silent) printLines(added.sort(compareNames).map((label) => `+ ${label}`));
    throwIfAny(failures, "download");
    session.reporter.info(`Added ${added.length} to ${dir}, which had ${present.length} already`);
  },
};
