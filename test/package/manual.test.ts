import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { commandReference } from "../../scripts/command-reference.ts";
import { CHECKS } from "../../src/workflows/inspect/check/finding.ts";
import { binFolder, listFiles } from "../support/index.ts";

const root = join(binFolder, "..");
const read = (path: string) => readFileSync(join(root, path), "utf8");
const filesIn = (folder: string) => listFiles(join(root, folder)).map((file) => join(folder, file));
const matches = (text: string, pattern: RegExp) => [...text.matchAll(pattern)].map(([, group]) => group);
const prose = (page: string) => read(page).replace(/^ *```[\s\S]*?^ *```/gm, "");

/** As GitHub makes them. */
const anchorsOf = (page: string) =>
  matches(prose(page), /^#+ (.*)/gm).map((title) =>
    title
      .toLowerCase()
      .replace(/[^\p{L}\d _-]/gu, "")
      .replaceAll(" ", "-"),
  );

function resolves(page: string, link: string): boolean {
  const [path, anchor] = link.split("#");
  const target = path ? join(dirname(page), path) : page;
  return existsSync(join(root, target)) && (!anchor || anchorsOf(target).includes(anchor));
}

/** hxlock sets these for the programs that it starts. */
const INTERNAL = /^HXLOCK_(CALLER|KEEP_LOCK_FILES|RECORDS|SETUP|GIT_USER|GIT_PASSWORD)$/;

test("the command reference is what `npm run docs` writes", () => {
  expect(read("docs/reference/commands.md")).toBe(commandReference());
});

test("each relative link leads to a file, and to a heading if it names one", () => {
  const pages = ["README.md", "CHANGELOG.md", "fixtures/README.md", ...filesIn("docs")];
  const broken = pages
    .filter((page) => page.endsWith(".md"))
    .flatMap((page) =>
      matches(prose(page).replace(/`[^`]*`/g, ""), /\]\((?!\w+:)([^)\s]+)/g)
        .filter((link) => !resolves(page, link))
        .map((link) => `${page}: ${link}`),
    );

  expect(broken).toEqual([]);
});

test("the page on JSON explains each value of `check`", () => {
  const explained = matches(read("docs/reference/json.md"), /^- `([\w-]+)`:/gm);

  expect(CHECKS.filter((check) => !explained.includes(check))).toEqual([]);
});

test("the page of settings names the HXLOCK_ variables that users can set, and no others", () => {
  const variablesIn = (files: string[]) =>
    new Set(files.flatMap((file) => matches(read(file), /\b(HXLOCK_[A-Z_]+)/g)).filter((name) => !INTERNAL.test(name)));

  expect(variablesIn(["docs/reference/settings.md"])).toEqual(variablesIn(filesIn("src")));
});
