import { type Host, variable } from "../base/host.ts";
import { type Reporter, SILENT_TASK, type Task, type Verb } from "../base/reporter.ts";
import { type Colors, colorsFor } from "./colors.ts";
import { clean, formatBytes, formatMessage } from "./messages.ts";
import { isTerminal, writeStderr } from "./output.ts";
import { pastable } from "./pastable.ts";
import { type Bar, ProgressArea } from "./progress.ts";

/** Reports on stderr: progress bars on a terminal, and plain lines elsewhere. `quiet` leaves only warnings. */
export class TerminalReporter implements Reporter {
  readonly showsChildOutput: boolean;
  private readonly colors: Colors;
  private readonly progress: ProgressArea | undefined;
  private readonly warned = new Set<string>();

  constructor(
    host: Host,
    private readonly quiet = false,
  ) {
    this.colors = colorsFor(host, 2);
    this.showsChildOutput = !quiet;
    const canRedraw = isTerminal(2) && variable(host, "TERM") !== "dumb";
    this.progress = canRedraw ? new ProgressArea(this.colors) : undefined;
  }

  info(message: string): void {
    if (!this.quiet) this.write(`${clean(pastable(message))}\n`);
  }

  warn(message: string, hint?: string): void {
    if (this.warned.has(message)) return;
    this.warned.add(message);
    const { bold, yellow, cyan } = this.colors;
    this.write(formatMessage(bold(yellow("warning:")), message, cyan("hint:"), hint));
  }

  startTask(label: string, verb: Verb = "Downloaded"): Task {
    if (this.quiet) return SILENT_TASK;
    const bar: Bar = { label: clean(label), bytes: 0 };
    this.progress?.add(bar);
    let from = "";
    return {
      servedBy: (mirror) => {
        from = ` from the mirror ${mirror}`;
      },
      progress: (bytes, total) => Object.assign(bar, { bytes, total }),
      finish: (succeeded) => {
        this.progress?.remove(bar);
        if (!succeeded || (this.progress && !/^(Haxe|Neko) /.test(label))) return;
        this.info(`${verb} ${label}${bar.bytes > 1_000_000 ? ` (${formatBytes(bar.bytes)})` : ""}${from}`);
      },
    };
  }

  private write(text: string): void {
    this.progress?.erase();
    writeStderr(text);
  }
}
