import { expect, test } from "vitest";
import { expectLixToBuild, speaker } from "../../support/daily.ts";
import { createWorld, library, ok, program, tarGz, under } from "../../support/index.ts";

test("stock haxelib installs an export, and importing it gives the same pins", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("app.core", "1.0.0", { dependencies: { zed: "" } }), library("zed"));
  const plain = world.git.repository("plain", library("plain", "1.0.0", { dependencies: { zed: "" } }));
  const hub = world.github.repository("owner/hub", library("hub"));
  const build = program("app.core", "zed", "plain", "hub");
  const project = world.project(build);
  const say = speaker(world, project);
  await ok(project.hxlock("install", "app.core", `git:${plain.url}`, "gh:owner/hub"));
  world.haxelib.publish(library("app.core", "2.0.0"), library("zed", "2.0.0"));
  plain.commit(library("plain", "2.0.0"));
  hub.commit(library("hub", "2.0.0"));
  const ids = ["app.core@1.0.0", "zed@1.0.0", "plain@1.0.0", "hub@1.0.0"];

  expect(await say("export")).toMatchInlineSnapshot(`
    "# Written by \`hxlock export\`. To install: haxelib install FILE --always --skip-dependencies
    -lib zed:1.0.0
    -lib app.core:1.0.0
    -lib hub:git:https://github.com/owner/hub.git#4b6845b78441006dd8f7b6c321600dda81d1fbc0
    -lib plain:git:<git>/plain.git#abf8503cc58679b7955fe31a409728b83018419b"
  `);
  expect(await say("export", "install.hxml")).toMatchInlineSnapshot(`"! Wrote install.hxml"`);
  const files = { ...build, "install.hxml": project.read("install.hxml") };

  const toLoopback = { GIT_CONFIG_COUNT: "1", GIT_CONFIG_KEY_0: `url.${world.github.url}/.insteadOf` };
  const env = { ...toLoopback, GIT_CONFIG_VALUE_0: "https://github.com/" };
  const { stock } = world.project(files, { scope: false, machine: world.addMachine() }).with({ env });
  await ok(stock.haxelib("-R", `${world.haxelib.url}/`, "install", "install.hxml", "--always", "--skip-dependencies"));
  expect((await ok(stock.haxe("build.hxml"))).stdout.trim().split(/\r?\n/)).toEqual(ids);

  const imported = world.project(files, { machine: world.addMachine() });
  await ok(imported.hxlock("install", "install.hxml"));
  expect((await imported.hxlock("export")).stdout).toBe(files["install.hxml"]);
  await expectLixToBuild(imported, ...ids);
});

test("stock haxelib takes the commands that an export gives for a subfolder and a local folder", async () => {
  const world = await createWorld();
  const several = world.git.repository("several", under("libs/inner/", library("inner")));
  const project = world.project({ ...program("inner", "mine"), ...under("libs/mine/", library("mine")) });
  await ok(project.hxlock("install", `git:${several.url}`, "--subdir", "libs/inner"));
  await ok(project.hxlock("dev", "mine", "libs/mine"));
  several.commit(under("libs/inner/", library("inner", "2.0.0")));

  const { stdout } = await ok(project.hxlock("export", "-"));
  for (const [, command = ""] of stdout.matchAll(/run: haxelib (.*)/g))
    await ok(project.stock.haxelib(...command.split(" ")));

  expect((await ok(project.stock.haxe("build.hxml"))).stdout.trim().split(/\r?\n/)).toEqual([
    "inner@1.0.0",
    "mine@1.0.0",
  ]);
});

test("export says what to do for lock files that were written by hand", async () => {
  const world = await createWorld();
  const project = world.project({
    "haxe_libraries/flags.hxml": "-D flags",
    "haxe_libraries/outside.hxml": `-cp ${world.folder({ "A.hx": "" })}`,
    "haxe_libraries/tool.hxml": "# @run: haxelib run-dir tool .",
  });

  expect(world.normalize((await ok(project.hxlock("export"))).stdout)).toMatchInlineSnapshot(`
    "# Written by \`hxlock export\`. To install: haxelib install FILE --always --skip-dependencies
    # For flags, copy the lines of haxe_libraries/flags.hxml
    # For outside, run: haxelib dev outside <world>/folder1
    # For tool, run: haxelib dev tool .
    "
  `);
});

test("an export has no login that a lock file has", async () => {
  const world = await createWorld();
  const sha = "1".repeat(40);
  const lock = (source: string) => `# @install: lix download "${source}" into a/1.0.0/git/${sha}\n-cp a`;
  const project = world.project({
    "haxe_libraries/cloned.hxml": lock(`git:https://me:hunter2@git.example.test/a.git#${sha}`),
    "haxe_libraries/hub.hxml": lock(`gh://me:hunter2@github.com/owner/hub#${sha}`),
    "haxe_libraries/packed.hxml": lock("https://me:hunter2@example.test/a.zip?private_token=hunter2"),
  });

  expect(await speaker(world, project)("export")).toMatchInlineSnapshot(`
    "# Written by \`hxlock export\`. To install: haxelib install FILE --always --skip-dependencies
    -lib cloned:git:https://git.example.test/a.git#1111111111111111111111111111111111111111
    -lib hub:git:https://github.com/owner/hub.git#1111111111111111111111111111111111111111
    # For packed, unpack https://example.test/a.zip and run: haxelib dev packed FOLDER
    ! warning: packed is left out: an hxml for haxelib can't name an archive's URL.
    ! hint: For it, unpack https://example.test/a.zip and run: haxelib dev packed FOLDER"
  `);
  expect((await ok(project.hxlock("export"))).stdout).not.toContain("hunter2");
});

test("export names what haxelib can't install, takes the pin behind a dev link, and spares a build file", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("linked"), library("real"));
  world.github.repository("owner/several", under("libs/inner/", library("inner")));
  const archive = world.web.put("/packed.tar.gz", tarGz(library("packed")));
  const project = world.project({ ...program("linked"), ...under("local/", library("linked", "9.0.0")) });
  const say = speaker(world, project);
  await ok(project.hxlock("install", "linked", "real", "as", "alias", archive, "gh:owner/several/libs/inner"));
  await ok(project.hxlock("dev", "linked", "local"));

  expect(await say("export")).toMatchInlineSnapshot(`
    "# Written by \`hxlock export\`. To install: haxelib install FILE --always --skip-dependencies
    -lib real:1.0.0
    # For inner, run: haxelib git inner https://github.com/owner/several.git 9e9c64c93156373fddc41ebd4fe7ee5671c136ef libs/inner
    -lib linked:1.0.0
    # For packed, unpack <web>/packed.tar.gz and run: haxelib dev packed FOLDER
    ! warning: alias stands for real, and haxelib installs it under that name.
    ! warning: inner is left out: an hxml for haxelib can't name a repository's subfolder.
    ! hint: For it, run: haxelib git inner https://github.com/owner/several.git 9e9c64c93156373fddc41ebd4fe7ee5671c136ef libs/inner
    ! warning: packed is left out: an hxml for haxelib can't name an archive's URL.
    ! hint: For it, unpack <web>/packed.tar.gz and run: haxelib dev packed FOLDER"
  `);
  const before = project.files();
  expect(await say("export", "build.hxml")).toMatchInlineSnapshot(`
    "! error: build.hxml has more than -lib lines, and would be lost.
    ! hint: Name another file, or pass --force.
    exit 1"
  `);
  expect(project.files()).toEqual(before);
});
