import fc from "fast-check";
import { expect, test } from "vitest";
import { displayWidth, truncate, wrap } from "../../src/terminal/layout.ts";
import { formatTable } from "../../src/terminal/table.ts";

const COLUMNS = [{ title: "Library" }, { title: "Source", shrinks: true }, { title: "State" }];
const ROWS = [["hxcpp-debug-server", "gh:vshaxe/hxcpp-debugger#7459934", "ready"]];
const plain = (text: string) => text;

test.each([
  [80, "hxcpp-debug-server  gh:vshaxe/hxcpp-debugger#7459934  ready"],
  [40, "hxcpp-debug-server  gh:vshaxe/hx…  ready"],
  [30, "hxcpp-debug-server  ready"],
  [20, "hxcpp-debug-…  ready"],
])("at %i columns, a table gives up what matters least", (width, row) => {
  expect(formatTable(COLUMNS, ROWS, plain, width)[1]).toBe(row);
});

test("no row is wider than the terminal, whatever its text", () => {
  const text = fc.string({ unit: "grapheme", maxLength: 60 });
  fc.assert(
    fc.property(text, text, fc.integer({ min: 20, max: 100 }), (name, source, width) =>
      formatTable(COLUMNS, [[name, source, "ready"]], plain, width).every((row) => displayWidth(row) <= width),
    ),
  );
});

test("wide characters count twice, and are never split", () => {
  expect(truncate("日本語のライブラリ", 8)).toBe("日本語…");
  expect(truncate("ab🎮cd", 4)).toBe("ab…");
});

test("prose wraps at spaces, and a long word stays whole", () => {
  expect(wrap("see https://example.test/long for more", 12)).toEqual(["see", "https://example.test/long", "for more"]);
});
