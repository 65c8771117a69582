import { resolve } from "node:path";
import { HxlockError, usageError } from "../../base/errors.ts";
import { writeAtomically } from "../../base/files.ts";
import { readText } from "../../base/text.ts";
import { writeStdout } from "../../terminal/output.ts";
import { type CommandSpec, requireProject } from "../command.ts";

export const exportPins: CommandSpec = {
  name: "export",
  operands: "[file]",
  summary: "write the pins as an hxml for stock haxelib",
  details: "Without a file, it prints them.",
  examples: ["hxlock export install.hxml", "hxlock export > install.hxml"],
  flags: [["-f, --force", "replace a file that has more than -lib lines"]],
  completes: "files",
  async run(session, [file], flags) {
    requireProject(session, flags);
    const path = file === undefined || file === "-" ? undefined : resolve(session.host.cwd, file);
    if (path && !path.endsWith(".hxml"))
      throw usageError(
        `haxelib reads a list of libraries only from an .hxml file, and ${file} is none.`,
        "For example: hxlock export install.hxml",
      );
    if (path && !flags.force && /^\s*(?!#|--?lib\s|-L\s|--library\s)\S/m.test(readText(path) ?? "")) {
      throw new HxlockError(`${file} has more than -lib lines, and would be lost.`, {
        hint: "Name another file, or pass --force.",
      });
    }
    const text = (await import("../../workflows/change/export.ts")).exportPins(session);
    if (!path) return void writeStdout(text);
    writeAtomically(path, text);
    session.reporter.info(`Wrote ${file}`);
    return undefined;
  },
};
