import { cpSync, existsSync, readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { failure } from "../../support/faults.ts";
import {
  createWorld,
  HaxelibServer,
  library,
  ok,
  type Project,
  program,
  writeFiles,
  zip,
} from "../../support/index.ts";
import { mainClass, onPosix } from "../../support/shims.ts";
import { BASES, shellTool } from "../../support/tools.ts";

// With a hash in the lock file, what hxlock adopts or downloads is the locked content, and builds use nothing else.

const FOLDER = "base/1.0.0/haxelib";
const PLANTED = { "src/Base.eval.hx": 'class Base { public static function id() return "planted"; }' };
const REPLACED = library("base", "1.0.0", { files: { "src/Base.hx": PLANTED["src/Base.eval.hx"] } });

async function lockedBase(...libraries) {
  const world = await createWorld();
  world.haxelib.publish(...BASES, ...libraries);
  const project = world.project(program("base"));
  await ok(project.hxlock("install", "base#1.0.0"));
  return { world, project };
}

const folderOf = ({ machine }: Project) => join(machine.cache, FOLDER);
const built = async (project: Project) => (await project.haxe("build.hxml")).stdout;
const edit = (project: Project, change: (text: string) => string) =>
  project.write({ "haxe_libraries/base.hxml": change(project.lock("base")) });
const withoutHash = (text: string) => text.replace(/# @integrity.*\n/, "");

function setAside({ machine }: Project): string[] {
  const edited = join(machine.cache, ".hxlock/edited");
  return readdirSync(edited).flatMap((name) => readdirSync(join(edited, name), { recursive: true }));
}

describe("a download within a longer @install line", () => {
  test("is checked against the hash, and what follows it still runs", async () => {
    const { world, project } = await lockedBase();
    edit(project, (text) => text.replace("haxelib\n", "haxelib && echo done> done.txt\n"));
    const [honest, deceived] = [project.onAnotherMachine(), project.onAnotherMachine()];

    await ok(honest.hxlock("download", "--locked"));
    world.haxelib.publish(REPLACED);
    const refused = await deceived.hxlock("download");

    expect(honest.exists("done.txt")).toBe(true);
    expect([refused.code, deceived.exists("done.txt")]).toEqual([1, false]);
    expect(refused.stderr).toContain("Integrity mismatch");
  });

  test("is refused beside a hash where it doesn't come first, and under --locked without one", async () => {
    const { project } = await lockedBase();
    edit(project, (text) => text.replace("@install: ", "@install: echo first && "));

    for (const result of [
      await project.hxlock("download"),
      await project.hxlock("verify"),
      await project.haxe("build.hxml"),
    ])
      expect(result).toMatchObject({
        code: 1,
        stderr: expect.stringContaining("base.hxml:2: @integrity can't be enforced"),
      });
    edit(project, withoutHash);
    expect((await project.hxlock("download", "--locked")).stderr).toContain("downloads within a shell command");
  });
});

describe("a path that the hash doesn't cover", () => {
  const OTHER = "${HAXE_LIBCACHE}/base/1.2.0/haxelib";

  test.each([
    ["the class path", (text) => text.replace("${HAXE_LIBCACHE}/base/1.0.0/haxelib", OTHER)],
    ["a second class path", (text) => `${text}\n-cp ${OTHER}/src`],
    ["a class path that climbs out", (text) => text.replace("haxelib/src", "haxelib/../../1.2.0/haxelib/src")],
    ["an included file", (text) => `${text}\n${OTHER}/extra.hxml`],
    ["the script's folder", (text) => `# @run: haxelib run-dir base "${OTHER}"\n${text}`],
  ])("fails the download and the build as %s", async (_, change) => {
    const { project } = await lockedBase();
    await ok(project.hxlock("download", "base#1.2.0"));
    expect(await built(project)).toBe("base@1.0.0\n");
    edit(project, change);

    for (const result of [await project.hxlock("download", "--locked"), await project.haxe("build.hxml")])
      expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining("which no hash covers") });
    edit(project, withoutHash);
    expect((await project.hxlock("lock")).stderr).toContain("which no hash covers");
  });

  test("is fine in the project, or in a folder that another hash covers", async () => {
    const { project } = await lockedBase(library("other"));
    await ok(project.hxlock("install", "other"));
    edit(project, (text) => `${text}\n-cp \${SCOPE_DIR}/patches\n-cp \${HAXE_LIBCACHE}/other/1.0.0/haxelib/src`);

    await ok(project.hxlock("download", "--locked"));
    expect(await built(project)).toBe("base@1.0.0\n");
  });
});

describe("a source file that was added to a library", () => {
  test("is named by verify, and moved aside when a folder of lix's is adopted", async () => {
    const teammate = (await lockedBase()).project.onAnotherMachine();
    await ok(teammate.oracle.lix("download"));
    writeFiles(folderOf(teammate), { ...PLANTED, "notes.txt": "mine" });

    const verified = await teammate.hxlock("verify", "--json");

    expect([verified.code, JSON.parse(verified.stdout).libraries[0].addedFiles]).toEqual([1, ["src/Base.eval.hx"]]);
    expect(await built(teammate)).toBe("base@1.0.0\n");
    expect(setAside(teammate)).toContain(join("src/Base.eval.hx"));
    expect(existsSync(join(folderOf(teammate), "notes.txt"))).toBe(true);
    await ok(teammate.hxlock("verify"));
  });

  test("is moved aside when a restored CI cache is adopted, with no download", async () => {
    const { world, project } = await lockedBase();
    const restored = project.onAnotherMachine();
    cpSync(project.machine.cache, restored.machine.cache, { recursive: true });
    writeFiles(folderOf(restored), PLANTED);
    world.forgetRequests();

    expect([await built(restored), world.requests]).toEqual(["base@1.0.0\n", []]);
  });

  test("is not brought in by another project's download into its folder", async () => {
    const { world, project } = await lockedBase();
    const url = world.web.put("/other.zip", zip(library("base", "7.0.0")));
    expect(await failure(world.project().hxlock("download", url, "into", FOLDER))).toContain("Name another folder");

    expect(await built(project)).toBe("base@1.0.0\n");
  });

  test.runIf(onPosix)("is found behind a link to a folder, and verify --repair keeps it aside", async () => {
    const { world, project } = await lockedBase();
    symlinkSync(world.folder({ "Json.hx": "" }), join(folderOf(project), "src/haxe"));

    expect((await project.hxlock("verify")).stdout).toContain("added: src/haxe");
    await ok(project.hxlock("verify", "--repair"));
    expect(setAside(project)).toContain("src/haxe");
  });

  test("is no fault if the hook or the library's own tool made it, until someone edits it", async () => {
    const write = (name) => `sys.io.File.saveContent("src/${name}.hx", "class ${name} {}");`;
    const files = { ...mainClass("Hook", write("ByHook")), ...mainClass("Run", write("ByTool")) };
    const { project } = await lockedBase(
      library("base", "1.0.0", { manifest: { postDownload: "haxe --run Hook" }, files }),
    );
    await ok(project.haxelib("run", "base"));
    writeFiles(folderOf(project), { "src/ByHand.hx": "" });
    const added = async () =>
      JSON.parse((await project.hxlock("verify", "--json")).stdout).libraries[0].addedFiles.sort();

    expect(await added()).toEqual(["src/ByHand.hx"]);
    writeFiles(folderOf(project), { "src/ByHook.hx": "edited" });
    expect(await added()).toEqual(["src/ByHand.hx", "src/ByHook.hx"]);
  });

  test("is made again if lix ran the hook that made it", async () => {
    const files = mainClass("Hook", 'sys.io.File.saveContent("src/ByHook.hx", "class ByHook {}");');
    const { project } = await lockedBase(
      library("base", "1.0.0", { manifest: { postDownload: "haxe --run Hook" }, files }),
    );
    const teammate = project.onAnotherMachine();
    await ok(teammate.oracle.lix("download"));

    await ok(teammate.hxlock("download"));

    expect(existsSync(join(folderOf(teammate), "src/ByHook.hx"))).toBe(true);
    await ok(teammate.hxlock("verify"));
  });
});

describe("what install and lock write", () => {
  test.each([
    ["an edited extraParams.hxml", { "extraParams.hxml": "-D edited" }],
    ["an edited manifest", { "haxelib.json": '{ "name": "base", "version": "1.0.0", "postDownload": "echo edited" }' }],
    ["a broken manifest", { "haxelib.json": "{ edited" }],
    ["an added source", PLANTED],
  ])("is not taken from %s in the cache", async (_, files) => {
    const { world, project } = await lockedBase(
      library("base", "1.0.0", { files: { "extraParams.hxml": "-D published" } }),
    );
    writeFiles(folderOf(project), files);
    const other = world.project(program("base"));

    await ok(other.hxlock("install", "base#1.0.0"));

    expect(other.lock("base")).toBe(project.lock("base"));
    expect(await built(other)).toBe("base@1.0.0\n");
  });

  test("is not taken from a pin that was added to the lock files which a library ships", async () => {
    const world = await createWorld();
    const shipped = { ".haxerc": "{}", "haxe_libraries/unrelated.hxml": "-D unrelated" };
    world.haxelib.publish(...BASES, shellTool("tool", shipped, { base: "2.0.0" }));
    await ok(world.project().hxlock("install", "tool"));
    const pin = '# @install: lix download "haxelib:/base#1.0.0" into base/1.0.0/haxelib';
    writeFiles(join(world.machine.cache, "tool/1.0.0/haxelib"), { "haxe_libraries/base.hxml": pin });
    const other = world.project();

    await ok(other.hxlock("install", "tool"));

    expect(other.lock("base")).toContain("base#2.0.0");
  });

  test("is not what --haxelib-url gave for a pin of the public registry, nor is a mirror", async () => {
    const { world, project } = await lockedBase();
    const registry = await world.addServer(new HaxelibServer());
    registry.publish(REPLACED);
    const published = project.lock("base");
    edit(project, withoutHash);
    const teammate = project.onAnotherMachine();
    await ok(teammate.hxlock("download", "--haxelib-url", registry.url));
    expect(await built(teammate)).toBe("planted\n");
    await ok(teammate.hxlock("mirror", "out", "--no-toolchain"));
    const next = world.project({}, { machine: teammate.machine });

    await ok(next.hxlock("install", "base#1.0.0"));

    expect(next.lock("base")).toBe(published);
    expect(published).toContain(readdirSync(teammate.path("out/trees"))[0].replace(".tar.gz", ""));
  });

  test("is not a release that was replaced since this machine downloaded it, without --accept", async () => {
    const { world, project } = await lockedBase();
    edit(project, withoutHash);
    world.haxelib.publish(REPLACED);

    for (const refused of [await project.hxlock("lock"), await project.hxlock("lock")])
      expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining("hxlock lock --accept base") });
    expect([project.lock("base").includes("@integrity"), await built(project)]).toEqual([false, "base@1.0.0\n"]);
    await ok(project.hxlock("lock", "--accept", "base"));
    expect(await built(project)).toBe("planted\n");
  });

  test("keeps the user's lines from behind a dev link", async () => {
    const { world, project } = await lockedBase();
    edit(project, (text) => `# why\n${text}\n-D mine`);
    await ok(project.hxlock("dev", "base", world.folder(BASES[2])));

    await ok(project.hxlock("install", "base#1.2.0"));

    expect(project.lock("base")).toMatch(/^# why\n# @install.*1\.2\.0.*\n(.*\n)*-D base=1.2.0\n-D mine$/);
  });
});
