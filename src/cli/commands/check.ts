import { type CommandSpec, JSON_FLAG, printJson, requireProject } from "../command.ts";
import { cleanFindings, printFindings } from "../findings.ts";

export const check: CommandSpec = {
  name: "check",
  summary: "fail if the project and its lock files disagree",
  details:
    "It compares haxelib.json, hmm.json, hxml files and Lime's XML with the lock files, and those with the cache. It makes no request, changes nothing, and exits with 1 on a problem.",
  examples: ["hxlock check", "hxlock check --locked", "hxlock check --json"],
  flags: [["--locked", "a missing hash is a problem too"], JSON_FLAG],
  yieldsToLibrary: true,
  keepsLockFiles: true,
  async run(session, _, flags) {
    requireProject(session, flags);
    const workflow = await import("../../workflows/inspect/check/check.ts");
    const { problems, warnings } = workflow.check(session, Boolean(flags.locked));
    if (flags.json) printJson({ problems: cleanFindings(problems), warnings: cleanFindings(warnings) });
    else if (problems.length > 0 || !flags.silent) printFindings(session.host, problems, flags.silent ? [] : warnings);
    return { code: problems.length === 0 ? 0 : 1 };
  },
};
