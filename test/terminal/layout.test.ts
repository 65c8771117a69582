import { expect, test } from "vitest";
import { displayWidth, truncate } from "../../src/terminal/layout.ts";
import { createWorld, library, ok } from "../support/index.ts";

const FAMILY = "👨‍👩‍👧";

test.each([
  ["plain…", 6],
  ["日本語", 6],
  ["𠮷", 2],
  ["e\u0301", 1],
  [FAMILY, 2],
  ["🇯🇵", 2],
  ["❤️", 2],
])("%s takes %i cells", (text, cells) => {
  expect(displayWidth(text)).toBe(cells);
});

test("a cut never falls inside an emoji", () => {
  expect(truncate(FAMILY.repeat(3), 5)).toBe(`${FAMILY}${FAMILY}…`);
});

test("the built bin prints a table with wide text", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("wide", "1.0.0", { manifest: { description: `日本語 ${FAMILY}` } }));

  expect((await ok(world.project().hxlock("search", "wide"))).stdout).toContain(`日本語 ${FAMILY}`);
});
