import { colorsFor } from "../../terminal/colors.ts";
import { clean } from "../../terminal/messages.ts";
import { printStyled } from "../../terminal/output.ts";
import { formatTable } from "../../terminal/table.ts";
import { HAXE_VARIABLE } from "../../toolchain/override.ts";
import { type CommandSpec, JSON_FLAG, mentionGlobalScope, printJson } from "../command.ts";

export const list: CommandSpec = {
  name: "list",
  aliases: ["ls"],
  summary: "show the Haxe version and the locked libraries",
  examples: ["hxlock list"],
  flags: [JSON_FLAG],
  async run(session, _, flags) {
    const { listCompiler, listLibraries } = await import("../../workflows/inspect/list.ts");
    const { scope, host, reporter } = session;
    mentionGlobalScope(session, flags);
    const haxe = listCompiler(session);
    const libraries = listLibraries(session);
    if (flags.json) {
      const listed = libraries.map(({ brief: _brief, ...library }) => library);
      return printJson({ scope: scope.dir, global: scope.isGlobal, haxe, libraries: listed });
    }
    const { bold, dim, green, yellow } = colorsFor(host, 1);
    const paintState = (state: string): string =>
      ["ready", "local", "system"].includes(state) ? green(state) : yellow(state);
    const origin = haxe.pinned ? `, from ${HAXE_VARIABLE}. The pin is ${clean(haxe.pinned)}` : "";
    printStyled([`${bold("Haxe")} ${clean(haxe.version)} (${paintState(haxe.state)})${origin}`]);
    if (libraries.length === 0)
      return void reporter.info(
        `No libraries are locked${scope.isGlobal ? "" : ". Add one with `hxlock install NAME`"}.`,
      );
    const columns = [
      { title: "Library" },
      { title: "Version" },
      { title: "Source", shrinks: true, paint: dim },
      { title: "State", paint: paintState },
    ];
    const rows = libraries.map(({ name, version, brief, follows, tag, state }) => {
      const ref = tag ?? (follows === "HEAD" ? null : follows);
      return [name, version ?? "-", clean(ref ? `${brief} (${ref})` : brief), state];
    });
    printStyled(["", ...formatTable(columns, rows, bold)]);
  },
};
