import { join } from "node:path";
import { didOrWould } from "../../base/dry-run.ts";
import { usageError } from "../../base/errors.ts";
import { isFile } from "../../base/files.ts";
import { printLines } from "../../terminal/output.ts";
import { ask, canAsk } from "../../terminal/prompt.ts";
import { type CommandSpec, DRY_RUN_FLAG } from "../command.ts";

export const init: CommandSpec = {
  name: "init",
  operands: "[name]",
  summary: "start a library or a program in this folder",
  details: "It overwrites no file. On a terminal, it asks for what the flags leave out.",
  examples: [
    "hxlock init my_library",
    "hxlock init my_library --contributor me --license BSD",
    "hxlock init my_game --app",
  ],
  flags: [
    ["--contributor <users...>", "a user name on Haxelib; the first is the owner"],
    ["--description <text>", "what the library does"],
    ["--license <name>", "MIT (the default), Apache, BSD, GPL, LGPL or Public"],
    ["--app", "make a program instead"],
    DRY_RUN_FLAG,
  ],
  shared: ["offline"],
  async run(session, [name], flags) {
    const { host, reporter } = session;
    if (flags.global) throw usageError("`init` works in the current folder.", "Leave out --global.");
    const given = {
      name,
      contributors: flags.contributor as string[] | undefined,
      description: flags.description as string | undefined,
      license: flags.license as string | undefined,
    };
    if (flags.app && (given.contributors ?? given.description ?? given.license))
      reporter.warn("A program has no haxelib.json, so --contributor, --description and --license have no effect.");
    const workflow = await import("../../workflows/publish/init.ts");
    const started = flags.app
      ? await workflow.initApp(session, name)
      : await workflow.initLibrary(session, given, canAsk(host) ? ask : undefined);
    const paths = (isNew: boolean): string[] =>
      started.files.flatMap((file) => (file.isNew === isNew ? file.path : []));
    if (!flags.silent) printLines(paths(true).map((path) => `+ ${path}`));
    if (paths(false).length > 0) reporter.info(`Kept what was there: ${paths(false).join(", ")}`);
    const [kind, verb] = flags.app ? ["program", "run"] : ["library", "test"];
    const next = isFile(join(host.cwd, started.build)) ? `. To ${verb} it: haxe ${started.build}` : "";
    if (paths(true).length > 0) reporter.info(`${didOrWould("Started", "start")} the ${kind} ${started.name}${next}`);
  },
};
