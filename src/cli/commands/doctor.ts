import { count } from "../../base/text.ts";
import { printChanges } from "../../terminal/changes.ts";
import { colorsFor } from "../../terminal/colors.ts";
import { clean } from "../../terminal/messages.ts";
import { printStyled } from "../../terminal/output.ts";
import { type CommandSpec, JSON_FLAG, mentionGlobalScope, printJson } from "../command.ts";

export const doctor: CommandSpec = {
  name: "doctor",
  summary: "look for problems, and say how to fix each",
  details: "It checks PATH, the compiler, Neko and the lock files, and exits with 1 if it finds something.",
  examples: ["hxlock doctor", "hxlock doctor --fix", "hxlock doctor --json"],
  flags: [["--fix", "first take tokens and absolute paths out of the lock files"], JSON_FLAG],
  async run(session, _, flags) {
    mentionGlobalScope(session, flags);
    if (flags.fix) {
      const changes = await (await import("../../workflows/change/lock-repair.ts")).repairLockFiles(session);
      if (!flags.json && !flags.silent) printChanges(session.host, changes);
    }
    const found = await (await import("../../workflows/inspect/doctor.ts")).doctor(session);
    const findings = found.map((finding) => ({ ...finding, message: clean(finding.message), fix: clean(finding.fix) }));
    const { yellow, cyan, green } = colorsFor(session.host, 1);
    const verdict = findings.length === 0 ? green("No problems found") : `Found ${count(findings.length, "problem")}`;
    if (flags.json) printJson({ problems: findings });
    else
      printStyled([
        ...findings.flatMap(({ message, fix }) => [`${yellow("problem:")} ${message}`, `    ${cyan("fix:")} ${fix}`]),
        verdict,
      ]);
    return { code: findings.length === 0 ? 0 : 1 };
  },
};
