import { utimesSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { expectLixToBuild, expectToBuild, json, speaker } from "../../../support/daily.ts";
import { library, ok, program } from "../../../support/index.ts";
import { commitOn, compilerOf, worldWithHistory } from "./history.ts";

async function clone(world, day, files = {}, options = { scope: false }) {
  const project = world.project({ ...program("engine", "below"), ...files }, options);
  await commitOn(project, day);
  return project;
}

const stockInstall = (world, project, name, version) =>
  ok(project.stock.haxelib("-R", `${world.haxelib.url}/`, "install", name, version, "--skip-dependencies"));

test("a clone gets the compiler and libraries of the day on which its sources last changed", async () => {
  const world = await worldWithHistory();
  const project = await clone(world, "2020-04-20");
  project.write({ "README.md": "Later" });
  await commitOn(project, "2024-06-01");
  const [newest, named] = [project.onAnotherMachine(), project.onAnotherMachine()];

  expect(await speaker(world, project)("install")).toMatchInlineSnapshot(`
    "+ below 1.0.0
    + engine 1.0.0
    ! Going by build.hxml
    ! The project dates from 2020-04-20, so libraries with no version get the one of that day. --before now takes the newest
    ! Created a scope in <project>, with Haxe 4.0.5
    ! Locked 2 libraries in <time>"
  `);
  await expectLixToBuild(project, "engine@1.0.0", "below@1.0.0");

  await ok(newest.hxlock("install", "--before", "now"));
  await expectToBuild(newest, "engine@4.0.0", "below@4.0.0");
  await ok(named.hxlock("install", "build.hxml"));
  await expectToBuild(named, "engine@1.0.0", "below@1.0.0");
});

test("edits that are not committed date a project that is built on this machine, and no other", async () => {
  const world = await worldWithHistory();
  const [tried, revived, converted] = await Promise.all([1, 2, 3].map(() => clone(world, "2020-04-20")));
  for (const project of [tried, revived]) project.write({ "Main.hx": `${project.read("Main.hx")}// today\n` });
  converted.write({ "Main.hx": converted.read("Main.hx").replaceAll("\n", "\r\n") });

  expect((await ok(tried.hxlock("install"))).stdout).toContain("engine 1.0.0");
  await stockInstall(world, revived, "engine", "3.0.0");
  expect((await ok(revived.hxlock("install"))).stdout).toContain("engine 3.0.0");
  expect((await ok(converted.hxlock("install"))).stdout).toContain("engine 1.0.0");
});

test("a dry run can try a compiler that is not downloaded yet", async () => {
  const world = await worldWithHistory();
  const project = await clone(world, "2020-04-20");

  expect((await ok(project.hxlock("install", "--dry-run"))).stderr).toContain("with Haxe 4.0.5");
  expect(project.exists(".haxerc")).toBe(false);
});

test("a shallow clone says that its date may be too late", async () => {
  const world = await worldWithHistory();
  const project = await clone(world, "2020-04-20");
  project.write({ "README.md": "Later" });
  await commitOn(project, "2024-06-01");
  await ok(project.run("git", "clone", "--depth=1", pathToFileURL(project.dir).href, "shallow"));

  expect((await ok(project.with({ cwd: "shallow" }).hxlock("install"))).stderr).toContain("This clone is shallow");
  expect((await ok(project.hxlock("install"))).stderr).not.toContain("shallow");
});

test("the date is for moving in alone", async () => {
  const world = await worldWithHistory();
  const project = await clone(world, "2020-04-20");
  await ok(project.hxlock("install"));

  expect(await speaker(world, project)("install", "--before", "now")).toMatchInlineSnapshot(`
    "! What is locked stays, whatever --before says. To move up: hxlock update --before now --latest
    ! Up to date: 2 libraries"
  `);
  expect((await ok(project.hxlock("install", "below"))).stdout).toContain("4.0.0");
});

test.each([
  ["2021-06-01", "2.0.0"],
  ["1985-10-26", "4.0.0"],
  ["2099-01-01", "4.0.0"],
  [new Date(Date.now() - 300 * 24 * 3600 * 1000).toISOString(), "4.0.0"],
])("without git, files of %s give %s", async (time, version) => {
  const world = await worldWithHistory();
  const project = world.project({ ...program("engine"), "export/haxe/Generated.hx": "" }, { scope: false });
  utimesSync(project.path("Main.hx"), new Date(time), new Date(time));

  const { stdout, stderr } = await ok(project.hxlock("install"));

  expect(stdout).toContain(`engine ${version}`);
  expect(stderr.includes("dates from")).toBe(version === "2.0.0");
});

test("a library that is younger than the project takes its first release, and a repository its first day", async () => {
  const world = await worldWithHistory();
  world.haxelib.publishOn("2023-01-01", library("young", "0.1.0"));
  world.haxelib.publishOn("2024-01-01", library("young", "0.0.9"), library("young", "1.0.0"));
  const repository = world.git.repository("fork");
  repository.commit({ "README.md": "" }, { date: "2023-01-01" });
  repository.commit(library("fork", "1.0.0"), { date: "2023-01-01" });
  repository.commit(library("fork", "2.0.0"), { date: "2023-01-02" });
  const files = { ...program("young", "fork"), "setup.sh": `haxelib git fork ${repository.url}` };
  const project = await clone(world, "2020-04-20", files);

  await ok(project.hxlock("install"));

  await expectToBuild(project, "young@0.1.0", "fork@1.0.0");
});

test("the order is the files, .haxelib, the machine unless that is younger, and the date", async () => {
  const world = await worldWithHistory();
  const names = ["named", "local", "old", "young", "open"];
  for (const [index, day] of ["2019-01-01", "2020-01-01", "2021-01-01", "2023-01-01"].entries())
    world.haxelib.publishOn(day, ...names.map((name) => library(name, `${index + 1}.0.0`)));
  const hmm = json({
    dependencies: [
      { name: "named", version: "2.0.0" },
      { name: "old", version: null },
    ],
  });
  const project = await clone(world, "2022-06-01", { ...program(...names), "hmm.json": hmm });
  for (const [name, version] of Object.entries({ local: "1.0.0", old: "1.0.0", young: "4.0.0" }))
    await stockInstall(world, project, name, version);
  project.write({ ".haxelib/": "" });
  await stockInstall(world, project, "named", "1.0.0");
  await stockInstall(world, project, "local", "4.0.0");

  const { stderr } = await ok(project.hxlock("install"));

  expect(stderr).toMatch(/Passing over haxelib:young#4\.0\.0/);
  await expectToBuild(project, "named@2.0.0", "local@4.0.0", "old@1.0.0", "young@3.0.0", "open@3.0.0");
});

test("an existing .haxerc keeps its compiler, and the libraries go by that if it is of a later series", async () => {
  const world = await worldWithHistory();
  world.haxeOrg.release("4.0.9", { date: "2024-06-01" });
  const pinning = (version) => clone(world, "2020-04-20", { ".haxerc": json({ version, resolveLibs: "scoped" }) });
  const [later, same, typed] = [await pinning("4.1.5"), await pinning("4.0.9"), await pinning("4.1.5")];

  expect(await speaker(world, later)("install")).toMatchInlineSnapshot(`
    "+ below 2.0.0
    + engine 2.0.0
    ! Going by build.hxml
    ! The project dates from 2020-04-20, so libraries with no version get the one of that day. --before now takes the newest
    ! Haxe 4.1.5 is newer than the project, so the libraries are instead those of its release, 2021-03-02. If the build fails, delete .haxerc and haxe_libraries/, and install again for an older Haxe
    ! Locked 2 libraries in <time>"
  `);
  expect(compilerOf(later)).toBe("4.1.5");
  expect((await ok(same.hxlock("install"))).stdout).toContain("engine 1.0.0");
  expect((await ok(typed.hxlock("install", "--before", "2020-04-20"))).stdout).toContain("engine 1.0.0");
});

test("where the compiler of the time has no build for this platform, the nearest later one is taken", async () => {
  const world = await worldWithHistory();
  world.haxeOrg.release("4.0.6", { date: "2020-04-01", platforms: [] });
  const project = await clone(world, "2020-04-20");

  const { stdout, stderr } = await ok(project.hxlock("install"));

  expect(stderr).toMatch(/No Haxe of that time runs on .*nearest later one is 4\.1\.5/);
  expect([compilerOf(project), stdout]).toEqual(["4.1.5", "+ below 2.0.0\n+ engine 2.0.0\n"]);
});

test("the machine's compiler stays if the project has been built with it", async () => {
  const world = await worldWithHistory();
  const [fresh, built] = [await clone(world, "2024-06-01"), await clone(world, "2024-06-01")];
  const revived = await clone(world, "2020-04-20", { ".haxelib/": "" });
  await stockInstall(world, revived, "engine", "3.0.0");

  await ok(fresh.hxlock("install"));
  await ok(revived.hxlock("install"));
  await stockInstall(world, built, "engine", "3.0.0");
  await ok(built.hxlock("install"));

  expect([fresh, built, revived].map(compilerOf)).toEqual(["4.9.0", world.haxeVersion, world.haxeVersion]);
  await expectToBuild(revived, "engine@3.0.0", "below@3.0.0");
});

test("offline, an old project takes no open version from the cache in silence", async () => {
  const world = await worldWithHistory();
  await ok(world.project().hxlock("install", "engine"));
  const project = await clone(world, "2020-04-20");

  expect(await speaker(world, project)("install", "--offline")).toMatch(/Only the registry can tell.*exit 1/s);
  await ok(project.hxlock("install", "--offline", "--before", "now"));
  await expectToBuild(project, "engine@4.0.0", "below@4.0.0");
});
