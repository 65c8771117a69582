import { colorsFor } from "../../terminal/colors.ts";
import { type Column, printTable } from "../../terminal/table.ts";
import {
  BEFORE_FLAG,
  type CommandSpec,
  JSON_FLAG,
  mentionGlobalScope,
  printJson,
  requireNetwork,
  throwIfAny,
} from "../command.ts";
import { SOURCE_FLAGS } from "../shared-flags.ts";

export const outdated: CommandSpec = {
  name: "outdated",
  operands: "[names...]",
  summary: "show what has a newer version",
  details:
    "`update` moves a library to Compatible, and `update --latest` to Latest unless something holds it. `use haxe` moves the compiler.",
  examples: ["hxlock outdated", "hxlock outdated --json"],
  flags: [BEFORE_FLAG, JSON_FLAG],
  shared: SOURCE_FLAGS,
  completes: "libraries",
  isDryRun: true,
  async run(session, names, flags) {
    requireNetwork(session, "outdated");
    mentionGlobalScope(session, flags);
    const workflow = await import("../../workflows/inspect/outdated.ts");
    const { haxe, libraries, failures } = await workflow.outdated(session, names);
    const all = [...(haxe ? [{ name: "Haxe", ...haxe }] : []), ...libraries];
    const rows = all.map(({ name, current, compatible, latest }) => [name, current, compatible, latest]);
    const { dim, green, yellow } = colorsFor(session.host, 1);
    const columns: Column[] = [
      { title: "Name" },
      { title: "Current" },
      { title: "Compatible", paint: (cell, row) => (cell === row[1] ? dim(cell) : green(cell)) },
      { title: "Latest", paint: (cell, row) => (cell === row[2] ? dim(cell) : yellow(cell)) },
    ];
    if (flags.json) printJson({ haxe, libraries });
    else if (rows.length > 0) printTable(session.host, columns, rows);
    else if (failures.length === 0) session.reporter.info("Everything is up to date");
    const { describeHold } = await import("../../workflows/resolve/update/holds.ts");
    for (const { name, held } of flags.json ? [] : libraries) if (held) session.reporter.info(describeHold(name, held));
    return throwIfAny(failures, "look-up");
  },
};
