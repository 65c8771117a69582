import { describe, expect, test } from "vitest";
import { createWorld, library, ok, type Project, program, under, zip } from "../../support/index.ts";

const built = async (project: Project): Promise<string> => (await ok(project.haxe("build.hxml"))).stdout.trim();
const say = async (project: Project, ...args: string[]): Promise<string> => (await ok(project.hxlock(...args))).stderr;

describe("an install that moves a pin to another source", () => {
  async function setUp() {
    const world = await createWorld();
    const fork = library("heaps", "1.5.0");
    world.haxelib.publish(library("heaps", "2.0.0"), library("heaps", "1.0.0"), {
      ...fork,
      ...library("my-heaps", "1.5.0"),
    });
    const upstream = world.git.repository("upstream", library("heaps", "3.0.0"));
    const sources = {
      github: "gh:me/heaps",
      git: `git:${world.git.repository("fork", fork).url}`,
      url: world.web.put("/heaps.zip", zip(fork)),
      path: "path:libs/heaps",
      release: "my-heaps",
    };
    const project = world.project({ ...program("heaps"), ...under("libs/heaps/", fork) });
    return { world, project, sources, upstream, repository: world.github.repository("me/heaps", fork) };
  }

  test.each(["github", "git", "url", "path", "release"] as const)(
    "says that it left the %s source, and how to go back",
    async (kind) => {
      const { project, sources, repository } = await setUp();
      await say(project, "install", sources[kind], "as", "heaps");
      repository.commit(library("heaps", "1.6.0"));

      const stderr = await say(project, "install", "heaps");

      expect(stderr).toMatch(/warning: heaps leaves \S+ for haxelib:heaps#2\.0\.0/);
      expect(stderr.includes("hxlock update heaps#REF")).toBe(kind.startsWith("git"));
      expect(await built(project)).toBe("heaps@2.0.0");
      await ok(project.run("sh", "-c", /To go back: (.*)/.exec(stderr)?.[1] ?? "false"));
      expect(await built(project)).toBe("heaps@1.5.0");
    },
  );

  test("says so in a dry run, for haxelib install, and where a file or a tool names the source", async () => {
    const { project, upstream } = await setUp();
    const moves = [
      () => project.hxlock("install", "heaps", "--dry-run"),
      () => project.haxelib("install", "heaps", "1.0.0"),
      () => project.haxe("--cmd", `haxelib git heaps ${upstream.url}`),
      () => project.hxlock("install", "libs.hxml"),
    ];
    project.write({ "libs.hxml": `-lib heaps:git:${upstream.url}\n` });

    for (const move of moves) {
      await say(project, "install", "gh:me/heaps");
      const { stdout, stderr } = await ok(move());
      expect(stdout + stderr).toContain("heaps leaves gh:me/heaps#");
    }
  });

  test("is quiet within a source, and where the user names the new one", async () => {
    const { project, upstream, repository } = await setUp();
    const next = repository.commit(library("heaps", "1.6.0"));

    for (const source of ["heaps#1.0.0", "heaps", "gh:me/heaps", `gh:me/heaps#${next}`, `git:${upstream.url}`])
      expect(await say(project, "install", source)).not.toContain("warning");
  });
});

describe("a pin in a subfolder, whose repository is installed again", () => {
  const libs = (version: string) => ({
    ...under("libs/ui/", library("ui", version)),
    ...under("libs/net/", library("net", version)),
    "README.md": "",
  });

  async function setUp() {
    const world = await createWorld();
    const repository = world.github.repository("me/libs", libs("1.0.0"));
    world.github.repository("you/libs", libs("2.0.0"));
    const project = world.project(program("ui"));
    await say(project, "install", "gh:me/libs", "--subdir", "libs/ui");
    return { world, project, repository, next: repository.commit(libs("2.0.0")) };
  }

  test.each([
    "hxlock install gh:me/libs#NEXT as ui",
    "hxlock install gh:me/libs#NEXT",
    "hxlock install gh:you/libs as ui",
    "hxlock install gh:you/libs",
    "haxelib git ui https://github.com/me/libs NEXT",
    "echo '-lib ui:git:https://github.com/me/libs#NEXT' > libs.hxml && hxlock install libs.hxml",
  ])("keeps its folder after %s", async (command) => {
    const { project, next } = await setUp();

    const { stderr } = await ok(project.run("sh", "-c", command.replace("NEXT", next)));

    expect(stderr).toContain("ui stays in the folder libs/ui");
    expect([project.locked(), await built(project)]).toEqual([["ui"], "ui@2.0.0"]);
  });

  test.each([
    "hxlock install gh:me/libs as ui --subdir .",
    "hxlock install gh:me/libs#path:. as ui",
    "haxelib git ui https://github.com/me/libs HEAD .",
  ])("goes to the root after %s", async (command) => {
    const { project } = await setUp();

    await ok(project.run("sh", "-c", command));

    expect(project.lock("ui")).toContain("-D ui=0.0.0");
  });

  test("--save writes the folder", async () => {
    const { project } = await setUp();
    project.write({ "haxelib.json": '{ "name": "game" }' });

    await say(project, "install", "gh:me/libs", "as", "ui", "--save");

    expect(project.read("haxelib.json")).toContain("path:libs/ui");
  });

  test("with two pins and no name, it offers to move both", async () => {
    const { project, repository } = await setUp();
    await say(project, "install", "gh:me/libs", "--subdir", "libs/net");
    repository.commit(libs("3.0.0"));

    const { code, stderr } = await project.hxlock("install", "gh:me/libs");

    expect([code, stderr]).toEqual([1, expect.stringContaining("net, ui are pinned to its folders")]);
    await ok(project.run("sh", "-c", /To move them: (.*)/.exec(stderr)?.[1] ?? "false"));
    expect(project.lock("net") + project.lock("ui")).toMatch(/net=3\.0\.0.*ui=3\.0\.0/s);
  });

  test("a folder that is gone is an error, unless the library has moved to the root", async () => {
    const { project, repository } = await setUp();
    repository.commit(under("libs/gui/", library("ui", "3.0.0")), {
      remove: Object.keys(under("libs/ui/", library("ui"))),
    });
    const { code, stderr } = await project.hxlock("install", "gh:me/libs", "as", "ui");
    expect([code, stderr]).toEqual([1, expect.stringContaining("ui is pinned to the folder libs/ui, which")]);

    repository.commit(library("ui", "4.0.0"));
    await say(project, "install", "gh:me/libs", "as", "ui");

    expect(await built(project)).toBe("ui@4.0.0");
  });

  test("another repository, or another name, gets the root", async () => {
    const { world, project } = await setUp();
    world.github.repository("them/ui", { ...library("ui", "5.0.0"), "libs/ui/notes.txt": "" });

    await say(project, "install", "gh:me/libs", "as", "all");
    await say(project, "install", "gh:them/ui");

    expect([project.lock("all").includes("@subdir"), await built(project)]).toEqual([false, "ui@5.0.0"]);
  });
});
