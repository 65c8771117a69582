import { expect, test } from "vitest";
import { CONFLICT, converse, expectLixToBuild, json, publishStack, speaker } from "../../support/daily.ts";
import { createWorld, type Files, library, ok, program } from "../../support/index.ts";

async function withStack(files: Files = program()) {
  const world = await createWorld();
  publishStack(world);
  const project = world.project(files);
  await ok(project.hxlock("install", "web"));
  return { world, project, say: speaker(world, project) };
}

test("remove refuses while others need the library, and --force overrides", async () => {
  const { project, say } = await withStack(program("bytes"));
  const before = project.files();

  expect(await say("remove", "core")).toMatchInlineSnapshot(`
    "! error: core is needed by http, json. Nothing was removed.
    ! hint: Remove those too, or pass --force.
    exit 1"
  `);
  expect(await say("remove", "web", "htpt")).toMatchInlineSnapshot(`
    "! error: htpt is not locked in this project.
    ! hint: Did you mean http? \`hxlock list\` shows what is.
    exit 1"
  `);
  expect(project.files()).toEqual(before);

  expect(await say("remove", "core", "--force")).toMatchInlineSnapshot(`"- core 3.0.0"`);
  await expectLixToBuild(project, "bytes@1.0.0");
});

test("without a terminal, remove asks nothing and names what is left over", async () => {
  const { world, project } = await withStack(program("json"));

  expect(await speaker(world, project.with({ input: "y\n" }))("remove", "WEB")).toMatchInlineSnapshot(`
    "- web 1.0.0
    ! Nothing needs http any more: hxlock remove http"
  `);
  expect(project.locked()).toEqual(["bytes", "core", "http", "json"]);
  await expectLixToBuild(project, "json@0.4.0");
});

test("--dry-run shows what would go", async () => {
  const { world, project } = await withStack(program("json"));
  const before = project.files();

  expect(
    await converse(world, project, "remove web --dry-run", "remove web web --prune --dry-run"),
  ).toMatchInlineSnapshot(`
    "$ hxlock remove web --dry-run
    - web 1.0.0
    ! Would remove 1 library, and with --prune also http
    $ hxlock remove web web --prune --dry-run
    - http 2.1.0
    - web 1.0.0
    ! Would remove 2 libraries"
  `);
  expect(project.files()).toEqual(before);
});

test("--prune spares a library that was installed directly, with all that it needs", async () => {
  const { project, say } = await withStack();
  await ok(project.hxlock("install", "core"));

  expect(await say("remove", "web", "--prune")).toMatchInlineSnapshot(`
    "- http 2.1.0
    - json 0.4.0
    - web 1.0.0"
  `);
  project.write(program("core"));
  await expectLixToBuild(project, "core@3.0.0");
});

test("--prune spares whatever the project's own files name", async () => {
  const world = await createWorld();
  const names = ["byhxml", "bymanifest", "byhmm", "bylime", "byscript", "hxcpp", "commented", "foreign"];
  const dependencies = Object.fromEntries(names.map((name) => [name, ""]));
  world.haxelib.publish(library("top", "1.0.0", { dependencies }), ...names.map((name) => library(name)));
  const project = world.project({
    "tests/native.hxml": "--library ByHxml:1.0.0\n# -lib commented\n--cpp out\n-lib top",
    "haxelib.json": json({ dependencies: { bymanifest: "" } }),
    "hmm.json": json({ dependencies: [{ name: "byhmm", type: "haxelib" }] }),
    "Project.xml": '<project><haxelib\n name="bylime" if="debug"/><!--\n<haxelib name="commented"/> --></project>',
    "scripts/Deploy.hx": "//! -lib byscript\nfunction main() {}",
    "other/.haxerc": "{}",
    "other/build.hxml": "-lib foreign",
  });
  await ok(project.hxlock("install", "top"));

  expect(await speaker(world, project)("remove", "top", "--prune")).toMatchInlineSnapshot(`
    "- commented 1.0.0
    - foreign 1.0.0
    - top 1.0.0
    ! warning: tests/native.hxml:4 still names top."
  `);
});

test("a broken lock file can be removed, and stops pruning, since it may need anything", async () => {
  const { project, say } = await withStack();
  project.write({ "haxe_libraries/one.hxml": CONFLICT, "haxe_libraries/two.hxml": CONFLICT });

  expect(await say("remove", "one", "web", "--force", "--prune")).toMatchInlineSnapshot(`
    "- one (unreadable)
    - web 1.0.0"
  `);
  expect(await say("rm", "two")).toMatchInlineSnapshot(`"- two (unreadable)"`);
  expect(project.locked()).toEqual(["bytes", "core", "http", "json"]);
});

test("what the pin behind a dev link needs stays, until the link is removed too", async () => {
  const { world, project, say } = await withStack();
  await ok(project.hxlock("dev", "http", world.folder(library("http", "9.0.0"))));
  await ok(project.hxlock("remove", "json", "--force", "--prune"));

  expect(project.locked()).toEqual(["bytes", "core", "http", "web"]);
  expect(await say("remove", "core")).toContain("core is needed by http.");
  await ok(project.hxlock("remove", "web", "http", "--prune"));
  expect(project.locked()).toEqual([]);
});
