import { existsSync, readFileSync, rmSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { BASE, baseSaying, forkOfBase, projectWithBase, setAsideWith } from "../../support/edits.ts";
import { failure, onPosix, pin, withDiskFault } from "../../support/faults.ts";
import { createWorld, library, ok, type Project, program, writeFiles, zip } from "../../support/index.ts";
import { mainClass, PATIENTLY } from "../../support/shims.ts";
import { SHELL_SCRIPT, shellTool } from "../../support/tools.ts";

const built = async (project: Project) => (await ok(project.haxe("build.hxml"))).stdout.trim();

describe("two projects", () => {
  const stepSaying = (text: string) =>
    `node -e "fs.writeFileSync('src/Made.hx','class Made { public static function id() return ${text}; }')"`;

  async function withOwnSteps() {
    const world = await createWorld();
    world.haxelib.publish(library("base"));
    const files = { ...mainClass("Main", "Sys.println(Made.id());"), "build.hxml": "-lib base\n--run Main" };
    return { world, first: world.project(files), second: world.project(files) };
  }

  test("with one pin and different build steps each build with their own output, under lix too", async () => {
    const { first, second } = await withOwnSteps();

    await ok(first.hxlock("install", "base", "--build", stepSaying("1")));
    await ok(second.hxlock("install", "base", "--build", stepSaying("2")));

    expect([await built(first), await built(second)]).toEqual(["1", "2"]);
    await ok(first.hxlock("verify"));
    const teammate = second.onAnotherMachine();
    await ok(teammate.oracle.lix("download"));
    expect((await ok(teammate.oracle.haxe("build.hxml"))).stdout).toBe("2\n");
  });

  test("whose lock files name one folder for different steps do too", async () => {
    const { first, second } = await withOwnSteps();
    first.write(pin("base", { hook: stepSaying("1") }));
    second.write(pin("base", { hook: stepSaying("2") }));

    expect([await built(first), await built(second), await built(first)]).toEqual(["1", "2", "1"]);
  });

  test("one without the other's step doesn't get what that made", async () => {
    const { first, second } = await withOwnSteps();

    await ok(first.hxlock("install", "base", "--build", stepSaying("1")));
    await ok(second.hxlock("install", "base"));

    expect((await second.haxe("build.hxml")).stderr).toContain("Type not found : Made");
  });

  test.runIf(onPosix).each(["run script", "postInstall"])(
    "each keep the sources that a library's %s wrote for them",
    async (writer) => {
      const { world, first, second } = await withOwnSteps();
      const write = `echo "class Made { public static function id() return $N; }" >`;
      const postInstall = writer === "postInstall" ? `${write} \${DOWNLOAD_LOCATION}/src/Made.hx` : undefined;
      world.haxelib.publish(library("base", "1.0.0", { manifest: { postInstall, main: "Run" }, files: SHELL_SCRIPT }));
      const generate = async (project: Project, N: string) => {
        await ok(project.with({ env: { N } }).hxlock("install", "base"));
        if (!postInstall) await ok(project.with({ env: { N } }).haxelib("run", "base", `${write} src/Made.hx`));
      };
      await ok(second.hxlock("install", "base", "--ignore-scripts"));
      await second.haxe("build.hxml");

      await generate(first, "1");
      expect((await second.haxe("build.hxml")).stderr).toContain("Type not found : Made");
      await generate(second, "2");

      expect([await built(first), await built(second)]).toEqual(["1", "2"]);
    },
  );

  test("with different content under one folder each compile their own, while both build", async () => {
    const world = await createWorld();
    const [first, second] = ["first", "second"].map((name) => {
      const source = world.web.put(`/${name}.zip`, zip(forkOfBase(name)));
      return world.project({ ...program("base"), ...pin("base", { source, hashOf: forkOfBase(name) }) });
    }) as [Project, Project];
    first.write({
      "Pause.hx":
        'class Pause { static function wait() { sys.io.File.saveContent("paused", ""); while (!sys.FileSystem.exists("go")) Sys.sleep(0.02); } }',
    });

    const paused = first.haxe("--macro", "Pause.wait()", "build.hxml");
    await expect.poll(() => first.exists("paused"), PATIENTLY).toBe(true);
    expect(await built(second)).toBe("second");
    first.write({ go: "" });

    expect((await paused).stdout).toBe("first\n");
    world.forgetRequests();
    expect([await built(first), await built(second)]).toEqual(["first", "second"]);
    expect(world.requests).toEqual([]);
  });
});

describe("after a power cut", () => {
  test.each([
    ["haxe", "build.hxml"],
    ["hxlock", "download", "--locked"],
  ] as const)("%s heals a cached source that is empty, zeroed or gone", async (bin, ...args) => {
    const { project, folder } = await projectWithBase();
    const file = join(folder, "src/Base.hx");
    const original = readFileSync(file);

    for (const damage of [Buffer.alloc(0), Buffer.alloc(original.length), undefined]) {
      expect(await built(project)).toBe("base@1.0.0");
      if (damage) writeFileSync(file, damage);
      else rmSync(file);
      await ok(project[bin](...args));
      expect(readFileSync(file)).toEqual(original);
    }
    expect(existsSync(join(project.machine.cache, ".hxlock/edited"))).toBe(false);
  });

  test.runIf(onPosix)("an empty compiler is downloaded again, and doctor and verify see it", async () => {
    const world = await createWorld({ toolchain: false });
    const project = world.project(program());
    project.write(mainClass("Main", 'Sys.println("built");'));
    await ok(project.hxlock("download"));
    const empty = () => writeFileSync(join(world.machine.root, "versions", world.haxeVersion, "haxe"), "");

    empty();
    expect(await built(project)).toBe("built");
    empty();
    expect((await project.hxlock("doctor")).code).toBe(1);
    expect((await project.hxlock("verify")).code).toBe(1);
    await ok(project.hxlock("verify", "--repair"));
    expect(await built(project.with({ env: { HXLOCK_OFFLINE: "1" } }))).toBe("built");
  });

  test("an empty lock file fails the build", async () => {
    const { project } = await projectWithBase();
    project.write({ "haxe_libraries/base.hxml": "", ...mainClass("Main", "#if base Sys.println(1); #end") });

    expect(await failure(project.haxe("build.hxml"))).toContain("base.hxml");
  });

  test("lock files are flushed before they get their names", async () => {
    const { project } = await projectWithBase();
    const before = project.lock("base");
    const fault = { calls: ["fsyncSync"], path: "\\.hxlock-work/", effect: "KILL" };

    await withDiskFault(project, fault).hxlock("update");

    expect(project.lock("base")).toBe(before);
  });
});

test("a kill amid the merges of an update fails builds until the change is finished", async () => {
  const world = await createWorld();
  const names = ["A", "B", "C"];
  const modules = (value: number) =>
    Object.fromEntries(names.map((name) => [`src/${name}.hx`, `class ${name} { public static var n = ${value}; }\n`]));
  world.haxelib.publish(
    library("base", "1.0.0", { files: modules(1) }),
    library("base", "1.2.0", { files: modules(2) }),
  );
  const project = world.project({ ...program("base"), ...mainClass("Main", "Sys.println([A.n, B.n, C.n]);") });
  await ok(project.hxlock("install", "base#1.0.0"));
  await ok(project.hxlock("patch", "base", ...names));

  await withDiskFault(project, { calls: ["renameSync"], path: "haxe_patches/", effect: "KILL", after: 1 }).hxlock(
    "update",
  );

  expect(await failure(project.haxe("build.hxml"))).toContain("hxlock install");
  await ok(project.hxlock("install"));
  expect(await built(project)).toBe("[2,2,2]");
});

describe("an edit in the cache", () => {
  test("fails the build, also with the old size and time, and download sets it aside", async () => {
    const { world, project, folder } = await projectWithBase();
    await built(project);
    const { atime, mtime } = statSync(join(folder, "src/Base.hx"));
    writeFiles(folder, baseSaying("base@edits"));
    utimesSync(join(folder, "src/Base.hx"), atime, mtime);

    expect(await failure(project.haxe("build.hxml"))).toContain("hxlock patch base");

    await ok(project.hxlock("download"));
    expect(await built(project)).toBe("base@1.0.0");
    expect(setAsideWith(world.machine, "base@edits")).toHaveLength(1);
  });

  test("fails a build that has only the class path, as Lime's do", async () => {
    const { project, folder } = await projectWithBase();
    writeFiles(folder, baseSaying("edited"));

    expect(await failure(project.haxe("-cp", join(folder, "src"), "--run", "Main"))).toContain("src/Base.hx");
  });

  test.each(["run.n", "project/native.cpp"])("fails the build too if it is of %s", async (file) => {
    const world = await createWorld();
    world.haxelib.publish(library("base", "1.0.0", { files: { [file]: "locked" } }));
    const project = world.project(program("base"));
    await ok(project.hxlock("install", "base"));
    writeFiles(join(world.machine.cache, BASE), { [file]: "edited" });

    expect(await failure(project.haxe("build.hxml"))).toContain("hxlock dev base COPY");
  });

  test("of an import.hx holds for all its modules after patch", async () => {
    const world = await createWorld();
    const files = {
      "src/import.hx": "import Math.floor as pick;",
      "src/Base.hx": "class Base { public static function id() return pick(1.5); }",
    };
    world.haxelib.publish(library("base", "1.0.0", { files }));
    const project = world.project(program("base"));
    await ok(project.hxlock("install", "base"));
    writeFiles(join(world.machine.cache, BASE), { "src/import.hx": "import Math.ceil as pick;" });

    await ok(project.hxlock("patch", "base"));

    expect(await built(project)).toBe("2");
  });

  test("fails a run script", async () => {
    const world = await createWorld();
    world.haxelib.publish(shellTool("tool"));
    const project = world.project();
    await ok(project.hxlock("install", "tool"));
    writeFiles(join(world.machine.cache, "tool/1.0.0/haxelib"), mainClass("Run", 'Sys.println("edited");'));

    expect(await failure(project.haxelib("run", "tool"))).toContain("Run.hx");
  });

  test.each([[["Base"]], [[]]])("goes into the copy with patch %j, and no other project gets it", async (modules) => {
    const { world, project, folder } = await projectWithBase();
    const other = world.project(project.files());
    writeFiles(folder, baseSaying("edited"));

    await ok(project.hxlock("patch", "base", ...modules));

    expect(project.read("haxe_patches/base/Base.hx")).toContain("edited");
    expect([await built(project), await built(other)]).toEqual(["edited", "base@1.0.0"]);
  });
});

test("a patch after export --repo says that readers of .haxelib don't get it", async () => {
  const { project } = await projectWithBase();
  await ok(project.hxlock("export", "--repo"));

  expect((await ok(project.hxlock("patch", "base", "Base"))).stderr).toContain("gets base without its patch");
});

describe("as with stock haxelib", () => {
  test("an ndll folder that is built after the install is in the answer to path", async () => {
    const { project, folder } = await projectWithBase();
    await ok(project.haxelib("path", "base"));
    writeFiles(folder, { "ndll/Linux64/base.ndll": "native" });

    expect((await ok(project.haxelib("path", "base"))).stdout).toMatch(/^-L .*ndll/m);
    expect(await built(project)).toBe("base@1.0.0");
  });

  test("set names the dev link that stays in force", async () => {
    const { world, project } = await projectWithBase();
    const work = world.folder(forkOfBase("work"));
    await ok(project.haxelib("dev", "base", work));

    const { stdout, stderr } = await ok(project.haxelib("set", "base", "1.0.0"));

    expect(stdout + stderr).toContain(`stays linked to ${work}`);
  });

  test("a script finds its library under HAXELIB_RUN_NAME, though its manifest has another name", async () => {
    const world = await createWorld();
    const script = mainClass("Run", 'Sys.exit(Sys.command("haxelib", ["libpath", Sys.getEnv("HAXELIB_RUN_NAME")]));');
    const { url } = world.git.repository("sound", shellTool("audio", script));
    const project = world.project();
    await ok(project.haxelib("git", "sound", url));

    expect((await ok(project.haxelib("run", "sound"))).stdout).toContain(world.machine.cache);
  });
});

test("a command's name means the command, and run reaches the library of that name", async () => {
  const world = await createWorld();
  world.haxelib.publish(shellTool("check", mainClass("Run", 'Sys.println("the library");')));
  const project = world.project({ "build.hxml": "-lib absent" });
  await ok(project.hxlock("install", "check"));

  expect(await project.hxlock("check")).toMatchObject({ code: 1, stdout: expect.stringContaining("absent") });
  expect((await ok(project.hxlock("run", "check"))).stdout).toBe("the library\n");
});
