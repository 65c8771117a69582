import fc from "fast-check";
import { expect, test } from "vitest";
import { setJson } from "../../src/base/json/edit.ts";
import { parseJsonObject } from "../../src/base/json/parse.ts";

const set = (text: string, name = "x") => setJson(text, "file", ["d", name], "1");
const remove = (text: string, name = "x") => setJson(text, "file", ["d", name], undefined);

test.each([
  ['{"d":{"a":""}}', '{"d":{"a":"", "x": "1"}}'],
  ['{ "d": { "a": "" } }', '{ "d": { "a": "", "x": "1" } }'],
  ['{ "d": {"a": "",} }', '{ "d": {"a": "", "x": "1",} }'],
  ['{ "d": {} }', '{ "d": {"x": "1"} }'],
  ['{\n  "d": {}\n}', '{\n  "d": {\n    "x": "1"\n  }\n}'],
  ['{\r\t"d": {\r\t\t"a": "" // why\r\t}\r}', '{\r\t"d": {\r\t\t"a": "", // why\r\t\t"x": "1"\r\t}\r}'],
  ['{\n "d": {\n  "a": "",\n }\n}', '{\n "d": {\n  "a": "",\n  "x": "1",\n }\n}'],
  ['{"d":{"z":""},"d":{}}', '{"d":{"z":""},"d":{"x": "1"}}'],
])("a member joins %j in its style, and leaves no trace", (before, after) => {
  expect([set(before), remove(after)]).toEqual([after, before]);
});

test.each([
  ['{\n  "n": 1\n}\n', '{\n  "n": 1,\n  "d": {\n    "x": "1"\n  }\n}\n'],
  ['{\n "n": "a\nb",\n "d": { // none\n }\n}', '{\n "n": "a\nb",\n "d": {\n  "x": "1" // none\n }\n}'],
  ['{"d": {"x"  :  2 /* why */}}', '{"d": {"x"  :  "1" /* why */}}'],
])("%j gets the member", (before, after) => {
  expect(set(before)).toBe(after);
});

test.each([
  ['{"d": { "x": "", "b": "" }}', '{"d": { "b": "" }}'],
  ['{"d": {"x": "", "b": ""}}', '{"d": {"b": ""}}'],
  ['{"d": {"a": "", "x": "", "b": ""}}', '{"d": {"a": "", "b": ""}}'],
  ['{"d": {\n  "x": "",\n  "b": "",\n  "x": ""\n}}', '{"d": {\n  "b": ""\n}}'],
  ['{"d": {\n  "x": "", // a, b\n  "b": ""\n}}', '{"d": {\n  // a, b\n  "b": ""\n}}'],
])("%j loses the member", (before, after) => {
  expect(remove(before)).toBe(after);
});

test("in any layout, an edit changes one value, and keeps the comments and the text around the object", () => {
  const gap = fc.constantFrom("", " ", "\n  ", "\r\n\t", " /* a, } */ ", " // b, }\n", "\n// c \n ", "\u00a0");
  const name = fc.constantFrom("a", "b", "x");
  const member = fc
    .tuple(gap, name, fc.constantFrom(":", ": ", "\n:\n"), gap)
    .map(([before, key, colon, after]) => `${before}"${key}"${colon}"v"${after}`);
  const table = fc
    .tuple(fc.array(member, { maxLength: 4 }), fc.boolean(), gap)
    .map(([members, hasComma, end]) => `{${members.join(",")}${hasComma && members.length > 0 ? "," : ""}${end}}`);
  const comments = (text: string) => text.match(/\/\*.*?\*\/|\/\/.*/g) ?? [];

  fc.assert(
    fc.property(gap, table, gap, (lead, object, tail) => {
      const [start, end] = [`{"n": 1,${lead}"d": `, `${tail}}`];
      const text = start + object + end;
      const { x: _, ...others } = parseJsonObject(text, "file").d as Record<string, string>;
      for (const [edited, d] of [
        [set(text), { ...others, x: "1" }],
        [remove(text), others],
      ] as const) {
        expect(parseJsonObject(edited, "file")).toEqual({ n: 1, d });
        expect([edited.startsWith(start), edited.endsWith(end), comments(edited)]).toEqual([
          true,
          true,
          comments(text),
        ]);
      }
    }),
    { numRuns: 2000, seed: 1 },
  );
});

test("a sorted member takes its place, on a line of its own", () => {
  const table = (...lines: string[]) => `{\r\n\t"t": {\r\n${lines.map((line) => `\t\t${line}\r\n`).join("")}\t}\r\n}`;
  const add = (name: string) => setJson(table('"b": "2", // beside', '"d": "4"'), "file", ["t", name], "0", true);

  expect(add("a")).toBe(table('"a": "0",', '"b": "2", // beside', '"d": "4"'));
  expect(add("c")).toBe(table('"b": "2", // beside', '"c": "0",', '"d": "4"'));
  expect(add("e")).toBe(table('"b": "2", // beside', '"d": "4",', '"e": "0"'));
});
