import { expect, test } from "vitest";
import { createWorld, library, ok, program, under, zip } from "../support/index.ts";

test("a manifest that lies in the class path names the library and its dependencies, and lix builds with it", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("bar"));
  const published = library("foo", "2.0.0", { dependencies: { bar: "" }, manifest: { classPath: undefined } });
  world.github.repository("owner/foo-haxe", { ...under("src/", published), "test/Test.hx": "", "README.md": "" });
  const project = world.project(program("foo", "bar"));

  const { stderr } = await ok(project.hxlock("install", "gh:owner/foo-haxe"));
  const teammate = project.onAnotherMachine();
  await ok(teammate.oracle.lix("download"));

  expect(stderr).not.toContain("warning");
  expect(project.lock("foo")).toMatch(/^-lib bar\n-cp .*\/src\/\n-D foo=2\.0\.0$/m);
  expect((await ok(teammate.oracle.haxe("build.hxml"))).stdout).toBe("foo@2.0.0\nbar@1.0.0\n");
});

test("sloppy manifests install and compile", async () => {
  const world = await createWorld();
  const edited = (name: string, fields: object) => {
    const files = library(name);
    const manifest = JSON.stringify({ ...JSON.parse(String(files["haxelib.json"])), ...fields });
    return world.web.put(`/${name}.zip`, zip({ ...files, "haxelib.json": manifest }));
  };
  const project = world.project(program("cased", "scoped", "template", "remark"));

  const { stderr } = await ok(
    project.hxlock(
      "install",
      edited("cased", { classPath: "Src" }),
      edited("scoped", { name: "@me/scoped" }),
      edited("template", { dependencies: { "": "" } }),
      edited("remark", { version: "1.0 (beta 2)" }),
    ),
  );

  expect(stderr).not.toContain("warning");
  expect(project.lock("remark")).toContain("-D remark=1.0-beta_2");
  expect((await ok(project.haxe("build.hxml"))).stdout).toBe(
    "cased@1.0.0\nscoped@1.0.0\ntemplate@1.0.0\nremark@1.0.0\n",
  );
});

test("a download that a build may not be able to use gets a warning that says why", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("extra", "1.0.0", { files: { "extraParams.hxml": "-lib undeclared\n" } }));
  const several = zip({ ...under("a/", library("aaa")), ...under("b/", library("bbb")) });
  const hollow = zip({ "haxelib.json": '{"name": "hollow", "classPath": "source"}' });
  const urls = [world.web.put("/several.zip", several), world.web.put("/hollow.zip", hollow)];

  const { stderr } = await ok(world.project().hxlock("install", "extra", ...urls));

  expect(stderr).toMatch(/extra\.hxml has -lib undeclared.*\nhint: To add it: hxlock install undeclared/);
  expect(stderr).toContain("several.zip has no haxelib.json at its root, but has some in a, b.");
  expect(stderr).toContain("hollow has no files in its class path, source.");
  expect(stderr.match(/^warning/gm)).toHaveLength(3);
});

test("without a manifest, a src that has only C is not the class path", async () => {
  const world = await createWorld();
  const native = { "src/native.c": "int x;" };
  const module = (name: string) => `package ${name}; class Lib { public static var id = "${name}"; }`;
  world.github.repository("o/rooted", { ...native, "rooted/Lib.hx": module("rooted") });
  world.github.repository("o/beside", { ...native, "hx/beside/Lib.hx": module("beside") });
  const { head } = world.github.repository("o/pure", { ...native, "README.md": "" });
  const project = world.project({
    "Main.hx": "class Main { static function main() Sys.print(rooted.Lib.id + beside.Lib.id); }",
    "build.hxml": "-lib rooted\n-lib beside\n--run Main",
  });

  await ok(project.hxlock("install", "gh:o/rooted", "gh:o/beside", "gh:o/pure"));

  expect((await project.haxe("build.hxml")).stdout).toBe("rootedbeside");
  expect((await project.oracle.haxe("build.hxml")).stdout).toBe("rootedbeside");
  expect(project.lock("pure")).toContain(`${head}/src\n`);
});
