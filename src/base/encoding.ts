import { getBOMEncoding, legacyHookDecode } from "@exodus/bytes/encoding-lite.js";
import { HxlockError } from "./errors.ts";

/** Stands for a byte that is no UTF-8. The decoder's own U+FFFD won't do, since lix writes that into lock files. */
const UNREAD = "\uFFFF";
const { isUtf8 } = process.getBuiltinModule("node:buffer");
const BEYOND_ASCII = /([\x80-\uffff]+)/g;

/** UTF-8, or the UTF-16 that a byte order mark announces. */
export function decodeText(bytes: Buffer): string {
  const text = legacyHookDecode(bytes, "utf-8");
  return text.includes("\uFFFD") && !isUtf8(bytes) ? text.replaceAll("\uFFFD", UNREAD) : text;
}

/** For text that goes into another file. */
export const withoutUnread = (text: string): string => text.replaceAll(UNREAD, "\uFFFD");

/** A NUL spoils a whole file, since nothing tells where the text goes on. */
export function rejectNuls(text: string, file: string): void {
  if (!text.includes("\0")) return;
  throw new HxlockError(`${file} has NUL characters: it is damaged, or is UTF-16 without a byte order mark.`, {
    hint: "Save it as UTF-8. Windows PowerShell's >> adds such UTF-16 to a file.",
  });
}

/** For a value that is about to be used. A comment or a description may be in any code page. */
export function legible(value: string, place: string): string {
  if (!value.includes(UNREAD)) return value;
  throw new HxlockError(`${place} is not in UTF-8.`, { hint: "Save the file as UTF-8." });
}

/** A new version of a file in UTF-8, in which the bytes that could not be read stay as they were. */
export function keepingUnread(original: Buffer, text: string): Buffer {
  const runs = (original.toString("latin1").match(BEYOND_ASCII) ?? []).map((run) => Buffer.from(run, "latin1"));
  const unread = runs.filter((run) => run.toString().includes("\uFFFD"));
  const parts = text.split(BEYOND_ASCII);
  if (parts.filter((part) => part.includes(UNREAD)).length !== unread.length) return Buffer.from(withoutUnread(text));
  return Buffer.concat(parts.map((part) => (part.includes(UNREAD) ? (unread.shift() as Buffer) : Buffer.from(part))));
}

/** Changes a file's text, and none of its other bytes. */
export function editText(original: Buffer, edit: (text: string) => string): Buffer {
  const marked = getBOMEncoding(original);
  const text = (marked ? "\uFEFF" : "") + edit(decodeText(original));
  if (!marked || marked === "utf-8") return keepingUnread(original, text);
  return marked === "utf-16le" ? Buffer.from(text, "utf16le") : Buffer.from(text, "utf16le").swap16();
}
