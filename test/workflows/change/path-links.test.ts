import { expect, test } from "vitest";
import { createWorld, library, ok, program, under } from "../../support/index.ts";
import { resolveArgs, slashed } from "../../support/shims.ts";

const shared = (options, version = "1.0.0") => under("libs/shared/", library("shared", version, options));

async function worldWithBase() {
  const world = await createWorld();
  world.haxelib.publish(library("base", "1.0.0"), library("base", "2.0.0"), library("extra", "1.0.0"));
  return world;
}

test("a path link is relative and silent, locks its dependencies, and builds elsewhere under both tools", async () => {
  const world = await worldWithBase();
  const files = { "extraParams.hxml": "-D from-shared" };
  const project = world.project({
    ...program("shared", "base"),
    ...shared({ dependencies: { base: "1.0.0" }, files }),
  });

  await ok(project.with({ cwd: "libs" }).hxlock("install", `path:${project.path("libs/shared")}`));

  expect(project.lock("shared").split("\n")).toEqual([
    "# @link: libs/shared",
    "# @requested: yes",
    "-lib base",
    "-cp ${SCOPE_DIR}/libs/shared/src",
    "-D shared=1.0.0",
    "${SCOPE_DIR}/libs/shared/extraParams.hxml",
  ]);
  const [ours, lix] = [project.onAnotherMachine(), project.onAnotherMachine()];
  await ok(ours.hxlock("download", "--locked"));
  await ok(lix.oracle.lix("download"));
  const built = { code: 0, stdout: "shared@1.0.0\nbase@1.0.0\n", stderr: "" };
  expect(await ours.haxe("build.hxml")).toEqual(built);
  expect(await lix.oracle.haxe("build.hxml")).toEqual(built);
  const { libraries } = JSON.parse((await ok(ours.hxlock("list", "--json"))).stdout);
  expect(libraries[1]).toMatchObject({ kind: "path", source: "path:libs/shared", state: "local" });
});

test("as NAME, --flat and --dry-run work as for any source", async () => {
  const project = (await worldWithBase()).project(shared({ dependencies: { base: "" } }));
  const before = project.files();

  expect((await ok(project.hxlock("install", "path:libs/shared", "--dry-run"))).stderr).toContain("Would lock 2");
  expect(project.files()).toEqual(before);

  await ok(project.hxlock("install", "path:libs/shared", "as", "common", "--flat"));
  expect(project.locked()).toEqual(["common"]);
  project.write({ "haxe_libraries/base.hxml": "-D base" });
  expect(await resolveArgs(project, "-lib", "common")).toContain("common=1.0.0");
});

test.each([
  [["path:missing"], 1, "does not exist"],
  [["path:.haxerc"], 1, "is a file"],
  [["path:"], 2, "needs a folder"],
  [["path:libs", "--subdir", "shared"], 2, "--subdir is for git"],
  [["path:libs/shared", "as", "a#2.0.0"], 2, "has the version of its haxelib.json"],
  [["path:libs/shared", "--global"], 1, "the global scope has no repository"],
  [["path:libs/shared"], 1, "nowhere, which shared depends on"],
])("install %j is refused and changes nothing", async (args, code, message) => {
  const project = (await createWorld()).project(shared({ dependencies: { nowhere: "" } }));
  const before = project.files();

  const result = await project.hxlock("install", ...args);

  expect([result.code, result.stderr]).toEqual([code, expect.stringContaining(message)]);
  expect(project.files()).toEqual(before);
});

test("a folder outside the repository is linked with a warning", async () => {
  const world = await createWorld();
  const project = world.project({ ".git/": "" });

  const { stderr } = await ok(project.hxlock("install", `path:${world.folder(library("far"))}`));

  expect(stderr).toContain("so a clone won't have it");
  expect(project.lock("far")).toContain("-cp ${SCOPE_DIR}/../");
});

const LINKERS = {
  "path:": (project) => project.hxlock("install", "path:libs/shared"),
  dev: (project) => project.hxlock("dev", "shared", "libs/shared"),
  "lix dev": (project) => project.oracle.lix("dev", "shared", "libs/shared"),
};

test.each(Object.keys(LINKERS))("a link by %s follows its manifest, and only install rewrites it", async (way) => {
  const world = await worldWithBase();
  const main = 'class Main { static function main() Sys.println(Shared.id() + " " + Base.id()); }';
  const project = world.project({ ...program("shared"), "Main.hx": main, ...shared() });
  await ok(LINKERS[way](project));
  project.write({ "haxe_libraries/shared.hxml": `${project.lock("shared")}\n-D mine` });
  const written = project.lock("shared");
  const manifest = { name: "shared", version: "1.1.0", classPath: "lib", dependencies: { base: "1.0.0" } };
  project.write({
    "libs/shared/haxelib.json": JSON.stringify(manifest),
    "libs/shared/lib/Shared.hx": 'class Shared { public static function id() return "moved"; }',
  });
  project.remove("libs/shared/src");

  const failed = await project.haxe("build.hxml");
  expect(slashed(failed.stderr)).toMatch(/libs\/shared\/haxelib\.json: base is not locked/);

  await ok(project.hxlock("install", "base#1.0.0"));
  expect((await ok(project.haxe("build.hxml"))).stdout).toContain("moved base@1.0.0");
  const paths = slashed((await ok(project.haxelib("path", "shared"))).stdout);
  expect(paths).toMatch(/libs\/shared\/lib\/\n-D shared=1\.1\.0\n.*base/s);
  expect(project.lock("shared")).toBe(written);

  await ok(project.hxlock("install"));
  expect((await ok(project.oracle.haxe("build.hxml"))).stdout).toContain("moved base@1.0.0");
  expect(project.lock("shared")).toContain("-D mine");
  expect(project.lock("shared").includes("Using dev version")).toBe(way !== "path:");
});

test("a bare install locks what a link has gained at the manifest's version, and drops what it has lost", async () => {
  const project = (await worldWithBase()).project(shared({ dependencies: { extra: "" } }));
  await ok(project.hxlock("install", "path:libs/shared"));
  project.write({ "haxe_libraries/shared.hxml": `${project.lock("shared")}\n-D mine` });
  project.write(shared({ dependencies: { base: "1.0.0" } }));

  await ok(project.hxlock("install"));

  expect(project.lock("base")).toContain("-D base=1.0.0");
  expect(project.lock("shared")).not.toContain("extra");
  const settled = project.files();
  await ok(project.hxlock("install"));
  await ok(project.hxlock("install", "path:libs/shared"));
  expect(project.files()).toEqual(settled);
});

test("a manifest in mid-edit stops no build, and install names it", async () => {
  const project = (await createWorld()).project({ ...program("shared"), ...shared() });
  await ok(project.hxlock("install", "path:libs/shared"));

  project.write({ "libs/shared/haxelib.json": '{ "name": ' });

  expect((await ok(project.haxe("build.hxml"))).stdout).toBe("shared@1.0.0\n");
  const { code, stderr } = await project.hxlock("install");
  expect([code, stderr]).toEqual([1, expect.stringContaining("haxelib.json")]);
});

test("a linked library's own link to its neighbour is carried over, and not looked up on Haxelib", async () => {
  const world = await worldWithBase();
  const project = world.project({
    ...program("shared", "base"),
    ...shared({ dependencies: { base: "" } }),
    ...under("libs/base/", library("base", "0.1.0")),
  });
  project.write({ "libs/shared/.haxerc": project.read(".haxerc") });
  await ok(project.with({ cwd: "libs/shared" }).hxlock("install", "path:../base"));

  await ok(project.hxlock("install", "path:libs/shared"));

  expect(project.lock("base")).toContain("# @link: libs/base");
  expect((await project.haxe("build.hxml")).stdout).toBe("shared@1.0.0\nbase@0.1.0\n");
});

test("a dev link over a path link gives it back, and a declared version doesn't replace it", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("shared", "2.0.0"));
  const project = world.project({ ...shared(), ...library("app", "1.0.0", { dependencies: { shared: "2.0.0" } }) });
  await ok(project.hxlock("install", "path:libs/shared"));
  const before = project.files();

  await ok(project.hxlock("dev", "shared", world.folder(library("shared", "3.0.0"))));
  await ok(project.hxlock("dev", "shared", "--off"));
  await ok(project.hxlock("install"));

  expect(project.files()).toEqual(before);
});

test.each([[[]], [["build.hxml"]], [["path:."]]])("in the library me, install %j links -lib me", async (args) => {
  const world = await worldWithBase();
  world.haxelib.publish(library("me", "0.9.0"));
  const project = world.project({ ...library("me", "1.0.0", { dependencies: { base: "1.0.0" } }), ...program("me") });
  expect((await project.haxe("build.hxml")).stderr).toContain("It is this project. To link it: hxlock install");

  await ok(project.hxlock("install", ...args));

  expect(project.locked()).toEqual(["base", "me"]);
  expect(await project.haxe("build.hxml")).toEqual({ code: 0, stdout: "me@1.0.0\n", stderr: "" });
  expect((await project.oracle.haxe("build.hxml")).stdout).toBe("me@1.0.0\n");
});
