import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { failure, pin, treeHash } from "../support/faults.ts";
import { createWorld, library, ok, program, zip } from "../support/index.ts";

const utf16 = (text: string) => Buffer.from(text, "utf16le");
const crlf = (text: string) => text.replaceAll("\n", "\r\n");
const FORMS: Record<string, (text: string) => Buffer> = {
  "a BOM and CRLF": (text) => Buffer.from(`\uFEFF${crlf(text)}`),
  "UTF-16 as PowerShell writes it": (text) => utf16(`\uFEFF${crlf(text)}`),
  "big-endian UTF-16": (text) => utf16(`\uFEFF${text}`).swap16(),
  "Latin-1 in its comments": (text) =>
    Buffer.concat(text.split(/(?<=\n)/).map((line) => Buffer.from(line, line.startsWith("-D") ? "utf8" : "latin1"))),
  "odd spacing": (text) =>
    Buffer.from(text.replace(/^(?!# @integrity).+$/gm, (line) => `\t ${line.replaceAll(" ", "  ")} \u00A0`)),
};

test.each(Object.entries(FORMS))("each kind of file reads the same with %s", async (_, save) => {
  const world = await createWorld();
  const manifest = { name: "foo", version: "1.0.0", description: "Café", classPath: "src" };
  const foo = library("foo", "1.0.0", {
    files: { "haxelib.json": save(JSON.stringify(manifest, null, 2)), "extraParams.hxml": save("-D extra=né\n") },
  });
  world.haxelib.publish(library("bar"));
  const lock = `# Größe\n${pin("bar")["haxe_libraries/bar.hxml"]}\n-D locked=où`;
  const project = world.project({
    ...program("foo", "bar"),
    ".haxerc": save(`{\n"version": "${world.haxeVersion}",\n"resolveLibs": "scoped"\n}`),
    "haxe_libraries/bar.hxml": save(lock),
    "build.hxml": save("# Démo\n-lib foo\n-lib bar\n-D own=à\n-main Main\n--interp\n"),
  });

  await ok(project.hxlock("install", world.web.put("/foo.zip", zip(foo))));
  await ok(project.hxlock("lock"));

  expect((await ok(project.haxe("build.hxml"))).stdout).toBe("foo@1.0.0\nbar@1.0.0\n");
  const args = (await ok(project.haxe("--run", "resolve-args", "build.hxml"))).stdout.split("\n");
  expect(args).toEqual(expect.arrayContaining(["extra=né", "locked=où", "own=à"]));
  const hashed = lock.replace("\n-cp", `\n# @integrity: ${treeHash(library("bar"))}\n-cp`);
  expect(readFileSync(project.path("haxe_libraries/bar.hxml"))).toEqual(save(hashed));
});

test.each(Object.entries(FORMS))("a project's own lists of libraries read the same with %s", async (_, save) => {
  const world = await createWorld();
  world.haxelib.publish(library("foo"), library("bar"), library("baz"));
  const json = (value: object) => save(JSON.stringify({ description: "Café", ...value }, null, 2));
  const project = world.project({
    "hmm.json": json({ dependencies: [{ name: "foo", type: "haxelib", version: "1.0.0" }] }),
    "haxelib.json": json({ name: "demo", dependencies: { bar: "1.0.0" } }),
    "install.hxml": save("-lib baz:1.0.0\n# Dépendances\n"),
  });

  await ok(project.hxlock("install", "hmm.json", "haxelib.json", "install.hxml"));

  expect(project.locked()).toEqual(["bar", "baz", "foo"]);
});

const latin1 = (text: string) => Buffer.from(text, "latin1");

test.each([
  ["build.hxml", latin1("# é\n-D a=é"), "build.hxml:2 is not in UTF-8"],
  ["build.hxml", Buffer.concat([Buffer.from("-D a\n"), utf16("-lib b\r\n")]), "build.hxml has NUL characters"],
  ["haxe_libraries/foo.hxml", latin1("# @run: echo é"), "foo.hxml:1: the line is not in UTF-8"],
  [".haxerc", utf16('{"version": "4.2.5"}'), ".haxerc has NUL characters"],
  [".haxerc", latin1('{"version": "4.2.5", "libCache": "é"}'), ".haxerc is not in UTF-8"],
  ["haxelib.json", latin1('{"classPath": "é"}'), '"classPath" is not in UTF-8'],
  ["hmm.json", latin1('{"dependencies": [{"name": "é"}]}'), '"name" is not in UTF-8'],
  ["Project.xml", latin1('<project><include path="é.xml"/></project>'), "is not in UTF-8"],
  ["Project.xml", utf16('<project><haxelib name="foo"/></project>'), "Project.xml has NUL characters"],
])("a %s that would be misread gets a message with the cause (%#)", async (file, bytes, cause) => {
  const project = (await createWorld()).project({ [file]: bytes });

  const { code, stdout } = await project.hxlock("check");

  expect([code, stdout]).toEqual([1, expect.stringContaining(cause)]);
});

test("an unset variable in an @install line is named, with its place once", async () => {
  const project = (await createWorld()).project(pin("foo", { source: "haxelib:/foo#${NOT_SET}" }));

  const message = await failure(project.hxlock("download"));

  expect(message).toContain("foo.hxml:1: the variable ${NOT_SET} is not set");
});

test("a NUL in an hxml is named", async () => {
  const project = (await createWorld()).project({ "build.hxml": "-D a\0b\n-main Main" });

  expect(await failure(project.haxe("build.hxml"))).toContain("build.hxml has NUL characters");
});

test.each([
  [".haxerc", "{ “version”: “4.2.5” }", "curly quotes"],
  [".haxerc", "", "the file is empty"],
  ["haxe_libraries/foo.hxml", "<<<<<<< HEAD\n-D foo=1\n=======\n-D foo=2\n>>>>>>> main", "merge conflict"],
])("%s that can't be read gets a message with the cause (%#)", async (file, text, cause) => {
  const world = await createWorld();

  const message = await failure(world.project({ [file]: text }).hxlock("download"));

  expect(message.replaceAll("\\", "/")).toContain(file);
  expect(message).toContain(cause);
});

test("an empty lock file is named by each command that vouches for the project, and one with a comment is not", async () => {
  const world = await createWorld();
  const project = world.project({ "haxe_libraries/foo.hxml": "", "haxe_libraries/stub.hxml": "# provided elsewhere" });
  const mirror = ["mirror", world.folder(), "--no-toolchain"];

  for (const command of [["download"], ["verify"], ["lock"], mirror, ["download", "--locked"], ["doctor"]]) {
    const { code, stdout, stderr } = await project.hxlock(...command);

    expect((stdout + stderr).match(/\w+\.hxml is empty/g), command.join(" ")).toEqual(["foo.hxml is empty"]);
    expect(code).toBe(command.includes("download") || command.includes("doctor") ? 1 : 0);
  }
});

test("a library's Latin-1 argument is refused by its file's name, and what lix makes of it still builds", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("foo", "1.0.0", { files: { "extraParams.hxml": latin1("-D author=René") } }));
  const project = world.project(program("foo"));

  expect(await failure(project.hxlock("install", "foo"))).toContain(
    "extraParams.hxml of haxelib:foo#1.0.0 is not in UTF-8",
  );
  await ok(project.oracle.lix("install", "haxelib:foo"));

  expect((await ok(project.haxe("build.hxml"))).stdout).toBe("foo@1.0.0\n");
});

test("a Latin-1 comment in a lock file survives an update, also to a library that has one", async () => {
  const world = await createWorld();
  world.haxelib.publish(
    library("foo"),
    library("foo", "1.1.0", { files: { "extraParams.hxml": latin1("# né\n-D a") } }),
  );
  const project = world.project({
    "haxe_libraries/foo.hxml": latin1(`# café\n${pin("foo")["haxe_libraries/foo.hxml"]}`),
  });

  await ok(project.hxlock("update"));

  expect(readFileSync(project.path("haxe_libraries/foo.hxml"), "latin1")).toMatch(/^# café\n.*foo#1\.1\.0/);
});
