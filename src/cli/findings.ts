import type { Host } from "../base/host.ts";
import type { Exit } from "../base/process/child.ts";
import { count } from "../base/text.ts";
import { colorsFor } from "../terminal/colors.ts";
import { clean } from "../terminal/messages.ts";
import { printStyled } from "../terminal/output.ts";
import { pastable } from "../terminal/pastable.ts";
import type { Finding } from "../workflows/inspect/check/finding.ts";
import { type Flags, printJson } from "./command.ts";

const cleanFindings = (findings: readonly Finding[]): Finding[] =>
  findings.map((finding) => ({ ...finding, message: clean(finding.message), fix: clean(pastable(finding.fix)) }));

const forJson = (findings: readonly Finding[]): object[] =>
  cleanFindings(findings).map((finding) => ({ ...finding, file: finding.file ?? null, line: finding.line ?? null }));

export interface Report {
  problems: Finding[];
  warnings: Finding[];
  /** The folders that --recursive took. */
  scopes?: string[];
}

/** Findings in a row that have one fix share its line. */
export function printReport(host: Host, { problems, warnings, scopes }: Report, { json, silent }: Flags): Exit {
  const { yellow, red, cyan, green } = colorsFor(host, 1);
  const lines = (label: string, findings: readonly Finding[]): string[] =>
    cleanFindings(findings).flatMap(({ message, fix }, index, all) => [
      `${label} ${message}`,
      ...(all[index + 1]?.fix === fix ? [] : [`    ${cyan("fix:")} ${fix}`]),
    ]);
  const verdict = problems.length === 0 ? green("No problems found") : `Found ${count(problems.length, "problem")}`;
  if (json) printJson({ problems: forJson(problems), warnings: forJson(warnings), scopes });
  else if (problems.length > 0 || !silent)
    printStyled([...lines(yellow("warning:"), silent ? [] : warnings), ...lines(red("problem:"), problems), verdict]);
  return { code: problems.length === 0 ? 0 : 1 };
}
