import { usageError } from "../../base/errors.ts";
import type { Session } from "../../project/session.ts";
import { colorsFor } from "../../terminal/colors.ts";
import { printBytes, printLines } from "../../terminal/output.ts";
import { type Column, printTable } from "../../terminal/table.ts";
import type { ChangedFile } from "../../workflows/inspect/diff/changed-files.ts";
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

function printChangedFiles({ host }: Session, files: readonly ChangedFile[]): void {
  const { green, red } = colorsFor(host, 1);
  const columns: Column[] = [
    { title: "File" },
    { title: "Change" },
    { title: "Added", alignRight: true, paint: (cell) => green(cell) },
    { title: "Removed", alignRight: true, paint: (cell) => red(cell) },
  ];
  const rows = files.map(({ path, change, added, removed }) => [path, change, `${added || ""}`, `${removed || ""}`]);
  printTable(host, columns, rows);
}

export const diff: CommandSpec = {
  name: "diff",
  operands: "<name> [version]",
  summary: "show what another version of a library changes",
  details:
    "It prints the release notes or commits between the pin and that version, tag or commit, and then a unified diff. The default is the version that `update NAME` would take.",
  examples: ["hxlock diff utest", "hxlock diff utest --latest --stat", "hxlock diff utest 1.13.2"],
  flags: [["--stat", "list the files, without their lines"], ["--latest", "as for `update --latest`"], BEFORE_FLAG],
  shared: SOURCE_FLAGS,
  completes: "libraries",
  isDryRun: true,
  async run(session, [typed = "", ...rest], flags) {
    const [name = "", ...versions] = [...typed.split(/[#@](.*)/s), ...rest].filter(Boolean);
    if (versions.length + Number(Boolean(flags.latest)) > 1)
      throw usageError("`diff` compares the pin with one version.", "Name a single version, or use --latest alone.");
    requireNetwork(session, "diff");
    mentionGlobalScope(session, flags);
    const { diffLibrary } = await import("../../workflows/inspect/diff/diff.ts");
    const { notes, files, remarks } = await diffLibrary(session, name, versions[0], Boolean(flags.latest));
    // Behind this sign, no note can pass for a part of the diff. `patch` would take one that is only indented.
    printLines(notes.map((line) => `# ${line}`.trimEnd()));
    if (flags.stat) printChangedFiles(session, files);
    else printBytes(Buffer.concat(files.map(({ diff }) => diff)));
    for (const remark of remarks) session.reporter.info(remark);
  },
};
