import fc from "fast-check";
import { expect, test } from "vitest";
import { formatJson } from "../../src/terminal/json.ts";

test("data of a usual depth is laid out as JSON.stringify does it", () => {
  const text = fc.stringMatching(/^[a-c "\\\n]*$/);
  const values = [text, fc.double(), fc.boolean(), fc.constantFrom(null, undefined)];
  fc.assert(
    fc.property(fc.object({ key: text, values, maxDepth: 4 }), (data) => {
      expect(formatJson(data)).toBe(JSON.stringify(data, null, 2));
    }),
  );
});
