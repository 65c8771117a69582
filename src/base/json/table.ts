import type { Node } from "jsonc-parser";
import { commentsIn, parseTolerantly } from "./parse.ts";

interface Remarks {
  above: string[];
  beside: string[];
}

const nameOf = (property: Node): string => String(property.children?.[0]?.value);
const endOf = (node: Node): number => node.offset + node.length;

/** The comments in an object, by the entry that they stand beside or above. Those at its end have the name "". */
function remarksIn(object: Node, text: string): Map<string, Remarks> {
  const remarks = new Map<string, Remarks>();
  const entries = object.type === "object" ? (object.children ?? []) : [];
  for (const { comment, offset } of commentsIn(text).filter((each) => each.offset > object.offset)) {
    if (offset >= endOf(object)) break;
    const before = entries.findLast((entry) => entry.offset < offset);
    const isBeside = before && !/[\r\n]/.test(text.slice(endOf(before), offset));
    const owner = isBeside ? before : entries.find((entry) => entry.offset > offset);
    const name = owner ? nameOf(owner) : "";
    const found = remarks.get(name) ?? { above: [], beside: [] };
    found[isBeside ? "beside" : "above"].push(comment);
    remarks.set(name, found);
  }
  return remarks;
}

function tableLines(table: Record<string, string>, remarks: Map<string, Remarks>): string[] {
  const names = Object.keys(table).sort();
  const lines = names.flatMap((name, index) => {
    const { above = [], beside = [] } = remarks.get(name) ?? {};
    const entry = `${JSON.stringify(name)}: ${JSON.stringify(table[name])}${index < names.length - 1 ? "," : ""}`;
    return [...above, [entry, ...beside].join(" ")];
  });
  const orphans = [...remarks].filter(([name]) => !Object.hasOwn(table, name));
  return [...lines, ...orphans.flatMap(([, { above, beside }]) => [...above, ...beside])];
}

/**
 * The text of a JSON object whose `key` holds `table`, sorted and one entry a line, which suits merges.
 * Every comment stays, and so does all the text outside that value.
 */
export function setJsonTable(text: string, file: string, key: string, table: Record<string, string>): string {
  const root = parseTolerantly(text, file);
  const properties = root.children ?? [];
  const old = properties.findLast((property) => nameOf(property) === key)?.children?.[1];
  const last = properties.at(-1);
  const newline = /\r\n|\r|\n/.exec(text)?.[0] ?? "\n";
  const indent = /[\r\n]([ \t]*)$/.exec(text.slice(0, last?.offset ?? 0))?.[1] ?? "  ";
  const lines = tableLines(table, old ? remarksIn(old, text) : new Map());
  const body = lines.map((line) => `${newline}${indent}${indent}${line}`).join("");
  const value = body ? `{${body}${newline}${indent}}` : "{}";
  if (old) return text.slice(0, old.offset) + value + text.slice(endOf(old));

  // The new key goes after the comments that follow the last one, and its comma before them.
  const [from, close] = [last ? endOf(last) : root.offset + 1, endOf(root) - 1];
  const gap = text.slice(from, close);
  const hasComma = commentsIn(gap)
    .reduce((rest, { comment }) => rest.replace(comment, ""), gap)
    .includes(",");
  const kept = gap.trimEnd();
  const space = /[\r\n]/.test(gap.slice(kept.length)) ? gap.slice(kept.length) : newline;
  const added = `${newline}${indent}${JSON.stringify(key)}: ${value}${hasComma ? "," : ""}`;
  return `${text.slice(0, from)}${last && !hasComma ? "," : ""}${kept}${added}${space}${text.slice(close)}`;
}
