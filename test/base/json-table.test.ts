import { expect, test } from "vitest";
import { setJsonTable } from "../../src/base/json/table.ts";

test.each([
  ["an empty object", "{}", '{\n  "t": {\n    "a": "1",\n    "b": "2"\n  }\n}'],
  ["one line", '{"v":1}\n', '{"v":1,\n  "t": {\n    "a": "1",\n    "b": "2"\n  }\n}\n'],
  [
    "a comment after the last key",
    '{\r\n\t"v": 1 // one, only\r\n}',
    '{\r\n\t"v": 1, // one, only\r\n\t"t": {\r\n\t\t"a": "1",\r\n\t\t"b": "2"\r\n\t}\r\n}',
  ],
  ["a trailing comma", '{\n "v": 1,\n}', '{\n "v": 1,\n "t": {\n  "a": "1",\n  "b": "2"\n },\n}'],
  [
    "comments in the table",
    '{\n "t": {\n  // above\n  "b": "0", // beside\n  "c": "//" /* gone */\n  // end\n }, // after\n "v": 1\n}',
    '{\n "t": {\n  "a": "1",\n  // above\n  "b": "2" // beside\n  /* gone */\n  // end\n }, // after\n "v": 1\n}',
  ],
])("a table is set in %s", (_, before, after) => {
  expect(setJsonTable(before, "file", "t", { b: "2", a: "1" })).toBe(after);
});
