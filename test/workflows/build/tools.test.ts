import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { createWorld, library, ok, program, writeFiles } from "../../support/index.ts";
import { haxerc, installInRepository, lines, mainClass, onPosix } from "../../support/shims.ts";
import { BASES, SHOW, SHOW_BASE, shellTool } from "../../support/tools.ts";

describe("haxelib update", () => {
  async function pinned(source: string) {
    const world = await createWorld();
    world.haxelib.publish(...BASES, shellTool("tool"));
    const repository = world.github.repository("o/base", BASES[0]);
    const first = repository.head;
    repository.tag("v1.0.0");
    repository.commit(BASES[2]);
    repository.tag("v2.0.0");
    const project = world.project();
    await ok(project.hxlock("install", "tool", source.replace("COMMIT", first)));
    return project;
  }

  test.each(["base#1.0.0", "gh:o/base#v1.0.0", "gh:o/base#COMMIT"])(
    "moves %s for a person, and not for a tool",
    async (source) => {
      const project = await pinned(source);
      const before = project.files();

      const { stderr } = await ok(
        project.haxelib("run", "tool", "haxelib update base && haxelib upgrade", project.dir),
      );
      await ok(project.haxe("--cmd", "haxelib update base"));

      expect(project.files()).toEqual(before);
      expect(stderr).toContain("To move the pin: hxlock update --latest base");
      await ok(project.haxelib("update", "base"));
      expect(project.lock("base")).toContain("-D base=2.0.0");
    },
  );

  test.runIf(onPosix)("counts as typed in a shell from exec, and not in a script", async () => {
    const project = await pinned("base#1.0.0");

    await ok(project.hxlock("exec", "sh", "-c", "haxelib update base"));
    expect(project.lock("base")).toContain("-D base=1.0.0");
    await ok(project.with({ input: "haxelib update base\n" }).hxlock("exec", "sh"));
    expect(project.lock("base")).toContain("-D base=2.0.0");
  });
});

describe("lime setup", () => {
  // As Lime does, it installs what is missing and each version that an include.xml names.
  const lime = (registry: string) =>
    library("lime", "8.0.0", {
      manifest: { main: "Run" },
      files: mainClass(
        "Run",
        `Sys.setCwd(Sys.args().pop());
        for (wanted in [["samples"], ["base", "2.0.0"]])
          if (Sys.command("haxelib", ["-R", "${registry}/", "install"].concat(wanted)) != 0) Sys.exit(1);`,
      ),
    });

  async function game() {
    const world = await createWorld();
    world.haxelib.publish(...BASES, library("samples"), lime(world.haxelib.url));
    const project = world.project();
    await ok(project.hxlock("install", "base#1.0.0"));
    return { world, project };
  }

  test.each([
    ["locked", ["setup"]],
    ["locked", ["-v", "setup", "flixel"]],
    ["global", ["setup"]],
    ["in a repository of stock haxelib", ["setup"]],
  ])("changes no lock file when Lime is %s and gets %j", async (where, args) => {
    const { world, project } = await game();
    if (where === "locked") await ok(project.hxlock("install", "lime"));
    else if (where === "global") await ok(project.hxlock("install", "--global", "lime"));
    else installInRepository(join(project.dir, ".haxelib"), lime(world.haxelib.url));
    const locks = () => project.locked().map((name) => project.lock(name));
    const before = locks();

    await ok(project.haxelib("run", "lime", ...args));

    expect(locks()).toEqual(before);
    expect(world.haxelib.calls).toContain("postInstall(samples, 1.0.0)");
  });

  test("is the only command of Lime that can't lock a library", async () => {
    const { project } = await game();
    await ok(project.hxlock("install", "lime"));

    await ok(project.haxelib("run", "lime", "install", "setup"));

    expect(project.locked()).toEqual(["base", "lime", "samples"]);
  });
});

describe("NAME:VERSION", () => {
  test("is answered unless it excludes the pinned release", async () => {
    const world = await createWorld();
    world.haxelib.publish(...BASES);
    const project = world.project(SHOW);
    await ok(project.hxlock("install", "base#1.2.0"));
    const isAnswered = async (version: string) => (await project.haxelib("path", `base:${version}`)).code === 0;
    const answered = ["1.2.0", "1.2.*", "1.*", "*", "1.*.*", "1.2", "^1.0.0"];
    const refused = ["1.0.0", "1.0.*", "2.*", "^2.0.0", "git"];

    const outcomes = await Promise.all(
      [...answered, ...refused].map(async (version) => [version, await isAnswered(version)]),
    );

    expect(outcomes.flatMap(([version, is]) => (is ? [version] : []))).toEqual(answered);
    expect((await project.oracle.haxelib("path", "base:1.2.*")).stdout).toContain("-D base=1.2.0");
    expect((await project.haxe("-lib", "base:1.*", "--run", "Show")).stdout).toBe("base@1.2.0\n");
  });

  test("is answered by a commit or a link, whatever the version", async () => {
    const world = await createWorld();
    world.github.repository("o/base", BASES[1]);
    const project = world.project(SHOW);
    await ok(project.hxlock("install", "gh:o/base"));

    expect((await project.haxe("-lib", "base:9.0.0", "--run", "Show")).stdout).toBe("base@1.2.0\n");
    await ok(project.hxlock("dev", "base", world.folder(BASES[0])));
    expect((await project.haxelib("path", "base:9.*")).stdout).toContain("-D base=1.0.0");
  });

  test("goes to stock haxelib in a mixed scope, if that has the version and the pin doesn't", async () => {
    const world = await createWorld();
    world.github.repository("o/base", BASES[1]);
    installInRepository(join(world.machine.root, "haxelib"), BASES[0]);
    const project = world.project({ ...SHOW, ...haxerc(world.haxeVersion, "mixed") });
    await ok(project.hxlock("install", "gh:o/base"));
    const built = async (version: string) => (await project.haxe("-lib", `base:${version}`, "--run", "Show")).stdout;

    expect([await built("1.0.0"), await built("9.0.0")]).toEqual(["base@1.0.0\n", "base@1.2.0\n"]);
  });
});

test("--lib is -lib, as in lix", async () => {
  const world = await createWorld();
  world.haxelib.publish(...BASES);
  const project = world.project({ ...SHOW, "b.hxml": "--lib base:1.0.0\n--run Show" });
  await ok(project.hxlock("install", "b.hxml"));

  expect((await project.haxe("b.hxml")).stdout).toBe("base@1.0.0\n");
  expect((await project.haxe("--lib", "base", "--run", "Show")).stdout).toBe("base@1.0.0\n");
});

describe.each(["haxelib", "hxlock"] as const)("a tool that %s installed with --global", (installer) => {
  async function withTidy() {
    const world = await createWorld();
    const script = mainClass(
      "Run",
      "var args = Sys.args(); Sys.println(Base.id()); if (args.length > 2) { Sys.setCwd(args[1]); Sys.exit(Sys.command(args[0])); }",
    );
    world.haxelib.publish(...BASES, shellTool("tidy", script, { base: "2.0.0" }), library("other"));
    const project = world.project({ ...SHOW, ...program("other") });
    await ok(project.hxlock("install", "base#1.0.0"));
    const registry = installer === "haxelib" ? ["-R", `${world.haxelib.url}/`] : [];
    for (const name of ["tidy", "other"]) await ok(project[installer](...registry, "install", name, "--global"));
    return project;
  }

  test("runs in a project, with its own dependencies", async () => {
    const project = await withTidy();

    expect((await project.haxelib("run", "tidy")).stdout).toBe("base@2.0.0\n");
    expect((await project.hxlock("tidy")).stdout).toBe("base@2.0.0\n");
    expect(project.locked()).toEqual(["base"]);
  });

  test("finds itself from the project's folder, where a build still takes no unlocked library", async () => {
    const project = await withTidy();
    const inProject = (command: string) => project.haxelib("run", "tidy", command, project.dir);

    expect((await inProject("haxelib path tidy")).stdout).toContain("-D tidy=1.0.0");
    expect(lines((await inProject(SHOW_BASE)).stdout).at(-1)).toBe("base@1.0.0");
    expect((await inProject("haxelib path other")).stdout).toContain("Library other is not installed");
    expect((await inProject("haxe build.hxml")).stderr).toContain("other is not locked");
    expect((await project.haxe("build.hxml")).stderr).toContain("other is not locked");
  });
});

describe("the repository that ~/.haxelib names", () => {
  async function withRepository() {
    const world = await createWorld();
    const repository = world.folder();
    installInRepository(repository, library("old"));
    installInRepository(repository, shellTool("tool", program("old")));
    writeFiles(world.machine.home, { ".haxelib": `${repository}\n` });
    return { world, repository, folder: world.project(program("old"), { scope: false }) };
  }

  test("serves builds and tools outside any project, and takes new libraries", async () => {
    const { world, repository, folder } = await withRepository();
    world.haxelib.publish(library("fresh"));

    expect((await folder.haxe("build.hxml")).stdout).toBe("old@1.0.0\n");
    expect((await folder.haxelib("run", "tool", "haxe build.hxml")).stdout).toBe("old@1.0.0\n");
    await ok(folder.haxelib("-R", `${world.haxelib.url}/`, "install", "fresh"));
    expect((await folder.haxelib("libpath", "fresh")).stdout).toContain(repository);
  });

  test("serves beside the one that lix filled", async () => {
    const { world, folder } = await withRepository();
    installInRepository(join(world.machine.root, "haxelib"), library("fresh"));
    folder.write(program("old", "fresh"));

    expect((await folder.haxe("build.hxml")).stdout).toBe("old@1.0.0\nfresh@1.0.0\n");
    expect((await folder.haxelib("list")).stdout).toBe("fresh: [1.0.0]\nold: [1.0.0]\ntool: [1.0.0]\n");
    await ok(folder.haxelib("remove", "old"));
    expect((await folder.haxelib("list")).stdout).not.toContain("old");
  });

  test("gives way to HAXELIB_PATH, and serves no scoped build", async () => {
    const { world, folder } = await withRepository();

    expect((await folder.with({ env: { HAXELIB_PATH: world.folder() } }).haxe("build.hxml")).code).toBe(1);
    expect((await world.project(program("old")).haxe("build.hxml")).stderr).toContain("old is not locked");
  });
});
