import { afterAll, beforeAll, expect, test } from "vitest";
import { type Files, library, World } from "../../support/index.ts";
import { AWKWARD_ARGUMENTS, mainClass, vendored } from "../../support/shims.ts";

let world: World;
beforeAll(async () => {
  world = await World.start();
});
afterAll(() => world.close());

function script(path: string, header: string, body: string): Files {
  return { [`${path}.hx`]: `${header}\n${mainClass(path, body)[`${path}.hx`]}` };
}

test("a script gets its arguments as typed and passes on its exit code, from any subfolder", async () => {
  const body = "Sys.print(haxe.Json.stringify(Sys.args())); Sys.exit(3);";
  const project = world.project({ ...mainClass("scripts/ExportAssets", body), "sub/": "" });

  const { code, stdout } = await project.with({ cwd: "sub" }).hxlock("ExportAssets", "sword", ...AWKWARD_ARGUMENTS);

  expect([code, JSON.parse(stdout)]).toEqual([3, ["sword", ...AWKWARD_ARGUMENTS]]);
});

test("it is looked for in the root, then scripts/, then the class path with the project's dependencies", async () => {
  const project = world.project({
    ...library("game", "1.0.0", { dependencies: { foo: "" } }),
    ...vendored("foo"),
    ...script("tools/Task", "package tools;", 'Sys.print("root");'),
    ...script("scripts/tools/Task", "package tools;", 'Sys.print("scripts");'),
    ...script("src/tools/Task", "package tools;", "Sys.print(Foo.id());"),
  });

  expect((await project.hxlock("tools.Task")).stdout).toBe("root");
  project.remove("tools");
  expect((await project.hxlock("tools.Task")).stdout).toBe("scripts");
  project.remove("scripts");
  expect((await project.hxlock("tools.Task")).stdout).toBe("foo@1.0.0");
});

test("leading //! lines add compiler arguments, after a #! line", async () => {
  const header = "#!/usr/bin/env hxlock\n//! -lib foo -D one\n//! --macro Sys.print('a -b ')\n// done\n//! -lib nope";
  const project = world.project({ ...vendored("foo"), ...script("Task", header, "#if one Sys.print(Foo.id()); #end") });

  expect(await project.hxlock("Task")).toEqual({ code: 0, stdout: "a -b foo@1.0.0", stderr: "" });
});

test("with hxnodejs it runs on Node, finds the project's node_modules, and leaves no file behind", async () => {
  const code = "console.log(JSON.stringify([require('dep'), ...process.argv.slice(2)])); process.exitCode = 4";
  const project = world.project({
    ...vendored("hxnodejs"),
    ...vendored("kit", ["-lib hxnodejs"]),
    ...script("scripts/Task", "//! -lib kit\n//! --debug", `js.Syntax.code("${code}");`),
    ...script("scripts/Broken", "//! -lib hxnodejs", "nope();"),
    "package.json": '{"type":"module"}',
    "node_modules/dep/index.js": 'module.exports = "dep";',
  });
  const before = project.files();

  const ran = await project.hxlock("Task", ...AWKWARD_ARGUMENTS);
  const broken = await project.hxlock("Broken");

  expect([ran.code, JSON.parse(ran.stdout)]).toEqual([4, ["dep", ...AWKWARD_ARGUMENTS]]);
  expect([broken.code, broken.stderr]).toEqual([1, expect.stringContaining("nope")]);
  expect(project.files()).toEqual(before);
});

test("a missing script, and a missing library in its header, are explained", async () => {
  const project = world.project(script("Task", "\n//! -lib nope", ""));

  expect(await project.hxlock("Other")).toMatchObject({ code: 2, stderr: expect.stringContaining("no Other.hx") });
  expect((await project.hxlock("Task")).stderr).toContain("Task.hx:2: nope is not locked");
});
