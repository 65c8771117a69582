import { usageError } from "../../base/errors.ts";
import { printTable } from "../../terminal/table.ts";
import { type CommandSpec, JSON_FLAG, printJson, requireNetwork } from "../command.ts";

export const search: CommandSpec = {
  name: "search",
  operands: "<words...>",
  summary: "find libraries on Haxelib",
  details: "A library matches when its name or description has every word. The first 20 are described.",
  examples: ["hxlock search json"],
  flags: [JSON_FLAG],
  shared: ["haxelibUrl"],
  async run(session, operands, flags) {
    const words = operands.flatMap((operand) => operand.split(/\s+/)).filter(Boolean);
    if (words.length === 0) throw usageError("There is nothing to search for.", "For example: hxlock search json");
    requireNetwork(session, "search");
    const hits = await (await import("../../workflows/inspect/search.ts")).searchRegistry(session, words);
    if (flags.json) return printJson({ libraries: hits });
    const rows = hits.map(({ name, version, description }) => [name, version ?? "", description ?? ""]);
    const columns = [{ title: "Library" }, { title: "Version" }, { title: "Description", shrinks: true }];
    if (hits.length > 0) printTable(session.host, columns, rows);
    else session.reporter.info(`No library matches "${words.join(" ")}"`);
  },
};
