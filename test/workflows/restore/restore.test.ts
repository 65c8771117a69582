import { join } from "node:path";
import { expect, test } from "vitest";
import { binFolder, createWorld, library, needsProgram, ok, type World, zip } from "../../support/index.ts";

async function coldProject(world: World, ...names: string[]) {
  const project = world.project();
  await ok(project.hxlock("install", ...names));
  world.forgetRequests();
  return project.onAnotherMachine();
}

test("all sources restore with no metadata request, and a full cache makes no request", async () => {
  const world = await createWorld({ toolchain: false });
  world.haxelib.publish(library("foo"));
  world.github.repository("o/hub", library("hub"));
  world.gitlab.repository("g/lab", library("lab"));
  const url = world.web.put("/a.zip", zip(library("web")));
  const project = await coldProject(world, "foo", "gh:o/hub", "gitlab:g/lab", url);
  const before = project.files();

  const cold = await ok(project.hxlock("download"));
  expect(world.requests.filter(({ path }) => !/\.zip|tar\.gz/.test(path))).toEqual([]);
  expect(cold.stdout).toBe("");
  expect(cold.stderr).toMatch(/^(Downloaded [ -~]+\n){7}$/);

  world.forgetRequests();
  expect((await ok(project.hxlock("download"))).stderr).toBe("Up to date: 4 libraries\n");
  expect(world.requests).toEqual([]);
  expect(project.files()).toEqual(before);
});

test("Neko, Haxe and the libraries download at the same time, and hooks wait for them all", async () => {
  const world = await createWorld({ toolchain: false });
  const postDownload = "haxe --version > version.txt";
  world.haxelib.publish(library("foo", "1.0.0", { manifest: { postDownload } }), library("bar"));
  const project = await coldProject(world, "foo", "bar");
  const { files } = world.haxelib;
  const { codeload } = world.github;
  const until = Promise.all([
    files.waitForRequest("foo"),
    files.waitForRequest("bar"),
    codeload.waitForRequest("/haxe-"),
    codeload.waitForRequest("/neko-"),
  ]);
  for (const server of [files, codeload]) server.failAlways("", { until });

  await ok(project.hxlock("download"));

  expect(project.read(join(project.machine.cache, "foo/1.0.0/haxelib/version.txt")).trim()).toBe(world.haxeVersion);
});

test("failures don't stop the rest, and the summary names each with its file, address and cause", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("one"), library("two"), library("three"));
  const project = await coldProject(world, "one", "two", "three");
  world.haxelib.files.failAlways("two", 404);
  project.write({ "haxe_libraries/merged.hxml": "-D a\n<<<<<<< HEAD\n-D b\n=======\n-D c\n>>>>>>> other\n" });

  const { code, stderr } = await project.hxlock("download", "--silent");

  expect(code).toBe(1);
  expect(stderr).toMatch(/two \(haxe_libraries\/two\.hxml\).*two-1,0,0\.zip.*404/);
  expect(stderr).toContain(`${project.path("haxe_libraries", "merged.hxml")}:2: this file has merge conflict markers`);
  expect(project.machine.cachedFiles().filter((path) => path.endsWith(".hx"))).toHaveLength(2);
});

test("the hash is checked on every fetch", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("foo"));
  const project = await coldProject(world, "foo");
  world.haxelib.publish(library("foo", "1.0.0", { files: { "new.txt": "" } }));

  for (const args of [["download"], ["install", "foo"], ["download", "haxelib:/foo#1.0.0", "into", "elsewhere"]]) {
    const { code, stderr } = await project.hxlock(...args);
    expect([code, stderr]).toEqual([1, expect.stringContaining("Integrity mismatch")]);
  }
  expect(project.machine.cachedFiles()).toEqual([]);
});

test("no haxe_libraries is fine", async () => {
  const world = await createWorld();
  const project = world.project();

  expect((await ok(project.hxlock("download"))).stderr).toBe("Up to date: 0 libraries\n");
  expect(project.exists("haxe_libraries")).toBe(false);
});

test("--offline makes no request, and names what is missing", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("foo"));
  const project = await coldProject(world, "foo");

  const { code, stderr } = await project.hxlock("download", "--offline");

  expect(code).toBe(1);
  expect(stderr).toMatch(/foo \(haxe_libraries\/foo\.hxml\).*offline/s);
  expect(world.requests).toEqual([]);
});

test("download SOURCE [into DIR] fills the cache only, and never leaves it", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("foo", "1.0.0", { dependencies: { bar: "" } }));
  const project = world.project();

  expect((await ok(project.hxlock("download", "foo"))).stdout).toBe(
    `${join(world.machine.cache, "foo/1.0.0/haxelib")}\n`,
  );
  const asLixCallsIt = await project.lix("--silent", "download", "haxelib:/foo#1.0.0", "into", "my/folder");
  expect(asLixCallsIt).toMatchObject({ code: 0, stdout: "", stderr: "" });
  for (const folder of ["../out", "a/../../out", project.path("out")]) {
    expect((await project.hxlock("download", "foo", "into", folder)).stderr).toContain(
      "not a folder inside the library",
    );
  }

  expect(world.machine.cachedFiles("my/folder")).toEqual(["haxelib.json", "src/Foo.hx"]);
  expect(Object.keys(project.files())).toEqual([".haxerc"]);
});

test.runIf(process.platform === "linux")(
  "a terminal gets progress bars (Linux only: needs util-linux's script)",
  async (context) => {
    needsProgram(context, "script");
    const world = await createWorld();
    world.haxelib.publish(library("foo"));
    const project = await coldProject(world, "foo");
    let release = () => {};
    world.haxelib.files.failAlways("", { until: new Promise<void>((resolve) => (release = resolve)) });

    const command = `stty cols 80; node '${join(binFolder, "hxlock")}' download`;
    const running = project.with({ env: { TERM: "xterm" } }).spawnProgram("script", "-qec", command, "/dev/null");
    await running.waitForOutput("haxelib:foo#1.0.0");
    release();
    const { code, stdout } = await running.result;

    expect(code).toBe(0);
    expect(stdout).toContain("\u001b[");
    expect(stdout).toContain("Downloaded 1 of 1 library");
  },
);

test("download --locked fails outside a project, unless it is for the global scope", async () => {
  const folder = (await createWorld()).project({}, { scope: false });

  expect(await folder.hxlock("download", "--locked")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("not in a project"),
  });
  await ok(folder.hxlock("download", "--locked", "--global"));
});
