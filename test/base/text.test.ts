import fc from "fast-check";
import { expect, test } from "vitest";
import { decodeText } from "../../src/base/text.ts";

const SEEDED = { seed: 11, numRuns: 1000 };
const line = fc.string({ unit: fc.constantFrom(..."-D a=é€–語😀") }).map((text) => `#${text}\r\n`);

test("lines that were appended in UTF-16 and in UTF-8 by turns read as they were written", () => {
  const appended = fc.array(fc.tuple(line, fc.constantFrom<BufferEncoding>("utf8", "utf16le")));
  const property = fc.property(line, appended, (first, rest) => {
    const bytes = Buffer.concat([Buffer.from(first), ...rest.map(([text, encoding]) => Buffer.from(text, encoding))]);
    expect(decodeText(bytes)).toBe(first + rest.map(([text]) => text).join(""));
  });
  fc.assert(property, SEEDED);
});

test("megabytes of stray NULs stay as they are", () => {
  const text = `{ ${"a\0".repeat(2_000_000)}}`;

  expect(decodeText(Buffer.from(text)) === text).toBe(true);
});
