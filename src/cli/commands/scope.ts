import { join } from "node:path";
import { HAXERC } from "../../project/haxerc.ts";
import { Scope } from "../../project/scope.ts";
import type { Session } from "../../project/session.ts";
import { printLines } from "../../terminal/output.ts";
import { agree } from "../../terminal/prompt.ts";
import { type CommandSpec, requireProject, YES_FLAG } from "../command.ts";
import { list } from "./list.ts";

async function createScopeAt(session: Session, scope: Scope): Promise<undefined> {
  const version = await (await import("../../workflows/change/scopes.ts")).createScope(session, scope);
  session.reporter.info(
    version ? `Created a scope in ${scope.dir}, with Haxe ${version}` : `${scope.dir} is a scope already`,
  );
}

const create: CommandSpec = {
  name: "create",
  summary: "make this folder a project, by writing .haxerc",
  examples: ["hxlock scope create"],
  shared: ["offline"],
  run: (session, _, flags) =>
    createScopeAt(session, flags.global ? session.scope : new Scope(session.host, session.host.cwd)),
};

const remove: CommandSpec = {
  name: "delete",
  summary: "remove the project's .haxerc",
  details: "Its lock files stay. If the file lies in a folder above this one, it asks first.",
  examples: ["hxlock scope delete"],
  flags: [YES_FLAG],
  async run(session, _, flags) {
    const { host, scope, reporter } = session;
    requireProject(session, flags);
    const isMeant = flags.global || flags.yes || scope.dir === host.cwd;
    if (
      !isMeant &&
      !(await agree(host, `This deletes ${join(scope.dir, HAXERC)}, which is not in this folder`, "Delete it?"))
    )
      return void reporter.info("Nothing was deleted");
    await (await import("../../workflows/change/scopes.ts")).deleteScope(session);
    session.reporter.info(`Deleted the scope in ${session.scope.dir}`);
    return undefined;
  },
};

export const scope: CommandSpec = {
  name: "scope",
  summary: "show, create or delete the project's scope",
  details: "The scope is the nearest folder with a .haxerc. Where there is none, the global scope serves.",
  examples: ["hxlock scope", "hxlock scope create", "hxlock scope list"],
  subcommands: [create, remove, { ...list, examples: ["hxlock scope list"] }],
  async run({ scope: current }) {
    printLines([`[${current.isGlobal ? "global" : "local"}] ${current.dir}`]);
    return undefined;
  },
};
