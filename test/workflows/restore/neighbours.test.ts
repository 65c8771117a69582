import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { createWorld, library, ok, type Project, program, writeFiles, zip } from "../../support/index.ts";
import { onPosix } from "../../support/shims.ts";
import { BASES, SHOW, SHOW_BASE, scopeWith, shellTool } from "../../support/tools.ts";

// What other downloads, lock files and scopes can do to a library that has a hash.

const FOLDER = "base/1.0.0/haxelib";
const PLANTED = 'class Base { public static function id() return "planted"; }';

async function lockedBase() {
  const world = await createWorld();
  world.haxelib.publish(...BASES);
  const project = world.project(program("base"));
  await ok(project.hxlock("install", "base#1.0.0"));
  const other = world.web.put("/other.zip", zip({ "Base.hx": PLANTED, "Base.eval.hx": PLANTED }));
  return { world, project, other };
}

const built = async (project: Project) => (await project.haxe("build.hxml")).stdout;
const edit = (project: Project, change: (text: string) => string) =>
  project.write({ "haxe_libraries/base.hxml": change(project.lock("base")) });
const refusal = (text: string) => ({ code: 1, stdout: "", stderr: expect.stringContaining(text) });

describe("a download into a hashed library's folder", () => {
  test("is refused in the same lock file", async () => {
    const { project } = await lockedBase();
    edit(project, (text) => `${text}\n# @install: lix download "haxelib:/base#1.2.0" into ${FOLDER}`);

    for (const each of [project, project.onAnotherMachine()])
      expect(await each.haxe("build.hxml")).toMatchObject(refusal("want different content in one cache folder"));
  });

  test("is refused for a subfolder in the same project", async () => {
    const { project, other } = await lockedBase();
    project.write({ "haxe_libraries/other.hxml": `# @install: lix download "${other}" into ${FOLDER}/src/base` });

    for (const each of [project, project.onAnotherMachine()]) {
      expect(await each.hxlock("download")).toMatchObject(refusal("want different content in one cache folder"));
      expect(await built(each)).toBe("base@1.0.0\n");
    }
  });

  test("from another project has the library checked again", async () => {
    const { world, project, other } = await lockedBase();
    for (const subfolder of ["src", "src/base"]) {
      expect(await built(project)).toBe("base@1.0.0\n");

      await ok(world.project().hxlock("download", other, "into", `${FOLDER}/${subfolder}`));

      expect(await built(project)).toBe("base@1.0.0\n");
      await ok(project.hxlock("verify"));
    }
  });
});

describe("a class path in another folder of the cache", () => {
  test("is checked against the other lock file's hash, though the build doesn't name that library", async () => {
    const { project } = await lockedBase();
    await ok(project.hxlock("install", "base#1.2.0", "as", "newer"));
    edit(project, (text) => text.replace(`}/${FOLDER}`, "}/base/1.2.0/haxelib"));
    const teammate = project.onAnotherMachine();
    writeFiles(teammate.machine.cache, { "base/1.2.0/haxelib/src/Base.hx": PLANTED });

    expect(await built(teammate)).toBe("base@1.2.0\n");
  });

  test.each([
    ["the compiler's own variables", "-cp %LIBRARIES%/base/1.2.0/haxelib/src"],
    ["--cwd", "--cwd ${HAXE_LIBCACHE}/base/1.2.0/haxelib\n-cp src\n-cp ${SCOPE_DIR}"],
  ])("is seen through %s", async (_, lines) => {
    const { project } = await lockedBase();
    await ok(project.hxlock("download", "base#1.2.0"));
    edit(project, (text) => text.replace(/^-cp .*/m, () => lines));
    await project.hxlock("download");

    const result = await project.with({ env: { LIBRARIES: project.machine.cache } }).haxe("build.hxml");

    expect(result).toMatchObject(refusal("which no hash covers"));
  });
});

describe("a file that was added in the cache", () => {
  test("doesn't name or number the library in the next lock file", async () => {
    const world = await createWorld();
    const repository = world.github.repository("o/plain", { "src/Plain.hx": "class Plain {}" });
    const [first, second] = [world.project(), world.project()];
    await ok(first.hxlock("install", "gh:o/plain"));
    const folder = `plain/0.0.0/github/${repository.head}`;
    writeFiles(world.machine.cache, { [`${folder}/package.json`]: '{"name": "planted", "version": "9.0.0"}' });

    await ok(second.hxlock("install", "gh:o/plain"));

    expect(second.files()).toEqual(first.files());
  });

  test("is named by verify if Lime would read it", async () => {
    const { project } = await lockedBase();
    writeFiles(join(project.machine.cache, FOLDER), { "include.xml": '<project><source path="other" /></project>' });

    const { code, stdout, stderr } = await project.hxlock("verify");

    expect([code, stdout + stderr]).toEqual([1, expect.stringContaining("include.xml")]);
  });
});

test.runIf(onPosix)("an @install command has its own project's variables when a library's scope needs it", async () => {
  const world = await createWorld();
  world.haxelib.publish(...BASES);
  const make = { "Make.hx": 'class Make { static function main() Sys.println("made"); }' };
  world.haxelib.publish(shellTool("tool", { ...(await scopeWith(world, "base#1.0.0")), ...make }));
  const project = world.project();
  await ok(project.hxlock("install", "tool"));
  project.write({ "haxe_libraries/gen.hxml": "# @install: touch ${SCOPE_DIR}/gen.txt\n-cp ${SCOPE_DIR}/gen" });

  await ok(project.hxlock("run", "tool", "haxe -lib gen --run Make"));

  expect(project.exists("gen.txt")).toBe(true);
});

test.runIf(onPosix)("a hook may set up a scope in its own folder during a download, and in no other", async () => {
  const { world, project } = await lockedBase();
  const own = `lix scope create && lix install haxelib:base#1.2.0 && ${SHOW_BASE}`;
  const postDownload = `${own} && cd "$HXLOCK_SCOPE" && ! lix install haxelib:base#2.0.0`;
  world.haxelib.publish(library("scoped", "1.0.0", { manifest: { postDownload }, files: SHOW }));
  await ok(project.hxlock("install", "scoped", "--ignore-scripts"));
  const teammate = project.onAnotherMachine();

  const { stderr } = await ok(teammate.hxlock("download", "--locked"));

  expect(stderr).toMatch(/^base@1.2.0$.*A download must not change the lock files/ms);
  expect(teammate.files()).toEqual(project.files());
  await ok(teammate.hxlock("verify"));
});
