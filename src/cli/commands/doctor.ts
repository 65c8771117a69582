import { type CommandSpec, DRY_RUN_FLAG, JSON_FLAG, mentionGlobalScope, reportChanges } from "../command.ts";
import { printReport } from "../findings.ts";

export const doctor: CommandSpec = {
  name: "doctor",
  summary: "look for problems, and say how to fix each",
  details: "It runs `check`, and also looks at PATH, the compiler, Neko and the cache.",
  examples: ["hxlock doctor"],
  flags: [["--fix", "first take tokens and absolute paths out of the lock files"], DRY_RUN_FLAG, JSON_FLAG],
  async run(session, _, flags) {
    mentionGlobalScope(session, flags);
    if (session.scope.isGlobal && (await import("../../workflows/change/install-project.ts")).awaitsMovingIn(session))
      session.reporter.warn("This project has no locked libraries yet.", "Run `hxlock install` to move it in.");
    if (flags.fix) {
      const outcome = await (await import("../../workflows/change/lock-repair.ts")).repairLockFiles(session);
      if (!flags.json) reportChanges(session, outcome, flags, flags.dryRun ? ["Changed", "change"] : undefined);
    }
    const report = await (await import("../../workflows/inspect/doctor.ts")).doctor(session);
    return printReport(session.host, report, { json: flags.json });
  },
};
