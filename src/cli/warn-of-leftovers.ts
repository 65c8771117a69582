import type { Host } from "../base/host.ts";
import { isStartedByTool } from "../project/caller.ts";
import { TerminalReporter } from "../terminal/reporter.ts";
import { describeLeftovers, lixLeftovers } from "../toolchain/lix-leftovers.ts";

/** A hook or a build would only repeat what the command that started it has said. */
export function warnOfLeftovers(host: Host): void {
  const leftovers = isStartedByTool(host) ? [] : lixLeftovers(host);
  if (leftovers.length > 0)
    new TerminalReporter(host).warn(describeLeftovers(leftovers), "To remove them: hxlock setup");
}
