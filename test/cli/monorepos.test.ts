import { symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { COMMANDS } from "../../src/cli/commands.ts";
import { createWorld, library, ok, program, under } from "../support/index.ts";
import { mainClass } from "../support/shims.ts";

/** Three projects and no scope at the top. Two pin base 1.0.0, and one 2.0.0. */
async function monorepo() {
  const world = await createWorld();
  world.haxelib.publish(library("base", "1.0.0"), library("base", "2.0.0"));
  const repo = world.project({ ".git/": "" });
  const haxerc = repo.read(".haxerc");
  repo.remove(".haxerc");
  for (const [folder, version] of Object.entries({ "apps/a": "1.0.0", "apps/a/test": "2.0.0", "apps/b": "1.0.0" })) {
    repo.write(under(`${folder}/`, { ".haxerc": haxerc, ...program("base") }));
    await ok(repo.hxlock("-C", folder, "install", `base#${version}`));
  }
  return { world, repo, haxerc };
}

const foldersIn = (stderr) => [...stderr.matchAll(/^(\S+): (?:Up to date|Downloaded)/gm)].map(([, folder]) => folder);

test("-C works before and after a command, for builds, scripts and programs", async () => {
  const { repo } = await monorepo();
  repo.write(under("apps/b/", mainClass("Echo", 'Sys.println(Sys.args().join(" "));')));
  const inside = await ok(repo.with({ cwd: "apps/a/test" }).hxlock("list"));

  expect(await repo.hxlock("list", "-C", "apps/a/test")).toEqual(inside);
  expect(await repo.hxlock("--directory=apps/a/test", "list")).toEqual(inside);
  expect((await ok(repo.hxlock("-C", "apps/a/test", "build.hxml"))).stdout).toBe("base@2.0.0\n");
  expect((await ok(repo.hxlock("exec", "-C", "apps/b", "haxe", "build.hxml"))).stdout).toBe("base@1.0.0\n");
  expect((await ok(repo.hxlock("-C", "apps/b", "Echo", "-C", "theirs"))).stdout).toBe("-C theirs\n");
  expect((await ok(repo.hxlock("__complete", "-C", "apps/b", "why", ""))).stdout).toBe("base\n");

  repo.write(under("apps/lib/", library("shared")));
  await ok(repo.hxlock("install", "path:../lib", "-C", "apps/b"));
  expect(repo.read("apps/b/haxe_libraries/shared.hxml")).toContain("# @link: ../lib");
});

test("every command refuses a -C that is no folder, and changes nothing", async () => {
  const project = (await createWorld()).project();
  const before = project.files();
  const lines = COMMANDS.flatMap(({ name, operands, subcommands }) => [
    [name, "-C", "nowhere", ...(operands?.match(/</g) ?? []).map(() => "x")],
    ...(subcommands ?? []).map((sub) => [name, sub.name, "-C", "nowhere"]),
  ]);

  for (const args of [...lines, ["-C", "", "list"], ["-C", ".haxerc", "build.hxml"]]) {
    const { code, stderr } = await project.hxlock(...args);
    expect([args, code, stderr]).toEqual([args, 2, expect.stringContaining("there is no such folder")]);
  }
  expect(project.files()).toEqual(before);
}, 120_000);

test("download --recursive restores every project, and fetches a shared library once, with --force too", async () => {
  const { world, repo } = await monorepo();
  const clone = repo.onAnotherMachine();

  for (const flags of [["--locked"], ["--force"]]) {
    world.forgetRequests();
    const { stderr } = await ok(clone.hxlock("download", "--recursive", ...flags));
    expect(foldersIn(stderr)).toEqual(["apps/a", "apps/a/test", "apps/b"]);
    expect(world.haxelib.files.received("base")).toHaveLength(2);
  }

  await world.stopServers();
  expect((await clone.hxlock("-C", "apps/a/test", "build.hxml")).stdout).toBe("base@2.0.0\n");
  expect((await clone.hxlock("-C", "apps/b", "build.hxml")).stdout).toBe("base@1.0.0\n");
});

test("it skips ignored folders, caches, links and other people's checkouts", async () => {
  const { repo, haxerc } = await monorepo();
  const skipped = [
    "out",
    "apps/b/bin",
    "apps/old",
    "node_modules/x",
    ".haxelib/x/git",
    "vendor/x",
    "aaa/x/1.0.0",
    "mine",
  ];
  repo.write({
    ...Object.fromEntries([...skipped, "apps/a/bin"].map((folder) => [`${folder}/.haxerc`, haxerc])),
    ".gitignore": "/out\nbin/\napps/old\n",
    "apps/a/.gitignore": "!bin\n",
    ".git/info/exclude": "mine\n",
    "vendor/x/.git": "gitdir: ../../.git/modules/x\n",
    "zzz/.haxerc": JSON.stringify({ ...JSON.parse(haxerc), libCache: "../aaa" }),
  });
  symlinkSync(repo.dir, repo.path("apps/loop"), "junction");
  const take = async (...args) => foldersIn((await ok(repo.hxlock("download", "-r", ...args))).stderr);

  expect(await take()).toEqual(["apps/a", "apps/a/bin", "apps/a/test", "apps/b", "zzz"]);
  expect(await take("-C", "apps")).toEqual(["a", "a/bin", "a/test", "b"]);
  expect(await take("-C", "out")).toEqual(["."]);
});

test("a project that fails is named, and stops no other", async () => {
  const { repo } = await monorepo();
  repo.write({ "apps/a/.haxerc": "{ broken" });

  const { code, stderr } = await repo.onAnotherMachine().hxlock("download", "--recursive");

  expect([code, foldersIn(stderr)]).toEqual([1, ["apps/a/test", "apps/b"]]);
  expect(stderr).toMatch(/error: apps\/a: .*\.haxerc/);
});

test("check --recursive gives each finding a place and a fix that hold at the top", async () => {
  const { world, repo } = await monorepo();
  world.forgetRequests();
  expect(await repo.hxlock("check", "-r")).toEqual({
    code: 0,
    stdout: "No problems found\n",
    stderr: "Checked 3 projects\n",
  });
  repo.write({ "apps/b/build.hxml": "-main Main\n-lib base:2.0.0\n" });

  const { code, stdout } = await repo.hxlock("check", "--recursive", "--json");

  const { problems, scopes } = JSON.parse(stdout);
  expect([code, scopes, world.requests]).toEqual([1, ["apps/a", "apps/a/test", "apps/b"], []]);
  expect(problems).toMatchObject([{ check: "version", scope: "apps/b", file: "apps/b/build.hxml", line: 2 }]);
  expect((await repo.hxlock("check", "-r")).stdout).toContain("problem: apps/b/build.hxml:2 asks for base 2.0.0");
  await ok(repo.hxlock(...problems[0].fix.replace(/["']/g, "").split(" ").slice(1)));
  await ok(repo.hxlock("check", "--recursive", "--locked"));
});

test.each([
  [[], 1, "There is no .haxerc in or below"],
  [["--global"], 2, "Leave one of them out"],
  [["base"], 2, "takes no source"],
])("download --recursive %j is refused", async (args, code, message) => {
  const result = await (await createWorld()).project({}, { scope: false }).hxlock("download", "--recursive", ...args);

  expect([result.code, result.stderr]).toEqual([code, expect.stringContaining(message)]);
});
