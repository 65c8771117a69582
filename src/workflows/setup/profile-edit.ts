import { rmSync } from "../../base/disk.ts";
import { HxlockError, systemCode, toHxlockError, unlessBroken } from "../../base/errors.ts";
import { writeUserFile } from "../../base/files.ts";
import { existsSync, lstatSync, readFileSync } from "../../base/reads.ts";
import type { Step } from "./step.ts";

/** Each line of ours ends in this. A block between two marks could swallow the user's lines if one were lost. */
const MARK = " # hxlock setup";
const OUR_LINE = new RegExp(`^[^\\n]*${MARK}[ \\t\\r]*(?:\\n|$)`, "gm");

// A profile is handled as Latin-1, which keeps every byte, whatever its encoding.
const asBytes = (text: string): string => Buffer.from(text).toString("latin1");
const asShown = (bytes: string): string => Buffer.from(bytes, "latin1").toString().trim();
const read = (path: string): string | undefined => (existsSync(path) ? readFileSync(path, "latin1") : undefined);
const ourLines = (text = ""): string[] => (text.match(OUR_LINE) ?? []).map(asShown);

/** Lines that are there keep their place. New ones follow a line break, unless the file is new, so that both can be undone. */
function withLines(text: string | undefined, lines: readonly string[]): string {
  const block = asBytes(lines.map((line) => `${line}\n`).join(""));
  if (text === undefined) return block;
  const first = text.search(OUR_LINE);
  return first < 0 ? `${text}\n${block}` : text.slice(0, first) + block + text.slice(first).replace(OUR_LINE, "");
}

/** Undefined if the file had nothing else. */
function withoutLines(text = ""): string | undefined {
  const first = text.search(OUR_LINE);
  if (first < 0) return text;
  const [before, after] = [text.slice(0, first), text.slice(first).replace(OUR_LINE, "")];
  if (before === "" && after === "") return undefined;
  return (after === "" || before.endsWith("\n\n") ? before.slice(0, -1) : before) + after;
}

function write(path: string, text: string | undefined): void {
  if (text === undefined && !lstatSync(path).isSymbolicLink()) rmSync(path);
  else writeUserFile(path, Buffer.from(text ?? "", "latin1"));
}

function explain(path: string, error: unknown, wanted: readonly string[]): unknown {
  if (!systemCode(error)) return error;
  const remedy =
    wanted.length > 0
      ? `add these lines yourself:\n${wanted.join("\n")}`
      : `remove its lines that end in "${MARK.trim()}".`;
  const reason = toHxlockError(error).message.split(":")[0];
  return new HxlockError(`Could not change ${path}: ${reason}.`, {
    hint: `Make it writable, or ${remedy}`,
    cause: error,
  });
}

/** The step after which `lines` are all that a profile has of ours, if it needs one. */
export function editProfile(path: string, lines: readonly string[]): Step[] {
  const wanted = lines.map((line) => line + MARK);
  const edit = (text: string | undefined) => (wanted.length > 0 ? withLines(text, wanted) : withoutLines(text));
  // The step reads it again, and fails without holding up the others.
  const text = unlessBroken(() => read(path));
  const present = ourLines(text);
  if (present.join("\n") === wanted.join("\n")) return [];
  const apply = (): void => {
    try {
      // It may have been edited while the question was open.
      write(path, edit(read(path)));
    } catch (error) {
      throw explain(path, error, wanted);
    }
  };
  const kind = !existsSync(path) ? "added" : edit(text) === undefined ? "removed" : "changed";
  const removes = present.filter((line) => !wanted.includes(line));
  const adds = wanted.filter((line) => !present.includes(line));
  return [{ kind, subject: path, removes, adds, needsNewTerminal: true, apply }];
}
