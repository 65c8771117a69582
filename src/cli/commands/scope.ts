import { join } from "node:path";
import { isFile } from "../../base/files.ts";
import { HAXERC } from "../../project/haxerc.ts";
import { Scope } from "../../project/scope.ts";
import { printLines } from "../../terminal/output.ts";
import { agree } from "../../terminal/prompt.ts";
import { type CommandSpec, change, DRY_RUN_FLAG, requireProject, YES_FLAG } from "../command.ts";
import { list } from "./list.ts";

const create: CommandSpec = {
  name: "create",
  summary: "make this folder a project, by writing .haxerc",
  examples: ["hxlock scope create"],
  shared: ["offline"],
  flags: [DRY_RUN_FLAG],
  async run(session, _, flags) {
    const scope = flags.global ? session.scope : new Scope(session.host, session.host.cwd);
    if (isFile(join(scope.dir, HAXERC))) return void session.reporter.info(`${scope.dir} is a scope already`);
    return change(session.with({ scope }), (await import("../../workflows/change/scopes.ts")).createScope);
  },
};

const remove: CommandSpec = {
  name: "delete",
  summary: "remove the project's .haxerc",
  details: "Its lock files stay. In a subfolder, it asks first.",
  examples: ["hxlock scope delete"],
  flags: [YES_FLAG, DRY_RUN_FLAG],
  async run(session, _, flags) {
    const { host, scope, reporter } = session;
    requireProject(session, flags);
    const isMeant = flags.global || flags.yes || flags.dryRun || scope.dir === host.cwd;
    if (
      !isMeant &&
      !(await agree(host, `This deletes ${join(scope.dir, HAXERC)}, which is not in this folder`, "Delete it?"))
    )
      return void reporter.info("Nothing was deleted");
    return change(session, (await import("../../workflows/change/scopes.ts")).deleteScope);
  },
};

export const scope: CommandSpec = {
  name: "scope",
  summary: "show, create or delete the project's scope",
  details: "The scope is the nearest folder with a .haxerc. Without one, hxlock uses the global scope.",
  examples: ["hxlock scope"],
  subcommands: [create, remove, { ...list, examples: ["hxlock scope list"] }],
  async run({ scope: current }) {
    printLines([`[${current.isGlobal ? "global" : "local"}] ${current.dir}`]);
  },
};
