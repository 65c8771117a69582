import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { binFolder, listFiles } from "../support/index.ts";

const root = join(binFolder, "..");
const read = (...path: string[]) => readFileSync(join(root, ...path), "utf8");

/** A comment may go on quoting a message that the code no longer prints. */
const withoutComments = (code: string) => code.replace(/^\s*(\/\/|\/?\*).*$/gm, "");
const sourceLines = [
  read("bin", "launch.js"),
  ...listFiles(join(root, "src")).map((file) => read("src", file)),
].flatMap((code) => withoutComments(code).split("\n"));

const headings = read("docs", "reference", "errors.md")
  .split("\n")
  .filter((line) => line.startsWith("### "));
const quotesIn = (heading: string) => [...heading.matchAll(/`([^`]+)`/g)].map(([, quote]) => quote);

function patternOf(quote: string): RegExp {
  const parts = quote.split("…").map((part) => part.trim().replace(/[$()*+.?[\\\]^{|}]/g, "\\$&"));
  return new RegExp(parts.filter(Boolean).join(".+"));
}

test("each entry of the page of errors has a quoted message as its heading", () => {
  expect(headings).not.toEqual([]);
  expect(headings.filter((heading) => quotesIn(heading).length === 0)).toEqual([]);
});

test("each message that the page of errors quotes is in the source", () => {
  const isInSource = (pattern: RegExp) => sourceLines.some((line) => pattern.test(line));

  expect(headings.flatMap(quotesIn).filter((quote) => !isInSource(patternOf(quote)))).toEqual([]);
});
