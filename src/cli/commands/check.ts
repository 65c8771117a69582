import { posix } from "node:path";
import { toHxlockError } from "../../base/errors.ts";
import { count } from "../../base/text.ts";
import type { Session } from "../../project/session.ts";
import { pastable } from "../../terminal/pastable.ts";
import type { Finding } from "../../workflows/inspect/check/finding.ts";
import { type CommandSpec, type Flags, JSON_FLAG, requireProject } from "../command.ts";
import { printReport, type Report } from "../findings.ts";
import { RECURSIVE_FLAG, sessionsBelow } from "../recursive.ts";

async function checkHere(session: Session, flags: Flags): Promise<Report> {
  requireProject(session, flags);
  return (await import("../../workflows/inspect/check/check.ts")).check(session, Boolean(flags.locked));
}

/** A project's finding, with a place and a fix that hold in the folder where the command was typed. */
function seenFromAbove(finding: Finding, scope: string, dir: string): Finding & { scope: string } {
  if (scope === ".") return { ...finding, scope };
  const { file, message, fix } = finding;
  return {
    ...finding,
    message: file && message.startsWith(file) ? `${scope}/${message}` : `${scope}: ${message}`,
    fix: pastable(fix, dir),
    file: file && posix.join(scope, file),
    scope,
  };
}

async function checkBelow(outer: Session, flags: Flags): Promise<Report> {
  const projects = await sessionsBelow(outer, flags);
  const report: Report = { problems: [], warnings: [], scopes: projects.map(({ folder }) => folder) };
  for (const { folder, session } of projects) {
    const { problems, warnings } = await checkHere(session, flags).catch((error: unknown): Report => {
      const { message, hint = "hxlock check" } = toHxlockError(error);
      return { problems: [{ check: "unreadable", message, fix: hint }], warnings: [] };
    });
    report.problems.push(...problems.map((finding) => seenFromAbove(finding, folder, session.scope.dir)));
    report.warnings.push(...warnings.map((finding) => seenFromAbove(finding, folder, session.scope.dir)));
  }
  if (!flags.json) outer.reporter.info(`Checked ${count(projects.length, "project")}`);
  return report;
}

export const check: CommandSpec = {
  name: "check",
  summary: "fail if the project and its lock files disagree",
  details:
    "It compares haxelib.json, hmm.json, hxml files and Lime's XML with the lock files, and those with the cache. It works offline and changes nothing.",
  examples: ["hxlock check"],
  flags: [["--locked", "also fail if a hash is missing"], RECURSIVE_FLAG, JSON_FLAG],
  keepsLockFiles: true,
  async run(session, _, flags) {
    return printReport(session.host, await (flags.recursive ? checkBelow : checkHere)(session, flags), flags);
  },
};
