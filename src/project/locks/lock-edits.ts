import { editText } from "../../base/encoding.ts";
import { unlessBroken } from "../../base/errors.ts";
import { type DownloadStep, parseDirective, parseInstallStep } from "./directives.ts";

// Edits that leave every other byte of a lock file as it is, in its own encoding and line endings.

/** Lines and their endings alternate in what `edit` gets. */
function editParts(bytes: Buffer, edit: (parts: string[]) => void): Buffer {
  return editText(bytes, (text) => {
    const parts = text.split(/(\r\n|\r|\n)/);
    edit(parts);
    return parts.join("");
  });
}

/** The download on a line, if it has one that is whole. */
export function downloadOn(line: string): DownloadStep | undefined {
  const directive = parseDirective(line);
  const step = directive?.name === "install" ? unlessBroken(() => parseInstallStep(directive.value)) : undefined;
  return step?.kind === "download" ? step : undefined;
}

/** Puts these lines below the download and its hash, in place of the directives that have these names. */
export function withDirectives(bytes: Buffer, names: readonly string[], lines: readonly string[]): Buffer {
  return editParts(bytes, (parts) => {
    for (let index = parts.length - 1; index >= 0; index -= 2)
      if (names.includes(parseDirective(parts[index] as string)?.name ?? "")) parts.splice(Math.max(0, index - 1), 2);
    const install = parts.findIndex(downloadOn);
    const above = parseDirective(parts[install + 2] ?? "")?.name === "integrity" ? install + 2 : install;
    const ending = parts[install + 1] ?? parts[install - 1] ?? "\n";
    parts.splice(above + 1, 0, ...lines.flatMap((line) => [ending, line]));
  });
}

export function withEditedLines(bytes: Buffer, edit: (line: string) => string): Buffer {
  return editParts(bytes, (parts) => {
    for (let index = 0; index < parts.length; index += 2) parts[index] = edit(parts[index] as string);
  });
}
