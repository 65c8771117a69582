import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { startListening } from "../shims/server/editor.ts";
import { createWorld, executable, library, ok, type Project, program, writeFiles } from "../support/index.ts";
import { hasLauncher, Launchers } from "../support/launchers.ts";
import { haxerc, installed, pinOf } from "./pretend.ts";

const using = (project: Project, HXLOCK_HAXE: string): Project => project.with({ env: { HXLOCK_HAXE } });
const versionOf = async (project: Project): Promise<string> => (await ok(project.haxe("-version"))).stdout.trim();

/** A project that pins 4.2.1 with its hashes. 4.2.2 and 4.2.3 are not downloaded. */
async function setUp() {
  const world = await createWorld({ toolchain: false });
  for (const version of ["4.2.1", "4.2.2", "4.2.3"]) world.haxeOrg.release(version);
  world.haxelib.publish(library("foo"));
  const project = world.project(program("foo"));
  await ok(project.hxlock("use", "haxe", "4.2.1"));
  await ok(project.hxlock("install", "foo"));
  return { world, project, other: using(project, "4.2.2") };
}

test("a build downloads that compiler, its children get it too, and the project stays as it is", async () => {
  const { project, other } = await setUp();
  const before = project.files();

  const { stdout } = await ok(other.haxe("build.hxml", "--cmd", "haxe -version"));

  expect(stdout).toBe("foo@1.0.0\n4.2.2\n");
  expect([await versionOf(project), await versionOf(using(project, "")), await versionOf(using(project, " "))]).toEqual(
    ["4.2.1", "4.2.1", "4.2.1"],
  );
  expect(project.files()).toEqual(before);
});

test("download --locked fetches it in place of the pinned one, which is enough to work offline", async () => {
  const { world, project } = await setUp();
  const ci = using(project.onAnotherMachine({ toolchain: false }), "4.2.2");
  expect((await ci.hxlock("download", "--offline")).stderr).toContain("HXLOCK_HAXE: Haxe 4.2.2");
  expect((await ci.hxlock("doctor")).stdout).toContain("Haxe 4.2.2 is not downloaded");

  expect((await ok(ci.hxlock("download", "--locked"))).stderr).toContain("Using Haxe 4.2.2, since HXLOCK_HAXE");

  await world.stopServers();
  for (const command of ["doctor", "verify", "download --locked --offline"]) await ok(ci.hxlock(...command.split(" ")));
  expect((await ok(ci.hxlock("list"))).stdout).toContain("Haxe 4.2.2 (ready), from HXLOCK_HAXE. The pin is 4.2.1");
  expect((await ci.hxlock("list", "--json")).stdout).toMatch(/"version": "4.2.2",.*"pinned": "4.2.1"/s);
  expect((await ok(ci.hxlock("haxe-versions"))).stdout).toContain("-> 4.2.2");
  expect(installed(ci).haxe).toEqual(["4.2.2"]);
  expect(ci.files()).toEqual(project.files());
});

test("the pinned version, asked for by the variable, must still match its hash", async () => {
  const { world, project } = await setUp();
  world.haxeOrg.release("4.2.1", { files: { "std/Extra.hx": "" } });

  const { code, stderr } = await using(project.onAnotherMachine({ toolchain: false }), "4.2.1").hxlock("download");

  expect([code, stderr]).toEqual([1, expect.stringContaining("Integrity mismatch")]);
});

test("verify and download haxe are about that compiler", async () => {
  const { project, other } = await setUp();
  expect((await ok(other.hxlock("download", "haxe"))).stderr).toContain("Haxe 4.2.2 is ready");
  writeFiles(join(project.machine.root, "versions", "4.2.2"), { haxelib: executable("") });

  expect([(await project.hxlock("verify")).code, (await other.hxlock("verify")).code]).toEqual([0, 1]);
  await ok(other.hxlock("verify", "--repair"));
  await ok(other.hxlock("verify"));
});

test("commands that write go by the pin", async () => {
  const { world, project, other } = await setUp();
  await ok(other.hxlock("download"));
  const before = project.files();
  const mirror = world.folder();

  for (const command of [["lock"], ["lock", "--accept", "haxe"], ["install", "haxe"], ["install"], ["mirror", mirror]])
    await ok(other.hxlock(...command));

  expect(project.files()).toEqual(before);
  const restored = project.onAnotherMachine({ toolchain: false }).with({ env: { HXLOCK_MIRROR: mirror } });
  await ok(restored.hxlock("download", "--offline"));
  expect((await ok(other.hxlock("use", "haxe", "4.2.3"))).stderr).toContain("builds use Haxe 4.2.2");
  expect(pinOf(project)).toBe("4.2.3");
  expect(project.read(".haxerc")).not.toContain("4.2.2");
});

test.each(["scope create", "init my-lib", "install"])("%s pins what it would without the variable", async (command) => {
  const world = await createWorld();
  world.haxeOrg.release("4.0.1");
  world.haxelib.publish(library("foo"));
  const [plain, other] = ["", "4.0.1"].map((value) =>
    using(world.project(command === "install" ? program("foo") : {}, { scope: false }), value),
  ) as [Project, Project];

  for (const project of [plain, other]) await ok(project.hxlock(...command.split(" ")));

  expect(other.read(".haxerc")).toBe(plain.read(".haxerc"));
});

test("an alias is looked up once in each run, and is not what happens to be downloaded", async () => {
  const { world, project } = await setUp();
  const stable = using(project, "stable");
  world.haxeOrg.release("9.0.0");
  world.forgetRequests();

  expect((await ok(stable.haxe("build.hxml", "--cmd", "haxe -version"))).stdout).toBe("foo@1.0.0\n9.0.0\n");
  expect(world.haxeOrg.received("versions.json")).toHaveLength(1);

  world.haxeOrg.release("9.1.0");
  await ok(stable.hxlock("download"));
  expect(await versionOf(stable.with({ env: { HXLOCK_OFFLINE: "1" } }))).toBe("9.1.0");
});

test("it takes a nightly, its hash, and an absolute path", async () => {
  const { world, project } = await setUp();
  world.nightlies.publish("abc1234");
  const path = world.addMachine().seedToolchain("4.2.9");
  const compilerOf = async (value: string): Promise<string> =>
    (await ok(using(project, value).haxe("--run", "show-version"))).stdout.split("\n")[0] as string;

  expect([await compilerOf("nightly"), await compilerOf("abc1234"), await compilerOf(path)]).toEqual(
    ["abc1234", "abc1234", "4.2.9"].map((version) => `-D haxe-ver=${version}`),
  );
});

test.each([
  ["4.2", 'HXLOCK_HAXE is "4.2", which is not a Haxe version'],
  ["./haxe", "Set it to the whole path"],
  ["/no/such/folder", "There is no Haxe compiler in /no/such/folder"],
  ["4.9.9", "There is no Haxe 4.9.9"],
])("%s gets an error that names the variable, and offers no other pin", async (value, message) => {
  const project = using((await createWorld()).project(), value);

  for (const { code, stderr } of [await project.haxe("-version"), await project.hxlock("download")]) {
    expect([code, stderr]).toEqual([1, expect.stringContaining(message)]);
    expect(stderr).toContain("HXLOCK_HAXE");
    expect(stderr).not.toContain("use haxe");
  }
});

test("a hook gets it, unless its library pins a compiler that can be had", async () => {
  const { world, other } = await setUp();
  const manifest = { postInstall: "cd ${DOWNLOAD_LOCATION} && haxe -version" };
  const cases = { plain: [{}, "4.2.2"], own: [haxerc("4.2.3"), "4.2.3"], gone: [haxerc("4.9.9"), "4.2.2"] } as const;

  for (const [name, [files, version]] of Object.entries(cases)) {
    world.haxelib.publish(library(name, "1.0.0", { manifest, files }));
    expect((await ok(other.hxlock("install", name))).stderr.split("\n")).toContain(version);
  }
});

test("a build goes past a server, which has a compiler of its own", async () => {
  const { project, other } = await setUp();
  const { server, port } = await startListening(project);
  onTestFinished(server.killTree);
  await ok(project.haxe("--connect", `${port}`, "build.hxml"));
  writeFiles(project.machine.seedToolchain("4.2.2"), {
    haxe: executable('#!/bin/sh\necho "other $* [$HAXE_COMPILATION_SERVER]"\n'),
  });

  const byFlag = await ok(other.haxe("--connect", `${port}`, "Main"));
  const byVariable = await ok(other.with({ env: { HAXE_COMPILATION_SERVER: `${port}` } }).haxe("Main"));

  expect([byFlag.stdout, byVariable.stdout]).toEqual(["other Main []\n", "other Main []\n"]);
});

test("pack --test compiles with it", async () => {
  const world = await createWorld();
  const project = world.project({}, { scope: false });
  await ok(project.hxlock("init", "my-lib"));
  writeFiles(world.machine.seedToolchain("4.2.2"), { haxe: executable("#!/bin/sh\necho too old; exit 1\n") });

  expect((await using(project, "4.2.2").hxlock("pack", "--test")).stderr).toContain("too old");
});

test.runIf(hasLauncher)("a launcher's record holds for one value, and never for an alias", async () => {
  const { world, project } = await setUp();
  const launchers = await Launchers.of(world, project);
  const at = (HXLOCK_HAXE: string) => launchers.with({ env: { HXLOCK_HAXE } });

  for (const [value, version] of [
    ["", "4.2.1"],
    ["4.2.2", "4.2.2"],
    ["", "4.2.1"],
  ] as const) {
    expect((await at(value).run("haxe", "-version")).stdout).toBe(`${version}\n`);
    expect((await at(value).warm("haxe", "-version")).stdout).toBe(`${version}\n`);
  }
  for (const version of ["9.0.0", "9.1.0"]) {
    world.haxeOrg.release(version);
    for (const _ of [1, 2]) expect((await at("stable").run("haxe", "-version")).stdout).toBe(`${version}\n`);
  }
});
