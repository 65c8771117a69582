import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { createWorld, library, ok, program, under } from "../../support/index.ts";
import { mainClass, resolveArgs, slashed, vendored } from "../../support/shims.ts";

test("a link builds from the folder with a warning, for lix too, and --off restores the pin", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("foo"));
  const project = world.project({ ...program("foo"), ...under("my work/", library("foo", "9.0.0")), "sub/": "" });
  await ok(project.hxlock("install", "foo"));
  const before = project.files();

  await ok(project.with({ cwd: "sub" }).hxlock("dev", "FOO", "../my work"));

  expect(project.lock("foo")).toContain("-cp ${SCOPE_DIR}/my work/src");
  const built = await project.haxe("build.hxml");
  expect(built.stdout).toMatch(
    /^haxe_libraries\/foo\.hxml:\d+: \[Warning\] Using dev version of library foo\nfoo@9\.0\.0\n$/,
  );
  expect(await project.oracle.haxe("build.hxml")).toEqual(built);

  await ok(project.hxlock("dev", "foo", "--off"));
  expect(project.files()).toEqual(before);
});

test("--off gives back the very bytes, even after the link has been moved", async () => {
  const world = await createWorld();
  const original = Buffer.from("\uFEFF# café\r\n-cp old\n-D foo=1.0.0", "utf16le");
  const project = world.project({ "haxe_libraries/foo.hxml": original });
  const second = world.folder(library("foo", "3.0.0"));

  await ok(project.hxlock("dev", "foo", world.folder(library("foo", "2.0.0"))));
  await ok(project.hxlock("dev", "foo", second));
  expect(project.lock("foo")).toContain(`-cp ${slashed(second)}/src`);
  await ok(project.hxlock("dev", "foo", "--off"));

  expect(readFileSync(project.path("haxe_libraries/foo.hxml"))).toEqual(original);
});

test("a link has the library's dependencies, script, ndll folder and live extraParams.hxml", async () => {
  const world = await createWorld();
  const files = { "extraParams.hxml": "-D early", "ndll/": "", ...mainClass("Run", "Sys.println(Bar.id());") };
  const project = world.project({
    ...vendored("bar"),
    ...under("work/", library("foo", "1.0.0", { dependencies: { bar: "" }, files })),
  });
  await ok(project.hxlock("dev", "foo", "work"));

  project.write({ "work/extraParams.hxml": "-D late" });

  expect(await resolveArgs(project, "-lib", "foo:dev")).toEqual(
    expect.arrayContaining(["bar=1.0.0", "late", `ndll:${project.dir}/work/ndll/`]),
  );
  expect((await project.hxlock("foo")).stdout).toContain("bar@1.0.0");
});

test("a project can link to itself, and --off removes a link that replaced nothing", async () => {
  const world = await createWorld();
  const project = world.project(library("game", "1.0.0", { dependencies: { bar: "" } }));

  expect((await ok(project.hxlock("dev", "alias", "."))).stderr).toContain(
    "depends on bar, which this project doesn't lock",
  );
  expect(slashed((await project.haxelib("libpath", "alias")).stdout)).toBe(`${slashed(project.dir)}/\n`);

  expect((await ok(project.hxlock("dev", "alias", "--off"))).stderr).toContain("no pin to go back to");
  expect(project.locked()).toEqual([]);
});

test.each([
  [["foo", "missing"], 1, "does not exist"],
  [["foo", ".haxerc"], 1, "is a file"],
  [["../foo", "."], 1, "../foo"],
  [["foo", "--off"], 1, "is not linked"],
  [["nope", "--off"], 1, "is not locked"],
  [["foo"], 2, "either a path or --off"],
])("dev %j is refused and changes nothing", async (args, code, message) => {
  const project = (await createWorld()).project(vendored("foo"));
  const before = project.files();

  const result = await project.hxlock("dev", ...args);

  expect([result.code, result.stderr]).toEqual([code, expect.stringContaining(message)]);
  expect(project.files()).toEqual(before);
});

test("the command in a hint survives a space in the path", async () => {
  const world = await createWorld();
  const project = world.project(under("my lib/", library("mine", "1.0.0", { dependencies: { bar: "" } })));

  const { stderr } = await ok(project.hxlock("dev", "mine", "my lib"));

  expect(slashed(stderr)).toContain('hxlock install "my lib/haxelib.json"');
});

test("a dependency that a link has gained can't be removed, although the link's lock file is behind", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("bar"));
  const project = world.project(under("foo/", library("foo")));
  await ok(project.hxlock("install", "path:foo", "bar"));
  project.write(under("foo/", library("foo", "1.0.0", { dependencies: { bar: "" } })));

  expect((await project.hxlock("remove", "bar")).stderr).toContain("bar is needed by foo");
  expect((await ok(project.hxlock("why", "bar"))).stdout).toContain("└── foo");
});

test("a broken manifest behind a link that lix wrote stops no removal", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("bar"));
  const project = world.project(under("foo/", library("foo")));
  await ok(project.hxlock("install", "bar"));
  await ok(project.oracle.lix("dev", "foo", "foo"));
  project.write({ "foo/haxelib.json": "{" });

  await ok(project.hxlock("remove", "bar"));

  expect(project.locked()).toEqual(["foo"]);
});
