import fc from "fast-check";
import { expect, test } from "vitest";
import { HxlockError } from "../../../src/base/errors.ts";
import {
  downloadStep,
  formatDirective,
  parseDirective,
  parseHook,
  parseInstallStep,
  parseRun,
} from "../../../src/project/locks/directives.ts";
import { escapeFolderName } from "../../../src/spec/safe-text.ts";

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
      expect(parseInstallStep(downloadStep(source, into).text)).toMatchObject({ kind: "download", source, into });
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
      parseRun(command);
      return parseInstallStep(command).source !== "" && command.endsWith(parseHook(command).command);
    } catch (error) {
      return error instanceof HxlockError;
    }
  };
  const downloads = commands.map((rest) => `lix download ${rest}`);
  fc.assert(fc.property(fc.oneof(commands, downloads), isHandled), SEEDED);
});

test.each([
  "lix download && make",
  "cd x && lix download a into b",
  "lix download a | tee log",
  "lix download haxe 4.3.7",
  "lix install a",
  "haxelib install a",
])("%s is a command for the shell", (command) => {
  expect(parseInstallStep(command)).toEqual({ kind: "command", text: command });
});

test("a download that another command follows is still a download", () => {
  expect(parseInstallStep('lix download "a&&b" into c && echo done && make')).toMatchObject({
    source: "a&&b",
    into: "c",
    next: "echo done && make",
  });
});
