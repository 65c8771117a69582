import { expect, test } from "vitest";
import { createWorld, library, ok, program, under } from "../support/index.ts";
import { haxerc } from "../support/shims.ts";

async function setUp(files = {}) {
  const world = await createWorld();
  world.haxelib.publish(
    library("foo", "1.0.0", { dependencies: { bar: "" } }),
    library("foo", "2.0.0", { dependencies: { bar: "" } }),
    library("bar"),
  );
  return { world, project: world.project({ ...program("foo"), ...files }) };
}

test("install, set, update and remove change the lock files", async () => {
  const { project } = await setUp();

  await ok(project.haxelib("install", "foo", "1.0.0", "--always"));
  expect(project.locked()).toEqual(["bar", "foo"]);
  expect((await project.haxe("build.hxml")).stdout).toBe("foo@1.0.0\n");

  await ok(project.haxelib("update", "foo"));
  expect(project.lock("foo")).toContain("-D foo=2.0.0");

  await ok(project.haxelib("set", "foo", "1.0.0"));
  expect(project.lock("foo")).toContain("-D foo=1.0.0");

  await ok(project.haxelib("remove", "foo"));
  expect(project.locked()).not.toContain("foo");
});

test("installing what is already pinned asks nobody and changes nothing", async () => {
  const { world, project } = await setUp();
  expect(await project.haxelib("--quiet", "install", "foo:1.0.0")).toEqual({ code: 0, stdout: "", stderr: "" });
  const before = project.files();
  world.forgetRequests();

  await ok(project.haxelib("install", "foo"));
  await ok(project.haxelib("install", "foo", "1.0.0"));

  expect([project.files(), world.requests]).toEqual([before, []]);
});

test("install takes an hxml file, all of them, and --skip-dependencies", async () => {
  const { world, project } = await setUp();
  const [second, third] = [world.project(program("foo")), world.project()];

  await ok(project.haxelib("install", "build.hxml"));
  await ok(second.haxelib("install", "all"));
  await ok(third.haxelib("install", "foo", "--skip-dependencies"));

  expect([project, second, third].map((each) => each.locked())).toEqual([["bar", "foo"], ["bar", "foo"], ["foo"]]);
});

test("git pins the commit of a ref under the given name, from a subfolder", async () => {
  const { world, project } = await setUp();
  const repository = world.git.repository("mono", under("libs/foo/", library("foo", "3.0.0")));
  const commit = repository.commit(under("libs/foo/", library("foo", "3.1.0")), { branch: "next" });

  await ok(project.haxelib("git", "foo", repository.url, "next", "libs/foo"));
  await ok(project.haxelib("set", "foo", "git"));

  expect(project.lock("foo")).toContain(commit);
  for (const request of ["foo:git", `foo:git:${repository.url}#next`, `foo:git:${repository.url}#other`]) {
    expect((await project.haxe("-lib", request, "--run", "Main")).stdout).toBe("foo@3.1.0\n");
  }
});

test("dev links a folder, and without a path goes back, whether or not there is a link", async () => {
  const { project } = await setUp(under("work/", library("foo", "9.0.0")));
  await ok(project.haxelib("install", "foo"));
  const pinned = project.lock("foo");

  await ok(project.haxelib("dev", "foo", "work"));
  expect((await project.haxe("build.hxml")).stdout).toContain("foo@9.0.0");

  await ok(project.haxelib("dev", "foo"));
  await ok(project.haxelib("dev", "foo"));
  expect(project.lock("foo")).toBe(pinned);
});

test("a library's hook may install another library", async () => {
  const { world, project } = await setUp();
  world.haxelib.publish(library("kit", "1.0.0", { manifest: { postInstall: "haxelib install bar" } }));
  world.haxelib.publish(library("early", "1.0.0", { manifest: { postDownload: "haxelib install foo" } }));

  await ok(project.haxelib("install", "kit"));
  await ok(project.haxelib("install", "early"));

  expect(project.locked()).toEqual(["bar", "early", "foo", "kit"]);
});

test.each([
  [["install", "nope"], 1, /nope/],
  [["install", "missing.hxml"], 1, /missing\.hxml/],
  [["install", "foo.zip"], 1, /There is no file .*foo\.zip/],
  [["hg", "foo", "https://example.test/foo"], 1, /Mercurial/],
  [["remove", "nope"], 1, /nope is not locked/],
  [["git", "foo"], 2, /Usage: haxelib git NAME URL/],
])("%j fails and writes nothing", async (args, code, message) => {
  const { project } = await setUp();
  const before = project.files();

  const result = await project.haxelib(...args);

  expect([result.code, result.stderr]).toEqual([code, expect.stringMatching(message)]);
  expect(project.files()).toEqual(before);
});

test("outside scoped mode the stock repository changes, and no lock file", async () => {
  const { world, project } = await setUp(under("work/", library("foo", "9.0.0")));
  project.write(haxerc(world.haxeVersion, "mixed"));

  await ok(project.haxelib("dev", "foo", "work"));

  expect(project.locked()).toEqual([]);
  expect((await project.haxe("build.hxml")).stdout).toBe("foo@9.0.0\n");
});
