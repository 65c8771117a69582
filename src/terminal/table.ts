import { stripVTControlCharacters } from "node:util";
import { truncate } from "./messages.ts";
import { isTerminal } from "./output.ts";

export interface Column {
  title: string;
  alignRight?: boolean;
  /** The one column that is cut when the terminal is too narrow. */
  shrinks?: boolean;
  paint?: (cell: string) => string;
}

const GAP = 2;
const NARROWEST = 8;

/** Output that is piped is never cut. */
export function outputWidth(): number {
  return (isTerminal(1) && process.stdout.columns) || Number.POSITIVE_INFINITY;
}

export function formatTable(
  columns: readonly Column[],
  rows: readonly string[][],
  paintTitle: (title: string) => string,
): string[] {
  const titles = columns.map(({ title }) => title);
  const widths = columns.map((_, index) => Math.max(...[titles, ...rows].map((row) => row[index]?.length ?? 0)));
  const excess = widths.reduce((total, width) => total + width + GAP, -GAP) - outputWidth();
  const shrinking = columns.findIndex(({ shrinks }) => shrinks);
  if (excess > 0 && shrinking >= 0) widths[shrinking] = Math.max(NARROWEST, (widths[shrinking] as number) - excess);
  const format = (row: readonly string[], isTitle: boolean): string =>
    columns
      .map(({ alignRight, paint }, index) => {
        const width = widths[index] as number;
        const text = truncate(stripVTControlCharacters(row[index] ?? ""), width);
        const painted = isTitle ? paintTitle(text) : (paint?.(text) ?? text);
        const padding = " ".repeat(width - text.length);
        return alignRight ? padding + painted : painted + padding;
      })
      .join(" ".repeat(GAP))
      .trimEnd();
  return [format(titles, true), ...rows.map((row) => format(row, false))];
}
