import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { readFiles } from "../../fixtures/builders/files.ts";
import { createWorld, library, ok, program, writeFiles } from "../support/index.ts";

const checkout = fileURLToPath(new URL("../..", import.meta.url));
const sourcesByChunk = JSON.parse(readFileSync(join(checkout, "dist", "chunks.json"), "utf8"));
const recorder = fileURLToPath(new URL("record-loads.cjs", import.meta.url));

const FETCHING_SOURCES =
  /node_modules\/(undici|tar|yauzl|simple-git|htmlparser2)\/|src\/net\/(?!network|endpoints)|src\/cache\/(extract|unzip|untar|stage|tree-writer)|src\/sources\/git/;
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
  const sources = chunks.flatMap((name) => sourcesByChunk[name]);
  const builtIns = processes.flatMap((each) => each.builtIns);
  const fetching = [
    ...sources.filter((path) => FETCHING_SOURCES.test(path)),
    ...builtIns.filter((name) => FETCHING_BUILT_INS.test(name)),
  ];
  return { sources, fetching };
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

test("the bins write nothing in the package, and ignore a zeroed page in an earlier release's dist/.compiled", async () => {
  const world = await createWorld();
  const project = world.project(program());
  const installed = world.folder();
  for (const folder of ["bin", "dist"]) cpSync(join(checkout, folder), join(installed, folder), { recursive: true });
  for (const bin of ["cli", "haxe"]) {
    const compiled = join(installed, "dist", ".compiled", [process.arch, process.versions.v8, bin].join("-"));
    writeFiles(compiled, Object.fromEntries(Object.keys(sourcesByChunk).map((name) => [name, Buffer.alloc(4096)])));
  }
  const snapshot = () => Object.entries(readFiles(installed)).map(([path, bytes]) => [path, bytes.toString("latin1")]);
  const before = snapshot();

  await ok(project.run(process.execPath, join(installed, "bin", "hxlock"), "download"));
  await ok(project.run(process.execPath, join(installed, "bin", "haxe"), "build.hxml"));

  expect(snapshot()).toEqual(before);
});
