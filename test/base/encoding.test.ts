import fc from "fast-check";
import { expect, test } from "vitest";
import { editText } from "../../src/base/encoding.ts";

test("an edit keeps every other byte, whatever the bytes are", () => {
  const bytes = fc.uint8Array({ min: 0x78, max: 0xfd }).map((array) => Buffer.from(array));
  const around = (word: string, parts: Buffer[]) => Buffer.concat(parts.flatMap((part) => [part, Buffer.from(word)]));

  fc.assert(
    fc.property(fc.array(bytes), (parts) => {
      const edited = editText(around("old", parts), (text) => text.replaceAll("old", "a é b"));
      expect(edited).toEqual(around("a é b", parts));
    }),
    { seed: 11, numRuns: 1000 },
  );
});
