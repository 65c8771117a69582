import { expect, test } from "vitest";
import { gitEnvironment } from "../../../fixtures/builders/git-repository.ts";
import { expectLixToBuild, expectToBuild, speaker } from "../../support/daily.ts";
import { createWorld, type Files, library, ok, type Project, program, under, type World } from "../../support/index.ts";

const twoLibraries = (prefix: string, version = "1.0.0"): Files => ({
  "README.md": "Two libraries",
  ...under("libs/a/", library(`${prefix}_a`, version)),
  ...under("libs/b/", library(`${prefix}_b`, version, { manifest: { classPath: "" } })),
});

test("subfolders of GitHub, GitLab and git repositories are locked, restored by both tools, and updated", async () => {
  const world = await createWorld();
  const hub = world.github.repository("owner/hub", twoLibraries("hub"));
  world.gitlab.repository("group/lab", twoLibraries("lab"));
  const plain = world.git.repository("plain", twoLibraries("plain"));
  const names = ["hub_a", "hub_b", "lab_a", "plain_a", "plain_b"];
  const ids = names.map((name) => `${name}@1.0.0`);
  const project = world.project(program(...names));
  const say = speaker(world, project);

  const sources = ["gh:owner/hub", "gitlab:group/lab", `git:${plain.url}`];
  expect(await say("install", ...sources, "--subdir", "libs/a")).toMatchInlineSnapshot(`
    "+ hub_a 1.0.0 (gh:owner/hub#d2e3732&path:libs/a)
    + lab_a 1.0.0 (gitlab:group/lab#5e26b88&path:libs/a)
    + plain_a 1.0.0 (git:<git>/plain.git#1e3b6d9&path:libs/a)
    ! Locked 3 libraries in <time>"
  `);
  await ok(project.hxlock("install", "gh:owner/hub/libs/b", `git:${plain.url}#main&path:libs/b`));
  await expectToBuild(project.onAnotherMachine(), ...ids);

  hub.commit(twoLibraries("hub", "1.1.0"));
  expect(await say("update", "hub_a")).toMatchInlineSnapshot(`
    "~ hub_a 1.0.0 (gh:owner/hub#d2e3732&path:libs/a) -> 1.1.0 (gh:owner/hub#a459e20&path:libs/a)
    ! Changed 1 library in <time>"
  `);
  await expectLixToBuild(project, "hub_a@1.1.0", ...ids.slice(1));
});

test("a wrong subfolder lists the right ones, and a subfolder needs a repository", async () => {
  const world = await createWorld();
  world.github.repository("owner/hub", twoLibraries("hub"));
  const project = world.project();
  const say = speaker(world, project);

  expect(await say("install", "gh:owner/hub", "--subdir", "libs/c")).toMatch(/libs\/a, libs\/b.*exit 1/s);
  expect(await say("install", "--subdir", "libs/a")).toMatchInlineSnapshot(`
    "! error: --subdir needs a repository.
    ! hint: For example: hxlock install gh:OWNER/REPO --subdir libs/ui
    exit 2"
  `);
  expect(project.locked()).toEqual([]);
});

const { GIT_COMMITTER_NAME: name, GIT_COMMITTER_EMAIL: email } = gitEnvironment;
const git = (project: Project, ...args: string[]) =>
  ok(project.run("git", "-c", `user.name=${name}`, "-c", `user.email=${email}`, ...args));

/** A checkout without --recursive, so with an empty folder for each submodule. */
async function cloneOf(project: Project, world: World): Promise<Project> {
  const clone = world.project({}, { scope: false, machine: world.addMachine() });
  await git(clone, "clone", "--quiet", project.dir, ".");
  return clone;
}

test("submodules are locked, and initialised by download, by a build and by lix", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("helper"));
  const submodules = {
    "libs/nested": library("nested", "1.0.0", { dependencies: { helper: "" } }),
    "libs/at root": library("rooted", "2.0.0", {
      manifest: { classPath: "" },
      files: { "pack/A.hx": "package pack;" },
    }),
    "libs/bare": { "Bare.hx": 'class Bare { public static function id() return "bare"; }' },
  };
  const project = world.project(program("nested", "rooted", "bare"));
  const say = speaker(world, project);
  await git(project, "init", "--quiet");
  for (const [index, [path, files]] of Object.entries(submodules).entries())
    await git(project, "submodule", "add", world.git.repository(`module${index}`, files).url, path);
  const ids = ["nested@1.0.0", "rooted@2.0.0", "bare"];

  expect(await say("install", ...Object.keys(submodules).map((path) => `submodule:${path}`))).toMatchInlineSnapshot(`
    "+ bare 0.0.0 (submodule:libs/bare)
    + helper 1.0.0
    + nested 1.0.0 (submodule:libs/nested)
    + rooted 2.0.0 (submodule:libs/at root)
    ! Locked 4 libraries in <time>"
  `);
  expect(project.lock("rooted")).toMatchInlineSnapshot(`
    "# @install: git -C "\${SCOPE_DIR}" submodule update --init --recursive -- "libs/at root"
    # @requested: yes
    -cp \${SCOPE_DIR}/libs/at root/pack/..
    -D rooted=2.0.0"
  `);
  expect(project.lock("bare")).toMatchInlineSnapshot(`
    "# @install: git -C "\${SCOPE_DIR}" submodule update --init --recursive -- "libs/bare" && mkdir "\${SCOPE_DIR}/libs/bare/.hxlock"
    # @requested: yes
    -cp \${SCOPE_DIR}/libs/bare/.hxlock/..
    -D bare=0.0.0"
  `);
  expect(await say("update", "rooted")).toMatchInlineSnapshot(`
    "! rooted is a submodule. Move it with git, then run: hxlock install "submodule:libs/at root" as rooted
    ! Nothing to update"
  `);
  expect((await project.with({ cwd: "libs" }).hxlock("update", "rooted")).stderr).toContain('"submodule:at root"');
  expect(await say("install", "submodule:libs")).toMatchInlineSnapshot(`
    "! error: libs is not a git submodule of the repository at <project>.
    ! hint: For a plain folder: hxlock install path:libs
    exit 1"
  `);
  expect(await say("doctor")).toBe("No problems found");
  expect(world.normalize((await ok(project.haxelib("libpath", "rooted"))).stdout)).toBe("<project>/libs/at root/\n");
  await git(project, "add", ".");
  await git(project, "commit", "--quiet", "-m", "Lock the submodules");

  const downloaded = await cloneOf(project, world);
  expect(await speaker(world, downloaded)("list")).toMatchInlineSnapshot(`
    "Haxe <ver> (ready)

    Library  Version  Source                  State
    bare     0.0.0    submodule:libs/bare     missing
    helper   1.0.0    haxelib                 missing
    nested   1.0.0    submodule:libs/nested   missing
    rooted   2.0.0    submodule:libs/at root  missing"
  `);
  await ok(downloaded.hxlock("download"));
  expect(downloaded.exists("libs/at root/Rooted.hx")).toBe(true);
  expect((await git(downloaded, "status", "--porcelain")).stdout).toBe("");
  await expectToBuild(await cloneOf(project, world), ...ids);

  const withLix = await cloneOf(project, world);
  await ok(withLix.oracle.lix("download"));
  expect((await ok(withLix.oracle.haxe("build.hxml"))).stdout.trim().split(/\r?\n/)).toEqual(ids);
});

test("download leaves a submodule that is on a branch, and moves one that a pull has left behind", async () => {
  const world = await createWorld();
  const repository = world.git.repository("module", library("module"));
  const project = world.project(program("module"));
  const say = speaker(world, project);
  await git(project, "init", "--quiet");
  await git(project, "submodule", "add", repository.url, "libs/a b");
  await ok(project.hxlock("install", "submodule:libs/a b"));
  repository.commit(library("module", "2.0.0"));
  await git(project, "-C", "libs/a b", "pull", "--quiet");

  expect(await say("download")).toMatchInlineSnapshot(`
    "! warning: The submodule libs/a b has work of yours at another commit than the project records, and builds use that one.
    ! hint: To get the recorded one: git submodule update --recursive -- "libs/a b"
    ! Up to date: 1 library"
  `);
  await expectToBuild(project, "module@2.0.0");

  await git(project, "-C", "libs/a b", "checkout", "--quiet", "--detach");
  await ok(project.hxlock("download"));
  await expectToBuild(project, "module@1.0.0");
});
