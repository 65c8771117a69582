import { applyEdits, type Edit, format, modify, type Node } from "jsonc-parser";
import { mask, parseTolerantly } from "./parse.ts";

/** The members that `path` leads through, with those that a later one of the same name overrides. */
function membersOn(object: Node | undefined, [name, ...rest]: readonly string[]): Node[][] {
  const members = object?.children?.filter((each) => each.type === "property" && each.children?.[0]?.value === name);
  return members?.length ? [members, ...membersOn(members.at(-1)?.children?.[1], rest)] : [];
}

/** `modify` would take the comments along, and the indent of the next member. */
function remove(text: string, { offset, length }: Edit, member: Node): string {
  const [head, rest] = [text.slice(0, offset), text.slice(offset + length)];
  const [before, after] = [
    text.slice(offset, member.offset),
    text.slice(member.offset + member.length, offset + length),
  ];
  if ((before + after).includes("/")) {
    const gap =
      (/^[\r\n]/.test(after || rest) ? before.replace(/\r?\n?[ \t]*$/, "") : before) + after.replace(/^, /, ",");
    return head + gap.replace(/(\/\*.*?\*\/|\/\/[^\r\n]*)|,/gs, "$1") + rest;
  }
  if (before.includes(",")) return head + rest;
  return head + (after ? before + rest : rest.replace(/^[\s,]*\}/, "}"));
}

/** Lays out only what is new, since the library's formatter would rewrite the neighbouring lines too. */
function insert(text: string, { offset, length, content }: Edit, isOneLine: boolean): string {
  // A comment stays beside the member that it is about.
  const [whole = "", comma = "", remark = ""] =
    (content[0] === "," && /^(,?)([ \t]*\/\/.*)/.exec(text.slice(offset))) || [];
  const added = remark
    ? `,${remark}${/\r\n|\r|\n/.exec(text)}${content.slice(1)}${comma}`
    : content.replace(/^,/, ", ");
  const edited = text.slice(0, offset) + added + text.slice(offset + length + whole.length);
  if (isOneLine) return edited;
  const indent = /[\r\n]([ \t]+)"/.exec(text)?.[1] ?? "  ";
  const options = { insertSpaces: !indent.includes("\t"), tabSize: indent.length };
  const isNew = (edit: Edit): boolean =>
    edit.offset >= offset + remark.length && edit.offset < offset + added.length + Number(edit.content !== " ");
  return applyEdits(edited, format(mask(edited), undefined, options).filter(isNew));
}

/** A JSON text with the value at `path` set, or for undefined removed. Comments and all other members stay as they are. */
export function setJson(text: string, file: string, path: string[], value: unknown, isSorted = false): string {
  const levels = membersOn(parseTolerantly(text, file), path);
  const old = levels[path.length - 1]?.at(-1);
  if (value === undefined && !old) return text;
  // Of a repeated key the last one counts, and `modify` would take the first.
  const hidden = levels.flatMap((members) => members.slice(0, -1));
  const renames = hidden.map(({ offset }): Edit => ({ offset: offset + 1, length: 1, content: "~" }));
  const place = (names: string[]): number => names.filter((name) => !isSorted || name < String(path.at(-1))).length;
  const [edit] = modify(applyEdits(mask(text), renames), path, value, { getInsertionIndex: place }) as [Edit];
  if (old && value === undefined) return setJson(remove(text, edit, old), file, path, value);
  const isTable = edit.content.endsWith('"}');
  return insert(text, edit, !isTable && (old !== undefined || !/[\r\n]/.test(text.trim())));
}
