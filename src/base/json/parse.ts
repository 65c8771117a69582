import type { Node, ParseError, printParseErrorCode } from "jsonc-parser";
import { rejectConflictMarkers } from "../conflict-markers.ts";
import { rejectNuls } from "../encoding.ts";
import { HxlockError, unlessBroken } from "../errors.ts";
import { LIMITS, MEGABYTE } from "../limits.ts";
import { splitLines } from "../text.ts";

/** Set up on first use. Most files are plain JSON, and every start of a shim would pay 3 ms for it. */
const jsonc = (): typeof import("jsonc-parser") => require("jsonc-parser");

export type JsonObject = Record<string, unknown>;

export function isObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function stringField(object: JsonObject, key: string): string | undefined {
  const value = object[key];
  return typeof value === "string" ? value : undefined;
}

// One that is never closed takes the rest of the text, which would otherwise be searched again from each later start.
const STRING = /"[^"\\]*(?:\\[\s\S]?[^"\\]*)*(?:"|(?![\s\S]))/.source;
const COMMENT = /\/\/.*$|\/\*[^*]*(?:\*(?!\/)[^*]*)*(?:\*\/|(?![\s\S]))/.source;
const ODD_SPACE = /[^\S\r\n\t ]|\u200B/.source;
const GAP = `(?:[\\s\\u200B]|${COMMENT})*`;
const LONE_COMMA = `,(?=${GAP}[}\\]])(?<=[{[]${GAP},)`;
const CONTROLS = /\p{Cc}/gu;

/**
 * Hides what jsonc-parser refuses and published manifests have, such as the raw line breaks in strings that Haxe's
 * own parser takes. Every character keeps its offset. A slash stands in, since it is valid after a backslash too.
 */
export function mask(text: string): string {
  return text.replace(new RegExp(`(${STRING})|(${COMMENT})|${ODD_SPACE}|${LONE_COMMA}`, "gm"), (_, string, comment) =>
    string ? string.replace(CONTROLS, "/") : (comment ?? " "),
  );
}

const PROBLEMS: Partial<Record<ReturnType<typeof printParseErrorCode>, string>> = {
  PropertyNameExpected: "expected a name in double quotes",
  ValueExpected: "expected a value",
  ColonExpected: "expected a colon",
  CommaExpected: "expected a comma",
  CloseBraceExpected: "a } is missing",
  CloseBracketExpected: "a ] is missing",
  EndOfFileExpected: "there is more text after its end",
  UnexpectedEndOfComment: "a comment is not closed",
  UnexpectedEndOfString: "a string is not closed",
  InvalidEscapeCharacter: "a string has an unknown escape; write a backslash as \\\\",
  InvalidUnicode: "a string has \\u without four hex digits; write a backslash as \\\\",
};

function explain(text: string, { error, offset, length }: ParseError): string {
  if (!text.trim()) return "the file is empty";
  if (/[“”]/.test(text.replace(new RegExp(`${STRING}|${COMMENT}`, "gm"), "")))
    return 'it has curly quotes in place of "';
  return (
    PROBLEMS[jsonc().printParseErrorCode(error)] ?? `unexpected ${text.slice(offset, offset + Math.min(length, 40))}`
  );
}

/** Before any parser sees the text, since each takes time, memory or stack in proportion. */
export function checkJsonSize(text: string, file: string): void {
  LIMITS.settingsMegabytes.check(text.length / MEGABYTE, file);
  let depth = 0;
  for (const [found] of text.matchAll(new RegExp(`${STRING}|${COMMENT}|[[\\]{}]`, "gm"))) {
    if (found === "[" || found === "{") LIMITS.nesting.check(++depth, file);
    else if (found === "]" || found === "}") depth = Math.max(0, depth - 1);
  }
}

export function parseTolerantly(text: string, file: string): Node {
  rejectNuls(text, file);
  rejectConflictMarkers(text, file);
  const errors: ParseError[] = [];
  const tree = jsonc().parseTree(mask(text), errors, { allowTrailingComma: true });
  const [first] = errors;
  if (!first) return tree as Node;
  const line = text.trim() ? `:${splitLines(text.slice(0, first.offset)).length}` : "";
  throw new HxlockError(`${file}${line} is not valid JSON: ${explain(text, first)}.`, { hint: "Correct the file." });
}

/** Strings are read from the text itself, since the tree has them masked. */
function readNode(node: Node, text: string): unknown {
  const children = node.children?.map((child) => readNode(child, text));
  if (node.type === "object") return Object.fromEntries(children as [string, unknown][]);
  if (node.type !== "string") return children ?? node.value;
  const literal = text.slice(node.offset, node.offset + node.length);
  return JSON.parse(literal.replace(CONTROLS, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`));
}

/** Takes comments, trailing commas, odd spaces and raw line breaks in strings. */
export function parseJson(text: string, file: string): unknown {
  checkJsonSize(text, file);
  try {
    return JSON.parse(text);
  } catch {
    return readNode(parseTolerantly(text, file), text);
  }
}

/** What `parseJson` takes in this text, and Haxe's own parser doesn't. */
export function extensionsIn(text: string): { kind: "comment" | "comma" | "space"; offset: number }[] {
  const pattern = new RegExp(`${STRING}|(${COMMENT})|(,(?=${GAP}[}\\]]))|(${ODD_SPACE})`, "gm");
  return [...text.matchAll(pattern)]
    .filter(([, comment, comma, space]) => comment ?? comma ?? space)
    .map(({ 1: comment, 2: comma, index }) => ({
      kind: comment ? "comment" : comma ? "comma" : "space",
      offset: index,
    }));
}

export function parseJsonObject(text: string, file: string): JsonObject {
  const value = parseJson(text, file);
  if (isObject(value)) return value;
  throw new HxlockError(`${file} must hold a JSON object.`, { hint: "Correct the file: it starts with {." });
}

/** The first key that an object has twice, as far as its text can be made out. */
export function repeatedKey(text: string): string | undefined {
  const keys = (jsonc().parseTree(mask(text))?.children ?? []).map(({ children }) => String(children?.[0]?.value));
  const seen = new Set<string>();
  return keys.find((key) => seen.size === seen.add(key).size);
}

/** For hxlock's own bookkeeping and servers' replies, where anything unreadable counts as absent. */
export function tryParseJson(text: string | undefined): unknown {
  return text === undefined ? undefined : unlessBroken(() => JSON.parse(text));
}

/** As `tryParseJson`, where anything but an object counts as an empty one. */
export function tryParseObject(text: string | undefined): JsonObject {
  const value = tryParseJson(text);
  return isObject(value) ? value : {};
}
