import { chmodSync, chownSync, readFileSync, rmSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { createWorld, library, listFiles, ok, program, symlink, writeFiles } from "../../support/index.ts";
import { copyOfHxlock, hasLauncher, Launchers } from "../../support/launchers.ts";
import { haxerc, installEchoCompiler, installInRepository, vendored } from "../../support/shims.ts";

async function installed() {
  const world = await createWorld();
  world.haxelib.publish(library("foo", "1.0.0", { dependencies: { bar: "" } }), library("bar", "2.0.0"));
  const project = world.project({ ...program("foo", "bar"), "sub/": "" });
  await ok(project.hxlock("install", "foo"));
  return { world, project, launchers: await Launchers.of(world, project) };
}

async function echoing(files = {}) {
  const world = await createWorld();
  installEchoCompiler(world, "4.3.0");
  const project = world.project({ ...haxerc("4.3.0"), ...vendored("foo"), "sub/": "", ...files });
  return { world, project, launchers: await Launchers.of(world, project) };
}

describe.runIf(hasLauncher)("a launcher's records (Linux)", () => {
  test("the usual calls are repeated without Node, with the Node shim's answer", async () => {
    const { project, launchers } = await installed();
    const calls = [
      ...["path foo", "path nothing", "libpath bar", "list", "config", "version"].map((line) => `haxelib ${line}`),
      ...["haxe build.hxml", "haxe --cwd sub -lib foo --version", "haxe -main Absent --interp", "neko -version"],
    ];

    for (const [bin, ...args] of calls.map((line) => line.split(" ")))
      expect(await launchers.warm(bin, ...args)).toMatchObject(await project[bin](...args));
    const unrelated = launchers.with({ env: { EDITOR: "ed" } });
    expect(await unrelated.run("haxe", "build.hxml")).toMatchObject({ isHit: true, stdout: "foo@1.0.0\nbar@2.0.0\n" });
  });

  test("a change that keeps a file's size, inode and time is a miss, and its undoing a hit", async () => {
    const { project, launchers } = await echoing({ "build.hxml": "-D old" });
    const path = project.path("build.hxml");
    const write = (text) => {
      writeFileSync(path, text);
      utimesSync(path, 1000, 1000);
    };
    write("-D old");
    await launchers.warm("haxe", "build.hxml");

    write("-D new");
    expect(await launchers.run("haxe", "build.hxml")).toMatchObject({ isHit: false, stdout: "-D\nnew\n" });
    write("-D old");
    write("-D new");
    expect(await launchers.run("haxe", "build.hxml")).toMatchObject({ isHit: true, stdout: "-D\nnew\n" });
  });

  test.for(["bar", "bar/2.0.0/haxelib", "."])("deleting %s in the cache is a miss", async (path) => {
    const { project, launchers } = await installed();
    const before = await launchers.warm("haxelib", "path", "foo");

    rmSync(join(project.machine.cache, path), { recursive: true });

    expect(await launchers.run("haxelib", "path", "foo")).toEqual({ ...before, isHit: false });
    expect(project.machine.cachedFiles("bar")).toContain("2.0.0/haxelib/src/Bar.hx");
  });

  test("a nearer .haxerc, a new lock file, a variable and a link that leads elsewhere are misses", async () => {
    const { project, launchers } = await echoing({ "a/": "", "b/x.hxml": "-D b", link: symlink("a") });
    const below = launchers.with({ cwd: "sub" });
    await below.warm("haxelib", "list");
    project.write(vendored("new"));
    expect((await below.run("haxelib", "list")).stdout).toBe("foo: [1.0.0]\nnew: [1.0.0]\n");

    await below.warm("haxelib", "list");
    project.write({ "sub/.haxerc": project.read(".haxerc") });
    expect(await below.run("haxelib", "list")).toMatchObject({ code: 0, stdout: "" });

    await launchers.warm("haxelib", "config");
    const moved = launchers.with({ env: { HAXE_LIBCACHE: "/elsewhere" } });
    expect((await moved.run("haxelib", "config")).stdout).toBe("/elsewhere/\n");

    await launchers.warm("haxe", "--cwd", "link", "x.hxml");
    rmSync(project.path("link"));
    project.write({ link: symlink("b") });
    expect((await launchers.run("haxe", "--cwd", "link", "x.hxml")).stdout).toBe("--cwd\nlink\n-D\nb\n");
  });

  test("another build of hxlock in the same place is a miss", async () => {
    const { world, project } = await echoing();
    const bins = copyOfHxlock(world.folder());
    const launchers = await Launchers.of(world, project, bins);
    await launchers.warm("haxelib", "list");

    const dist = join(bins, "..", "dist");
    const id = readFileSync(join(dist, "build-id"), "utf8");
    for (const path of listFiles(dist).map((name) => join(dist, name))) {
      const text = readFileSync(path, "latin1");
      writeFileSync(path, text.replaceAll(id, "f".repeat(id.length)).replace("}: [$", "} is [$"), "latin1");
    }

    expect((await launchers.run("haxelib", "list")).stdout).toBe("foo is [1.0.0]\n");
    expect((await launchers.warm("haxelib", "list")).stdout).toBe("foo is [1.0.0]\n");
  });

  test("a record that is damaged, another call's, or not the user's own is a miss, and is replaced", async () => {
    const { launchers } = await echoing();
    await launchers.warm("haxelib", "config");
    const other = readFileSync(launchers.records[0]);
    rmSync(launchers.recordsFolder, { recursive: true });
    const before = await launchers.warm("haxelib", "list");
    const [path] = launchers.records;
    const whole = readFileSync(path);
    const contents = [
      "",
      whole.subarray(0, -1),
      whole.toString().replace("foo: [1", "foo: [2"),
      Buffer.concat([whole, Buffer.alloc(600_000)]),
      other,
    ];
    const damages = [
      ...contents.map((content) => () => writeFileSync(path, content)),
      () => chmodSync(path, 0o666),
      ...(process.geteuid() === 0 ? [() => chownSync(path, 65534, 65534)] : []),
    ];

    for (const damage of damages) {
      damage();
      expect(await launchers.run("haxelib", "list")).toEqual({ ...before, isHit: false });
      expect(await launchers.run("haxelib", "list")).toEqual(before);
    }
    expect([path, launchers.recordsFolder].map((each) => statSync(each).mode & 0o777)).toEqual([0o600, 0o700]);
  });

  test("no record has an argument, a variable that an hxml file names, or a login", async () => {
    const files = { "key.hxml": "-D key=${API_KEY}", "url.hxml": "-D url=https://me:secret-3@example.test" };
    const echo = await echoing(files);
    const launchers = echo.launchers.with({ env: { API_KEY: "secret-2" } });

    expect((await launchers.warm("haxe", "-D", "key=secret-1", "-lib", "foo")).stdout).toContain("key=secret-1");
    for (const args of [["key.hxml"], ["url.hxml"], ["--run", "resolve-args", "-D", "secret-4"]]) {
      await launchers.run("haxe", ...args);
      expect(await launchers.run("haxe", ...args)).toMatchObject({ stdout: expect.stringContaining("secret-") });
    }

    const mirrored = launchers.with({ env: { HXLOCK_MIRROR: "https://me:secret-5@example.test" } });
    for (const _ of [1, 2]) expect(await mirrored.run("haxe")).toMatchObject({ code: 0, isHit: false });

    expect(launchers.recordedText).toContain("foo=1.0.0");
    expect(launchers.recordedText).not.toContain("secret-");
  });

  test("an error, a server and an answer of stock haxelib are not recorded", async () => {
    const { world, project, launchers } = await echoing();
    project.write({ "sub/.haxerc": haxerc(world.haxeVersion, "mixed")[".haxerc"] });
    installInRepository(join(project.machine.root, "haxelib"), library("old"));
    const calls = [
      () => launchers.run("haxe", "-lib", "nothing"),
      () => launchers.run("haxe", "--wait", "stdio"),
      () => launchers.with({ cwd: "sub" }).run("haxelib", "path", "old"),
    ];

    for (const call of calls) for (const _ of [1, 2]) await call();

    expect(launchers.records).toEqual([]);
  });

  test("the older half of the records goes when there are 256", async () => {
    const { launchers } = await echoing();
    writeFiles(launchers.recordsFolder, Object.fromEntries(Array.from({ length: 256 }, (_, index) => [index, ""])));
    utimesSync(join(launchers.recordsFolder, "7"), 1000, 1000);

    await launchers.warm("haxelib", "list");

    expect(launchers.records).toHaveLength(129);
    expect(launchers.records).not.toContain(join(launchers.recordsFolder, "7"));
  });

  test.for([{ HOME: undefined }, { XDG_CACHE_HOME: "/dev/null" }])("without a place for them: %o", async (env) => {
    const launchers = (await echoing()).launchers.with({ env });

    for (const _ of [1, 2, 3])
      expect(await launchers.run("haxelib", "list")).toEqual({
        code: 0,
        stdout: "foo: [1.0.0]\n",
        stderr: "",
        isHit: false,
      });
  });
});
