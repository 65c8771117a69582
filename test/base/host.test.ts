import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { readFiles } from "../../fixtures/builders/files.ts";

const READS_PLATFORM = [
  /\bprocess\??\.(platform|arch)\b/,
  /\{[^{}]*\b(platform|arch)\b[^{}]*\} (= process\b|from "(node:)?(os|process)")/,
  /(\bos|"(node:)?os"\))\.(platform|arch|type|machine)\(/,
];

test("only base/host.ts asks Node for the platform", () => {
  const sources = Object.entries(readFiles(fileURLToPath(new URL("../../src", import.meta.url))));

  const readers = sources.filter(([, text]) => READS_PLATFORM.some((pattern) => pattern.test(text.toString())));

  expect(readers.map(([path]) => path)).toEqual(["base/host.ts"]);
});
