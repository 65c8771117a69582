import { expect, test } from "vitest";
import { converse, speaker } from "../../../support/daily.ts";
import { createWorld, library, ok, under } from "../../../support/index.ts";
import { needsProgram } from "../../../support/programs.ts";

import { headings, release } from "./releases.ts";

test("lix's lock files will do", async () => {
  const world = await createWorld();
  world.haxelib.publish(release("1.0.0"), release("1.1.0"));
  const hub = world.github.repository("owner/hub", library("hub"));
  const project = world.project();
  for (const source of ["haxelib:foo#1.0.0", "gh:owner/hub"]) await ok(project.oracle.lix("install", source));
  hub.commit({ "README.md": "new\n" });

  expect((await ok(project.hxlock("diff", "foo"))).stdout).toContain("-1.0.0\n+1.1.0\n");
  expect(await converse(world, project, "diff hub", "diff hub --latest")).toMatchInlineSnapshot(`
    "$ hxlock diff hub
    ! An update would leave hub at 4b6845b. To see f27bf98: hxlock diff hub f27bf98
    $ hxlock diff hub --latest
    # hub 1.0.0 (gh:owner/hub#4b6845b) -> 1.0.0 (gh:owner/hub#f27bf98)
    # + f27bf98  2020-09-13  Commit 2
    diff --git a/README.md b/README.md
    new file mode 100644
    --- /dev/null
    +++ b/README.md
    @@ -0,0 +1,1 @@
    +new
    ! 1 file changed: 1 line added, 0 removed"
  `);
});

test.for(["github", "gitlab", "git"] as const)(
  "a pin on %s shows the commits that it would gain and lose",
  async (site) => {
    const world = await createWorld();
    const repository = world[site].repository("owner/foo", release("1.0.0"));
    const topic = repository.commit({ "topic.txt": "topic\n" }, { branch: "topic" });
    const main = repository.commit(release("1.1.0"), { date: "2021-03-04" });
    repository.tag("v1.1.0");
    const source = { github: "gh:owner/foo", gitlab: "gitlab:owner/foo", git: `git:${repository.url}` }[site];
    const project = world.project();
    await ok(project.hxlock("install", `${source}#topic`));

    const { stdout } = await ok(project.hxlock("diff", "foo", "1.1.0"));

    expect(headings(stdout)).toEqual([
      expect.stringMatching(`^# foo 1.0.0 .*#${topic.slice(0, 7)}\\) -> 1.1.0 .*#${main.slice(0, 7)}\\)$`),
      `# + ${main.slice(0, 7)}  2021-03-04  Commit 3`,
      `# - ${topic.slice(0, 7)}  2020-09-13  Commit 2`,
      ...["haxelib.json", "notes.txt", "src/Foo.hx", "topic.txt"].map((path) => `diff --git a/${path} b/${path}`),
    ]);
  },
);

test("a pin in a subfolder shows only that folder's commits and files", async () => {
  const world = await createWorld();
  const repository = world.github.repository("owner/all", { ...under("libs/foo/", release("1.0.0")), "README.md": "" });
  const project = world.project();
  await ok(project.hxlock("install", "gh:owner/all#main&path:libs/foo"));
  repository.commit({ "README.md": "other\n", "libs/foo2/notes.txt": "other\n" });
  const own = repository.commit({ "libs/foo/notes.txt": "new\n" });

  expect(headings((await ok(project.hxlock("diff", "foo"))).stdout).slice(1)).toEqual([
    `# + ${own.slice(0, 7)}  2020-09-13  Commit 3`,
    "diff --git a/notes.txt b/notes.txt",
  ]);
});

test("with no git, the files are still compared", async () => {
  const world = await createWorld();
  const repository = world.github.repository("owner/foo", release("1.0.0"));
  const project = world.project();
  await ok(project.hxlock("install", "gh:owner/foo"));
  repository.commit({ "notes.txt": "new\n" });

  const withoutGit = project.with({ env: { PATH: world.pathWithOnly("sh") } });

  expect(await speaker(world, withoutGit)("diff", "foo")).toMatchInlineSnapshot(`
    "# foo 1.0.0 (gh:owner/foo#5e80ee0) -> 1.0.0 (gh:owner/foo#e8d0607)
    diff --git a/notes.txt b/notes.txt
    --- a/notes.txt
    +++ b/notes.txt
    @@ -1,1 +1,1 @@
    -1.0.0
    +new
    ! warning: The commits are left out. This source needs git, which is not on PATH.
    ! hint: Install git.
    ! 1 file changed: 1 line added, 1 removed"
  `);
});

test("a library's text can't control the terminal, and a pipe may close early", async (context) => {
  needsProgram(context, "script");
  const world = await createWorld();
  const repository = world.github.repository("owner/foo", release("1.0.0"));
  const project = world.project();
  await ok(project.hxlock("install", "gh:owner/foo"));
  const files = repository.commit({ "a\x9b2J.txt": "\x1b[2Jtext\n", "long.txt": "line\n".repeat(100_000) });
  const identity = ["-c", "user.name=A", "-c", "user.email=a@example.test"];
  repository.branch(
    "main",
    repository.git(...identity, "commit-tree", "-p", files, "-m", "\x1b[2Jsubject", `${files}^{tree}`),
  );

  const piped = await ok(project.run("bash", "-o", "pipefail", "-c", "hxlock diff foo | head -n 12"));
  expect(piped.stdout).toMatch(/ \?\[2Jsubject\n.*"b\/a\\302\\2332J.txt"/s);
  expect(piped.stdout).toContain("+\x1b[2Jtext\n");

  const terminal = project.with({ env: { TERM: "dumb" } });
  const { stdout } = await ok(terminal.run("script", "-qec", "hxlock diff foo && hxlock diff foo --stat", "/dev/null"));
  expect([/\+\?\[2Jtext.*a\?2J\.txt/s.test(stdout), /[^\P{Cc}\r\n]/u.test(stdout)]).toEqual([true, false]);
});
