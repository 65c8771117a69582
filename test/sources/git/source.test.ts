import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { failure, onPosix } from "../../support/faults.ts";
import { createWorld, executable, library, lixLines, ok, program, symlink, writeFiles } from "../../support/index.ts";

/** Stands in for ssh: notes its arguments, and runs the remote command on this machine. */
const SSH_STAND_IN = `
const args = process.argv.slice(2);
require("node:fs").appendFileSync(__dirname + "/calls.txt", args.join(" ") + "\\n");
const path = /'(.*)'/.exec(args.at(-1))[1].replace(/^\\/(?=\\w:)/, "");
const git = require("node:child_process").spawnSync("git", ["upload-pack", path], { stdio: "inherit" });
process.exit(git.status);
`;

test("each kind of ref is locked to its commit, over https", async () => {
  const world = await createWorld({ tls: true });
  const repository = world.git.repository("foo");
  const [tagged, old] = ["1.0.0", "1.1.0"].map((version) => repository.commit(library("foo", version))) as [
    string,
    string,
  ];
  repository.tag("v1", { at: tagged, annotated: true });
  const branch = repository.commit(library("foo", "2.0.0"), { branch: "next" });
  const head = repository.commit(library("foo", "1.2.0"));
  const project = world.project();
  const commits = { "": head, "#next": branch, "#v1": tagged, [`#${old.slice(0, 7)}`]: old, [`#${old}`]: old };

  const words = Object.keys(commits).flatMap((ref, index) => [`git:${repository.url}${ref}`, "as", `n${index}`]);
  await ok(project.hxlock("install", ...words));

  expect(project.locked().map((name) => /#(\w+)"/.exec(project.lock(name))?.[1])).toEqual(Object.values(commits));
  expect(lixLines(project.lock("n0"))[0]).toBe(
    `# @install: lix --silent download "git:${repository.url}#${head}" into foo/1.2.0/git/${head}`,
  );
  expect(world.machine.cachedFiles(`foo/1.2.0/git/${head}`)).toEqual(["haxelib.json", "src/Foo.hx"]);
});

test("ssh, host:/path, file and folder remotes install and restore", async () => {
  const world = await createWorld();
  const names = ["url", "scp", "host", "file", "folder"];
  const [url, scp, host, file, folder] = names.map((name) => world.localRepository(name, library(name)));
  const pathOf = (repository = url) => new URL(repository?.url ?? "").pathname;
  const tools = world.folder({ "ssh.cjs": SSH_STAND_IN });
  const env = { GIT_SSH_COMMAND: `node "${join(tools, "ssh.cjs")}"`, GIT_SSH_VARIANT: "ssh" };
  const project = world.project(program(...names)).with({ env });
  const remotes = [
    `ssh://me@localhost:2222${pathOf(url)}`,
    `git@localhost:${pathOf(scp)}`,
    `localhost:${pathOf(host)}`,
    file?.url,
    folder?.path.replaceAll("\\", "/"),
  ];

  await ok(project.hxlock("install", ...remotes.map((remote) => `git:${remote}`)));
  const teammate = project.onAnotherMachine().with({ env });
  await ok(teammate.hxlock("download"));

  expect(names.map((name) => /"git:(.*)#/.exec(project.lock(name))?.[1])).toEqual(remotes);
  expect((await teammate.haxe("build.hxml")).stdout).toBe(names.map((name) => `${name}@1.0.0\n`).join(""));
  expect(readFileSync(join(tools, "calls.txt"), "utf8")).toContain("-p 2222 me@localhost git-upload-pack");
});

test("submodules come at their recorded commits: nested, and by a relative URL", async () => {
  const world = await createWorld();
  const deepest = world.git.repository("deepest", { "only/deep.txt": "recorded" });
  const inner = world.git.repository("inner");
  inner.commit({ "inner.txt": "recorded" }, { submodules: { deep: { url: "../deepest.git", commit: deepest.head } } });
  const outer = world.git.repository("outer");
  outer.commit(library("outer"), { submodules: { "vendor/my lib": { url: inner.url, commit: inner.head } } });
  inner.commit({ "later.txt": "" });
  deepest.commit({ "later.txt": "" });

  await ok(world.project().hxlock("install", `git:${outer.url}`));

  expect(world.machine.cachedFiles(`outer/1.0.0/git/${outer.head}/vendor`)).toEqual([
    "my lib/.gitmodules",
    "my lib/deep/only/deep.txt",
    "my lib/inner.txt",
  ]);
});

test("a commit in a long history transfers no history, and a second run makes no request", async () => {
  const world = await createWorld();
  const repository = world.git.repository("foo", { "big.bin": randomBytes(500_000) });
  const wanted = repository.commit(library("foo"), { remove: ["big.bin"] });
  repository.commit({ "big.bin": randomBytes(500_000) });
  const project = world.project();

  await ok(project.hxlock("install", `git:${repository.url}#${wanted}`));
  expect(world.git.bytesFetched).toBeLessThan(50_000);

  world.forgetRequests();
  await ok(project.hxlock("install", `git:${repository.url}#${wanted}`));
  await ok(project.hxlock("download"));
  expect(world.requests).toEqual([]);
});

test("the short sha of a branch's tip transfers no history either", async () => {
  const world = await createWorld();
  const repository = world.git.repository("foo", { "big.bin": randomBytes(500_000) });
  const tip = repository.commit(library("foo"), { remove: ["big.bin"] });
  const project = world.project();

  await ok(project.hxlock("install", `git:${repository.url}#${tip.slice(0, 7)}`));

  expect(project.lock("foo")).toContain(`#${tip}"`);
  expect(project.lock("foo")).not.toContain("@follow");
  expect(world.git.bytesFetched).toBeLessThan(50_000);
});

test("a server that serves no single commit still gives a tip without history, and an older commit", async () => {
  const world = await createWorld();
  world.git.allowsFetchByCommit = false;
  const repository = world.git.repository("foo", { "big.bin": randomBytes(500_000) });
  const older = repository.commit(library("foo", "1.0.0"), { remove: ["big.bin"] });
  repository.commit(library("foo", "2.0.0"));
  const project = world.project();

  expect((await ok(project.hxlock("install", `git:${repository.url}`))).stdout).toContain("foo 2.0.0");
  expect(world.git.bytesFetched).toBeLessThan(50_000);
  expect((await ok(project.hxlock("install", `git:${repository.url}#${older}`))).stdout).toContain("-> 1.0.0");
});

test("the bytes are the same whatever the user's git configuration says", async () => {
  const world = await createWorld();
  const files = {
    ".gitattributes": "* text=auto\ntests export-ignore\n*.txt export-subst\n",
    "tests/kept.txt": "$Format:%H$\n",
    "link.txt": symlink("tests/kept.txt"),
  };
  const repository = world.localRepository("foo", library("foo", "1.0.0", { files }));
  const project = world.project();
  await ok(project.hxlock("install", `git:${repository.url}`));

  const teammate = project.onAnotherMachine();
  writeFiles(teammate.machine.home, {
    ".gitconfig": "[core]\nautocrlf = true\neol = crlf\nsymlinks = false\n[init]\ndefaultObjectFormat = sha256\n",
    ".config/git/attributes": "*.hx text eol=crlf\n",
  });
  await ok(teammate.hxlock("download"));

  const read = (path: string) => readFileSync(join(teammate.machine.cache, "foo/1.0.0/git", repository.head, path));
  expect(read("src/Foo.hx").includes("\r")).toBe(false);
  expect(read("tests/kept.txt").toString()).toBe("$Format:%H$\n");
});

test("one missing repository among five is named with its file, its address and git's reason", async () => {
  const world = await createWorld();
  const names = ["one", "two", "three", "four", "five"];
  const project = world.project();
  await ok(project.hxlock("install", ...names.map((name) => `git:${world.git.repository(name, library(name)).url}`)));
  world.git.deleteRepository("three");
  const teammate = project.onAnotherMachine();
  teammate.write({ "haxe_libraries/three.hxml": project.lock("three").replace("http://", "http://me:s3cret@") });

  const { code, stderr } = await teammate.hxlock("download");

  expect(code).toBe(1);
  expect(stderr).toMatch(/three \(haxe_libraries\/three\.hxml\).*git failed for http.*\/three\.git: \S+/);
  expect(stderr).not.toContain("s3cret");
  expect(teammate.machine.cachedFiles().filter((path) => path.endsWith("haxelib.json"))).toHaveLength(4);
});

test("an unknown ref, an unknown commit, an empty repository and a missing git are explained", async () => {
  const world = await createWorld();
  const { url } = world.localRepository("foo", library("foo"));
  const project = world.project();
  const failure = async (source: string, from = project) => (await from.hxlock("install", source)).stderr;

  expect(await failure(`git:${url}#master`)).toMatch(/no branch, tag or commit named master.*It has main/s);
  expect(await failure(`git:${url}#${"1".repeat(40)}`)).toContain("no branch, tag or commit named 1111");
  expect(await failure(`git:${world.localRepository("empty").url}`)).toContain("has no default branch");
  expect(await failure(`git:${url}`, project.with({ env: { PATH: world.pathWithOnly() } }))).toContain("Install git");
  expect(project.locked()).toEqual([]);
});

test.runIf(onPosix)("a git that is too old is named as the cause", async () => {
  const world = await createWorld();
  const git = executable(
    '#!/bin/sh\ncase "$*" in *version) echo git version 2.19.1;; *) echo "fatal: no" >&2; exit 128;; esac\n',
  );
  const project = world.project().with({ env: { PATH: `${world.folder({ git })}:${world.machine.env.PATH}` } });

  expect(await failure(project.hxlock("install", `git:${world.git.url}/foo.git`))).toContain("needs git 2.22 or later");
});
