import { toHxlockError } from "../base/errors.ts";
import { type Host, variable } from "../base/host.ts";
import { redact } from "../base/secrets.ts";
import { printable } from "../base/text.ts";
import { colorsFor } from "./colors.ts";
import { pastable } from "./pastable.ts";

/** Every message passes through here, so none shows a credential or another's control characters. */
export function clean(text: string): string {
  return printable(redact(text));
}

export function formatMessage(label: string, message: string, hintLabel: string, hint: string | undefined): string {
  const advice = hint ? `${hintLabel} ${clean(pastable(hint)).replaceAll("\n", "\n      ")}\n` : "";
  // An error that is made of several has their hints in its message.
  return `${label} ${clean(message.replace(/\n +hint: .*/s, (hints) => pastable(hints)))}\n${advice}`;
}

function stackTraces(error: unknown): string {
  if (!(error instanceof Error)) return "";
  return `${clean(error.stack ?? "")}\n${error.cause ? `caused by ${stackTraces(error.cause)}` : ""}`;
}

export function formatError(host: Host, error: unknown): string {
  const { message, hint } = toHxlockError(error);
  const colors = colorsFor(host, 2);
  const text = formatMessage(colors.bold(colors.red("error:")), message, colors.cyan("hint:"), hint);
  return variable(host, "HXLOCK_VERBOSE") ? text + stackTraces(error) : text;
}

export function formatBytes(bytes: number): string {
  const unit = Math.min(3, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return unit === 0 ? `${bytes} B` : `${(bytes / 1000 ** unit).toFixed(1)} ${["kB", "MB", "GB"][unit - 1]}`;
}
