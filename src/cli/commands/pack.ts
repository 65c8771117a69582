import { relative, resolve } from "node:path";
import { usageError } from "../../base/errors.ts";
import { isInside } from "../../base/paths.ts";
import { count } from "../../base/text.ts";
import type { Session } from "../../project/session.ts";
import { formatBytes } from "../../terminal/messages.ts";
import { printForTools, printLines } from "../../terminal/output.ts";
import { reportWarnings } from "../../workflows/publish/pack/problem.ts";
import type { Package } from "../../workflows/publish/pack.ts";
import type { CommandSpec, Flags } from "../command.ts";

const listOf = (value: Flags[string]): string[] => (Array.isArray(value) ? value : []);

/** The files show although the library has faults, since the list helps to mend those. */
async function listFiles(session: Session, output: string | undefined): Promise<undefined> {
  const { surveyLibrary, rejectFaults } = await import("../../workflows/publish/pack.ts");
  const survey = await surveyLibrary(session, output);
  printLines(survey.files.map(({ path, size }) => `${formatBytes(size).padStart(8)}  ${path}`));
  rejectFaults(session, survey);
  reportWarnings(session.reporter, survey);
  const bytes = survey.files.reduce((sum, { size }) => sum + size, 0);
  session.reporter.info(`Would pack ${count(survey.files.length, "file")} of ${formatBytes(bytes)}`);
}

async function testPackage(session: Session, packed: Package, flags: Flags): Promise<void> {
  const { tryPackage } = await import("../../workflows/publish/pack/try-package.ts");
  const options = { targets: listOf(flags.target), skipped: listOf(flags.skip) };
  const { compiled, targets, setAside } = await tryPackage(session, packed, options);
  if (setAside.length > 0)
    session.reporter.warn(
      `Not compiled, for want of another target or of what an #error asks for: ${setAside.sort().join(", ")}`,
      "--target NAME tries another target, and --skip MODULE leaves one out without this warning.",
    );
  session.reporter.info(
    `Compiled ${count(compiled.length, "module")} for ${[...targets].join(", ")} in an empty project`,
  );
}

function rejectMisuse(flags: Flags): void {
  if (flags.list && flags.test) throw usageError("--list and --test can't be combined.", "Run one command for each.");
  if (!flags.test && (flags.target || flags.skip))
    throw usageError("--target and --skip are for --test.", "Add --test.");
  if (flags.out === "" || flags.out === "-" || /[\\/]$/.test(String(flags.out)))
    throw usageError("--out needs a file's name.", "For example: hxlock pack --out dist/lib.zip");
}

export const pack: CommandSpec = {
  name: "pack",
  summary: "check the library, and write its zip for Haxelib",
  details:
    "It leaves out what git ignores, what .haxelibignore names, dot-files, node_modules and hxlock's own files. A line such as !run.n in .haxelibignore includes a file again.",
  examples: ["hxlock pack", "hxlock pack --test --target js,hl"],
  flags: [
    ["--out <file>", "write the zip here"],
    ["--list", "print the files with their sizes, and write nothing"],
    ["--test", "first compile the zip in an empty project"],
    ["--target <names...>", "with --test: compile every module for these targets"],
    ["--skip <modules...>", "with --test: leave out these modules or packages"],
  ],
  shared: ["offline", "ignoreScripts", "haxelibUrl"],
  async run(session, _, flags) {
    const { host, reporter } = session;
    rejectMisuse(flags);
    const output = typeof flags.out === "string" ? resolve(host.cwd, flags.out) : undefined;
    if (flags.list) return listFiles(session, output);
    const { checkOutput, writeZip } = await import("../../workflows/publish/pack/write-zip.ts");
    if (output) checkOutput(output);
    const { checkTargets } = await import("../../workflows/publish/pack/compile-modules.ts");
    checkTargets(listOf(flags.target));
    const packed = await (await import("../../workflows/publish/pack.ts")).packLibrary(session, output);
    reportWarnings(reporter, packed);
    if (flags.test) await testPackage(session, packed, flags);
    const path = writeZip(packed, output);
    const { manifest, files, zip } = packed;
    reporter.info(
      `Packed ${manifest.name} ${manifest.version}: ${count(files.length, "file")} in ${formatBytes(zip.length)}`,
    );
    printForTools([isInside(host.cwd, path) ? relative(host.cwd, path) : path]);
  },
};
