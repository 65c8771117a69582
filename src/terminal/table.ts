import type { Host } from "../base/host.ts";
import { printable } from "../base/text.ts";
import { colorsFor } from "./colors.ts";
import { displayWidth, outputWidth, truncate } from "./layout.ts";
import { printStyled } from "./output.ts";

export interface Column {
  title: string;
  alignRight?: boolean;
  /** Cut, and then left out, when the terminal is too narrow. The first column is never left out. */
  shrinks?: boolean;
  paint?: (cell: string, row: readonly string[]) => string;
}

const GAP = 2;
const NARROWEST = 8;

/** The width of each column, and 0 for one that has no room. */
function fitWidths(columns: readonly Column[], natural: readonly number[], available: number): number[] {
  const widths = [...natural];
  const excess = (): number => widths.reduce((total, width) => total + (width && width + GAP), -GAP) - available;
  columns.forEach(({ shrinks }, index) => {
    if (!shrinks || index === 0 || excess() <= 0) return;
    const left = (widths[index] as number) - excess();
    widths[index] = left < NARROWEST ? 0 : left;
  });
  const first = widths[0] as number;
  if (excess() > 0) widths[0] = Math.min(first, Math.max(NARROWEST, first - excess()));
  return widths;
}

export function formatTable(
  columns: readonly Column[],
  rows: readonly string[][],
  paintTitle: (title: string) => string,
  available = outputWidth(),
): string[] {
  const titles = columns.map(({ title }) => title);
  const cells = rows.map((row) => row.map((cell) => printable(cell).replace(/\s+/g, " ").trim()));
  const natural = columns.map((_, index) =>
    Math.max(...[titles, ...cells].map((row) => displayWidth(row[index] ?? ""))),
  );
  const widths = fitWidths(columns, natural, available);
  const format = (row: readonly string[], isTitle: boolean): string =>
    columns
      .flatMap(({ alignRight, paint }, index) => {
        const width = widths[index] as number;
        if (width === 0) return [];
        const text = truncate(row[index] ?? "", width);
        const painted = isTitle ? paintTitle(text) : (paint?.(text, row) ?? text);
        const padding = " ".repeat(width - displayWidth(text));
        return alignRight ? padding + painted : painted + padding;
      })
      .join(" ".repeat(GAP))
      .trimEnd();
  return [format(titles, true), ...cells.map((row) => format(row, false))];
}

export function printTable(host: Host, columns: readonly Column[], rows: readonly string[][]): void {
  if (rows.length > 0) printStyled(formatTable(columns, rows, colorsFor(host, 1).bold));
}
