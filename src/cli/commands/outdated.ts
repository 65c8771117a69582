import { usageError } from "../../base/errors.ts";
import type { Session } from "../../project/session.ts";
import { colorsFor } from "../../terminal/colors.ts";
import { formatError } from "../../terminal/messages.ts";
import { printBytes, printLines, writeStderr } from "../../terminal/output.ts";
import { pastable } from "../../terminal/pastable.ts";
import { type Column, printTable } from "../../terminal/table.ts";
import type { ChangedFile } from "../../workflows/inspect/diff/changed-files.ts";
import type { Commits } from "../../workflows/inspect/outdated.ts";
import type { Hold } from "../../workflows/resolve/update/holds.ts";
import {
  BEFORE_FLAG,
  type CommandSpec,
  type Flags,
  JSON_FLAG,
  mentionGlobalScope,
  printJson,
  requireNetwork,
  throwIfAny,
} from "../command.ts";
import { SOURCE_FLAGS } from "../shared-flags.ts";

const STEPS = ["current", "compatible", "latest"] as const;

/** A commit's version and date stand beside its first cell only, which keeps the table narrow. */
function cellsOf(row: Record<(typeof STEPS)[number], string> & { commits?: Commits | null }): string[] {
  return STEPS.map((step, index) => {
    const isRepeated = STEPS.slice(0, index).some((earlier) => row[earlier] === row[step]);
    const { commit = "", version, date } = (!isRepeated && row.commits?.[step]) || {};
    return [row[step], commit.startsWith(row[step]) && version, date].filter(Boolean).join(" ");
  });
}

/** Tells whether it has listed anything. */
async function reportOutdated(session: Session, names: readonly string[], flags: Flags): Promise<boolean> {
  requireNetwork(session, "outdated");
  mentionGlobalScope(session, flags);
  const workflow = await import("../../workflows/inspect/outdated.ts");
  const { haxe, libraries, failures } = await workflow.outdated(session, names);
  const rows = [...(haxe ? [{ name: "Haxe", ...haxe }] : []), ...libraries].map((row) => [row.name, ...cellsOf(row)]);
  const { dim, green, yellow } = colorsFor(session.host, 1);
  const repeats = (cell: string, left = ""): boolean => cell === left.split(" ")[0];
  const columns: Column[] = [
    { title: "Name" },
    { title: "Current" },
    { title: "Compatible", paint: (cell, row) => (repeats(cell, row[1]) ? dim(cell) : green(cell)) },
    { title: "Latest", paint: (cell, row) => (repeats(cell, row[2]) ? dim(cell) : yellow(cell)) },
  ];
  const toPaste = (held: Hold | null) => held && { ...held, command: pastable(held.command) };
  if (flags.json) printJson({ haxe, libraries: libraries.map((each) => ({ ...each, held: toPaste(each.held) })) });
  else if (rows.length > 0) printTable(session.host, columns, rows);
  else if (failures.length === 0) session.reporter.info("Everything is up to date");
  const { describeHold } = await import("../../workflows/resolve/update/holds.ts");
  for (const { name, held } of flags.json ? [] : libraries) if (held) session.reporter.info(describeHold(name, held));
  throwIfAny(failures, "look-up");
  return rows.length > 0;
}

export const outdated: CommandSpec = {
  name: "outdated",
  operands: "[names...]",
  summary: "show what has a newer version",
  details:
    "`update` takes the Compatible version, and `update --latest` the Latest. The name haxe stands for the compiler, which `use haxe` moves.",
  examples: ["hxlock outdated"],
  flags: [BEFORE_FLAG, JSON_FLAG, ["--exit-code", "exit with 1 if anything is listed, and with 2 on a failure"]],
  shared: SOURCE_FLAGS,
  completes: "libraries",
  isDryRun: true,
  async run(session, names, flags) {
    try {
      const hasListed = await reportOutdated(session, names, flags);
      return { code: flags.exitCode && hasListed ? 1 : 0 };
    } catch (error) {
      if (!flags.exitCode) throw error;
      // As with diff and grep, a script can tell a finding from a failure.
      writeStderr(formatError(session.host, error));
      return { code: 2 };
    }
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
    "It prints the release notes or commits, and a unified diff. The default is the version that `update NAME` would take.",
  examples: ["hxlock diff utest", "hxlock diff utest --latest --stat", "hxlock diff utest 1.13.2"],
  flags: [
    ["--stat", "list the files, without their lines"],
    ["--latest", "compare with what `update --latest` would take"],
    BEFORE_FLAG,
  ],
  shared: SOURCE_FLAGS,
  completes: "libraries",
  isDryRun: true,
  async run(session, [typed = "", ...rest], flags) {
    const [name = "", ...versions] = [...typed.split(/(?<=.)[#@](.*)/s), ...rest].filter(Boolean);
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
