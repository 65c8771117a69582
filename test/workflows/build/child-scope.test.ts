import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { createWorld, type Files, library, ok, type Project, under } from "../../support/index.ts";
import { haxerc, lines, mainClass, onPosix } from "../../support/shims.ts";
import { BASES, maker, SHOW, SHOW_BASE, scopeWith, shellTool } from "../../support/tools.ts";

const BUILD = "lix download && haxe -lib helper -lib base --run Make";

/** A project on base 1.0.0, with a tool from GitHub that ships pins of helper and of base 2.0.0. */
async function withTool(manifest: object, files: Files = {}) {
  const world = await createWorld();
  world.haxelib.publish(...BASES, library("helper"), library("extra"));
  const shipped = await scopeWith(world, "helper", "base#2.0.0");
  const tool = shellTool("tool", { ...shipped, ...maker("Helper", "Base"), ...SHOW, ...files });
  tool["haxelib.json"] = JSON.stringify({ ...JSON.parse(String(tool["haxelib.json"])), ...manifest });
  const sha = world.github.repository("o/tool", tool).head;
  const author = world.project(SHOW);
  await ok(author.hxlock("install", "gh:o/tool", "base#1.0.0", "extra", "--ignore-scripts"));
  const made = ({ machine }: Project) => readFileSync(join(machine.cache, `tool/1.0.0/github/${sha}/made.txt`), "utf8");
  return { world, project: author.onAnotherMachine(), made };
}

describe("a library that ships a scope", () => {
  test("builds with its own pins in its hook, as under lix", async () => {
    const { project, made } = await withTool({ postDownload: BUILD });
    const onLix = project.onAnotherMachine();
    const before = project.files();

    await ok(project.hxlock("download"));
    await ok(onLix.oracle.lix("download"));

    expect(made(project)).toBe("helper@1.0.0 base@2.0.0");
    expect(made(onLix)).toBe(made(project));
    expect(project.files()).toEqual(before);
  });

  test("builds with its own pins in its run script, which asks haxelib about the user's", async () => {
    const { project, made } = await withTool({});
    const run = async (command: string) => (await ok(project.haxelib("run", "tool", command))).stdout;

    await run(BUILD);

    expect(made(project)).toBe("helper@1.0.0 base@2.0.0");
    expect(lines(await run("haxelib path base helper")).filter((line) => line.startsWith("-D"))).toEqual([
      "-D base=1.0.0",
      "-D helper=1.0.0",
    ]);
    expect(await run("haxelib list")).toMatch(/^base: \[1.0.0\]\nextra: .*\nhelper: .*\ntool: /);
  });

  test("gets its own pins from haxelib in its hook, and the project's for the names that it lacks", async () => {
    const hook = "haxelib path base > path.txt && haxe -lib extra --run Make";
    const script = mainClass(
      "Make",
      'sys.io.File.saveContent("made.txt", Extra.id() + sys.io.File.getContent("path.txt"));',
    );
    const { project, made } = await withTool({ postDownload: hook }, script);

    await ok(project.hxlock("download"));

    expect(made(project)).toMatch(/^extra@1.0.0.*\n-D base=2.0.0/);
  });

  test("reads a lock file that fills in from that file's own project", async () => {
    const { project } = await withTool({}, { "src/Local.hx": "class Local { not haxe }" });
    project.write({
      "haxe_libraries/local.hxml": "-cp src\n-cp ${SCOPE_DIR}/more",
      "src/Local.hx": "class Local { static function main() Sys.println(More.id()); }",
      "more/More.hx": 'class More { public static function id() return "the project"; }',
    });

    expect((await project.haxelib("run", "tool", "haxe -lib local --run Local")).stdout).toBe("the project\n");
  });

  test("leaves its pins behind when its script enters the project or a folder of no project", async () => {
    const { world, project } = await withTool({});

    for (const folder of [project.dir, world.folder(SHOW)]) {
      expect((await project.haxelib("run", "tool", SHOW_BASE, folder)).stdout).toBe("base@1.0.0\n");
      expect((await project.haxelib("run", "tool", "haxe -lib helper", folder)).stderr).toContain(
        "helper is not locked",
      );
    }
  });

  test("yields to an HXLOCK_SCOPE that the user set", async () => {
    const { project } = await withTool({});
    const chosen = project.with({ env: { HXLOCK_SCOPE: project.dir } });

    expect((await project.haxelib("run", "tool", SHOW_BASE)).stdout).toBe("base@2.0.0\n");
    expect((await chosen.haxelib("run", "tool", SHOW_BASE)).stdout).toBe("base@1.0.0\n");
  });

  test("keeps to the project's cache, whatever its own .haxerc says", async () => {
    const { world, project } = await withTool({ postDownload: BUILD });
    project.write({ ".haxerc": JSON.stringify({ version: world.haxeVersion, libCache: "libs" }) });

    await ok(project.hxlock("download"));

    expect(project.exists("libs/helper/1.0.0/haxelib")).toBe(true);
    expect(project.machine.cachedFiles()).toEqual([]);
  });

  test("draws no warning about a flaw in a lock file of its own that it doesn't use", async () => {
    const stray =
      '# @install: lix download "haxelib:/base#1.2.0" into base/1.2.0/haxelib\n-cp ${HAXE_LIBCACHE}/base/9.0.0/haxelib';
    const { project } = await withTool({ postDownload: BUILD }, { "haxe_libraries/stray.hxml": stray });

    const { stderr } = await ok(project.hxlock("download"));

    expect(stderr).toContain("Downloaded haxelib:base#1.2.0");
    expect(stderr).not.toContain("warning");
  });

  test("runs the hooks of the libraries that it pins", async () => {
    const world = await createWorld();
    const generated = mainClass(
      "Gen",
      `sys.io.File.saveContent("src/Made.hx", 'class Made { public static function id() return "made"; }');`,
    );
    world.haxelib.publish(
      library("helper", "1.0.0", { manifest: { postDownload: "haxe --run Gen" }, files: generated }),
    );
    const files = { ...(await scopeWith(world, "helper")), ...mainClass("Make", "Sys.println(Made.id());") };
    const manifest = { postDownload: "lix download && haxe -lib helper --run Make" };
    world.github.repository("o/tool", library("tool", "1.0.0", { manifest, files }));

    expect((await ok(world.project().hxlock("install", "gh:o/tool"))).stderr).toMatch(/^made$/m);
  });
});

describe.runIf(onPosix)("the compiler that a library pins", () => {
  const VERSION_HOOK = { postDownload: "lix download && haxe -version > made.txt" };

  test("builds its hook", async () => {
    const { world, project, made } = await withTool(VERSION_HOOK, haxerc("4.1.5"));
    world.haxeOrg.release("4.1.5");

    await ok(project.hxlock("download"));

    expect(made(project)).toBe("4.1.5\n");
  });

  test.each(["4.1.5", "abcdef1", "/opt/haxe-of-the-author"])(
    "gives way to the project's if it is %s and gone",
    async (pin) => {
      const { world, project, made } = await withTool(VERSION_HOOK, haxerc(pin));

      await ok(project.hxlock("download"));
      world.forgetRequests();
      const later = await project.haxelib("run", "tool", "haxe -version");

      expect(made(project)).toBe(`${world.haxeVersion}\n`);
      expect(later.stdout).toBe(made(project));
      expect(world.requests).toEqual([]);
    },
  );
});

describe("what a hook downloads through us", () => {
  const HOOK = { postDownload: `lix download haxelib:base#1.2.0 && ${BUILD}` };

  test("is refused under --offline", async () => {
    const { world, project } = await withTool(HOOK);
    await ok(project.hxlock("download", "--ignore-scripts"));
    world.forgetRequests();

    const { code, stderr } = await project.hxlock("download", "--offline");

    expect([code, world.requests]).toEqual([1, []]);
    expect(stderr).toContain("offline mode forbids");
  });

  test("is mirrored, with the library's compiler, and found by a relative HXLOCK_MIRROR", async () => {
    const { world, project, made } = await withTool(HOOK, haxerc("4.1.5"));
    world.haxeOrg.release("4.1.5");
    await ok(project.hxlock("download"));
    const { stdout } = await ok(project.hxlock("mirror", "mirror"));
    await world.stopServers();
    const teammate = project.onAnotherMachine({ toolchain: false });

    const { stderr } = await ok(teammate.with({ env: { HXLOCK_MIRROR: "mirror" } }).hxlock("download"));

    expect(stdout).toContain("+ helper, for tool");
    expect(stderr).toContain("Downloaded Haxe 4.1.5");
    expect(made(teammate)).toBe("helper@1.0.0 base@2.0.0");
  });

  test("is mirrored from the shipped pins before the hook has ever run, and a pin that is gone is a warning", async () => {
    const { world, project } = await withTool({ postDownload: BUILD });
    world.haxelib.unpublish("base", "2.0.0");

    const { stdout, stderr } = await ok(project.hxlock("mirror", "mirror", "--no-toolchain"));

    expect(stdout).toContain("+ helper, for tool");
    expect(stderr).toMatch(/warning: tool pins what can't be mirrored.* base/);
  });

  test("outlasts cache prune for as long as the library does", async () => {
    const { project } = await withTool(HOOK);
    await ok(project.hxlock("download"));

    expect((await ok(project.hxlock("cache", "prune"))).stdout).toBe("");
    await ok(project.hxlock("remove", "tool"));

    expect(lines((await ok(project.hxlock("cache", "prune"))).stdout)).toEqual([
      "- base/1.2.0/haxelib",
      "- base/2.0.0/haxelib",
      "- helper/1.0.0/haxelib",
      expect.stringMatching(/^- tool\//),
    ]);
  });
});

test("a --cmd that enters another project of a monorepo builds with that one's pins, as under lix", async () => {
  const world = await createWorld();
  world.haxelib.publish(...BASES);
  const inner = { ...(await scopeWith(world, "base#2.0.0")), ...SHOW, "build.hxml": "-lib base\n--run Show" };
  const project = world.project({ ...under("b/", inner), "all.hxml": "--cmd (cd b && haxe build.hxml)" });
  await ok(project.hxlock("install", "base#1.0.0"));

  expect((await project.haxe("all.hxml")).stdout).toBe("base@2.0.0\n");
  expect((await project.oracle.haxe("all.hxml")).stdout).toBe("base@2.0.0\n");
  expect((await project.with({ env: { HXLOCK_SCOPE: project.dir } }).haxe("all.hxml")).stdout).toBe("base@1.0.0\n");
});

test("a linked library that ships no scope works for the calling project, even from within another one", async () => {
  const world = await createWorld();
  world.haxelib.publish(...BASES);
  const other = world.folder({ ...(await scopeWith(world, "base#2.0.0")), ...under("tool/", shellTool("tool", SHOW)) });
  const project = world.project();
  await ok(project.hxlock("install", "base#1.0.0"));
  await ok(project.hxlock("dev", "tool", join(other, "tool")));

  expect(lines((await project.haxelib("run", "tool", SHOW_BASE)).stdout).at(-1)).toBe("base@1.0.0");
});

test.runIf(onPosix)("a child gets the project in HXLOCK_SCOPE, and relative settings as absolute paths", async () => {
  const world = await createWorld();
  const project = world.project({ "sub/": "" });
  const env = { HAXE_ROOT: "../../haxe", HAXE_LIBCACHE: "libs", HXLOCK_MIRROR: "m" };

  const { stdout } = await project
    .with({ cwd: "sub", env })
    .hxlock("exec", "printenv", "HXLOCK_SCOPE", "HAXE_ROOT", "HAXE_LIBCACHE", "HXLOCK_MIRROR");

  expect(lines(stdout)).toEqual([project.dir, world.machine.root, project.path("sub/libs"), project.path("sub/m")]);
});
