import { cpSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { readFiles } from "../../fixtures/builders/files.ts";
import { createWorld, library, listFiles, ok, program } from "../support/index.ts";

const checkout = fileURLToPath(new URL("../..", import.meta.url));
const sourcesByChunk = JSON.parse(readFileSync(join(checkout, "dist", "chunks.json"), "utf8"));
const recorder = fileURLToPath(new URL("record-loads.cjs", import.meta.url));

const FETCHING_SOURCES =
  /node_modules\/(undici|tar|yauzl|simple-git|htmlparser2)\/|src\/net\/(?!network|endpoints)|src\/cache\/(extract|unzip|untar|stage|tree-writer)|src\/sources\/git/;
const FETCHING_BUILT_INS = /^NativeModule (tls|https?|crypto)$/;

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
  const sources = chunks.flatMap((name) => sourcesByChunk[name] ?? []);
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
  for (const part of ["undici", "yauzl", "tar/", "NativeModule tls"]) expect(cold).toContain(part);
});

test("the bins write nothing in the package, and do without compiled code that is damaged or lost", async () => {
  const world = await createWorld();
  const project = world.project(program());
  const installed = world.folder();
  for (const folder of ["bin", "dist"]) cpSync(join(checkout, folder), join(installed, folder), { recursive: true });
  const compiled = listFiles(installed).filter((path) => path.includes(`.cjs.${process.versions.node}-`));
  const damages = [(bytes) => bytes.fill(0, 4096, 8192), (bytes) => bytes.subarray(0, 2), () => undefined];
  expect(compiled.length).toBeGreaterThan(damages.length);
  const snapshot = () => Object.entries(readFiles(installed)).map(([path, bytes]) => [path, bytes.toString("latin1")]);

  for (const damage of damages) {
    for (const path of compiled.map((each) => join(installed, each))) {
      const left = damage(readFileSync(path));
      if (left) writeFileSync(path, left);
      else rmSync(path);
    }
    const before = snapshot();

    await ok(project.run(process.execPath, join(installed, "bin", "hxlock"), "download"));
    await ok(project.run(process.execPath, join(installed, "bin", "haxe"), "build.hxml"));

    expect(snapshot()).toEqual(before);
  }
});

test("this Node accepts the code that the build has compiled", async () => {
  const world = await createWorld();
  const spy = `const vm = require("node:vm");
    vm.Script = class extends vm.Script {
      constructor(source, options) {
        super(source, options);
        if (options.cachedData) console.error(this.cachedDataRejected ? "rejected" : "accepted");
      }
    };`;
  const project = world.project({ "spy.cjs": spy });

  const { stderr } = await ok(project.with({ env: { NODE_OPTIONS: "--require ./spy.cjs" } }).hxlock("--version"));

  expect(stderr).toMatch(/^(accepted\n){2,}$/);
});
