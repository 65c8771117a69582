import type { Parser } from "htmlparser2";
import { rejectNuls } from "../base/encoding.ts";
import { LIMITS, MEGABYTE } from "../base/limits.ts";
import { lineFinder } from "../base/text.ts";

/** Set up on first use. Its tables of entities would slow every install, also where no file is XML. */
const htmlparser2 = (): typeof import("htmlparser2") => require("htmlparser2");

export interface XmlElement {
  name: string;
  attributes: Record<string, string | undefined>;
  line: number;
  children: XmlElement[];
}

export interface XmlDocument {
  /** As much of it as could be read. */
  root: XmlElement | undefined;
  /** The first mistake in it. */
  mistake: { line: number; message: string } | undefined;
}

/** As lenient as Haxe's parser: real files have `<` and `&` in attributes, and `--` in comments. */
export function parseXml(text: string, file: string): XmlDocument {
  LIMITS.settingsMegabytes.check(text.length / MEGABYTE, file);
  rejectNuls(text, file);
  const lineAt = lineFinder(text);
  let elements = 0;
  const top: XmlElement[] = [];
  const open: { element: XmlElement; closesItself: boolean }[] = [];
  const mistakes: NonNullable<XmlDocument["mistake"]>[] = [];
  const parser: Parser = new (htmlparser2().Parser)(
    {
      onattribute(name, _, quote) {
        if (!quote) mistakes.push({ line: lineAt(parser.endIndex), message: `${name} has no value in quotes` });
      },
      onopentag(name, attributes) {
        const element = { name, attributes, line: lineAt(parser.startIndex), children: [] };
        LIMITS.nesting.check(open.length, `${file}:${element.line}`);
        LIMITS.limeElements.check(++elements, file);
        (open.at(-1)?.element.children ?? top).push(element);
        open.push({ element, closesItself: /\/\s*>$/.test(text.slice(parser.startIndex, parser.endIndex + 1)) });
      },
      onclosetag(name, isImplied) {
        const closed = open.pop();
        if (closed && isImplied && !closed.closesItself)
          mistakes.push({ line: closed.element.line, message: `<${name}> is never closed` });
      },
    },
    { xmlMode: true },
  );
  parser.end(text);
  return { root: top[0], mistake: mistakes[0] };
}
