import { readdirSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";

const src = fileURLToPath(new URL("../src", import.meta.url));
const LAYERS = [
  "cli",
  "shims",
  "terminal",
  "workflows",
  "sources",
  "toolchain",
  "project",
  "cache",
  "net",
  "hxml",
  "base",
];

test("every folder of src is a layer", () => {
  expect(readdirSync(src).sort()).toEqual(LAYERS.toSorted());
});

test.each(LAYERS.slice(1))("%s imports nothing from the layers above it", (layer) => {
  const above = new RegExp(`"(\\.\\./)+(${LAYERS.slice(0, LAYERS.indexOf(layer)).join("|")})/`);
  const files = readdirSync(`${src}/${layer}`, { recursive: true }).filter((file) => file.endsWith(".ts"));

  expect(files.length).toBeGreaterThan(0);
  expect(files.filter((file) => above.test(readFileSync(`${src}/${layer}/${file}`, "utf8")))).toEqual([]);
});
