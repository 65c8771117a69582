import { findNodeAtLocation, parseTree } from "jsonc-parser";
import { lineFinder } from "../base/text.ts";

const STRING_OR_COMMENT = /"(?:[^"\\]|\\[\s\S])*"|\/\/.*|\/\*[\s\S]*?\*\//g;

/** Finds the line of a member of "dependencies": by its name in an object, by its index in a list. */
export function dependencyLines(text: string): (member: string | number) => number {
  // Haxe allows a line break in a string, where this parser would end the string.
  const root = parseTree(text.replace(STRING_OR_COMMENT, (found) => found.replace(/[\r\n]/g, " ")));
  const list = root && findNodeAtLocation(root, ["dependencies"]);
  const offsets = new Map<string | number, number>(
    list?.children?.map(({ type, children, offset }, index) => [
      type === "property" ? String(children?.[0]?.value).trim() : index,
      offset,
    ]),
  );
  const lineAt = lineFinder(text);
  return (member) => lineAt(offsets.get(member) ?? list?.offset ?? 0);
}
