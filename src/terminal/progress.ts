import { deferCleanup } from "../base/process/signals.ts";
import type { Colors } from "./colors.ts";
import { truncate } from "./layout.ts";
import { formatBytes } from "./messages.ts";
import { writeStderr } from "./output.ts";

export interface Bar {
  label: string;
  bytes: number;
  total?: number;
}

const FRAME_MS = 80;
const MOST_BARS = 8;
const SIZE_WIDTH = 9;

/** One line that never wraps, or erasing it would go wrong. */
function renderBar({ label, bytes, total }: Bar, columns: number, colors: Colors): string {
  const barWidth = columns < 50 ? 0 : Math.min(24, Math.floor(columns / 4));
  const labelWidth = Math.max(1, Math.min(44, columns - barWidth - SIZE_WIDTH - 4));
  const filled = total ? Math.min(barWidth, Math.round((bytes / total) * barWidth)) : 0;
  const bar = colors.green("━".repeat(filled)) + colors.dim("─".repeat(barWidth - filled));
  return `${truncate(label, labelWidth).padEnd(labelWidth)} ${bar} ${(bytes > 0 ? formatBytes(bytes) : "").padStart(SIZE_WIDTH)}`;
}

/** Bars for the running downloads, redrawn below the messages. */
export class ProgressArea {
  private readonly bars = new Set<Bar>();
  private drawnLines = 0;
  private finished = 0;
  private stop: (() => void) | undefined;

  constructor(private readonly colors: Colors) {}

  add(bar: Bar): void {
    this.bars.add(bar);
    if (this.stop) return;
    const timer = setInterval(() => this.draw(), FRAME_MS).unref();
    this.stop = deferCleanup(() => {
      clearInterval(timer);
      this.erase();
    });
  }

  remove(bar: Bar): void {
    this.bars.delete(bar);
    this.finished++;
    if (this.bars.size > 0) return;
    this.stop?.();
    this.stop = undefined;
  }

  /** Makes room for a message. The next frame draws the bars again. */
  erase(): void {
    writeStderr(this.eraser());
    this.drawnLines = 0;
  }

  private eraser(): string {
    return this.drawnLines > 0 ? `\x1b[${this.drawnLines}A\r\x1b[J` : "";
  }

  private draw(): void {
    const { columns, rows } = process.stderr;
    const shown = [...this.bars].sort((a, b) => Math.sign(b.bytes) - Math.sign(a.bytes));
    const lines = shown
      .slice(0, Math.max(1, Math.min(MOST_BARS, (rows || 24) - 3)))
      .map((bar) => renderBar(bar, columns || 80, this.colors));
    const total = this.finished + this.bars.size;
    if (total > 1)
      lines.push(this.colors.dim(truncate(`${this.finished} of ${total} downloaded`, (columns || 80) - 1)));
    writeStderr(`${this.eraser()}${lines.join("\n")}\n`);
    this.drawnLines = lines.length;
  }
}
