import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { library, ok } from "../../support/index.ts";
import { COPY, game, locked, menu, patched } from "../../support/patches.ts";

describe("patch", () => {
  test("the copy is what builds, for a teammate and under lix too, and the cache stays as locked", async () => {
    const { project, built } = await locked();

    const { stdout } = await ok(project.hxlock("patch", "game", "game.ui.Menu"));
    project.write({ [stdout.trim()]: menu("mine", "z") });

    expect(stdout).toBe(`${join(COPY)}\n`);
    expect(project.lock("game")).toMatch(/^-D game=1.0.0\n-cp \$\{SCOPE_DIR\}\/haxe_patches\/game$/m);
    expect(await built()).toBe("mine z");
    await ok(project.hxlock("verify"));
    const [teammate, onLix] = [project.onAnotherMachine(), project.onAnotherMachine()];
    await ok(teammate.hxlock("download", "--locked"));
    expect((await teammate.haxe("build.hxml")).stdout).toBe("mine z");
    expect(teammate.files()).toEqual(project.files());
    await ok(onLix.oracle.lix("download"));
    expect((await onLix.oracle.haxe("build.hxml")).stdout).toBe("mine z");
  });

  test("haxelib path has the library's folder before -D, and the patch after it, as Lime needs", async () => {
    const { project } = await patched();

    const lines = (await ok(project.haxelib("path", "game"))).stdout.trim().split("\n");

    expect(lines).toEqual([
      expect.stringMatching(/haxelib.src.$/),
      "-D game=1.0.0",
      `${project.path("haxe_patches/game")}/`,
    ]);
  });

  test("a patch that was never committed fails the download and the build, until --off", async () => {
    const { project, built } = await patched();
    project.remove("haxe_patches");

    for (const { code, stderr } of [await project.hxlock("download"), await project.haxe("build.hxml")])
      expect([code, stderr]).toEqual([1, expect.stringContaining("haxe_patches/game, and that folder is missing")]);
    expect((await project.hxlock("check")).stdout).toMatch(
      /game.hxml:\d+ names the patch.*\n.*patch game --off\nFound 1 /,
    );
    await ok(project.hxlock("list"));
    await ok(project.hxlock("patch", "game", "--off"));

    expect(await built()).toBe("a z");
  });

  test("a module's variants come along, since a plain copy would hide them", async () => {
    const { project, built } = await locked(
      game("1.1.0", menu("a", "z"), { "src/game/ui/Menu.eval.hx": menu("eval", "z") }),
    );
    await ok(project.hxlock("install", "game#1.1.0"));

    const { stdout } = await ok(project.hxlock("patch", "game", "src/game/ui/Menu.hx"));

    expect([stdout.trim().split("\n").length, await built()]).toEqual([2, "eval z"]);
  });

  test("a second run keeps the edits", async () => {
    const { project } = await patched();

    await ok(project.hxlock("patch", "game", "game.ui.Menu", "Game"));

    expect(project.read(COPY)).toBe(menu("mine", "z"));
    expect(project.read("haxe_patches/game/Game.hx")).toContain("game@1.0.0");
  });

  test.each([
    [["game", "Game", "Menu"], /game has no module Menu.*Did you mean game.ui.Menu/s],
    [["game", "../../haxelib.json"], /has no module/],
    [["other", "Game"], /other is not locked/],
    [["game"], /game has no patch/],
    [["game", "--diff"], /game has no patch/],
    [["game", "--off"], /game has no patch/],
  ])("patch %j fails and writes nothing", async (args, message) => {
    const { project } = await locked();
    const before = project.files();

    const { code, stderr } = await project.hxlock("patch", ...args);

    expect([code, stderr, project.files()]).toEqual([1, expect.stringMatching(message), before]);
  });

  test.each([
    ["LF", "CRLF", (text: string) => text, (text: string) => `\uFEFF${text.replaceAll("\n", "\r\n")}`],
    ["CRLF", "LF", (text: string) => text.replaceAll("\n", "\r\n"), (text: string) => text],
    [
      "mixed, unended",
      "unended",
      (text: string) => text.replace("\n", "\r\n").trimEnd(),
      (text: string) => text.trimEnd(),
    ],
  ])("git applies --diff to a library in %s, from a copy in %s", async (_, __, theirs, ours) => {
    const release = game("1.1.0", theirs(menu("ä", "z")));
    const { world, project } = await locked(release);
    await ok(project.hxlock("install", "game#1.1.0"));
    await ok(project.hxlock("patch", "game", "game.ui.Menu"));
    project.write({ [COPY]: ours(menu("ä", "é")), "haxe_patches/game/game/New.hx": "class New {}\n" });

    await ok(project.run("sh", "-c", "hxlock patch game --diff > fix.diff"));

    const upstream = world.project(release, { scope: false });
    await ok(upstream.run("git", "apply", project.path("fix.diff")));
    expect(upstream.read("src/game/ui/Menu.hx")).toBe(theirs(menu("ä", "é")));
    expect(upstream.read("src/game/New.hx")).toBe("class New {}\n");
  });

  test("--off brings back the lock file, and keeps the edits aside", async () => {
    const { project, built } = await locked();
    const before = project.files();
    await ok(project.hxlock("patch", "game", "game.ui.Menu", "Game"));
    project.write({ [COPY]: menu("mine", "z") });

    await ok(project.hxlock("patch", "game", "Game", "--off"));
    expect([project.exists("haxe_patches/game/Game.hx"), await built()]).toEqual([false, "mine z"]);
    const { stderr } = await ok(project.hxlock("patch", "game", "--off"));

    expect([project.files(), project.exists("haxe_patches")]).toEqual([before, false]);
    const aside = /kept in (.*)/.exec(stderr)?.[1] as string;
    expect(readFileSync(join(aside, "game/ui/Menu.hx"), "utf8")).toBe(menu("mine", "z"));
  });

  test("copies that `remove` left behind are used again when the library comes back", async () => {
    const { project, built } = await patched(game("1.1.0", menu("a", "new")));
    await ok(project.hxlock("remove", "game"));

    expect((await ok(project.hxlock("install", "game"))).stderr).toContain(
      "Put the copies in haxe_patches/game to use",
    );

    expect(await built()).toBe("mine new");
  });
});

describe("when the pin moves", () => {
  test.each([
    ["hxlock", "install", "game#1.1.0"],
    ["hxlock", "update"],
    ["haxelib", "set", "game", "1.1.0"],
    ["haxelib", "update", "game"],
  ])("%s %s merges the copy", async (bin, ...args) => {
    const { project, built } = await patched(game("1.1.0", menu("a", "new")));

    const { stderr } = await ok(project[bin](...args));

    expect([await built(), stderr]).toEqual(["mine new", expect.stringContaining(`Merged game 1.1.0 into ${COPY}`)]);
    expect(project.lock("game").match(/haxe_patches/g)).toHaveLength(1);
  });

  test("the merge needs no cache, keeps the copy's line endings, and brings a new import.hx", async () => {
    const needsImport = menu("a", "new").replace("first + gap", "Path.normalize(first) + gap");
    const { project } = await patched(game("1.1.0", needsImport, { "src/game/ui/import.hx": "import haxe.io.Path;" }));
    project.write({ [COPY]: menu("mine", "z").replaceAll("\n", "\r\n") });
    const teammate = project.onAnotherMachine();

    await ok(teammate.hxlock("update"));

    expect(teammate.read(COPY)).toBe(needsImport.replace('"a"', '"mine"').replaceAll("\n", "\r\n"));
    expect((await teammate.haxe("build.hxml")).stdout).toBe("mine new");
  });

  test("a patch behind a dev link is merged too", async () => {
    const { world, project, built } = await patched(game("1.1.0", menu("a", "new")));
    await ok(project.hxlock("dev", "game", world.folder(game("9.0.0", menu("dev", "dev")))));

    await ok(project.hxlock("install"));
    await ok(project.haxelib("set", "game", "1.1.0"));
    expect(await built()).toContain("dev dev");
    await ok(project.hxlock("dev", "game", "--off"));

    expect(await built()).toBe("mine new");
  });

  test("a conflict changes nothing, and the command in the error leads on", async () => {
    const { world, project, built } = await patched(game("1.1.0", menu("theirs", "new")), library("base", "1.0.0"));
    await ok(project.hxlock("install", "base"));
    world.haxelib.publish(library("base", "1.1.0"));
    const before = project.files();

    const { code, stderr } = await project.hxlock("update");

    expect([code, project.files(), await built()]).toEqual([1, before, "mine z"]);
    expect(stderr).toContain(`${COPY}:4`);
    await ok(project.run("sh", "-c", /hxlock (install|update).*--merge/.exec(stderr)?.[0] as string));
    expect(project.lock("game")).toContain("-D game=1.1.0");
    expect(project.read(COPY)).toMatch(
      /<<<<<<< patch\n.*"mine";\n=======\n.*"theirs";\n>>>>>>> game 1.1.0\n[\s\S]*"new"/,
    );
    expect((await project.hxlock("install", "game#1.0.0")).stderr).toContain(`${COPY} has conflict markers`);
    expect(await project.hxlock("check")).toMatchObject({ code: 1, stdout: expect.stringContaining(`${COPY}:4 has`) });
    project.write({ [COPY]: menu("mine", "new") });
    await ok(project.hxlock("check"));
  });

  test.each([[["hmm.json"]], [[]]])("--merge counts where a file moves the pin: install %j", async (files) => {
    const { project } = await patched(game("1.1.0", menu("theirs", "z")));
    project.write({ "hmm.json": '{ "dependencies": [{ "name": "game", "type": "haxelib", "version": "1.1.0" }] }' });
    expect((await project.hxlock("install", ...files)).stderr).toContain("A patch conflicts");

    await ok(project.hxlock("install", ...files, "--merge"));

    expect(project.read(COPY)).toContain(">>>>>>> game 1.1.0");
  });

  test("it says when upstream has taken the patch in", async () => {
    const { project, built } = await patched(game("1.1.0", menu("mine", "new")));

    const { stderr } = await ok(project.hxlock("update"));

    expect(stderr).toMatch(
      /game 1.1.0 has taken in the patch of game\/ui\/Menu.hx.*hxlock patch game game.ui.Menu --off/,
    );
    expect(await built()).toBe("mine new");
  });

  test("a module that is gone is a conflict only if its copy was edited", async () => {
    const { project } = await patched(library("game", "1.1.0"));

    expect((await project.hxlock("update")).stderr).toContain(`${COPY}: game 1.1.0 no longer has it`);
    project.write({ [COPY]: menu("a", "z") });
    await ok(project.hxlock("update"));

    expect([project.exists("haxe_patches"), project.lock("game").includes("haxe_patches")]).toEqual([false, false]);
  });

  test("without the old version nothing moves, until --merge", async () => {
    const { world, project } = await patched(game("1.1.0", menu("a", "new")));
    world.haxelib.unpublish("game", "1.0.0");
    const teammate = project.onAnotherMachine();

    const { stderr } = await teammate.hxlock("install", "game#1.1.0");

    expect([stderr, teammate.files()]).toEqual([expect.stringMatching(/made for.*--merge/s), project.files()]);
    await ok(teammate.hxlock("install", "game#1.1.0", "--merge"));
    expect(teammate.read(COPY)).toMatch(/<<<<<<<.*"mine".*=======.*"new".*>>>>>>>/s);
  });

  test("--dry-run writes no copy, and still finds a conflict", async () => {
    const { project } = await patched(game("1.1.0", menu("a", "new")), game("2.0.0", menu("theirs", "z")));
    const before = project.files();

    expect((await ok(project.hxlock("update", "--dry-run"))).stderr).toContain("Would merge game 1.1.0");
    expect((await project.hxlock("update", "--latest", "--dry-run")).stderr).toContain("conflicts with game 2.0.0");
    await ok(project.hxlock("patch", "game", "Game", "--dry-run"));
    await ok(project.hxlock("patch", "game", "--off", "--dry-run"));

    expect(project.files()).toEqual(before);
  });

  test("a copy that can't be written takes the merged ones and the pin back with it", async () => {
    const { project } = await patched(game("1.1.0", menu("a", "new"), { "src/game/ui/import.hx": "" }));
    project.write({ "haxe_patches/game/game/ui/import.hx/in-the-way.txt": "" });
    const before = project.files();

    expect([(await project.hxlock("update")).code, project.files()]).toEqual([1, before]);
  });

  test("an interrupted merge is finished, and a journal reaches no other source", async () => {
    const { project } = await patched();
    const interrupt = (file: string) =>
      project.write({
        ".hxlock-work/staged/0": "finished",
        ".hxlock-work/staged/journal.json": JSON.stringify([
          { file, before: btoa(project.read(file)), deletes: false },
        ]),
      });

    for (const file of [COPY, "haxe_patches/game/../../Main.hx"]) {
      interrupt(file);
      await ok(project.hxlock("list"));
    }

    expect([project.read(COPY), project.read("Main.hx")]).toEqual(["finished", expect.stringContaining("class Main")]);
  });

  test("a copy in the project's own sources is named when its module changes, and only then", async () => {
    const { project } = await locked(game("1.1.0", menu("a", "z")), game("1.2.0", menu("a", "new")));
    project.write({ "source/game/ui/Menu.hx": menu("mine", "z"), "source/Menu.hx": "class Menu {}" });

    expect((await ok(project.hxlock("install", "game#1.1.0"))).stderr).not.toContain("hides");
    const { stderr } = await ok(project.hxlock("update"));

    expect(stderr.match(/\S+ hides .*/g)).toEqual([
      "source/game/ui/Menu.hx hides game.ui.Menu, which has changed in game 1.2.0.",
    ]);
    expect(stderr).toContain("hxlock patch game game.ui.Menu");
  });
});
