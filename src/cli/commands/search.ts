import { printable } from "../../base/redact.ts";
import { compareNames } from "../../base/text.ts";
import { colorsFor } from "../../terminal/colors.ts";
import { printLines } from "../../terminal/output.ts";
import { formatTable } from "../../terminal/table.ts";
import { type CommandSpec, JSON_FLAG, printJson } from "../command.ts";

/** The registry's search gives only names, and each description costs a request. */
const DESCRIBED_HITS = 20;

export const search: CommandSpec = {
  name: "search",
  operands: "<words...>",
  summary: "find libraries on Haxelib",
  examples: ["hxlock search json", "hxlock search unit test --json"],
  flags: [JSON_FLAG],
  shared: ["haxelibUrl"],
  async run(session, words, flags) {
    const { Registry } = await import("../../sources/registry.ts");
    const { preferredVersion } = await import("../../sources/versions.ts");
    const registry = new Registry(session);
    const phrase = words.join(" ");
    const closeness = (name: string): number =>
      Number(name.toLowerCase() === phrase.toLowerCase()) + Number(name.toLowerCase().includes(phrase.toLowerCase()));
    const names = (await registry.search(phrase)).sort((a, b) => closeness(b) - closeness(a) || compareNames(a, b));
    const hits = await Promise.all(
      names.map(async (name, index) => {
        const info = index < DESCRIBED_HITS ? await registry.info(name).catch(() => undefined) : undefined;
        const version = preferredVersion(info?.releases.map((release) => release.version) ?? []);
        return { name, version: version ?? null, description: info?.description ?? null };
      }),
    );
    if (flags.json) return printJson(hits);
    const rows = hits.map((hit) =>
      [hit.name, hit.version ?? "", hit.description ?? ""].map((cell) => printable(cell).replace(/\s+/g, " ")),
    );
    const columns = [{ title: "Library" }, { title: "Version" }, { title: "Description", shrinks: true }];
    if (hits.length > 0) printLines(formatTable(columns, rows, colorsFor(session.host, 1).bold));
    else session.reporter.info(`No library matches "${phrase}".`);
    return undefined;
  },
};
