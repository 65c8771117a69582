import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { createWorld, library, ok, program } from "../support/index.ts";

const checkout = fileURLToPath(new URL("../..", import.meta.url));
const sourcesByChunk = JSON.parse(readFileSync(join(checkout, "dist", "chunks.json"), "utf8"));
const recorder = fileURLToPath(new URL("record-loads.cjs", import.meta.url));

const FETCHING_SOURCES =
  /node_modules\/(undici|tar|yauzl|simple-git)\/|src\/net\/(?!network|endpoints)|src\/cache\/(extract|unzip|untar|stage|tree-writer)|src\/sources\/git/;
const FETCHING_BUILT_INS = /^NativeModule (tls|https?|zlib|crypto)$/;

async function loadsOf(project, run) {
  project.write({ "loads.jsonl": "" });
  const env = { NODE_OPTIONS: `--require ${JSON.stringify(recorder)}`, LOADS_FILE: project.path("loads.jsonl") };
  await ok(run(project.with({ env })));
  const processes = project
    .read("loads.jsonl")
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  const chunks = processes.flatMap((each) => each.chunks);
  const sources = chunks.flatMap(({ name }) => sourcesByChunk[name]);
  const builtIns = processes.flatMap((each) => each.builtIns);
  const fetching = [
    ...sources.filter((path) => FETCHING_SOURCES.test(path)),
    ...builtIns.filter((name) => FETCHING_BUILT_INS.test(name)),
  ];
  return { chunks, sources, fetching };
}

test("the shims and a warm download load no network, archive or git code", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("foo", "1.0.0", { dependencies: { bar: "gh:owner/bar" } }));
  world.github.repository("owner/bar", library("bar", "1.0.0"));
  const project = world.project(program("foo", "bar"));
  await ok(project.hxlock("install", "foo"));

  for (const [bin, ...args] of [
    ["haxe", "build.hxml"],
    ["haxelib", "path", "foo"],
    ["neko", "-version"],
  ]) {
    const { sources, fetching } = await loadsOf(project, (it) => it[bin](...args));
    expect(sources).toContain(`src/shims/${bin}.ts`);
    expect(fetching).toEqual([]);
    expect(sources.filter((path) => path.includes("commander"))).toEqual([]);
  }
  expect((await loadsOf(project, (it) => it.hxlock("download"))).fetching).toEqual([]);

  world.machine.emptyCache();
  const cold = (await loadsOf(project, (it) => it.hxlock("download"))).fetching.join("\n");
  for (const part of ["undici", "yauzl", "tar/", "NativeModule zlib"]) expect(cold).toContain(part);
});

test("compiled code is kept for the next start, and made again when it is damaged", async () => {
  const world = await createWorld();
  const project = world.project();
  const copy = project.path("installed");
  for (const folder of ["bin", "dist"]) {
    cpSync(join(checkout, folder), join(copy, folder), {
      recursive: true,
      filter: (path) => !path.includes(".compiled"),
    });
  }
  const precompiled = async () => {
    const { chunks } = await loadsOf(project, (it) => it.run(process.execPath, join(copy, "bin", "hxlock"), "scope"));
    return new Set(chunks.map((chunk) => chunk.precompiled));
  };

  expect(await precompiled()).toEqual(new Set([false]));
  expect(await precompiled()).toEqual(new Set([true]));

  const compiled = join(copy, "dist", ".compiled");
  for (const file of readdirSync(compiled, { recursive: true }).filter((path) => path.endsWith(".js"))) {
    writeFileSync(join(compiled, file), readFileSync(join(compiled, file)).subarray(0, 100));
  }
  expect(await precompiled()).toEqual(new Set([false]));
  expect(await precompiled()).toEqual(new Set([true]));
});
