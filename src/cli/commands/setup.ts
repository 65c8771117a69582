import { count } from "../../base/text.ts";
import type { Session } from "../../project/session.ts";
import { colorsFor } from "../../terminal/colors.ts";
import { clean } from "../../terminal/messages.ts";
import { printStyled } from "../../terminal/output.ts";
import { agree } from "../../terminal/prompt.ts";
import type { Step } from "../../workflows/setup/step.ts";
import { type CommandSpec, DRY_RUN_FLAG, throwIfAny, YES_FLAG } from "../command.ts";

function printSteps({ host }: Session, steps: readonly Step[]): void {
  const { green, red, yellow } = colorsFor(host, 1);
  const signs = { added: green("+"), removed: red("-"), changed: yellow("~") };
  printStyled(
    steps.flatMap(({ kind, subject, removes = [], adds = [] }) => [
      `${signs[kind]} ${clean(subject)}`,
      ...removes.map((line) => `    ${signs.removed} ${clean(line)}`),
      ...adds.map((line) => `    ${signs.added} ${clean(line)}`),
    ]),
  );
}

export const setup: CommandSpec = {
  name: "setup",
  operands: "[libraries...]",
  summary: "put the shims on your PATH, and add commands like lime",
  details:
    "It shows each change, then asks. Run from an unpacked archive, it also installs or upgrades hxlock itself. Each library that you name becomes a command, which runs the version that the current project locks.",
  examples: ["hxlock setup", "hxlock setup lime", "hxlock setup --undo lime", "hxlock setup --undo"],
  flags: [YES_FLAG, ["--undo", "take back all of it, or only the named commands"], DRY_RUN_FLAG],
  keepsLockFiles: true,
  completes: "libraries",
  async run(session, names, flags) {
    const { reporter } = session;
    const { planSetup, planUndo, applySteps, hasShimsOnPath } = await import("../../workflows/setup/setup.ts");
    const steps = await (flags.undo ? planUndo : planSetup)(session, names);
    if (steps.length === 0 && flags.undo) return void reporter.info("There is nothing to undo");
    if (steps.length === 0)
      return void reporter.info(`All is set up already${hasShimsOnPath(session.host) ? "" : ". Open a new terminal"}`);
    const changes = count(steps.length, "change");
    if (!(flags.silent && flags.yes)) printSteps(session, steps);
    if (flags.dryRun) return void reporter.info(`Would make ${changes}`);
    if (!flags.yes && !(await agree(session.host, `This makes ${changes} to your machine`, `Make ${changes}?`)))
      return void reporter.info("Nothing was changed");
    const failures = await applySteps(steps);
    const restart = steps.some((step) => step.needsNewTerminal) ? ". Open a new terminal, and restart your editor" : "";
    if (failures.length < steps.length)
      reporter.info(`Made ${count(steps.length - failures.length, "change")}${restart}`);
    return throwIfAny(failures, "change");
  },
};
