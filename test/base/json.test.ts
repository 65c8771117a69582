import { expect, test } from "vitest";
import { setJson } from "../../src/base/json/edit.ts";
import { parseJsonObject } from "../../src/base/json/parse.ts";
import { createWorld, ok } from "../support/index.ts";

test.each([
  ["comments", '// "a\n{ /* “b” */ "url": "http://x/*y*/" // c\r}', { url: "http://x/*y*/" }],
  ["trailing commas", '{ "a": [1, null, true, ], "b": ",}", }', { a: [1, null, true], b: ",}" }],
  ["a comma alone", '{ "a": [,], "b": { /* "c": 1 */, } }', { a: [], b: {} }],
  ["raw line breaks and tabs", '{ "a\n": "one\r\n\ttwo // \\"3\\"" }', { "a\n": 'one\r\n\ttwo // "3"' }],
  ["odd spaces", '\uFEFF{\u00A0"a":\u200B\u3000"\u00A0"\f}', { a: "\u00A0" }],
  ["a repeated key", '{ "a": 1, "a": 2, }', { a: 2 }],
  ["a key named __proto__", '{ "__proto__": { "a": 1 }, }', JSON.parse('{ "__proto__": { "a": 1 } }')],
])("JSON with %s is read", (_, text, value) => {
  expect(parseJsonObject(text, "f.json")).toEqual(value);
});

test.each([
  [" \n", "f.json is not valid JSON: the file is empty."],
  ["{\n“a”: 1 }", 'f.json:2 is not valid JSON: it has curly quotes in place of ".'],
  ['{ "a": "x\ny"\n"b": 1 } // “c”', "f.json:3 is not valid JSON: expected a comma."],
  ["{\n'a': 1 }", "f.json:2 is not valid JSON: unexpected 'a'."],
  ['{ "a": "C:\\dir" }', "f.json:1 is not valid JSON: a string has an unknown escape; write a backslash as \\\\."],
  ['{ "a": 1', "f.json:1 is not valid JSON: a } is missing."],
  ['{ "a": 1,, }', "f.json:1 is not valid JSON: expected a name in double quotes."],
  ["{} {}", "f.json:1 is not valid JSON: there is more text after its end."],
  ["// nothing", "f.json:1 is not valid JSON: expected a value."],
  ["[1,]", "f.json must hold a JSON object."],
])("%j is refused", (text, message) => {
  expect(() => parseJsonObject(text, "f.json")).toThrow(message);
});

test.each([
  ['{"n":"a\nb",\u00A0"v" : 1 /* c */,}', '{"n":"a\nb",\u00A0"v" : "2" /* c */,}'],
  ['{ "v": 0, "o": { "v": 0 }, "v": [1] }', '{ "v": 0, "o": { "v": 0 }, "v": "2" }'],
  ['{\r\n\t"n": "a\nb"\r\n}\r\n', '{\r\n\t"n": "a\nb",\r\n\t"v": "2"\r\n}\r\n'],
  ['{ "n": 1, }', '{ "n": 1, "v": "2", }'],
  ["{}", '{"v": "2"}'],
])("setting a key of %j touches nothing else", (text, edited) => {
  expect(setJson(text, "f.json", ["v"], "2")).toBe(edited);
});

test("use haxe keeps the comments and layout of .haxerc", async () => {
  const world = await createWorld();
  const haxerc = (version: string) =>
    `// Ours\r\n{\r\n\t"version":   "${version}", // as in CI\r\n\r\n\t"mine": [1,2],\r\n}\r\n`;
  const project = world.project({ ".haxerc": haxerc("4.0.0") });

  await ok(project.hxlock("use", "haxe", world.haxeVersion));

  const hashes = /\t"integrity": \{\r\n(\t\t".*\r\n)+\t\},\r\n/;
  expect(project.read(".haxerc")).toMatch(hashes);
  expect(project.read(".haxerc").replace(hashes, "")).toBe(haxerc(world.haxeVersion));
});
