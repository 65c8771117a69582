import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { diffSources, mergeSources } from "../../../src/workflows/change/patches/source-text.ts";
import { createWorld, writeFiles } from "../../support/index.ts";

const bytes = (lines: string[]) => Buffer.from(lines.map((line) => `${line}\n`).join(""));
const RUNS = { seed: 17, numRuns: 150 };

test("git applies the diff of any two texts", async () => {
  const dir = (await createWorld()).folder();
  const text = fc
    .tuple(fc.array(fc.constantFrom("", "}", "a", "b", "c", "d", "e"), { maxLength: 40, size: "max" }), fc.boolean())
    .map(([lines, endsInBreak]) => Buffer.from(`start\n${lines.join("\n")}${endsInBreak ? "\n" : ""}`));

  fc.assert(
    fc.property(text, text, (original, copy) => {
      fc.pre(!original.equals(copy));
      writeFiles(dir, { "A.hx": original });
      spawnSync("git", ["apply", "--whitespace=nowarn"], { cwd: dir, input: diffSources("A.hx", original, copy) });
      expect(readFileSync(join(dir, "A.hx"), "utf8")).toBe(copy.toString());
    }),
    RUNS,
  );
});

test("a merge gives what git merge-file gives, and conflicts where that does", async () => {
  const dir = (await createWorld()).folder();
  const base = Array.from({ length: 30 }, (_, index) => `line ${index}`);
  const edits = fc.array(fc.tuple(fc.nat(29), fc.constantFrom("drop", "add", "change")), { maxLength: 4 });
  const edited = (side: string, list: [number, string][]) =>
    base.flatMap((line, index) => {
      const kind = list.find(([at]) => at === index)?.[1];
      return kind === "drop" ? [] : kind ? [...(kind === "add" ? [line] : []), `${side} ${index}`] : [line];
    });

  fc.assert(
    fc.property(edits, edits, (ours, theirs) => {
      const files = { copy: bytes(edited("ours", ours)), base: bytes(base), upstream: bytes(edited("theirs", theirs)) };
      writeFiles(dir, files);
      const git = spawnSync("git", ["merge-file", "-p", "copy", "base", "upstream"], { cwd: dir, encoding: "utf8" });
      const { content, conflicts } = mergeSources(files.copy, files.base, files.upstream, "upstream");
      expect(conflicts.length > 0 ? "conflict" : content.toString()).toBe(git.status === 0 ? git.stdout : "conflict");
    }),
    RUNS,
  );
});

test("edits all through a module of 10,000 lines, most of them alike, are merged", () => {
  const module = (ours: string, theirs: string) =>
    bytes(
      Array.from({ length: 2000 }, (_, n) => [
        `function f${n}() {`,
        `  ${n % 2 ? ours : theirs}();`,
        "  return;",
        "}",
        "",
      ]).flat(),
    );

  const { content, conflicts } = mergeSources(
    module("ours", "old"),
    module("old", "old"),
    module("old", "theirs"),
    "up",
  );

  expect([conflicts, content.equals(module("ours", "theirs"))]).toEqual([[], true]);
});
