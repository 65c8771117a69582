import fc from "fast-check";
import { expect, test } from "vitest";
import { HxlockError } from "../../src/base/errors.ts";
import { decodeNdll, encodeNdll } from "../../src/hxml/ndll.ts";
import { formatHxml, parseHxml } from "../../src/hxml/parse.ts";

const SEEDED = { seed: 20_260_101, numRuns: 3000 };
const values = (text: string, file?: string) => parseHxml(text, file).map(({ value }) => value);
const piece = fc.constantFrom(
  ..."-\"'# \t\r\n\\=aé\0\uFEFF\u00A0",
  "-D",
  "--cmd ",
  "<<<<<<< HEAD",
  "=======",
  "${",
  "}",
);
const anyText = fc.oneof(fc.string({ unit: piece, maxLength: 30 }), fc.string({ unit: "binary" }));

test.each([
  ["-D a b  c", ["-D", "a b  c"]],
  ["  -cp   'my src' \r\n\r\n# -lib no\rMain", ["-cp", "my src", "Main"]],
  ['"-D a"', ["-D", "a"]],
  ["-D \"a'", ["-D", "\"a'"]],
  ["-D a # not a comment", ["-D", "a # not a comment"]],
  ["two words", ["two words"]],
  ['-D ""', ["-D", ""]],
  ["-cp C:\\new\\", ["-cp", "C:\\new\\"]],
])("%j is read by the compiler's rules", (text, expected) => {
  expect(values(text)).toEqual(expected);
});

test("each argument knows its file and line", () => {
  expect(parseHxml("# one\r\n\r\n-lib foo", "a.hxml")).toEqual([
    { value: "-lib", file: "a.hxml", line: 3 },
    { value: "foo", file: "a.hxml", line: 3 },
  ]);
});

test("what was read can be written and read back", () => {
  const roundTrip = fc.property(anyText, (text) => {
    expect(values(formatHxml(values(text)))).toEqual(values(text));
  });
  fc.assert(roundTrip, SEEDED);
});

test("any one-line value of a flag can be written and read back", () => {
  const value = anyText.map((text) => text.replace(/[\r\n]/g, ""));
  const roundTrip = fc.property(fc.array(value), (chosen) => {
    const args = chosen.flatMap((each) => ["-D", each]);
    expect(values(formatHxml(args))).toEqual(args);
  });
  fc.assert(roundTrip, SEEDED);
});

test("any text gives one-line arguments or an HxlockError", () => {
  const isTotal = fc.property(anyText, (text) => {
    try {
      return values(text, "a.hxml").every((value) => !/[\r\n]/.test(value));
    } catch (error) {
      return error instanceof HxlockError;
    }
  });
  fc.assert(isTotal, SEEDED);
});

test("an ndll folder passes the compiler's unquoted shell call as one plain word", () => {
  const roundTrip = fc.property(
    fc.oneof(fc.string({ unit: "grapheme" }), fc.constantFrom("hex-61", "C:\\a b\\")),
    (folder) => {
      expect(encodeNdll(folder)).toMatch(/^[\w:./-]+$/);
      expect(decodeNdll(encodeNdll(folder))).toBe(folder);
    },
  );
  fc.assert(roundTrip, { ...SEEDED, numRuns: 300 });
});
