import { cpSync, readFileSync, rmSync, statSync, truncateSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { bigLibrary, cached, FOO, failure, onPosix, pin, treeHash, withDiskFault } from "../../support/faults.ts";
import {
  createWorld,
  executable,
  type Files,
  library,
  listFiles,
  needsProgram,
  ok,
  program,
  StaticServer,
  symlink,
  tarGz,
  under,
  writeFiles,
  zip,
} from "../../support/index.ts";

const foo = library("foo", "1.0.0", { files: { [`@docs/${"très long ".repeat(15)}.md`]: "" } });
const archiveOf = (files: Files) => `trees/${treeHash(files).split(":")[1]}.tar.gz`;

async function mirrored(...flags: string[]) {
  const world = await createWorld();
  world.haxelib.publish(foo);
  const { head } = world.github.repository("team/bar", library("bar"));
  const project = world.project({
    ...program("foo", "bar"),
    ...pin("foo", { hashOf: foo }),
    ...pin("bar", { source: `gh://github.com/team/bar#${head}` }),
  });
  const dir = world.folder();
  await ok(project.hxlock("mirror", dir, ...flags));
  world.forgetRequests();
  return { world, project, dir };
}

test("a folder restores the toolchain and the libraries, hashed or not, when every origin is gone", async () => {
  const { world, project, dir } = await mirrored();
  await world.stopServers();
  const fresh = project.onAnotherMachine({ toolchain: false }).with({ env: { HXLOCK_MIRROR: dir } });

  const { stderr } = await ok(fresh.hxlock("download", "--offline"));

  expect(stderr).not.toMatch(/warning|on PATH/);
  expect(stderr.split(` from the mirror ${dir}\n`)).toHaveLength(5);
  expect((await ok(fresh.haxe("build.hxml"))).stdout).toBe("foo@1.0.0\nbar@1.0.0\n");
  expect(listFiles(dir)).toContain(archiveOf(foo));
  expect((await ok(project.hxlock("mirror", dir))).stderr).toContain(`Added 0 to ${dir}, which had 4 already`);
});

test("a job that fills a mirror and restores from it fetches each thing once, and without a warning", async () => {
  const world = await createWorld({ toolchain: false });
  world.haxelib.publish(foo);
  const HXLOCK_MIRROR = join(world.dir, "not-there-yet");
  const project = world.project(pin("foo", { hashOf: foo })).with({ env: { HXLOCK_MIRROR } });

  expect((await ok(project.hxlock("mirror", HXLOCK_MIRROR))).stderr).not.toContain("warning");
  await ok(project.hxlock("download", "--locked"));

  expect([world.haxelib.files.requests.length, world.github.codeload.requests.length]).toEqual([1, 2]);
});

test("several mirrors are tried in turn, past one that is down, missing, closed or has other content", async () => {
  const { world, project, dir } = await mirrored("--no-toolchain");
  const [down, closed] = [await world.addServer(new StaticServer()), await world.addServer(new StaticServer())];
  await down.stop();
  closed.failAlways("", 403);
  const tampered = world.folder({ [archiveOf(foo)]: tarGz(under("tree/", library("foo"))) });
  const keyed = `http://me:mirror-password@${world.web.host}/?sig=key`;
  world.web.serveFolder(dir);
  const HXLOCK_MIRROR = [down.url, join(dir, "nowhere"), closed.url, tampered, keyed].join(",");
  const fresh = project.onAnotherMachine().with({ env: { HXLOCK_MIRROR } });

  const { stderr } = await ok(fresh.hxlock("download"));

  expect(stderr.match(/Skipping the mirror/g)).toHaveLength(2);
  expect(stderr).toContain("has other content");
  expect(stderr).not.toContain("mirror-password");
  expect(stderr).toContain(`Downloaded haxelib:foo#1.0.0 from the mirror ${world.web.url}/\n`);
  expect(world.requests.filter(({ server }) => /^(haxelib|github)/.test(server))).toEqual([]);
  expect(world.web.requests.map(({ query }) => query.get("sig"))).toEqual(["key", "key", "key"]);
});

test("mirror takes no URL for a folder's name", async () => {
  const world = await createWorld();
  const project = world.project();

  const { code, stderr } = await project.hxlock("mirror", world.web.url);

  expect([code, Object.keys(project.files())]).toEqual([2, [".haxerc"]]);
  expect(stderr).toContain("writes to a folder");
});

test("a mirror that wants a login says where one goes", async () => {
  const world = await createWorld();
  world.haxelib.publish(foo);
  world.web.failAlways("", 401);

  const { stderr } = await ok(
    world
      .project(pin("foo"))
      .with({ env: { HXLOCK_MIRROR: world.web.url } })
      .hxlock("download"),
  );

  expect(stderr).toContain(`add a login for ${world.web.host} to ~/.netrc`);
});

test("a damaged file of a mirror costs a warning, and mirror writes it again", async () => {
  const { world, project, dir } = await mirrored("--no-toolchain");
  const whole = readFileSync(join(dir, archiveOf(foo)));
  const pointers = listFiles(dir).filter((path) => path.startsWith("sources/"));
  const withCrlf = pointers.map((path) => [path, readFileSync(join(dir, path), "utf8").replace("\n", "\r\n")]);
  writeFiles(dir, { ...Object.fromEntries(withCrlf), [archiveOf(foo)]: whole.subarray(0, 100) });
  const fresh = project.onAnotherMachine().with({ env: { HXLOCK_MIRROR: dir } });

  expect((await ok(fresh.hxlock("download"))).stderr).toMatch(/Run `hxlock mirror .*folder1"?`/);
  expect([world.haxelib.files.requests.length, world.github.requests.length]).toEqual([1, 0]);
  expect((await ok(fresh.hxlock("mirror", dir, "--no-toolchain"))).stdout).toBe("+ foo\n");

  expect(readFileSync(join(dir, archiveOf(foo)))).toEqual(whole);
  expect((await ok(fresh.hxlock("mirror", dir, "--force", "--no-toolchain"))).stdout).toBe("+ bar\n+ foo\n");
});

test("mirror mends archives that are cut, swapped or gone, the toolchain's too, and garbled pointers", async () => {
  const { world, project, dir } = await mirrored();
  const contents = () => listFiles(dir).map((path) => [path, readFileSync(join(dir, path), "base64")]);
  const before = contents();
  for (const path of listFiles(dir)) {
    if (path.startsWith("trees/")) truncateSync(join(dir, path), 60);
    if (path.startsWith("neko/")) writeFiles(dir, { [path]: "<html>" });
  }
  writeFiles(dir, { [archiveOf(foo)]: tarGz(under("tree/", library("other"))) });
  rmSync(join(dir, archiveOf(library("bar"))));

  const { stderr } = await ok(project.hxlock("mirror", dir));

  expect(stderr).toContain(`copy of Haxe ${world.haxeVersion}`);
  expect(contents()).toEqual(before);
});

test("install takes what a URL has now, while an unhashed pin of it restores from the mirror", async () => {
  const world = await createWorld();
  const source = world.web.put("/latest.zip", zip(library("foo")));
  const HXLOCK_MIRROR = world.folder();
  const project = world.project(pin("foo", { source })).with({ env: { HXLOCK_MIRROR } });
  await ok(project.hxlock("mirror", HXLOCK_MIRROR, "--no-toolchain"));
  world.web.put("/latest.zip", zip(library("foo", "2.0.0")));

  await ok(project.hxlock("download"));
  await ok(project.hxlock("install", source));

  expect(cached(world.machine, `${FOO}/haxelib.json`)).toContain("1.0.0");
  expect(project.lock("foo")).toContain("-D foo=2.0.0");
});

test("a broken or unusable mirror gets one warning, which shows neither its password nor its key", async () => {
  const world = await createWorld({ toolchain: false });
  world.haxelib.publish(foo);
  world.web.failAlways("", 500);
  const HXLOCK_MIRROR = `s3://bucket/haxe,file://a%2Fb/c,http://me:a;s3cret,b@${world.web.host}/?code=s3cret-key`;

  const { stderr } = await ok(world.project(pin("foo")).with({ env: { HXLOCK_MIRROR } }).hxlock("download"));

  expect(stderr.match(/warning/g)).toHaveLength(3);
  expect(stderr).toContain("s3://bucket/haxe: it is neither a folder nor an http or https URL");
  expect(stderr).not.toContain("s3cret");
  expect(world.web.requests[0]?.headers.authorization).toBe(`Basic ${btoa("me:a;s3cret,b")}`);
});

test("a killed mirror command leaves no part of an archive under its name, and the next one sweeps", async () => {
  const world = await createWorld();
  world.haxelib.publish(foo);
  const [project, dir] = [world.project(pin("foo", { hashOf: foo })), world.folder()];
  const fault = { calls: ["renameSync"], path: "/trees/", effect: "KILL" };

  await withDiskFault(project, fault).hxlock("mirror", dir, "--no-toolchain");
  expect(listFiles(dir)).toEqual([expect.stringMatching(/\.owner$/)]);
  await ok(project.hxlock("mirror", dir, "--no-toolchain"));

  expect(listFiles(dir)).toEqual([expect.stringMatching(/^sources/), archiveOf(foo)]);
});

test("content that fails its hash is not mirrored, nor is an edit in the cache", async () => {
  const world = await createWorld();
  world.haxelib.publish(foo, { ...library("bar"), "extra.txt": "" });
  const project = world.project({ ...pin("foo", { hashOf: foo }), ...pin("bar", { hashOf: library("bar") }) });
  writeFiles(join(world.machine.cache, FOO), { ...foo, "src/Foo.hx": "edited" });
  const dir = world.folder();

  expect(await failure(project.hxlock("mirror", dir, "--no-toolchain"))).toContain("bar: Integrity mismatch");

  expect(listFiles(dir).filter((path) => path.startsWith("trees/"))).toEqual([archiveOf(foo)]);
});

test("a purged nightly and a deleted library are mirrored from the installed copies", async () => {
  const world = await createWorld({ toolchain: false });
  world.nightlies.publish("abc1234", { published: "2025-01-02 03:04:05" });
  const project = world.project({ ".haxerc": '{"version":"abc1234"}', ...program("foo"), ...pin("foo") });
  writeFiles(join(world.machine.cache, FOO), foo);
  await ok(project.hxlock("download"));
  world.nightlies.purge("abc1234");
  const dir = world.folder();

  expect((await ok(project.hxlock("mirror", dir))).stderr.match(/installed copy is mirrored/g)).toHaveLength(2);
  const fresh = project.onAnotherMachine().with({ env: { HXLOCK_MIRROR: world.web.serveFolder(dir) } });

  expect((await ok(fresh.haxe("build.hxml"))).stdout).toBe("foo@1.0.0\n");
  expect(readFileSync(join(fresh.machine.root, "versions/abc1234/version.json"), "utf8")).toContain("2025-01-02 03:04");
});

test("--platform takes the toolchains of other machines, each with the Neko that its compiler needs", async () => {
  const world = await createWorld();
  world.haxeOrg.release("4.3.1");
  const project = world.project({ ".haxerc": '{"version":"4.3.1"}' });
  const dir = world.folder();
  await ok(project.hxlock("mirror", dir, "--platform", "win32-x64,darwin-arm64"));
  rmSync(join(dir, "neko"), { recursive: true });
  await ok(project.hxlock("mirror", dir, "--platform", "win32-x64", "--platform", "darwin-arm64"));

  const pointers = listFiles(dir).filter((path) => /^(haxe|neko)\//.test(path));

  expect(pointers.map((path) => path.replace(/\/.*\//, " "))).toEqual([
    "haxe darwin-arm64",
    "haxe win32-x64",
    "neko mac64",
    "neko win64",
  ]);
  expect((await project.hxlock("mirror", dir, "--platform", "amiga")).code).toBe(2);
});

test.runIf(onPosix)("a mirror keeps executable bits and links (POSIX modes)", async () => {
  const world = await createWorld();
  const files = { ...foo, tool: executable(""), link: symlink("tool") };
  const project = world.project(pin("foo", { source: world.web.put("/foo.tgz", tarGz(files)), hashOf: files }));
  const dir = world.folder();
  await ok(project.hxlock("mirror", dir, "--no-toolchain"));

  await ok(project.with({ env: { HXLOCK_MIRROR: dir } }).hxlock("download", "--offline"));

  expect(statSync(join(world.machine.cache, FOO, "link")).mode & 0o100).toBe(0o100);
});

async function freePort(): Promise<number> {
  const probe = createServer();
  await new Promise<void>((resolve) => probe.listen(0, "127.0.0.1", resolve));
  const { port } = probe.address() as { port: number };
  await new Promise((resolve) => probe.close(resolve));
  return port;
}

test.runIf(onPosix)("nginx serves a mirror (POSIX)", async (context) => {
  const nginx = needsProgram(context, "nginx");
  const { world, project, dir } = await mirrored();
  await world.stopServers();
  const port = await freePort();
  const temporaries = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((name) => `${name}_temp_path temp;`);
  const prefix = world.folder({
    "nginx.conf": `daemon off; master_process off; pid nginx.pid; error_log stderr; events {}
      http { access_log off; ${temporaries.join(" ")} server { listen 127.0.0.1:${port}; root www; } }`,
  });
  cpSync(dir, join(prefix, "www/haxe"), { recursive: true });
  project.spawnProgram(nginx, "-p", prefix, "-c", "nginx.conf", "-e", "stderr");
  const HXLOCK_MIRROR = `http://127.0.0.1:${port}/haxe/`;
  await vi.waitFor(() => fetch(HXLOCK_MIRROR), { timeout: 30_000 });
  const fresh = project.onAnotherMachine({ toolchain: false }).with({ env: { HXLOCK_MIRROR } });

  expect((await ok(fresh.hxlock("download"))).stderr).not.toMatch(/warning|on PATH/);

  expect((await ok(fresh.haxe("build.hxml"))).stdout).toBe("foo@1.0.0\nbar@1.0.0\n");
});

test("an archive of several megabytes, compressed in pieces, opens with tar and restores", async () => {
  const world = await createWorld();
  world.haxelib.publish(bigLibrary("foo", 3_500_000));
  const [project, dir] = [world.project(), world.folder()];
  await ok(project.hxlock("install", "foo"));
  await ok(project.hxlock("mirror", dir, "--no-toolchain"));
  const archive = join(
    dir,
    listFiles(dir).find((path) => path.endsWith(".tar.gz")),
  );

  expect((await ok(project.run("tar", "-tzf", archive))).stdout).toContain("tree/src/Foo.hx");
  await ok(
    project
      .onAnotherMachine()
      .with({ env: { HXLOCK_MIRROR: dir } })
      .hxlock("download", "--locked", "--offline"),
  );
});
