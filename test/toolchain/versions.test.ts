import { join } from "node:path";
import { expect, test } from "vitest";
import { haxeArchive } from "../../fixtures/servers/toolchain-archives.ts";
import { binFolder, createWorld, hostPlatform, ok, writeFiles } from "../support/index.ts";
import { downloadedFiles, haxerc, installed, on, pinOf } from "./pretend.ts";

test("aliases are written as the versions that they mean, and haxe-versions lists them", async () => {
  const world = await createWorld({ toolchain: false });
  for (const version of ["4.9.0", "4.10.0", "5.0.0-preview.1"]) world.haxeOrg.release(version);
  world.nightlies.publish("1234567", { date: "2025-02-01" });
  world.nightlies.publish("bbbbbbb", { date: "2025-03-01", branch: "some_feature.x" });
  const project = world.project();
  const pinAfter = async (...args: string[]) => ok(project.hxlock(...args)).then(() => pinOf(project));

  expect(await pinAfter("use", "haxe", "latest")).toBe("5.0.0-preview.1");
  expect(await pinAfter("install", "haxe", "edge")).toBe("1234567");
  expect(await pinAfter("install", "haxe", "stable")).toBe("4.10.0");
  expect(await pinAfter("download", "haxe", "4.9.0")).toBe("4.10.0");

  expect((await project.hxlock("haxe-versions")).stdout.split("\n")).toEqual([
    "Official releases:",
    "    5.0.0-preview.1",
    " -> 4.10.0",
    "    4.9.0",
    "",
    "Nightly builds:",
    "    1234567  (2025-02-01 12:00:00)",
    "",
  ]);
});

test("a release that the index lacks installs, and a cached one costs no request", async () => {
  const world = await createWorld();
  world.haxeOrg.release("4.2.4", { listed: false });
  const project = world.project();

  await ok(project.hxlock("install", "haxe", "4.2.4"));
  world.forgetRequests();
  await ok(project.hxlock("install", "haxe", "4.2.4"));

  expect(pinOf(project)).toBe("4.2.4");
  expect(world.requests).toEqual([]);
});

test("a release that only GitHub has so far installs", async () => {
  const world = await createWorld({ toolchain: false });
  const archive = () => haxeArchive("4.4.0", "linux64", { headersOnly: true });
  world.github.releaseAsset("HaxeFoundation/haxe", "4.4.0", "haxe-4.4.0-linux64.tar.gz", archive);
  const project = on(world, world.project(), "linux-x64");

  await ok(project.hxlock("install", "haxe", "4.4.0"));

  expect(installed(project).haxe).toEqual(["4.4.0"]);
});

test("a version that doesn't exist lists those that do, and leaves .haxerc alone", async () => {
  const world = await createWorld();
  const project = world.project();

  const missing = await project.hxlock("use", "haxe", "4.9.9");
  const malformed = await project.hxlock("use", "haxe", "4.3");

  expect([missing.code, malformed.code]).toEqual([1, 1]);
  expect(missing.stderr).toContain(`There is no Haxe 4.9.9. The newest releases are ${world.haxeVersion}`);
  expect(malformed.stderr).toMatch(/"4\.3" is not a Haxe version.*stable/s);
  expect(pinOf(project)).toBe(world.haxeVersion);
});

test("a pinned nightly restores under the name that the listing gives it", async () => {
  const world = await createWorld({ toolchain: false });
  world.nightlies.publish("abc1234", { date: "2025-01-01", published: "2025-01-02 03:04:05" });
  const project = world.project(haxerc("abc1234"));

  await ok(project.hxlock("download"));

  expect(downloadedFiles(world)[0]).toMatch(/^haxe_2025-01-01_development_abc1234\./);
  expect(project.read(join(world.machine.root, "versions/abc1234/version.json"))).toBe(
    '{"published":"2025-01-02 03:04:05"}',
  );
  expect(installed(project).neko).toEqual([`2.4.0-${hostPlatform}`]);
});

test("a nightly's whole commit is pinned as the short hash that lix knows", async () => {
  const world = await createWorld();
  world.nightlies.publish("abc1234");
  const project = world.project();

  await ok(project.hxlock("use", "haxe", "ABC1234".padEnd(40, "0")));

  expect(pinOf(project)).toBe("abc1234");
});

test("a nightly of another platform and an expired one are told apart, and the suggested command works", async () => {
  const world = await createWorld();
  world.nightlies.publish("aaaaaaa", { platforms: ["windows64"] });
  world.nightlies.publish("ccccccc", { headersOnly: true });
  const failure = async (hash: string) =>
    (await on(world, world.project(haxerc(hash)), "linux-x64").hxlock("download")).stderr;

  expect(await failure("aaaaaaa")).toContain("aaaaaaa was built for windows64, but not for linux-x64");
  const expired = await failure("bbbbbbb");
  expect(expired).toContain("it has expired");

  const project = world.project(haxerc("bbbbbbb"));
  await ok(project.hxlock(...(/`hxlock (.*?)`/.exec(expired)?.[1] ?? "").split(" ")));
  expect(pinOf(project)).toBe("ccccccc");
});

test("a path is stored from the project's folder, and must hold a real compiler", async () => {
  const world = await createWorld();
  const own = world.addMachine({ toolchain: false }).seedToolchain("4.1.1");
  const project = world.project({ "sub/": "" });

  await ok(project.with({ cwd: "sub" }).hxlock("use", "haxe", "../../../machine2/haxe/versions/4.1.1"));
  expect(pinOf(project)).toBe("../../machine2/haxe/versions/4.1.1");
  expect((await project.haxe("--run", "show-version")).stdout).toContain(join(own, "std"));

  expect((await project.hxlock("use", "haxe", "./sub")).stderr).toContain(`no Haxe compiler in ${project.path("sub")}`);
  expect((await project.hxlock("use", "haxe", binFolder)).stderr).toContain("no Haxe compiler in");
  expect(world.requests).toEqual([]);
});

test("a folder without a compiler counts nowhere as downloaded", async () => {
  const world = await createWorld();
  writeFiles(join(world.machine.root, "versions"), { "9.9.9/std/Std.hx": "", "abc1234/version.json": "{}" });
  const project = world.project(haxerc("stable"));

  const listed = JSON.parse((await ok(project.hxlock("haxe-versions", "--json"))).stdout);
  expect(listed).toEqual({ current: world.haxeVersion, releases: [world.haxeVersion], nightlies: [] });
  expect((await ok(project.haxe("-version"))).stdout).toBe(`${world.haxeVersion}\n`);
  const fresh = world.project({}, { scope: false });
  await ok(fresh.hxlock("scope", "create", "--offline"));
  expect(pinOf(fresh)).toBe(world.haxeVersion);
  expect(world.requests).toEqual([]);

  const pinning = world.project(haxerc("9.9.9"));
  expect((await pinning.hxlock("haxe-versions")).stderr).toContain("9.9.9, which is not downloaded");
  expect((await pinning.hxlock("mirror", world.folder(), "--offline")).code).toBe(1);
  world.haxeOrg.release("9.9.9");
  await ok(pinning.hxlock("download"));
  expect((await pinning.hxlock("haxe-versions")).stdout).toContain(" -> 9.9.9");
});

test("offline, an alias means the newest version that is installed", async () => {
  const world = await createWorld();
  world.machine.seedToolchain("4.8.0");
  const project = world.project(haxerc("stable"));

  await ok(project.hxlock("download"));
  const { stderr } = await ok(project.hxlock("use", "haxe", "stable", "--offline"));

  expect(stderr).toContain("the newest one installed, 4.8.0");
  expect(pinOf(project)).toBe("4.8.0");
  expect(world.requests).toEqual([]);
});

test("the newest nightly goes by the date in its name, and not by when it was uploaded", async () => {
  const world = await createWorld({ toolchain: false });
  world.nightlies.publish("aaaaaaa", { date: "2025-03-01" });
  world.nightlies.publish("bbbbbbb", { date: "2021-01-01", published: "2025-06-01 00:00:00" });
  const project = world.project();

  await ok(project.hxlock("use", "haxe", "nightly"));

  expect(pinOf(project)).toBe("aaaaaaa");
});

test.each([503, 403])("when haxe.org answers %d, the compiler comes from GitHub's release", async (status) => {
  const world = await createWorld({ toolchain: false });
  world.haxeOrg.failAlways("", status);
  const project = world.project();

  await ok(project.hxlock("download"));

  expect(installed(project).haxe).toEqual([world.haxeVersion]);
});
