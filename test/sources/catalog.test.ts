import { expect, test } from "vitest";
import { newerTags } from "../../src/sources/tags.ts";

test.each([
  ["v1.0.0", ["v1.0.0", "1.10.0", "v1.9.0"], "1.10.0"],
  ["v1.0.0", ["v1.0.0", "v2.0.0-rc.1"], undefined],
  ["v1.0.0", ["v1.0.0", "20240101", "cli-v3.0.0"], undefined],
  ["lib2-1.0", ["lib2-1.1", "lib3-2.0"], "lib2-1.1"],
  ["stable", ["stable", "v9.0.0"], "stable"],
  ["deleted", ["v9.0.0"], undefined],
])("after %s, among %j, comes %s", (tag, tags, expected) => {
  expect(newerTags(tag, tags)[0]).toBe(expected);
});
