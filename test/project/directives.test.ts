import fc from "fast-check";
import { expect, test } from "vitest";
import { HxlockError } from "../../src/base/errors.ts";
import {
  formatDirective,
  formatDownload,
  parseDirective,
  parseDownload,
  parseHook,
  parseRunDir,
} from "../../src/project/directives.ts";
import { escapeFolderName } from "../../src/spec/safe-text.ts";

const SEEDED = { seed: 20_240_604, numRuns: 3000 };

test("a directive reads back as itself", () => {
  const values = fc.string({ unit: "grapheme" }).map((value) => value.trim());
  fc.assert(
    fc.property(fc.stringMatching(/^[a-z][a-z-]*$/), values, (name, value) => {
      expect(parseDirective(formatDirective(name, value))).toEqual({ name, value });
    }),
    SEEDED,
  );
});

test("a download command reads back as itself, whatever its folder was made from", () => {
  const sources = fc.stringMatching(/^[a-z]{2,7}:[ !#%-~]*$/);
  const folders = fc.array(fc.string({ minLength: 1 }).map(escapeFolderName), { minLength: 1, maxLength: 4 });
  fc.assert(
    fc.property(sources, folders, (source, parts) => {
      const into = parts.join("/");
      expect(parseDownload(formatDownload(source, into))).toEqual({ source, into });
    }),
    { ...SEEDED, examples: [["gh:o/r", ["--odd", "1.0.0"]]] },
  );
});

test("any command is a download, something else, or an HxlockError", () => {
  const words = fc.constantFrom(
    ..."lix npx download into as haxe --silent --haxelib-url a a#1 \" ' && ; cd".split(" "),
  );
  const commands = fc.array(fc.oneof(words, fc.string())).map((parts) => parts.join(" "));
  const isHandled = (command: string) => {
    try {
      parseRunDir(command);
      return parseDownload(command)?.source !== "" && command.endsWith(parseHook(command).command);
    } catch (error) {
      return error instanceof HxlockError;
    }
  };
  const downloads = commands.map((rest) => `lix download ${rest}`);
  fc.assert(fc.property(fc.oneof(commands, downloads), isHandled), SEEDED);
});

test.each([
  "lix download a into b && echo done",
  "lix download a | tee log",
  "lix download haxe 4.3.7",
  "lix install a",
  "haxelib install a",
])("%s is a command for the shell", (command) => {
  expect(parseDownload(command)).toBeUndefined();
});
