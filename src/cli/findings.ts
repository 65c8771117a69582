import type { Host } from "../base/host.ts";
import { count } from "../base/text.ts";
import { colorsFor } from "../terminal/colors.ts";
import { clean } from "../terminal/messages.ts";
import { printStyled } from "../terminal/output.ts";
import type { Finding } from "../workflows/inspect/check/finding.ts";

export const cleanFindings = (findings: readonly Finding[]): Finding[] =>
  findings.map((finding) => ({ ...finding, message: clean(finding.message), fix: clean(finding.fix) }));

/** Findings in a row that have one fix share its line. */
export function printFindings(host: Host, problems: readonly Finding[], warnings: readonly Finding[] = []): void {
  const { yellow, red, cyan, green } = colorsFor(host, 1);
  const lines = (label: string, findings: readonly Finding[]): string[] =>
    cleanFindings(findings).flatMap(({ message, fix }, index, all) => [
      `${label} ${message}`,
      ...(all[index + 1]?.fix === fix ? [] : [`    ${cyan("fix:")} ${fix}`]),
    ]);
  const verdict = problems.length === 0 ? green("No problems found") : `Found ${count(problems.length, "problem")}`;
  printStyled([...lines(yellow("warning:"), warnings), ...lines(red("problem:"), problems), verdict]);
}
