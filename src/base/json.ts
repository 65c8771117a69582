import { HxlockError } from "./errors.ts";
import { splitLines } from "./text.ts";

export type JsonObject = Record<string, unknown>;

export function isObject(value: unknown): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function stringField(object: JsonObject, key: string): string | undefined {
  const value = object[key];
  return typeof value === "string" ? value : undefined;
}

export function rejectConflictMarkers(text: string, file: string): void {
  if (!/^(<{7}|>{7}|={7})(\s|$)/m.test(text)) return;
  const line = splitLines(text).findIndex((each) => /^(<{7}|>{7}|={7})(\s|$)/.test(each)) + 1;
  throw new HxlockError(`${file}:${line}: this file has merge conflict markers.`, {
    hint: "Keep one side of the conflict and delete the <<<<<<<, ======= and >>>>>>> lines.",
  });
}

const STRING = /"(?:[^"\\]|\\[\s\S])*"/.source;
const COMMENTS_AND_ODD_SPACES = new RegExp(`${STRING}|//.*|/\\*[\\s\\S]*?\\*/|[^\\S\\r\\n]|\\u200B`, "g");
const TRAILING_COMMAS = new RegExp(`${STRING}|,(?=\\s*[}\\]])`, "g");

/** Haxe's own parser takes raw line breaks in strings and trailing commas, so published manifests have them. */
function relax(text: string): string {
  const escapeControls = (literal: string): string =>
    literal.replace(/\p{Cc}/gu, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`);
  return text
    .replace(COMMENTS_AND_ODD_SPACES, (found) =>
      found.startsWith('"') ? escapeControls(found) : found.replace(/[^\n]/g, " "),
    )
    .replace(TRAILING_COMMAS, (found) => (found === "," ? " " : found));
}

function parseRelaxed(text: string, file: string): unknown {
  rejectConflictMarkers(text, file);
  const relaxed = relax(text);
  try {
    return JSON.parse(relaxed);
  } catch (cause) {
    const reason = (cause as Error).message;
    const position = /position (\d+)/.exec(reason)?.[1];
    const line = position ? `:${splitLines(relaxed.slice(0, Number(position))).length}` : "";
    let problem = reason.replace(/( in JSON)? at position.*|, (\.\.\.)?".*/s, "");
    if (!text.trim()) problem = "the file is empty";
    else if (/[“”]/.test(text.replace(new RegExp(STRING, "g"), ""))) problem = 'it has curly quotes in place of "';
    throw new HxlockError(`${file}${line} is not valid JSON: ${problem}.`, { hint: "Correct the file.", cause });
  }
}

export function parseJsonObject(text: string, file: string): JsonObject {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    value = parseRelaxed(text, file);
  }
  if (isObject(value)) return value;
  throw new HxlockError(`${file} must hold a JSON object.`, { hint: "Correct the file: it starts with {." });
}

/** For hxlock's own bookkeeping and servers' replies, where anything unreadable counts as absent. */
export function tryParseJson(text: string | undefined): unknown {
  try {
    return text === undefined ? undefined : JSON.parse(text);
  } catch {
    return undefined;
  }
}
