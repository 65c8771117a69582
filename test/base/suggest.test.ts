import { expect, test } from "vitest";
import { closestName } from "../../src/base/suggest.ts";

test.each([
  ["wyh", "why"],
  ["TREEE", "tree"],
  ["udpate", "update"],
  ["xyz", undefined],
  ["frobnicate", undefined],
])("%s is taken for %s", (typed, expected) => {
  expect(closestName(typed, ["tree", "why", "update"])).toBe(expected);
});
