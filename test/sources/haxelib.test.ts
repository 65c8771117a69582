import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { createWorld, HaxelibServer, isCall, library, lixLines, ok, program } from "../support/index.ts";

test("the lock file has lix's lines and the tree hash", async () => {
  const world = await createWorld();
  const files = library("foo", "1.0.0");
  world.haxelib.publish(files);
  const project = world.project();

  const { stdout } = await ok(project.hxlock("install", "foo"));

  const sha256 = (text: string) => createHash("sha256").update(text).digest("hex");
  const listing = ["haxelib.json", "src/Foo.hx"].map((path) => `${sha256(files[path] as string)}  ${path}\n`);
  expect(stdout).toBe("+ foo 1.0.0\n");
  expect(project.lock("foo").split("\n")).toEqual([
    '# @install: lix --silent download "haxelib:/foo#1.0.0" into foo/1.0.0/haxelib',
    `# @integrity: tree-sha256:${sha256(listing.join(""))}`,
    "# @requested: yes",
    "-cp ${HAXE_LIBCACHE}/foo/1.0.0/haxelib/src",
    "-D foo=1.0.0",
  ]);
});

test("the highest stable version is the default, and # and @ name another", async () => {
  const world = await createWorld();
  world.haxelib.publish(...["1.10.0", "2.0.0-rc.1", "1.9.0"].map((version) => library("foo", version)));
  world.haxelib.publish(...["1.0.0-rc.10", "1.0.0-rc.2", "1.0.0-beta"].map((version) => library("early", version)));
  const project = world.project();
  const install = async (...args: string[]) => (await ok(project.hxlock("install", ...args))).stdout;

  expect(await install("foo", "haxelib:early")).toBe("+ early 1.0.0-rc.10\n+ foo 1.10.0\n");
  expect(await install("foo@2.0.0-rc.1")).toBe("~ foo 1.10.0 -> 2.0.0-rc.1\n");
  expect(await install("haxelib:/foo#2.0.0-rc.1")).toBe("");
  expect((await ok(project.hxlock("+lib", "foo#1.9.0"))).stdout).toBe("~ foo 2.0.0-rc.1 -> 1.9.0\n");
});

test("any letter case gives one pin, one cache entry and one define", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("Console.hx"), library("user", "1.0.0", { dependencies: { "CONSOLE.HX": "" } }));
  const project = world.project();

  await ok(project.hxlock("install", "console.hx"));
  const first = project.lock("Console.hx");
  await ok(project.hxlock("install", "Console.hx", "console.HX#1.0.0"));
  await ok(project.hxlock("install", "user"));

  expect(project.locked()).toEqual(["Console.hx", "user"]);
  expect(project.lock("Console.hx")).toBe(first);
  expect(first).toContain("\n-D Console.hx=1.0.0");
  expect(project.lock("user")).toContain("\n-lib Console.hx\n");
  expect(world.haxelib.files.received("onsole")).toHaveLength(1);
  expect(world.machine.cachedFiles().filter((path) => /^console.*json$/i.test(path))).toHaveLength(1);
});

test("a dependency in another letter case gets the same pin as when it is installed by itself", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("Console.hx"), library("user", "1.0.0", { dependencies: { "console.hx": "" } }));
  const project = world.project();

  await ok(project.hxlock("install", "user"));

  expect(project.locked()).toEqual(["Console.hx", "user"]);
  expect(project.lock("Console.hx")).toContain("\n-D Console.hx=1.0.0");
  expect(project.lock("user")).toContain("\n-lib Console.hx\n");
});

test("--haxelib-url holds for the dependencies of a GitHub library, and is locked", async () => {
  const world = await createWorld();
  const mirror = await world.addServer(new HaxelibServer());
  mirror.publish(library("bbb", "1.0.0"));
  world.haxelib.publish(library("bbb", "2.0.0"));
  world.github.repository("o/aaa", library("aaa", "1.0.0", { dependencies: { bbb: "" } }));
  const project = world.project(program("aaa", "bbb"));

  await ok(project.hxlock("install", "--haxelib-url", mirror.url, "gh:o/aaa"));
  const teammate = project.onAnotherMachine();
  await ok(teammate.hxlock("download"));

  expect((await teammate.haxe("build.hxml")).stdout).toBe("aaa@1.0.0\nbbb@1.0.0\n");
  expect(world.haxelib.requests).toEqual([]);
});

test("--haxelib-url holds for the pins that a library ships", async () => {
  const world = await createWorld();
  const mirror = await world.addServer(new HaxelibServer());
  for (const registry of [mirror, world.haxelib]) registry.publish(library("bbb", "1.0.0"));
  const author = world.project({}, { machine: world.addMachine() });
  await ok(author.hxlock("install", "bbb"));
  world.github.repository("o/aaa", library("aaa", "1.0.0", { dependencies: { bbb: "" }, files: author.files() }));
  world.forgetRequests();

  await ok(world.project().hxlock("install", "--haxelib-url", mirror.url, "gh:o/aaa"));

  expect(world.haxelib.requests).toEqual([]);
});

test("haxelib://host names the registry in the source", async () => {
  const world = await createWorld();
  const mirror = await world.addServer(new HaxelibServer());
  mirror.publish(library("foo"));
  const project = world.project();

  await ok(project.hxlock("install", `haxelib://${mirror.host}/foo`));
  await ok(project.onAnotherMachine().hxlock("download"));

  const folder = `foo/1.0.0/haxelib_${encodeURIComponent(`http://${mirror.host}/`)}`;
  expect(lixLines(project.lock("foo"))[0]).toBe(
    `# @install: lix --silent download "haxelib://${mirror.host}/foo?url=https%3A%2F%2Flib.haxe.org%2F#1.0.0" into ${folder}`,
  );
  expect(world.haxelib.requests).toEqual([]);
});

test("errors name what is at fault and the next step, and write nothing", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("utest", "1.0.0"), library("utest", "1.1.0"));
  const project = world.project();
  const before = project.files();
  const failure = async (source: string) => {
    const { code, stdout, stderr } = await project.hxlock("install", source);
    expect({ code, stdout }).toEqual({ code: 1, stdout: "" });
    return stderr;
  };

  expect(await failure("utset")).toMatch(/no library named utset.*Did you mean utest\?/s);
  expect(await failure("utest#3.0.0")).toMatch(/no version 3\.0\.0\. It has 1\.1\.0, 1\.0\.0.*install utest#1\.1\.0/s);
  expect(await failure("svn:a/b")).toMatch(/scheme "svn" is unknown.*haxelib, github, gh, gitlab, git, https/s);
  expect(await failure("utest:1.0.0")).toContain("write utest#1.0.0");
  expect(await failure("haxe-utest/utest")).toContain("gh:haxe-utest/utest");
  expect(await failure("file:///work/utest")).toMatch(/git:file:.*hxlock dev/s);
  expect((await project.hxlock("install", "utest", "1.0.0")).stderr).toContain("hxlock install utest#1.0.0");
  expect((await project.hxlock("install", "haxe@4.3.7")).stderr).toContain("hxlock install haxe 4.3.7");
  expect((await project.hxlock("+lib", "haxe")).stderr).toContain("hxlock install haxe stable");
  expect(project.files()).toEqual(before);
});

test("an install counts as one download, and doesn't depend on that", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("foo"), library("bar"), library("baz"));
  const project = world.project();

  for (const command of [
    ["install", "foo"],
    ["install", "foo"],
    ["download", "--force"],
  ])
    await ok(project.hxlock(...command));
  expect(world.haxelib.calls.filter((call) => call.startsWith("postInstall"))).toEqual(["postInstall(foo, 1.0.0)"]);

  world.haxelib.fail(isCall("postInstall"), 500, "stall");
  for (const name of ["bar", "baz"])
    expect((await ok(project.hxlock("install", name))).stderr).not.toContain("warning");
});
