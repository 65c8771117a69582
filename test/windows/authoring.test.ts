import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { library, ok } from "../support/index.ts";
import { packedZip } from "../support/packing.ts";
import { createWindows } from "./support/index.ts";

test("pack gives the bytes that it gives on Linux", async () => {
  const windows = await createWindows();
  const text = Array.from({ length: 5000 }, (_, index) => `line ${(index * index) % 977}\n`).join("");
  const ignoring = { ".gitignore": "bin/", ".haxelibignore": "/test\n!bin/run.n", "bin/run.n": "", "bin/a": "" };
  const files = library("demo", "1.0.0", { files: { ...ignoring, "test/T.hx": "", "données/é.txt": text } });
  const project = windows.project(files);

  await ok(project.hxlock("pack"));

  expect(readFileSync(join(project.dir, "demo-1.0.0.zip"))).toEqual(await packedZip(windows.world.project(files)));
});
