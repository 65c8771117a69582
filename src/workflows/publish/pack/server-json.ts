import { extensionsIn } from "../../../base/json/parse.ts";
import { lineFinder } from "../../../base/text.ts";
import type { Problem } from "./problem.ts";

const EXTENSIONS = {
  comment: ["a comment", "Remove it."],
  comma: ["a comma after the last entry", "Remove it."],
  space: ["a space of an unusual kind", "Type that line's spaces again."],
} as const;

/** What keeps the server from reading a JSON file that hxlock itself can make out. `text` is the decoded `bytes`. */
export function syntaxFaults(bytes: Buffer, text: string, file: string): Problem[] {
  const hint = "Save it as UTF-8, without a byte order mark.";
  const faults: Problem[] = [];
  if (!process.getBuiltinModule("node:buffer").isUtf8(bytes))
    faults.push({ message: `${file} is not in UTF-8, which Haxelib expects.`, hint });
  else if (bytes.toString("utf8", 0, 3) === "\uFEFF")
    faults.push({ message: `${file} starts with a byte order mark, which Haxelib can't read.`, hint });
  const lineAt = lineFinder(text);
  const messages = new Map(
    extensionsIn(text).map(({ kind, offset }) => {
      const [what, fix] = EXTENSIONS[kind];
      return [`${file}:${lineAt(offset)} has ${what}, which Haxelib can't read.`, fix];
    }),
  );
  return [...faults, ...[...messages].map(([message, fix]) => ({ message, hint: fix }))];
}
