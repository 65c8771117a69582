import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { createWorld, library, ok, program } from "../../support/index.ts";
import { onPosix } from "../../support/shims.ts";
import { BASES, shellTool } from "../../support/tools.ts";

async function setUp() {
  const world = await createWorld();
  world.haxelib.publish(...BASES);
  const log = join(world.dir, "log");
  const runs = () => (existsSync(log) ? readFileSync(log, "utf8").trim().split("\n") : []);
  return { world, project: world.project(program("base")), runs, note: (word: string) => `echo ${word} >> ${log}` };
}

describe.runIf(onPosix)("install --build", () => {
  test("the step runs in the library's folder for each teammate, on lix too, and verify accepts its files", async () => {
    const { project } = await setUp();
    project.write(program("base", "made"));
    project.write({ "build.hxml": project.read("build.hxml").replace("-lib made\n", "") });

    await ok(project.hxlock("install", "base#1.0.0", "--build", "sed s/Base/Made/ src/Base.hx > src/Made.hx"));

    const [teammate, onLix] = [project.onAnotherMachine(), project.onAnotherMachine()];
    await ok(teammate.hxlock("download", "--locked"));
    await ok(onLix.oracle.lix("download"));
    const builds = [project.haxe("build.hxml"), teammate.haxe("build.hxml"), onLix.oracle.haxe("build.hxml")];
    for (const build of builds) expect((await build).stdout).toBe("base@1.0.0\nbase@1.0.0\n");
    await ok(teammate.hxlock("verify"));
  });

  test("it survives update, beside the library's own hook, and an empty one removes it", async () => {
    const { world, project, runs, note } = await setUp();
    for (const version of ["1.0.0", "1.1.0"])
      world.haxelib.publish(library("own", version, { manifest: { postDownload: note(`hook${version}`) } }));
    await ok(
      project.hxlock("install", "own#1.0.0", "--build", note("$(basename $(dirname $(dirname ${DOWNLOAD_LOCATION})))")),
    );

    await ok(project.hxlock("update"));
    await ok(project.hxlock("install", "own"));

    expect(runs()).toEqual(["hook1.0.0", "1.0.0", "hook1.1.0", "1.1.0"]);
    await ok(project.hxlock("install", "own", "--build", ""));
    expect(project.lock("own").match(/@(post-install|build)/g)).toEqual(["@post-install"]);
  });

  test("each command runs once, for a teammate too", async () => {
    const { project, runs, note } = await setUp();
    const teammate = project.onAnotherMachine();

    for (const word of ["a", "b", "a", "a"]) {
      await ok(project.hxlock("install", "base", "--build", note(word)));
      teammate.write({ "haxe_libraries/base.hxml": project.lock("base") });
      await ok(teammate.hxlock("download"));
    }

    expect(runs().join("")).toBe("aabb");
  });

  test("projects that share a pin each run their step once, and leave each other's files", async () => {
    const { world, project, runs, note } = await setUp();
    const [plain, other] = [world.project(), world.project()];
    await ok(plain.hxlock("install", "base"));
    await ok(project.hxlock("install", "base", "--build", `${note("a")} && touch run.n`));
    await ok(other.hxlock("install", "base", "--build", note("b")));

    await ok(plain.hxlock("install", "base"));
    for (const each of [project, other, plain]) await ok(each.hxlock("download"));

    expect(runs()).toEqual(["a", "b"]);
    expect(project.lock("base")).toContain("@run: haxelib run-dir base");
    await ok(plain.hxlock("verify"));
  });

  test("for a library that lix downloaded, it runs in a folder of its own, after the hook", async () => {
    const { world, project, runs, note } = await setUp();
    world.haxelib.publish(library("own", "1.0.0", { manifest: { postDownload: note("hook") } }));
    await ok(project.oracle.lix("install", "haxelib:own"));

    await ok(project.hxlock("install", "own", "--build", note("step")));
    await ok(project.hxlock("download"));

    expect(runs()).toEqual(["hook", "hook", "step"]);
  });

  test("a step that fails or is skipped runs with the next download", async () => {
    const { project, runs, note } = await setUp();
    const step = `test -f \${SCOPE_DIR}/go && ${note("a")}`;

    await ok(project.hxlock("install", "base", "--build", step, "--ignore-scripts"));
    expect((await project.hxlock("download")).stderr).toMatch(/the build step of base .*code 1/);
    project.write({ go: "" });
    await ok(project.hxlock("download"));

    expect(runs()).toEqual(["a"]);
  });

  test.each([
    [["base", "other", "--build", "make"], "is for one source"],
    [["build.hxml", "--build", "make"], "is for one source"],
    [["--build", "make"], "is for one source"],
    [["base", "--build", "a\n# @install: b"], "has a line break"],
    [["base", "--build", "make ${JOBS}"], "lix fails wherever that is not set"],
  ])("install %j is refused", async (args, message) => {
    const { project } = await setUp();

    const { code, stderr } = await project.hxlock("install", ...args);

    expect([code, stderr, project.locked()]).toEqual([2, expect.stringContaining(message), []]);
  });

  test("hxcpp from git is told its command, which builds it and stays on the branch", async () => {
    const { world, project } = await setUp();
    const files = {
      "tools/hxcpp/compile.hxml": "-neko ../../hxcpp.n\n-main BuildTool",
      "tools/hxcpp/BuildTool.hx": "class BuildTool { static function main() {} }",
    };
    world.github.repository("o/hxcpp", library("hxcpp", "4.3.0", { files }));
    const first = await ok(project.hxlock("install", "gh:o/hxcpp"));

    const second = await ok(project.run("sh", "-c", /hxlock install .*--build.*/.exec(first.stderr)?.[0] as string));

    expect(project.machine.cachedFiles().join()).toContain("hxcpp.n");
    expect([second.stderr.includes("must be built"), project.lock("hxcpp")]).toEqual([
      false,
      expect.stringContaining("@follow: HEAD"),
    ]);
  });

  test("lime from git is told its command, and a release is not", async () => {
    const { world, project } = await setUp();
    world.github.repository("o/lime", library("lime", "8.2.0"));
    world.haxelib.publish(library("lime", "8.2.0"));

    expect((await ok(project.hxlock("install", "gh:o/lime"))).stderr).toMatch(
      /gh:o\/lime --build "haxelib run lime rebuild tools"\n.*fails under lix/,
    );
    expect((await ok(project.hxlock("install", "lime"))).stderr).not.toContain("--build");
  });

  test("verify accepts what a library's tool rewrote in its own folder, and not in another's", async () => {
    const { world, project } = await setUp();
    world.haxelib.publish(shellTool("tool", { "settings.txt": "" }));
    await ok(project.hxlock("install", "tool", "base"));
    await ok(
      project.haxelib("run", "tool", "echo x >> settings.txt; echo x >> ../../../base/2.0.0/haxelib/src/Base.hx"),
    );

    const { code, stdout } = await project.hxlock("verify");

    expect([code, stdout.match(/\w+: damaged/g)]).toEqual([1, ["base: damaged"]]);
  });
});
