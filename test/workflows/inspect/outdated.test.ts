import { expect, test } from "vitest";
import { speaker } from "../../support/daily.ts";
import { createWorld, library, ok } from "../../support/index.ts";

/** Pins of a branch, a commit and a tag, each a year behind. */
async function withRepositories() {
  const world = await createWorld();
  const repositories = ["branch", "commit", "tag"].map((name) => {
    const repository = world.github.repository(`owner/${name}`);
    const old = repository.commit(library(name, "1.0.0"), { date: "2020-02-01" });
    repository.tag("v1.0.0");
    return { name, repository, old };
  });
  const project = world.project();
  await ok(
    project.hxlock("install", "gh:owner/branch", `gh:owner/commit#${repositories[1].old}`, "gh:owner/tag#v1.0.0"),
  );
  for (const { name, repository } of repositories) {
    repository.commit(library(name, "2.0.0"), { date: "2021-02-01" });
    repository.tag("v2.0.0");
  }
  return { world, project, ...repositories[1] };
}

test("a commit comes with its version and date", async () => {
  const { world, project, repository, old } = await withRepositories();

  expect(await speaker(world, project)("outdated")).toMatchInlineSnapshot(`
    "Name    Current                   Compatible                Latest
    branch  552a2f4 1.0.0 2020-02-01  d7d2416 2.0.0 2021-02-01  d7d2416
    commit  7aa0947 1.0.0 2020-02-01  7aa0947                   c1ef63c 2.0.0 2021-02-01
    tag     v1.0.0 2020-02-01         v1.0.0                    v2.0.0 2021-02-01"
  `);
  const pinned = { commit: old, version: "1.0.0", date: "2020-02-01" };
  expect(JSON.parse((await ok(project.hxlock("outdated", "commit", "--json"))).stdout).libraries).toMatchObject([
    {
      current: old.slice(0, 7),
      latest: repository.head.slice(0, 7),
      commits: {
        current: pinned,
        compatible: pinned,
        latest: { commit: repository.head, version: "2.0.0", date: "2021-02-01" },
      },
    },
  ]);
});

test("what can't be learnt with no git, or with no archive, is left out", async () => {
  const { world, project } = await withRepositories();
  const say = speaker(world, project.with({ env: { PATH: world.pathWithOnly("sh") } }));
  world.github.codeload.failAlways("owner/commit", 404);

  expect(await say("outdated")).toMatchInlineSnapshot(`
    "Name    Current        Compatible     Latest
    branch  552a2f4 1.0.0  d7d2416 2.0.0  d7d2416
    commit  7aa0947 1.0.0  7aa0947        c1ef63c
    tag     v1.0.0         v1.0.0         v2.0.0"
  `);
});

test("--exit-code tells a newer version from none, and both from a failure", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("foo"), library("steady"));
  const project = world.project();
  await ok(project.hxlock("install", "foo", "steady"));
  const codeOf = async (...args: string[]) => (await project.hxlock("outdated", "--exit-code", ...args)).code;
  expect(await codeOf()).toBe(0);

  world.haxelib.publish(library("foo", "2.0.0"));
  expect([await codeOf(), await codeOf("--json"), await codeOf("steady", "haxe")]).toEqual([1, 1, 0]);
  expect([await codeOf("unknown"), await codeOf("--offline")]).toEqual([2, 2]);

  world.haxelib.publish(library("steady", "1.1.0"));
  world.haxelib.files.failAlways("steady", 404);
  expect(await project.hxlock("outdated", "--exit-code")).toMatchObject({
    code: 2,
    stdout: expect.stringContaining("2.0.0"),
    stderr: expect.stringMatching(/error: .*steady/),
  });
});

test("the command in the JSON of a hold works where outdated was typed", async () => {
  const world = await createWorld();
  world.haxelib.publish(
    library("base"),
    library("base", "1.1.0"),
    library("old", "1.0.0", { dependencies: { base: "1.0.0" } }),
  );
  const project = world.project({}, { name: "game" });
  await ok(project.hxlock("install", "old"));
  const outside = project.with({ cwd: project.path("..") });

  const { stdout } = await ok(outside.hxlock("-C", "game", "outdated", "--before", "2021-01-01", "--json"));

  const { command } = JSON.parse(stdout).libraries[0].held;
  expect(command).toBe("hxlock -C game install --before 2021-01-01 haxelib:base#1.1.0");
  await ok(outside.run("sh", "-c", command));
  expect(project.lock("base")).toContain("-D base=1.1.0");
});
