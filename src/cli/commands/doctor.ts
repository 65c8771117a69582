import { printChanges } from "../../terminal/changes.ts";
import { type CommandSpec, JSON_FLAG, mentionGlobalScope, printJson } from "../command.ts";
import { cleanFindings, printFindings } from "../findings.ts";

export const doctor: CommandSpec = {
  name: "doctor",
  summary: "look for problems, and say how to fix each",
  details: "It runs `check`, looks at PATH, the compiler, Neko and the cache, and exits with 1 if it finds something.",
  examples: ["hxlock doctor", "hxlock doctor --fix", "hxlock doctor --json"],
  flags: [["--fix", "first take tokens and absolute paths out of the lock files"], JSON_FLAG],
  async run(session, _, flags) {
    mentionGlobalScope(session, flags);
    if (flags.fix) {
      const changes = await (await import("../../workflows/change/lock-repair.ts")).repairLockFiles(session);
      if (!flags.json && !flags.silent) printChanges(session.host, changes);
    }
    const findings = await (await import("../../workflows/inspect/doctor.ts")).doctor(session);
    if (flags.json) printJson({ problems: cleanFindings(findings) });
    else printFindings(session.host, findings);
    return { code: findings.length === 0 ? 0 : 1 };
  },
};
