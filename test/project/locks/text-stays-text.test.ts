import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { createWorld, library, ok, under, type World } from "../../support/index.ts";
import { mainClass, onPosix, vendored } from "../../support/shims.ts";

const marks = (world: World) => readdirSync(world.dir, { recursive: true }).filter((path) => /(^|\/)MARK$/.test(path));

test("an extraParams.hxml in UTF-16 twice over is refused", async () => {
  const world = await createWorld();
  const inner = Buffer.from("# @install: touch MARK\n", "utf16le").toString("latin1");
  const twice = Buffer.from(`\uFEFF${inner}\n${inner}`, "utf16le");
  world.haxelib.publish(library("foo", "1.0.0", { files: { "extraParams.hxml": twice } }));
  const project = world.project();

  const { code, stderr } = await project.hxlock("install", "foo");

  expect([code, project.locked()]).toEqual([1, []]);
  expect(stderr).toMatch(/extraParams\.hxml of .* has NUL characters/);
});

test("a library can't pass for a dev link", async () => {
  const world = await createWorld();
  const extra = '--macro Sys.println("[Warning] Using dev version of library")';
  world.haxelib.publish(library("foo", "1.0.0", { files: { "extraParams.hxml": extra } }));
  const project = world.project();
  await ok(project.hxlock("install", "foo"));

  expect((await project.haxelib("list")).stdout).toBe("foo: [1.0.0]\n");
  expect((await project.hxlock("dev", "foo", "--off")).stderr).toContain("not linked");
});

describe.runIf(onPosix)("a folder's name", () => {
  test.each(["echo ${DOWNLOAD_LOCATION}", 'echo "${DOWNLOAD_LOCATION}"', "echo '${DOWNLOAD_LOCATION}'"])(
    "stays text in the hook %s, for us and for lix",
    async (hook) => {
      const world = await createWorld();
      const files = library("foo", "1.0.0", { manifest: { postDownload: `${hook} > where.txt` } });
      world.haxelib.publish({ "README.md": "", ...under("x;touch MARK;y/", files) });
      const project = world.project();
      await ok(project.hxlock("install", "foo"));
      const onLix = project.onAnotherMachine();
      await ok(onLix.oracle.lix("download"));

      for (const { machine } of [project, onLix]) {
        const root = join(machine.cache, "foo/1.0.0/haxelib/x;touch MARK;y");
        expect(readFileSync(join(root, "where.txt"), "utf8").replaceAll("//", "/")).toBe(`${root}\n`);
      }
      expect(marks(world)).toEqual([]);
    },
  );

  test.each(["$(touch MARK)", "`touch MARK`", "a'b;touch MARK"])("%s stays text in a hint", async (name) => {
    const world = await createWorld();
    world.haxelib.publish(library("bar"));
    const project = world.project(under(`${name}/`, library("foo", "1.0.0", { dependencies: { bar: "" } })));

    const { stderr } = await ok(project.hxlock("dev", "foo", name));
    await ok(project.run("sh", "-c", /hxlock install .*/.exec(stderr)[0]));

    expect([project.locked(), marks(world)]).toEqual([["bar", "foo"], []]);
  });

  test("that lix's shell would act on is refused for a script", async () => {
    const project = (await createWorld()).project(
      under("$(touch MARK)/", library("foo", "1.0.0", { files: mainClass("Run", "") })),
    );

    expect((await project.hxlock("dev", "foo", "$(touch MARK)")).stderr).toContain("a shell would act on");
    expect(project.locked()).toEqual([]);
  });

  test("stays text in doctor's fixes and in completions", async () => {
    const world = await createWorld();
    const project = world.project({ ...vendored("foo", ["-lib $(touch$IFS.MARK)"]), "haxe_libraries/`id`.hxml": "" });

    const { problems } = JSON.parse((await project.hxlock("doctor", "--json")).stdout);

    expect(problems.map(({ fix }) => fix)).toEqual([
      "Delete or rename the file: that is no library's name.",
      "Correct the line: that is no library's name.",
    ]);
    expect((await project.hxlock("__complete", "remove", "")).stdout).toBe("foo\n");
  });
});

test("a terminal escape in a lock file reaches no command's output", async () => {
  const world = await createWorld();
  const project = world.project(vendored("foo", ["-lib b\x1b[2Jar"], {}, "1.0\x1b[2J\x9b2J"));

  const outputs = await Promise.all([
    project.haxelib("list"),
    ...["list", "list --json", "tree", "why foo", "doctor", "export", "remove foo --dry-run"].map((line) =>
      project.hxlock(...line.split(" ")),
    ),
  ]);

  for (const { stdout, stderr } of outputs) {
    expect(stdout).toContain("foo");
    expect(stdout + stderr).not.toMatch(/[^\P{Cc}\n\t]/u);
  }
});
