import { basename } from "node:path";
import { lineFinder } from "../base/text.ts";
import { declare, type Reading, reading } from "./declaration.ts";

/** As in `new Haxelib("a", "1.0.0")`, and in a function of the project's own such as `addHaxelib("a")`. */
const LITERAL_LIBRARY = /Haxelib\s*\(\s*["']([\w.-]+)["']\s*(?:,\s*["']([\w.*+-]*)["'])?/g;

/** A `project.hxp` is a program, and is never run. Nothing tells under which conditions it adds a library. */
export function readHxp(text: string, file: string): Reading {
  const code = text.replace(/(?<!:)\/\/.*|\/\*[\s\S]*?\*\//g, (comment) => comment.replace(/[^\r\n]/g, " "));
  const lineAt = lineFinder(code);
  const common = { file, line: 1, origin: "build", readBy: "lime" } as const;
  const named = [...code.matchAll(LITERAL_LIBRARY)].map(({ 1: name = "", 2: version, index }) =>
    declare({ ...common, line: lineAt(index), name, version: version || undefined, optional: true }),
  );
  const tools = ["lime", "hxp", "hxcpp"].map((name) => declare({ ...common, name, optional: name === "hxcpp" }));
  const message = `${basename(file)} is a program, so only the libraries that it names in quotes are locked. Install any others by name.`;
  return reading({ declarations: [...named, ...tools], warnings: [{ file, line: 1, message }] });
}
