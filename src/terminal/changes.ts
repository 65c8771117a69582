import type { Host } from "../base/host.ts";
import type { Change } from "../project/draft.ts";
import type { LibrarySummary } from "../project/summary.ts";
import { type Colors, colorsFor } from "./colors.ts";
import { clean } from "./messages.ts";
import { printStyled } from "./output.ts";

function describe({ version, brief }: LibrarySummary, { dim }: Colors): string {
  return [version && clean(version), brief !== "haxelib" && dim(`(${clean(brief)})`)].filter(Boolean).join(" ");
}

function formatChange({ before, after, ...change }: Change, colors: Colors): string {
  const name = clean(change.name);
  if (!before && after) return `${colors.green("+")} ${name} ${describe(after, colors)}`;
  if (before && !after) return `${colors.red("-")} ${name} ${describe(before, colors)}`;
  const [from, to] = [before, after].map((summary) => (summary ? describe(summary, colors) : ""));
  return `${colors.yellow("~")} ${name} ${from === to ? `${to} ${colors.dim("(same pin)")}` : `${from} -> ${to}`}`;
}

/** A line for each lock file that changed. */
export function printChanges(host: Host, changes: readonly Change[]): void {
  const colors = colorsFor(host, 1);
  printStyled(changes.map((change) => formatChange(change, colors)));
}
