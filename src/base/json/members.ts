import type { Node } from "jsonc-parser";
import { commentsIn, parseTolerantly } from "./parse.ts";

// Edits of one member of an object that is itself a member of the root, such as "dependencies".
// Each takes and gives the whole text, and changes no more of it than it must.

const keyOf = (member: Node): Node => member.children?.[0] as Node;
const valueIn = (member: Node): Node => member.children?.[1] as Node;
const endOf = (node: Node): number => node.offset + node.length;
const splice = (text: string, from: number, to: number, added = ""): string =>
  text.slice(0, from) + added + text.slice(to);

/** Of a repeated key the last one counts. */
const findMember = (object: Node, name: string): Node | undefined =>
  object.children?.findLast((member) => keyOf(member).value === name);

/** The line break and indent before a node, or the spaces if it doesn't start its line. */
const leadOf = (text: string, { offset }: Node): string =>
  /(\r\n|\r|\n)?[ \t]*$/.exec(text.slice(text.slice(0, offset).trimEnd().length, offset))?.[0] ?? "";

const hasLineBreak = (text: string): boolean => /[\r\n]/.test(text);

/** The offset of the comma that follows a member. */
function commaAfter(text: string, member: Node, object: Node): number | undefined {
  const next = object.children?.find(({ offset }) => offset > member.offset)?.offset ?? endOf(object);
  const gap = text.slice(endOf(member), next);
  const bare = commentsIn(gap).reduce(
    (rest, { comment, offset }) => splice(rest, offset, offset + comment.length, " ".repeat(comment.length)),
    gap,
  );
  return bare.includes(",") ? endOf(member) + bare.indexOf(",") : undefined;
}

/** Adds a member after the others, in their style. The first member follows that of `outer`, which holds the object. */
function append(text: string, object: Node, name: string, value: string, outer?: Node): string {
  const last = object.children?.at(-1);
  const model = last ?? outer;
  const written = model && text.slice(endOf(keyOf(model)), valueIn(model).offset);
  const member = JSON.stringify(name) + (written && /^[ \t]*: ?$/.test(written) ? written : ": ") + value;
  const close = endOf(object) - 1;
  // Comments at the object's end stay with what they follow.
  const filled = text.slice(0, close).trimEnd().length;
  const end = filled + Math.max(0, text.slice(filled, close).search(/[\r\n]/));
  if (last) {
    const isOnOwnLine = hasLineBreak(leadOf(text, last));
    const lead = isOnOwnLine || written === ":" ? leadOf(text, last) : " ";
    const comma = commaAfter(text, last, object);
    const at = isOnOwnLine ? end : comma === undefined ? endOf(last) : comma + 1;
    if (comma !== undefined) return splice(text, at, at, `${lead}${member},`);
    return splice(splice(text, at, at, lead + member), endOf(last), endOf(last), ",");
  }
  const lead = outer ? leadOf(text, outer) : "";
  if (!hasLineBreak(lead)) return splice(text, object.offset + 1, object.offset + 1, member);
  const indent = lead.replace(/[\r\n]/g, "");
  return splice(text, end, end, lead + indent + member + (hasLineBreak(text.slice(end, close)) ? "" : lead));
}

/** Sets `name` in the object `table`, which is made if it is missing, null or an empty list. */
export function setJsonMember(text: string, file: string, table: string, name: string, value: string): string {
  const root = parseTolerantly(text, file);
  const outer = findMember(root, table);
  const object = outer && valueIn(outer);
  if (object?.type !== "object") {
    const made = object ? splice(text, object.offset, endOf(object), "{}") : append(text, root, table, "{}");
    return setJsonMember(made, file, table, name, value);
  }
  const old = findMember(object, name);
  if (!old) return append(text, object, name, JSON.stringify(value), outer);
  return splice(text, valueIn(old).offset, endOf(valueIn(old)), JSON.stringify(value));
}

/** Takes out a range, with the line that it leaves empty, or else with the spaces that set it apart. */
function cut(text: string, from: number, to: number): string {
  const before = /(\r\n|\r|\n)?[ \t]*$/.exec(text.slice(0, from))?.[0] ?? "";
  const after = /^[ \t]*/.exec(text.slice(to))?.[0] ?? "";
  const isLastInLine = hasLineBreak(text.charAt(to + after.length));
  if (hasLineBreak(before) && isLastInLine) return splice(text, from - before.length, to + after.length);
  const keepsLead = hasLineBreak(before) || text[to + after.length] === '"';
  return keepsLead ? splice(text, from, to + after.length) : splice(text, from - before.length, to);
}

/** Removes every member called `name` from the object `table`. The comments around it stay. */
export function removeJsonMember(text: string, file: string, table: string, name: string): string {
  const outer = findMember(parseTolerantly(text, file), table);
  const object = outer && valueIn(outer);
  const member = object?.type === "object" ? findMember(object, name) : undefined;
  if (!object || !member) return text;
  const ownComma = commaAfter(text, member, object);
  const previous = object.children?.findLast(({ offset }) => offset < member.offset);
  const comma = ownComma ?? (previous && commaAfter(text, previous, object));
  const [from, to] = [member.offset, endOf(member)];
  let rest: string;
  if (comma === undefined) rest = cut(text, from, to);
  else if (comma < from) rest = splice(cut(text, from, to), comma, comma + 1);
  else if (text.slice(to, comma).trim() === "") rest = cut(text, from, comma + 1);
  else rest = cut(splice(text, comma, comma + 1), from, to);
  const emptied = rest.slice(0, object.offset) + rest.slice(object.offset).replace(/^\{\s*\}/, "{}");
  return removeJsonMember(emptied, file, table, name);
}
