import { expect, test } from "vitest";
import { createWorld, library, lixLines, ok, program } from "../../support/index.ts";

const needing = (name: string, dependencies: Record<string, string>) => library(name, "1.0.0", { dependencies });

test("cycles end, and compile", async () => {
  const world = await createWorld();
  world.haxelib.publish(needing("aaa", { bbb: "", aaa: "" }), needing("bbb", { ccc: "" }), needing("ccc", { AAA: "" }));
  const project = world.project(program("aaa", "bbb", "ccc"));

  await ok(project.hxlock("install", "aaa"));

  expect(project.locked()).toEqual(["aaa", "bbb", "ccc"]);
  expect((await ok(project.haxe("build.hxml"))).stdout).toBe("aaa@1.0.0\nbbb@1.0.0\nccc@1.0.0\n");
});

test("libraries resolve at the same time, and the result doesn't depend on which reply comes first", async () => {
  const world = await createWorld();
  world.haxelib.publish(
    needing("top", { aaa: "", bbb: "" }),
    needing("aaa", { ccc: "1.0.0" }),
    needing("bbb", { ccc: "2.0.0" }),
    library("ccc", "1.0.0"),
    library("ccc", "2.0.0"),
  );
  const installWith = async (early: string, late: string) => {
    world.forgetRequests();
    // The late library's first reply waits for the other's last request, which would never come in a serial walk.
    const until = world.haxelib.files.waitForRequest(early);
    world.haxelib.fail((request) => request.body.includes(late), { until });
    const project = world.project({}, { machine: world.addMachine() });
    const { stdout, stderr } = await ok(project.hxlock("install", "top"));
    return { stdout, warnings: stderr.match(/^warning.*/gm), files: project.files() };
  };

  expect(await installWith("aaa", "bbb")).toEqual(await installWith("bbb", "aaa"));
});

test("a missing dependency is named with who asked for it, and no lock file changes", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("top", "0.9.0"), library("fine"), needing("mid", { gone: "", fine: "7.0.0" }));
  const project = world.project();
  await ok(project.hxlock("install", "top"));
  const before = project.files();
  world.haxelib.publish(needing("top", { mid: "" }));

  const { code, stdout, stderr } = await project.hxlock("install", "top");

  expect({ code, stdout }).toEqual({ code: 1, stdout: "" });
  expect(stderr).toMatch(/gone, which mid depends on \(by way of top -> mid\): There is no library named gone/);
  expect(stderr).toMatch(/fine, which mid depends on.*no version 7\.0\.0\. It has 1\.0\.0/);
  expect(project.files()).toEqual(before);
});

test("of several sources all are locked or none", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("foo", "1.0.0"), library("foo", "2.0.0"));
  const project = world.project();

  expect((await project.hxlock("install", "foo", "nope")).code).toBe(1);
  expect((await project.hxlock("install", "foo#1.0.0", "foo#2.0.0")).stderr).toContain("would both be locked as foo");
  expect(Object.keys(project.files())).toEqual([".haxerc"]);
});

test("--flat names the dependencies and locks none, and a later install completes them", async () => {
  const world = await createWorld();
  world.haxelib.publish(needing("top", { mid: "" }), needing("mid", { low: "" }), library("low"));
  const project = world.project();

  await ok(project.hxlock("install", "--flat", "mid"));
  expect(project.locked()).toEqual(["mid"]);
  expect(project.lock("mid")).toContain("\n-lib low\n");

  await ok(project.hxlock("install", "mid"));
  expect(project.locked()).toEqual(["low", "mid"]);
});

test("an alias changes the file's name and the define only, and holds for one source", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("foo", "1.0.0", { files: { "run.n": "" } }), library("bar"));
  const project = world.project();

  await ok(project.hxlock("install", "foo", "as", "other#3.0.0", "bar", "foo"));

  expect(project.locked()).toEqual(["bar", "foo", "other"]);
  expect(lixLines(project.lock("other"))).toEqual([...lixLines(project.lock("foo")).slice(0, -1), "-D other=3.0.0"]);
  expect((await project.hxlock("install", "foo", "as")).code).toBe(2);
  expect((await project.hxlock("install", "foo", "as", "../up")).stderr).toContain("can't be used as a library name");
});

test("--silent prints nothing, and only --force downloads again", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("foo"));
  const project = world.project();

  expect(await project.hxlock("install", "--silent", "foo")).toMatchObject({ code: 0, stdout: "", stderr: "" });
  await ok(project.hxlock("install", "foo"));
  expect(world.haxelib.files.requests).toHaveLength(1);
  await ok(project.hxlock("install", "foo", "--force"));
  expect(world.haxelib.files.requests).toHaveLength(2);
});

test("postDownload runs in the library once, postInstall in the project each time, unless scripts are off", async () => {
  const world = await createWorld();
  const append = (text: string) => `node -e "fs.appendFileSync('log.txt', '${text}')"`;
  world.haxelib.publish(library("foo", "1.0.0", { manifest: { postDownload: append("d"), postInstall: append("i") } }));
  const project = world.project();
  const cachedLog = `${world.machine.cache}/foo/1.0.0/haxelib/log.txt`;

  await ok(project.hxlock("install", "--ignore-scripts", "foo"));
  expect([project.exists(cachedLog), project.exists("log.txt")]).toEqual([false, false]);

  await ok(project.hxlock("install", "foo"));
  await ok(project.hxlock("install", "foo"));
  expect([project.read(cachedLog), project.read("log.txt")]).toEqual(["d", "ii"]);
});

test("--offline installs what the cache has, and says what it lacks", async () => {
  const world = await createWorld();
  world.haxelib.publish(needing("foo", { bar: "" }), library("bar"));
  const online = world.project();
  await ok(online.hxlock("install", "foo"));
  world.forgetRequests();
  const project = world.project();

  await ok(project.hxlock("install", "--offline", "foo#1.0.0", "bar#1.0.0"));
  const lacking = await project.hxlock("install", "--offline", "foo#2.0.0");

  expect(project.lock("foo")).toBe(online.lock("foo"));
  expect(lacking.code).toBe(1);
  expect(lacking.stderr).toMatch(/foo.*offline/s);
  expect(world.requests).toEqual([]);
});

test("another library's @install line that needs a variable doesn't stop an install", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("foo"));
  const line = '# @install: lix --silent download "https://${TOKEN}@example.test/a.zip" into private/1.0.0/a';
  const project = world.project({ "haxe_libraries/private.hxml": line });

  await ok(project.hxlock("install", "foo"));

  expect(project.locked()).toEqual(["foo", "private"]);
});

test("conflict markers in a pin stop an install before it writes, unless it replaces that pin", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("foo", "1.0.0", { dependencies: { bar: "" } }), library("bar"));
  const project = world.project({
    "haxe_libraries/bar.hxml": "-cp a\n<<<<<<< ours\n-D a\n=======\n-D b\n>>>>>>> theirs",
  });

  expect((await project.hxlock("install", "foo")).stderr).toContain("bar.hxml:2: this file has merge conflict markers");
  expect(project.locked()).toEqual(["bar"]);

  await ok(project.hxlock("install", "foo", "bar"));
  expect(project.lock("bar")).toContain("-D bar=1.0.0");
});

test("--offline settles an open version or a range with the releases in the cache", async () => {
  const world = await createWorld();
  world.haxelib.publish(needing("foo", { bar: "" }), ...["1.0.0", "2.0.0", "3.0.0"].map((v) => library("Bar", v)));
  for (const version of ["1.0.0", "2.0.0"]) await ok(world.project().hxlock("install", "foo", `bar#${version}`));
  world.forgetRequests();
  const project = world.project();

  const open = await ok(project.hxlock("install", "--offline", "FOO"));
  const ranged = await ok(project.hxlock("install", "--offline", "bar#^1"));

  expect(open.stdout).toBe("+ Bar 2.0.0\n+ foo 1.0.0\n");
  expect(open.stderr).toContain("Offline, so taking Bar 2.0.0 from the cache");
  expect(ranged.stdout).toBe("~ Bar 2.0.0 -> 1.0.0\n");
  expect(project.lock("Bar")).toContain("# @follow: ^1\n");
  expect((await project.hxlock("install", "--offline", "bar#^3")).code).toBe(1);
  expect(world.requests).toEqual([]);
});

test("installing into a project that resolves through haxelib warns that builds won't see it", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("foo"));
  const project = world.project({ ".haxerc": JSON.stringify({ version: world.haxeVersion, resolveLibs: "haxelib" }) });

  expect((await ok(project.hxlock("install", "foo"))).stderr).toContain("Builds will not use these lock files");
});
