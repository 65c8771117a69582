import { expect, test } from "vitest";
import { rulesOf } from "../../src/toolchain/rules.ts";

test.each([
  ["3.4.7", "stays", "library", false, false],
  ["4.0.0-preview.4+1e3e5e0", "stays", "library-for-neko", false, true],
  ["4.0.0+ef18b62", "stays", "library-for-neko", true, true],
  ["4.2.5", "stays", "library-for-neko", true, true],
  ["4.3.0-rc.1+5dfa08f", "stays", "library-for-neko", true, true],
  ["4.3.0", "repeats-prefix", "flag", true, false],
  ["4.10.0", "repeats-prefix", "flag", true, false],
  ["5.0.0-alpha.1+5dfa08f", "resets", "flag", true, false],
  ["10.0.0", "resets", "flag", true, false],
  [undefined, "stays", "library-for-neko", true, false],
])("the rules of Haxe %s", (version, flow, ndlls, canDialOut, needsOldNeko) => {
  expect(rulesOf(version)).toEqual({ flow, ndlls, canDialOut, needsOldNeko });
});
