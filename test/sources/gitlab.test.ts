import { expect, test } from "vitest";
import { createWorld, GitLabServer, library, lixLines, ok, program } from "../support/index.ts";

test("each kind of ref of a project in a subgroup is locked to its commit", async () => {
  const world = await createWorld();
  const repository = world.gitlab.repository("group/sub/foo");
  const [tagged, old] = ["1.0.0", "1.1.0"].map((version) => repository.commit(library("foo", version))) as [
    string,
    string,
  ];
  repository.tag("v1", { at: tagged, annotated: true });
  const branch = repository.commit(library("foo", "2.0.0"), { branch: "feature/x" });
  const head = repository.commit(library("foo", "1.2.0"));
  const project = world.project();
  const commits = {
    "gitlab:group/sub/foo": head,
    "gitlab:group/sub/foo#feature/x": branch,
    "https://gitlab.com/group/sub/foo.git#v1": tagged,
    "https://gitlab.com/group/sub/foo/-/tree/v1?ref_type=tags": tagged,
    "https://gitlab.com/group/sub/foo/-/tree/feature/x": branch,
    [`gitlab:group/sub/foo#${old.slice(0, 8)}`]: old,
    [`gitlab:group/sub/foo#${old}`]: old,
  };

  await ok(project.hxlock("install", ...Object.keys(commits).flatMap((source, index) => [source, "as", `n${index}`])));

  expect(project.locked().map((name) => /sha=(\w+)&/.exec(project.lock(name))?.[1])).toEqual(Object.values(commits));
  expect(lixLines(project.lock("n0"))[0]).toBe(
    `# @install: lix --silent download "https://gitlab.com/api/v4/projects/group%2Fsub%2Ffoo/repository/archive.zip?sha=${head}&" into foo/1.2.0/gitlab/${head}`,
  );
});

test("a branch whose name is the start of its own commit is still followed", async () => {
  const world = await createWorld();
  const repository = world.gitlab.repository("group/foo", library("foo"));
  const name = repository.head.slice(0, 1);
  repository.branch(name);
  const project = world.project();

  await ok(project.hxlock("install", `gitlab:group/foo#${name}`));

  expect(project.lock("foo")).toContain(`# @follow: ${name}\n`);
});

test("a self-hosted server installs and restores", async () => {
  const world = await createWorld({ tls: true });
  const server = await world.addServer(new GitLabServer(world.folder(), { tls: true }));
  server.repository("team/foo", library("foo"));
  const project = world.project(program("foo"));

  await ok(project.hxlock("install", `gitlab://${server.host}/team/foo`));
  const teammate = project.onAnotherMachine();
  await ok(teammate.hxlock("download"));

  expect(project.lock("foo")).toContain(`"${server.url}/api/v4/projects/team%2Ffoo/repository/archive.zip?sha=`);
  expect((await teammate.haxe("build.hxml")).stdout).toBe("foo@1.0.0\n");
  expect(world.gitlab.requests).toEqual([]);
});

test("a missing project and a missing ref are told apart", async () => {
  const world = await createWorld();
  world.gitlab.repository("group/foo", library("foo"));
  const project = world.project();

  expect((await project.hxlock("install", "gitlab:group/nope")).stderr).toMatch(/group\/nope.*404.*GITLAB_TOKEN/s);
  expect((await project.hxlock("install", "gitlab:group/foo#mian")).stderr).toMatch(/named mian.*Did you mean main/s);
});
