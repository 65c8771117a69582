import { type Command, Help, type HelpConfiguration } from "commander";
import type { Host } from "../base/host.ts";
import { colorsFor } from "../terminal/colors.ts";

/** With less room than this beside a flag, its description goes below it. */
const NARROWEST_DESCRIPTION = 24;
const BELOW = "\n      ";

export function helpStyle(host: Host): HelpConfiguration {
  return {
    styleTitle: (title) => colorsFor(host, 1).bold(title),
    styleSubcommandText: (name) => colorsFor(host, 1).cyan(name),
    styleOptionText: (name) => colorsFor(host, 1).cyan(name),
    subcommandTerm: (command) => command.name(),
    minWidthToWrap: 10,
    formatItem(term, termWidth, description, helper) {
      const width = helper.helpWidth ?? 80;
      if (width - termWidth - 4 >= NARROWEST_DESCRIPTION)
        return Help.prototype.formatItem.call(helper, term, termWidth, description, helper);
      return [`  ${term}`, ...helper.boxWrap(description, width - BELOW.length).split("\n")].join(BELOW);
    },
  };
}

export function addExamples(command: Command, host: Host, examples: readonly string[]): void {
  command.addHelpText(
    "after",
    () => `\n${colorsFor(host, 1).bold("Examples:")}\n${examples.map((line) => `  ${line}`).join("\n")}`,
  );
}
