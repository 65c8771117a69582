import { findNodeAtLocation, parseTree } from "jsonc-parser";
import { mask } from "../base/json/parse.ts";
import { lineFinder } from "../base/text.ts";

/** Finds the line of a member of "dependencies": by its name in an object, by its index in a list. */
export function dependencyLines(text: string): (member: string | number) => number {
  const root = parseTree(mask(text));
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
