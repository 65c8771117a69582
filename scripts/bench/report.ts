import type { Measurement } from "./bench.ts";

export interface Finding {
  text: string;
  /** Absent where there is no target. */
  target?: { text: string; isMet: boolean };
}

export interface Outcome {
  measurements: Measurement[];
  findings: Finding[];
}

export function duration(ms: number): string {
  if (ms >= 1000) return `${(ms / 1000).toFixed(2)} s`;
  return `${ms.toFixed(Math.abs(ms) < 10 ? 2 : Math.abs(ms) < 100 ? 1 : 0)} ms`;
}

export function size(bytes: number): string {
  return bytes >= 1e6 ? `${(bytes / 1e6).toFixed(1)} MB` : `${(bytes / 1e3).toFixed(1)} kB`;
}

function table(rows: string[][]): string[] {
  const width = (column: number) => Math.max(...rows.map((row) => row[column]?.length ?? 0));
  const align = (cell: string, column: number) => (column === 0 ? cell.padEnd(width(0)) : cell.padStart(width(column)));
  return rows.map((row) => row.map(align).join("   "));
}

function cells({ label, ms, samples, peakMb, requests, connections, gitBytes }: Measurement): string[] {
  return [
    label,
    duration(ms),
    duration(Math.min(...samples)),
    duration(Math.max(...samples)),
    peakMb === undefined ? "-" : `${peakMb.toFixed(0)} MB`,
    String(requests ?? "-"),
    String(connections ?? "-"),
    gitBytes ? size(gitBytes) : "-",
  ];
}

export function formatOutcome({ measurements, findings }: Outcome): string {
  const heading = ["", "median", "fastest", "slowest", "peak memory", "requests", "connections", "by git"];
  const verdicts = findings.map(({ text, target }) =>
    target ? `${text} (target ${target.text}: ${target.isMet ? "met" : "MISSED"})` : text,
  );
  return [...table([heading, ...measurements.map(cells)]), ...verdicts].map((line) => `  ${line}`).join("\n");
}
