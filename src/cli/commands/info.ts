import { usageError } from "../../base/errors.ts";
import { printable } from "../../base/text.ts";
import { LockFolder } from "../../project/locks/lock-folder.ts";
import { parseSpec } from "../../spec/parse-spec.ts";
import { colorsFor } from "../../terminal/colors.ts";
import { outputWidth, truncate, wrap } from "../../terminal/layout.ts";
import { printStyled } from "../../terminal/output.ts";
import { type CommandSpec, JSON_FLAG, printJson } from "../command.ts";

const SHOWN_RELEASES = 10;

export const info: CommandSpec = {
  name: "info",
  operands: "<name>",
  summary: "describe a library and its versions",
  examples: ["hxlock info utest"],
  flags: [["--all", "list every release, not only the last ten"], JSON_FLAG],
  shared: ["haxelibUrl"],
  completes: "libraries",
  async run(session, [name = ""], flags) {
    const spec = parseSpec(name);
    if (spec.kind !== "haxelib") throw usageError("`info` describes libraries on Haxelib.", "Give the library's name.");
    const { describeProject } = await import("../../workflows/inspect/info.ts");
    const project = await describeProject(session, spec, new LockFolder(session.scope).find(spec.name));
    if (flags.json) return printJson(project);
    const { bold, dim } = colorsFor(session.host, 1);
    const { lock: locked, versions } = project;
    const isListed = locked?.source === `haxelib:${project.name}#${locked?.version}`;
    const facts = {
      website: project.website,
      license: project.license,
      owner: project.owner,
      tags: project.tags.join(", "),
      downloads: project.downloads > 0 ? String(project.downloads) : "",
      locked: locked && [locked.version, locked.source && !isListed && `(${locked.source})`].filter(Boolean).join(" "),
    };
    const columns = outputWidth();
    const width = Math.max(0, ...versions.map(({ version }) => version.length));
    const shown = flags.all ? versions : versions.slice(0, SHOWN_RELEASES);
    const releases = shown.map(({ version, date, notes }) => {
      const line = `  ${version.padEnd(width)}  ${date.slice(0, 10)}  ${notes.trim().split("\n")[0]}`;
      return truncate(printable(line).trimEnd(), columns);
    });
    const older =
      versions.length > shown.length ? [dim(`  and ${versions.length - shown.length} older (--all lists them)`)] : [];
    printStyled([
      bold(printable(`${project.name} ${project.latest ?? ""}`.trim())),
      ...(project.description ? wrap(printable(project.description), columns) : []),
      "",
      ...Object.entries(facts).flatMap(([label, value]) =>
        value ? [`${dim(label.padEnd(10))} ${printable(value)}`] : [],
      ),
      ...(releases.length > 0 ? ["", bold("Versions"), ...releases, ...older] : []),
    ]);
  },
};
