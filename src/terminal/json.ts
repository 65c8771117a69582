import { redact } from "../base/secrets.ts";

/** Deeper values get no line of their own, or the indents of a long chain would grow with its square. */
const INDENTED_LEVELS = 64;

type Piece = string | { value: unknown; level: number };

const breakAt = (level: number): string => `\n${"  ".repeat(level)}`;

function piecesOf(value: object, level: number): Piece[] {
  const isList = Array.isArray(value);
  const entries = Object.entries(value).filter(([, field]) => isList || field !== undefined);
  const isIndented = level < INDENTED_LEVELS && entries.length > 0;
  const [inner, outer] = isIndented ? [breakAt(level + 1), breakAt(level)] : ["", ""];
  const fields = entries.flatMap(([key, field], index): Piece[] => [
    `${index > 0 ? "," : ""}${inner}${isList ? "" : `${JSON.stringify(key)}: `}`,
    { value: field, level: level + 1 },
  ]);
  return [isList ? "[" : "{", ...fields, outer + (isList ? "]" : "}")];
}

/** Plain data as `JSON.stringify` would indent it, without secrets. That one overflows the stack on a deep tree. */
export function formatJson(data: object): string {
  let text = "";
  const pending: Piece[] = [{ value: data, level: 0 }];
  for (let piece = pending.pop(); piece !== undefined; piece = pending.pop()) {
    if (typeof piece === "string") text += piece;
    else if (typeof piece.value === "object" && piece.value !== null)
      for (const each of piecesOf(piece.value, piece.level).reverse()) pending.push(each);
    else text += JSON.stringify(typeof piece.value === "string" ? redact(piece.value) : (piece.value ?? null));
  }
  // JSON.stringify escapes only the lower half of the control characters.
  return text.replace(/[\x7f-\x9f]/g, (char) => `\\u00${char.charCodeAt(0).toString(16)}`);
}
