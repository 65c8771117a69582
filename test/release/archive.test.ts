import {
  appendFileSync,
  chmodSync,
  copyFileSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
} from "node:fs";
import { basename, dirname, join } from "node:path";
import { expect, inject, test } from "vitest";
import { closeRoot } from "../support/closed-root.ts";
import { binFolder, createWorld, library, ok, program, symlink, under, writeFiles } from "../support/index.ts";
import { freePort, isListening, mainClass, PATIENTLY } from "../support/shims.ts";
import { checkout, newUser, version } from "./support/index.ts";

const platform = `${process.platform}-${process.arch}`;
const shimsIn = (root) => join(root, ".hxlock/v1/shims", platform);
const copiesIn = (root) => readdirSync(join(root, ".hxlock/v1/program"));
const setUp = (user, download, ...flags) => ok(user.home.run(join(download, "hxlock"), "setup", "--yes", ...flags));

/** Another release, which says so when it starts. */
async function unpackRelease(user, name) {
  const download = await user.unpack(name);
  appendFileSync(join(download, "runtime/dist/build-id"), name);
  appendFileSync(join(download, "runtime/bin/launch.js"), `if (process.argv[2] === "-v") console.log("${name}");`);
  return download;
}

test("the archive is one folder of at most 60 MB, with hxlock, this Node and the licences", async () => {
  const download = await newUser(await createWorld()).unpack();
  const read = (file) => readFileSync(join(download, file));

  expect(basename(inject("archive"))).toBe(`hxlock-${version}-${platform}.tar.gz`);
  expect(statSync(inject("archive")).size).toBeLessThan(60e6);
  expect(readdirSync(dirname(download))).toEqual([`hxlock-${version}-${platform}`]);
  expect(read("runtime/node").equals(readFileSync(process.execPath))).toBe(true);
  expect(String(read("NODE-LICENSE.txt"))).toMatch(/^Node\.js is licensed.*OpenSSL/s);
  expect(String(read("BUNDLED-LICENSES.txt"))).toContain("undici");
  expect(String(read("LICENSE"))).toContain("MIT");
});

test.for(["the launcher", "shell scripts, as on macOS"])(
  "with no Node or Haxe, setup leads to a build, and to a hook that calls lix: %s",
  async (kind) => {
    const world = await createWorld();
    const manifest = { postDownload: "lix download bar#1.0.0 into bar/hooked && node -p 6*7 > answer.txt" };
    world.haxelib.publish(library("foo", "1.0.0", { manifest }), library("bar", "1.0.0"));
    const user = newUser(world);
    const download = await user.unpack();
    if (kind !== "the launcher") {
      copyFileSync(join(checkout, "scripts/release/hxlock.sh"), join(download, "hxlock"));
      rmSync(join(download, `runtime/dist/launcher-${platform}`));
    }
    symlinkSync(join(download, "hxlock"), user.home.path("link"));
    expect((await ok(user.type("./link --version"))).stdout).toBe(`${version}\n`);

    await setUp(user, download);
    rmSync(download, { recursive: true });
    await ok(user.type("mkdir app && cd app && hxlock --silent init --app && lix install foo"));
    user.home.write(under("app/", program("foo")));

    expect((await ok(user.type("cd app && haxe build.hxml && haxelib list"))).stdout).toBe("foo@1.0.0\nfoo: [1.0.0]\n");
    expect((await ok(user.type("cd app && neko -version"))).stdout).toMatch(/^2\./);
    expect(existsSync(join(user.root, "haxe_libraries/bar/hooked/haxelib.json"))).toBe(true);
    expect(user.home.read("haxe/haxe_libraries/foo/1.0.0/haxelib/answer.txt")).toBe("42\n");
    expect(await user.type("command -v node")).toMatchObject({ code: 1, stdout: "" });
    expect((await ok(user.type("hxlock shims"))).stdout).toBe(`${shimsIn(user.root)}\n`);
    expect((await ok(user.type("hxlock setup"))).stderr).toBe("All is set up already\n");
  },
);

test("setup changes nothing in a dry run or without consent, and mends a damaged copy", async () => {
  const user = newUser(await createWorld());
  const download = await user.unpack();

  const { stdout } = await setUp(user, download, "--dry-run");
  expect((await user.home.run(join(download, "hxlock"), "setup")).stderr).toContain("--yes");
  expect(readdirSync(user.home.dir)).toEqual(["Downloads (1)"]);

  expect((await setUp(user, download)).stdout).toBe(stdout);
  expect((await setUp(user, download)).stderr).toBe("All is set up already. Open a new terminal\n");
  rmSync(join(user.root, ".hxlock/v1/program", ...copiesIn(user.root), "node"));
  expect((await user.type("hxlock -v")).stderr).toMatch(/can't start, since .*node is missing\.\nhint: Install/);
  await setUp(user, download);
  chmodSync(join(user.root, ".hxlock/v1/program", ...copiesIn(user.root), "node"), 0o644);
  await setUp(user, download);
  expect((await ok(user.type("hxlock -v"))).stdout).toBe(`${version}\n`);
});

test("a newer archive upgrades while a server runs, which keeps its release until it has ended", async () => {
  const world = await createWorld();
  const tool = library("tool", "1.0.0", { files: mainClass("Run", 'Sys.println("ran");') });
  world.haxelib.publish(library("foo", "1.0.0"), tool);
  const user = newUser(world);
  await setUp(user, await unpackRelease(user, "first"));
  user.home.write(under("app/", program("foo")));
  await ok(user.type("cd app && hxlock install foo tool && hxlock setup --yes tool"));
  const profile = user.home.read(".profile");
  const port = await freePort();
  const server = user.home.with({ cwd: "app" }).spawnProgram(join(shimsIn(user.root), "haxe"), "--wait", String(port));
  await expect.poll(() => isListening(port), PATIENTLY).toBe(true);

  for (const name of ["second", "third"]) await setUp(user, await unpackRelease(user, name));

  // The server has yet to load the code that downloads.
  rmSync(join(user.root, "haxe_libraries/foo"), { recursive: true });
  const request = `exec 3<>/dev/tcp/127.0.0.1/${port}; printf -- '--cwd\\n%s\\nbuild.hxml\\n\\0' "$PWD/app" >&3; cat <&3`;
  expect((await ok(user.type(request))).stdout).toContain("foo@1.0.0");
  expect((await ok(user.type("hxlock -v; cd app; tool"))).stdout).toBe(`third\n${version}\nran\n`);
  expect(user.home.read(".profile")).toBe(profile);
  expect(copiesIn(user.root)).toHaveLength(3);

  server.killTree();
  await server.result;
  await setUp(user, await unpackRelease(user, "fourth"));
  expect((await ok(user.type("hxlock -v"))).stdout).toBe(`fourth\n${version}\n`);
  expect(copiesIn(user.root)).toHaveLength(2);
  expect(readdirSync(dirname(shimsIn(user.root)))).toEqual([platform]);
});

test("an archive takes the place of npm's copy, also where the root is a link", async () => {
  const world = await createWorld();
  const user = newUser(world);
  symlinkSync(world.folder(), user.root);
  await ok(user.home.run(process.execPath, join(binFolder, "hxlock"), "setup", "--yes"));

  const { stdout } = await setUp(user, await unpackRelease(user, "archive"));

  expect(stdout).toMatch(new RegExp(`^~ hxlock .*, in place of ${checkout}\n$`));
  await ok(user.home.run(process.execPath, join(binFolder, "hxlock"), "shims"));
  expect((await ok(user.type("hxlock -v; hxlock shims"))).stdout).toBe(`archive\n${version}\n${shimsIn(user.root)}\n`);
});

test("setup --undo removes hxlock itself, and leaves the downloads", async () => {
  const user = newUser(await createWorld());
  user.home.write({ ".profile": "umask 022\n" });
  await setUp(user, await user.unpack());
  await ok(user.type("hxlock download haxe stable"));

  await ok(user.type("hxlock setup --undo --yes"));

  expect(user.home.read(".profile")).toBe("umask 022\n");
  expect([...copiesIn(user.root), ...readdirSync(dirname(shimsIn(user.root)))]).toEqual([]);
  expect(readdirSync(join(user.root, "versions"))).toHaveLength(1);
});

test("setup --undo finds a copy in another root, and keeps it while another step fails", async () => {
  const world = await createWorld();
  const [user, HAXE_ROOT] = [newUser(world), world.folder()];
  await ok(user.home.with({ env: { HAXE_ROOT } }).run(join(await user.unpack(), "hxlock"), "setup", "--yes"));
  const profile = user.home.read(".bashrc");
  // Its name leaves no room for that of a temporary file.
  user.home.remove(".bashrc");
  user.home.write({ ["b".repeat(250)]: profile, ".bashrc": symlink("b".repeat(250)) });
  const undo = () => user.home.run(join(shimsIn(HAXE_ROOT), "hxlock"), "setup", "--undo", "--yes");

  expect(await undo()).toMatchObject({ code: 1, stderr: expect.stringContaining("hxlock itself stays") });
  user.home.remove(".bashrc");
  await ok(undo());

  expect(copiesIn(HAXE_ROOT)).toEqual([]);
});

test("if hxlock can't be copied, setup leaves PATH alone", async () => {
  const user = newUser(await createWorld());
  writeFiles(user.root, { ".hxlock/v1/program": "in the way" });

  const result = await user.home.run(join(await user.unpack(), "hxlock"), "setup", "--yes");

  expect(result).toMatchObject({ code: 1, stderr: expect.stringMatching(/^error: .*program.*\nhint: /) });
  expect(user.home.exists(".profile")).toBe(false);
});

test("a root that is closed gets the archive's own shims, which need no Node on PATH", async (context) => {
  const world = await createWorld();
  const user = newUser(world);
  const download = await user.unpack();
  const project = world.project().with({ env: { PATH: user.home.machine.env.PATH } });

  const { stdout } = await ok(closeRoot(context, project, join(download, "runtime/bin"))("hxlock", "shims"));

  expect((await ok(project.run(join(stdout.trim(), "haxe"), "--version"))).stdout.trim()).toBe(world.haxeVersion);
});

test("hxlock without the rest of its archive says so", async () => {
  const user = newUser(await createWorld());
  copyFileSync(join(await user.unpack(), "hxlock"), user.home.path("hxlock"));

  expect((await user.type("./hxlock setup")).stderr).toMatch(/runtime\/bin is missing\.\nhint: .*unpack all/);
});
