import { HxlockError } from "../base/errors.ts";

// Haxe's serialization format, as far as Haxelib's remoting API uses it.

export type Value = null | boolean | number | string | Value[] | { [key: string]: Value };

/** An exception that the server threw. */
export class RemoteException extends HxlockError {
  constructor(readonly complaint: string) {
    super(`The registry answered: ${complaint}`, { hint: "Try again later." });
  }
}

export function serialize(value: Value): string {
  if (value === null) return "n";
  if (typeof value === "boolean") return value ? "t" : "f";
  if (typeof value === "number") return value === 0 ? "z" : `${Number.isSafeInteger(value) ? "i" : "d"}${value}`;
  if (typeof value === "string") {
    const encoded = encodeURIComponent(value);
    return `y${encoded.length}:${encoded}`;
  }
  if (Array.isArray(value)) return `a${value.map(serialize).join("")}h`;
  return `o${Object.entries(value).flat().map(serialize).join("")}g`;
}

export function encodeCall(method: string, args: Value[]): string {
  return `__x=${encodeURIComponent(serialize(["api", method]) + serialize(args))}`;
}

const MAX_DEPTH = 64;
const MAX_NULL_RUN = 10_000;

class Reader {
  private position = 0;
  private readonly strings: string[] = [];

  constructor(private readonly text: string) {}

  read(depth = 0): Value {
    if (depth > MAX_DEPTH) this.fail();
    const tag = this.text[this.position++];
    switch (tag) {
      case "n":
        return null;
      case "t":
      case "f":
        return tag === "t";
      case "z":
        return 0;
      case "i":
        return this.number(/-?\d+/y);
      case "d":
        return this.number(/-?\d+(\.\d+)?(e[+-]?\d+)?/iy);
      case "y":
        return this.string();
      case "R":
        return this.strings[this.number(/\d+/y)] ?? this.fail();
      case "a":
      case "l":
        return this.list(depth);
      case "o":
        return this.object(depth);
      case "x": {
        // Of an instance of a class or an enum, such as haxe.io.Eof, the type's name comes first.
        if (!this.skip("c")) this.skip("w");
        const thrown = this.read(depth + 1);
        throw new RemoteException(typeof thrown === "string" ? thrown : JSON.stringify(thrown));
      }
      default:
        return this.fail();
    }
  }

  private skip(tag: string): boolean {
    const found = this.text[this.position] === tag;
    if (found) this.position++;
    return found;
  }

  private number(pattern: RegExp): number {
    pattern.lastIndex = this.position;
    const digits = pattern.exec(this.text)?.[0] ?? this.fail();
    this.position += digits.length;
    return Number(digits);
  }

  private string(): string {
    const length = this.number(/\d+/y);
    if (!this.skip(":") || this.position + length > this.text.length) this.fail();
    const encoded = this.text.slice(this.position, this.position + length);
    this.position += length;
    // Old descriptions are not always valid UTF-8, which decodeURIComponent would refuse.
    const value = encoded
      .replaceAll("+", " ")
      .replace(/(%[0-9a-f]{2})+/gi, (run) => Buffer.from(run.replaceAll("%", ""), "hex").toString("utf8"));
    this.strings.push(value);
    return value;
  }

  private list(depth: number): Value[] {
    const items: Value[] = [];
    while (!this.skip("h")) {
      if (!this.skip("u")) items.push(this.read(depth + 1));
      else {
        const nulls = this.number(/\d+/y);
        if (items.length + nulls > MAX_NULL_RUN) this.fail();
        items.push(...new Array<null>(nulls).fill(null));
      }
    }
    return items;
  }

  private object(depth: number): Value {
    const fields: [string, Value][] = [];
    while (!this.skip("g")) {
      const key = this.read(depth + 1);
      fields.push([typeof key === "string" ? key : this.fail(), this.read(depth + 1)]);
    }
    return Object.fromEntries(fields);
  }

  private fail(): never {
    throw new HxlockError(`The registry's reply is malformed at character ${this.position}.`, {
      hint: "Try again later, and check the registry's address.",
    });
  }
}

/** A server that crashes answers 200, with its complaint as text or in a page. */
export function rejectCrash(reply: string): void {
  const complaint = /Uncaught exception.{0,500}/is.exec(reply)?.[0];
  if (complaint) throw new RemoteException(complaint.replace(/(<[^>]*>|\s)+/g, " ").trim());
}

export function decodeReply(reply: string): Value {
  if (reply.startsWith("hxr")) return new Reader(reply.slice(3)).read();
  rejectCrash(reply);
  const what = /^\s*</.test(reply) ? "a web page, perhaps a sign-in page," : "something else";
  throw new HxlockError(`The server sent ${what} in place of a Haxelib reply.`, {
    hint: "Check the registry's address. If your network has a portal, sign in to it first.",
  });
}
