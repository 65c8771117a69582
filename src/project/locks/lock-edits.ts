import { editText } from "../../base/encoding.ts";
import { type DownloadStep, formatDirective, parseDirective, parseInstallStep } from "./directives.ts";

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
  try {
    const step = directive?.name === "install" ? parseInstallStep(directive.value) : undefined;
    return step?.kind === "download" ? step : undefined;
  } catch {
    return undefined;
  }
}

export function withIntegrityLine(bytes: Buffer, integrity: string): Buffer {
  return editParts(bytes, (parts) => {
    const existing = parts.findIndex((part) => parseDirective(part)?.name === "integrity");
    const install = parts.findIndex(downloadOn);
    const ending = [parts[install + 1], parts[install - 1]].find((part) => /^[\r\n]/.test(part ?? "")) ?? "\n";
    if (existing >= 0) parts[existing] = (parts[existing] as string).replace(/tree-sha256:\w+/i, integrity);
    else parts.splice(install + 1, 0, ending, formatDirective("integrity", integrity));
  });
}

export function withEditedLines(bytes: Buffer, edit: (line: string) => string): Buffer {
  return editParts(bytes, (parts) => {
    for (let index = 0; index < parts.length; index += 2) parts[index] = edit(parts[index] as string);
  });
}
