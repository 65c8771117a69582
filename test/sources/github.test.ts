import { expect, test } from "vitest";
import { createWorld, library, lixLines, ok } from "../support/index.ts";

test("each kind of ref is locked to its commit, and only a short sha costs an API call", async () => {
  const world = await createWorld();
  const repository = world.github.repository("owner/foo", undefined, { defaultBranch: "trunk" });
  const [light, annotated, old] = ["1.0.0", "1.1.0", "1.2.0"].map((version) =>
    repository.commit(library("foo", version)),
  ) as [string, string, string];
  repository.tag("v1", { at: light });
  repository.tag("v1.1", { at: annotated, annotated: true });
  const dev = repository.commit(library("foo", "9.6.0"), { branch: "9.6.0-dev" });
  const slashed = repository.commit(library("foo", "2.0.0"), { branch: "feature/x" });
  const head = repository.commit(library("foo", "1.3.0"));
  const project = world.project();
  const commits = {
    "gh:owner/foo": head,
    "github:owner/foo#9.6.0-dev": dev,
    "gh:owner/foo#feature/x": slashed,
    "gh://github.com/owner/foo#v1": light,
    "https://github.com/owner/foo.git#v1.1": annotated,
    "https://github.com/owner/foo/releases/tag/v1.1": annotated,
    "https://github.com/owner/foo/tree/feature/x": slashed,
    [`gh:owner/foo#${old.toUpperCase()}`]: old,
  };

  await ok(project.hxlock("install", ...Object.keys(commits).flatMap((source, index) => [source, "as", `n${index}`])));
  const pinned = (name: string) => /"gh:\/\/github.com\/owner\/foo#(\w+)"/.exec(project.lock(name))?.[1];
  expect(project.locked().map(pinned)).toEqual(Object.values(commits));
  expect(world.github.api.requests).toEqual([]);

  await ok(project.hxlock("install", `gh:owner/foo#${old.slice(0, 7)}`));
  expect(world.github.api.requests).toHaveLength(1);
  expect(lixLines(project.lock("foo"))).toEqual([
    `# @install: lix --silent download "gh://github.com/owner/foo#${old}" into foo/1.2.0/github/${old}`,
    `-cp \${HAXE_LIBCACHE}/foo/1.2.0/github/${old}/src`,
    "-D foo=1.2.0",
  ]);
});

test("+tink and +coco", async () => {
  const world = await createWorld();
  world.github.repository("haxetink/tink_core", library("tink_core"));
  world.github.repository("haxetink/tink_json", library("tink_json"));
  world.github.repository("MVCoconut/coconut.ui", library("coconut.ui"));
  const project = world.project();

  await ok(project.hxlock("+tink", "core", "json"));
  await ok(project.hxlock("+coco", "ui"));

  expect(project.locked()).toEqual(["coconut.ui", "tink_core", "tink_json"]);
});

test("403, 404, 500 and an unknown ref each have an explanation of their own", async () => {
  const world = await createWorld();
  world.github.repository("owner/foo", library("foo")).tag("v1.0.0");
  const project = world.project();
  const failure = async (source: string, status?: number) => {
    world.github.heal();
    if (status) world.github.failAlways("", status);
    const result = await project.hxlock("install", source);
    expect(result.code).toBe(1);
    expect(result.stderr).toContain("owner/foo");
    return result.stderr;
  };

  expect(await failure("gh:owner/foo", 403)).toMatch(/403.*GITHUB_TOKEN/s);
  expect(await failure("gh:owner/foo", 404)).toContain("does not exist, or is private");
  expect(await failure("gh:owner/foo", 500)).toMatch(/500.*again/s);
  expect(await failure("gh:owner/foo#v1.0.1")).toMatch(/named v1\.0\.1.*It has main, v1\.0\.0/s);
  expect(await failure("gh:owner/foo#abcdef1")).toContain("no branch, tag or commit named abcdef1");
  expect(await failure(`gh:owner/foo#${"a".repeat(40)}`)).toContain("exists, but has no such commit");
});

test("an archive without its submodules gets a warning with a command that works", async () => {
  const world = await createWorld();
  const inner = world.github.repository("owner/inner", { "inner.c": "int x;" });
  const outer = world.github.repository("owner/outer");
  const submodules = { native: { url: "https://github.com/owner/inner.git", commit: inner.head } };
  const commit = outer.commit(library("outer"), { submodules });
  const project = world.project();

  const { stderr } = await ok(project.hxlock("install", "gh:owner/outer"));
  const command = /outer has git submodules.*To get them: hxlock (.*?)\n/s.exec(stderr)?.[1] ?? "";
  await ok(project.hxlock(...command.split(" ")));

  expect(world.machine.cachedFiles(`outer/1.0.0/git/${commit}`)).toContain("native/inner.c");
});

test("the command for the submodules of an aliased library replaces that very lock file", async () => {
  const world = await createWorld();
  const inner = world.github.repository("owner/inner", { "inner.c": "int x;" });
  world.github
    .repository("owner/outer")
    .commit(library("outer"), { submodules: { native: { url: "../inner.git", commit: inner.head } } });
  const project = world.project();

  const { stderr } = await ok(project.hxlock("install", "gh:owner/outer", "as", "mine"));
  await ok(project.hxlock(...(/To get them: hxlock (.*)/.exec(stderr)?.[1] ?? "").split(" ")));

  expect(project.locked()).toEqual(["mine"]);
  expect(project.lock("mine")).toContain('"git:https://github.com/owner/outer.git#');
});

test("a second manifest in the class path gets a warning with the command that installs by it", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("bar"));
  const files = { "src/haxelib.json": '{"name": "foo", "version": "2.0.0", "dependencies": {"bar": ""}}' };
  world.github.repository("owner/foo", library("foo", "0.0.0", { manifest: { classPath: "src/" }, files }));
  const project = world.project();

  const { stderr } = await ok(project.hxlock("install", "gh:owner/foo"));
  const second = await ok(project.hxlock("install", /by that one: hxlock install "(.*)"/.exec(stderr)?.[1] ?? ""));

  expect(second.stdout).toMatch(/^\+ bar 1\.0\.0\n~ foo 0\.0\.0 .* -> 2\.0\.0/);
  expect(second.stderr).not.toContain("warning");
});

test("the archive of a branch gets a warning with the command that locks its commit, and that of a tag none", async () => {
  const world = await createWorld();
  const repository = world.github.repository("owner/foo", library("foo"));
  repository.tag("v1.0.0");
  const project = world.project();
  const install = async (source: string) => (await ok(project.hxlock("install", source))).stderr;

  expect(await install("https://github.com/owner/foo/archive/v1.0.0.zip")).not.toContain("warning");
  const warning = await install("https://github.com/owner/foo/archive/refs/heads/main.zip");
  await install(/To lock the commit: hxlock install "?([^"\s]*)/.exec(warning)?.[1] ?? "");

  expect(project.lock("foo")).toContain(`"gh://github.com/owner/foo#${repository.head}"`);
});
