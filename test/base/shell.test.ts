import { execFileSync } from "node:child_process";
import fc from "fast-check";
import { expect, test } from "vitest";
import { quoteCmd, quotePosix, splitWords } from "../../src/base/process/shell.ts";
import { interpolateForShell } from "../../src/workflows/restore/shell-command.ts";

const onPosix = process.platform !== "win32";
const word = fc.string({ unit: fc.constantFrom(..."a é\t\\\"'%!^&|<>()[]$`*?#~=;,") });

/** cmd.exe's treatment of a command line: a caret hides the next character, and the bare ones here are its own. */
function afterCmd(line: string): string {
  expect(line.replace(/\^./gs, "")).not.toMatch(/["%!&|<>()]/);
  return line.replace(/\^(.)/gs, "$1");
}

/** The C runtime's rules: backslashes are halved before a quote, and an odd one makes the quote literal. */
function afterCRuntime(line: string): string[] {
  const words: (string | undefined)[] = [undefined];
  let quoted = false;
  for (const [text, slashes] of line.matchAll(/(\\*)"|./gs)) {
    if (!quoted && /[ \t]/.test(text)) words.push(undefined);
    else {
      const literalQuote = (slashes?.length ?? 0) % 2 === 1;
      if (slashes !== undefined && !literalQuote) quoted = !quoted;
      const added = slashes === undefined ? text : "\\".repeat(slashes.length >> 1) + (literalQuote ? '"' : "");
      words.push((words.pop() ?? "") + added);
    }
  }
  return words.filter((each) => each !== undefined);
}

test("any words survive a model of cmd.exe and the C runtime", () => {
  const survive = fc.property(fc.array(word), (words) => {
    expect(afterCRuntime(afterCmd(words.map((each) => quoteCmd(each, "exe")).join(" ")))).toEqual(words);
  });
  fc.assert(survive, { seed: 7, numRuns: 1000, examples: [[["foo([])", "C:\\Program Files\\", "%PATH%", ""]]] });
});

test("a batch file finds no special character of any words outside quotes", () => {
  const staysQuoted = fc.property(fc.array(word), (words) => {
    const handedOn = afterCmd(words.map((each) => quoteCmd(each, "batch file")).join(" "));
    expect(handedOn.replace(/"[^"]*"/g, "")).not.toMatch(/["^&|<>()]/);
  });
  fc.assert(staysQuoted, { seed: 7, numRuns: 1000, examples: [[['q"uote', "a&b"]]] });
});

const printedBySh = (words: string) =>
  execFileSync("sh", ["-c", `printf '%s\\0' ${words}`], { encoding: "utf8" })
    .split("\0")
    .slice(0, -1);

test.runIf(onPosix)("any words survive the real sh (needs sh)", () => {
  const words = fc.sample(word, { seed: 7, numRuns: 500 });

  expect(printedBySh(words.map(quotePosix).join(" "))).toEqual(words);
});

test.runIf(onPosix)("a variable's value stays one word, inside either quote or outside (needs sh)", () => {
  const words = fc.sample(word, { seed: 7, numRuns: 200 });
  const command = words.map((_, index) => `\${V${index}} "\${V${index}}" '\${V${index}}'`).join(" ");

  const filled = interpolateForShell(command, (name) => words[Number(name.slice(1))], "linux");

  expect(printedBySh(filled)).toEqual(words.flatMap((each) => [each, each, each]));
});

test("on Windows a path with spaces or & is quoted once, and its backslashes stay", () => {
  const lookup = (name: string) => ({ DIR: "C:\\R & D\\libs", PLAIN: "C:\\libs" })[name];

  expect(interpolateForShell('tool ${DIR}\\a "${DIR}\\b" ${PLAIN} ${OTHER}', lookup, "win32")).toBe(
    'tool "C:\\R & D\\libs"\\a "C:\\R & D\\libs\\b" C:\\libs ${OTHER}',
  );
});

test("splitting keeps backslashes, and declines what needs a shell", () => {
  expect(splitWords(`a "C:\\my dir\\" '' x?a&b`)).toEqual(["a", "C:\\my dir\\", "", "x?a&b"]);
  expect(["a && b", "a | b", "a > b", 'a "b'].map(splitWords)).toEqual(Array(4).fill(undefined));
});
