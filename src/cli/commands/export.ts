import { basename, resolve } from "node:path";
import { didOrWould } from "../../base/dry-run.ts";
import { HxlockError, usageError } from "../../base/errors.ts";
import { writeUserFile } from "../../base/files.ts";
import { readFileSync } from "../../base/reads.ts";
import { count, readText } from "../../base/text.ts";
import { writeStdout } from "../../terminal/output.ts";
import { type CommandSpec, DRY_RUN_FLAG, requireProject } from "../command.ts";

export const exportPins: CommandSpec = {
  name: "export",
  operands: "[file]",
  summary: "write the pins for stock haxelib, or for Kha",
  details: "The file is an hxml. Without a file name, or with -, it goes to stdout.",
  examples: ["hxlock export install.hxml"],
  flags: [
    ["-f, --force", "replace a file that has more than -lib lines"],
    ["--repo", "instead write a .haxelib folder that points into the cache"],
    DRY_RUN_FLAG,
  ],
  completes: "files",
  async run(session, [file], flags) {
    requireProject(session, flags);
    if (flags.repo) {
      if (file !== undefined) throw usageError("--repo takes no file.", "Write: hxlock export --repo");
      const total = await (await import("../../workflows/export/repository.ts")).exportRepository(session);
      return void session.reporter.info(
        `${didOrWould("Wrote", "write")} .haxelib, with ${count(total, "library", "libraries")}`,
      );
    }
    const path = file === undefined || file === "-" ? undefined : resolve(session.host.cwd, file);
    if (path && !path.endsWith(".hxml"))
      throw usageError(
        `haxelib reads a list of libraries only from an .hxml file, and ${file} is none.`,
        "For example: hxlock export install.hxml",
      );
    const hasMore = path && /^\s*(?!#|--?lib\s|-L\s|--library\s)\S/m.test(readText(path) ?? "");
    if (hasMore && !flags.force) {
      throw new HxlockError(`${file} has more than -lib lines, and would be lost.`, {
        hint: "Name another file, or pass --force.",
      });
    }
    const text = (await import("../../workflows/export/hxml.ts")).exportPins(session);
    if (!path) return void writeStdout(text);
    if (flags.dryRun) return void session.reporter.info(`Would write ${file}`);
    if (hasMore) {
      const { keepCopies } = await import("../../cache/discard.ts");
      const aside = keepCopies(session.cache.dir, "export", new Map([[basename(path), readFileSync(path)]]));
      session.reporter.warn(`The old ${file} is kept in ${aside}`);
    }
    writeUserFile(path, text);
    session.reporter.info(`Wrote ${file}`);
  },
};
