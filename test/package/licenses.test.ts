import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { binFolder } from "../support/index.ts";

const root = join(binFolder, "..");
const read = (...path: string[]) => readFileSync(join(root, ...path), "utf8");
const shipped = read("dist", "BUNDLED-LICENSES.txt");
const bundled = Object.values<string[]>(JSON.parse(read("dist", "chunks.json"))).flat();

test("every licence file that covers a bundled file is shipped whole", () => {
  const packages = new Set(bundled.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []));
  const licenses = [...packages].flatMap((folder) =>
    readdirSync(join(root, folder), { recursive: true })
      .map((path) => `${folder}/${path}`.replaceAll("\\", "/"))
      .filter((path) => /\/licen[sc]e[^/]*$/i.test(path))
      .filter((path) => bundled.some((file) => file.startsWith(path.replace(/[^/]*$/, "")))),
  );

  expect(licenses).toContain("node_modules/undici/lib/web/fetch/LICENSE");
  expect(licenses.length).toBeGreaterThan(packages.size);
  expect(licenses.filter((path) => !shipped.includes(read(path)))).toEqual([]);
});

test("llhttp, which undici carries without a licence file, has its notice", () => {
  expect(bundled).toContain("node_modules/undici/lib/llhttp/llhttp-wasm.js");
  expect(shipped).toMatch(/in lib\/llhttp\n\n.*MIT License\.\s+Copyright Fedor Indutny/);
});

test("undici is pinned exactly, since the build imports its inner files", () => {
  const { version } = JSON.parse(read("node_modules", "undici", "package.json"));

  expect(JSON.parse(read("package.json")).devDependencies.undici).toBe(version);
});
