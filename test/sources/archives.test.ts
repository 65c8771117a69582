import { expect, test } from "vitest";
import { createWorld, type Files, library, ok, program, tar, tarGz, under, zip } from "../support/index.ts";

const renamed = (files: Files, rename: (path: string) => string): Files =>
  Object.fromEntries(Object.entries(files).map(([path, file]) => [rename(path), file]));

const SHAPES: Record<string, (files: Files) => Buffer> = {
  flat: (files) => zip(files),
  rooted: (files) => zip(under("root/", files), { store: true }),
  deep: (files) => zip(under("Users/me/work/lib/", files)),
  beside: (files) => zip({ "README.txt": "", "docs/index.html": "", ...under("dist/lib/", files) }),
  finder: (files) => zip({ ...under("lib/", files), "__MACOSX/lib/._haxelib.json": "\0", ".DS_Store": "" }),
  sample: (files) => zip({ ...files, ...under("samples/demo/", library("demo")) }),
  backslashes: (files) =>
    zip(
      renamed(under("root/", files), (path) => path.replaceAll("/", "\\")),
      { dos: true },
    ),
  slashes: (files) => zip(under("/", files)),
  streamed: (files) => zip(files, { dataDescriptors: true }),
  junk: (files) => zip(files, { trailingJunk: "junk at the end" }),
  comment: (files) => zip(files, { comment: "hi", declaredCommentLength: 500 }),
  plaintar: (files) => tar(under("root/", files)),
  dotted: (files) => tarGz(under("./", files)),
  pax: (files) => tarGz(under("root/", files), { comment: "0".repeat(40) }),
  sloppy: (files) => zip({ ...files, "haxelib.json": `\uFEFF${String(files["haxelib.json"]).replace(/\n}/, ",\n}")}` }),
};
const NAMES = Object.keys(SHAPES);
const OUTPUT = NAMES.map((name) => `${name}@1.0.0\n`).join("");

test("archives in every shape install from a URL whose name says something else, restore and compile", async () => {
  const world = await createWorld();
  const urls = Object.entries(SHAPES).map(([name, pack]) => {
    const archive = pack(library(name));
    return world.web.put(`/${name}.${archive.toString("latin1", 0, 2) === "PK" ? "tar.gz" : "zip"}`, archive);
  });
  const project = world.project(program(...NAMES));

  await ok(project.hxlock("install", ...urls));
  const teammate = project.onAnotherMachine();
  await ok(teammate.hxlock("download"));

  expect((await ok(teammate.haxe("build.hxml"))).stdout).toBe(OUTPUT);
});

test("the same shapes install from the registry", async () => {
  const world = await createWorld();
  for (const [name, pack] of Object.entries(SHAPES)) world.haxelib.publishArchive(name, "1.0.0", pack(library(name)));
  const project = world.project(program(...NAMES));

  await ok(project.hxlock("install", ...NAMES));

  expect((await ok(project.haxe("build.hxml"))).stdout).toBe(OUTPUT);
});

test("a library with no manifest, or no name or version in it, installs and compiles", async () => {
  const world = await createWorld();
  const source = (name: string, header = "") =>
    `${header}class ${name} { public static function id() return "${name}"; }`;
  world.github.repository("o/rooted", { "Rooted.hx": source("Rooted"), "README.md": "" });
  world.github.repository("o/packaged", { "com/acme/Packaged.hx": source("Packaged", "package com.acme;\n") });
  world.github.repository("o/nameless", library("nameless", "1.0.0", { manifest: { name: undefined } }));
  world.github.repository("o/versionless", library("versionless", "1.0.0", { manifest: { version: undefined } }));
  const url = world.web.put("/files/zipped-1.2.zip", zip({ "src/Zipped.hx": source("Zipped"), LICENSE: "" }));
  const names = ["rooted", "packaged", "nameless", "versionless", "zipped"];
  const files = program(...names);
  const project = world.project({ ...files, "Main.hx": `import com.acme.Packaged;\n${files["Main.hx"]}` });

  const sources = names.slice(0, -1).map((name) => `gh:o/${name}`);
  const { stdout } = await ok(project.hxlock("install", ...sources, url, "as", "zipped"));
  const teammate = project.onAnotherMachine();
  await ok(teammate.hxlock("download"));

  expect(stdout.match(/^\+ \S+ \S+/gm)).toEqual([
    "+ nameless 1.0.0",
    "+ packaged 0.0.0",
    "+ rooted 0.0.0",
    "+ versionless 0.0.0",
    "+ zipped 0.0.0",
  ]);
  expect((await ok(teammate.haxe("build.hxml"))).stdout).toBe(
    "Rooted\nPackaged\nnameless@1.0.0\nversionless@1.0.0\nZipped\n",
  );
});

test("archives with no name of their own are named after their URLs, and don't replace each other", async () => {
  const world = await createWorld();
  const urls = ["/a/first.zip", "/second-1.2.0.tar.gz"].map((path) => world.web.put(path, zip({ "A.hx": path })));
  const project = world.project();

  for (const url of urls) await ok(project.hxlock("install", url));

  expect(project.locked()).toEqual(["first", "second"]);
});

test("a URL with a query, spaces or a great length restores", async () => {
  const world = await createWorld();
  const query = `${world.web.put("/get", zip(library("query")))}?id=1&format=zip`;
  const spaced = world.web.put("/my lib (1).zip", zip(library("spaced")));
  const long = world.web.put(`/${"long/".repeat(80)}a.zip`, zip(library("long")));
  const project = world.project(program("query", "spaced", "long"));

  await ok(project.hxlock("install", query, spaced, long));
  const teammate = project.onAnotherMachine();
  await ok(teammate.hxlock("download"));

  expect((await ok(teammate.haxe("build.hxml"))).stdout).toBe("query@1.0.0\nspaced@1.0.0\nlong@1.0.0\n");
});

test("what is no archive, is broken, or reaches outside is refused, and nothing is kept", async () => {
  const world = await createWorld();
  const project = world.project();
  const failure = async (content: string | Buffer) => {
    const url = world.web.put("/a.zip", content);
    const { code, stderr } = await project.hxlock("install", url);
    expect(code).toBe(1);
    expect(stderr).toContain(url);
    return stderr;
  };

  expect(await failure("<!DOCTYPE html><p>Welcome")).toContain("a web page in place of an archive");
  expect(await failure(zip({ "haxelib.json": '{"name": ' }))).toMatch(/haxelib\.json of .* is not valid JSON/);
  expect(await failure(zip({ ...library("foo"), "../out.txt": "" }))).toContain("leaves the root folder");
  expect(await failure(zip(library("foo", "1.0.0", { manifest: { name: "../foo" } })))).toContain("a library name");
  expect(await failure(zip({ "haxelib.json": '{"classPath": "../.."}' }))).toContain("leaves the library");
  expect(await failure(zip(library("foo"), { omitCentralDirectory: true }))).toContain("cut short");
  expect(await failure(zip({}))).toContain("no files");
  expect(project.locked()).toEqual([]);
  expect(world.machine.cachedFiles()).toEqual([]);
});
