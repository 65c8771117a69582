import { randomBytes } from "node:crypto";
import { expect, test } from "vitest";
import { converse, speaker } from "../../../support/daily.ts";
import { library, ok } from "../../../support/index.ts";
import { compilerOf, worldWithHistory } from "./history.ts";

const daysAgo = (days) => new Date(Date.now() - days * 24 * 3600 * 1000).toISOString().slice(0, 10);

test("--before dates releases and their dependencies, counts its day whole, and yields to a named version", async () => {
  const world = await worldWithHistory();
  const install = async (...args) => (await ok(world.project().hxlock("install", ...args))).stdout;

  expect(await install("engine", "--before", "2021-03-01")).toBe("+ below 2.0.0\n+ engine 2.0.0\n");
  expect(await install("engine", "--before", "2021-03-01T11:00Z")).toBe("+ below 1.0.0\n+ engine 1.0.0\n");
  expect(await install("engine#4.0.0", "--before", "2021-02-28")).toBe("+ below 1.0.0\n+ engine 4.0.0\n");
  expect(await install("below#>=2", "--before", "2023-01-01")).toBe("+ below 3.0.0\n");
  world.haxelib.publishOn(daysAgo(9), library("below", "5.0.0"));
  world.haxelib.publishOn(daysAgo(2), library("below", "6.0.0"));
  expect(await install("below", "--before", "7d")).toBe("+ below 5.0.0\n");
  expect(await install("below", "--before", "now")).toBe("+ below 6.0.0\n");
});

test("if nothing is that old, the error has the first date, and a wrong date is refused", async () => {
  const world = await worldWithHistory();
  const project = world.project();
  world.github.repository("owner/fork").commit(library("fork"), { date: "2022-05-05" });

  expect(
    await converse(
      world,
      project,
      "install engine --before 2019-01-01",
      "install below#^3 --before 2021-01-01",
      "install gh:owner/fork --before 2021-01-01",
      "use haxe --before 2015-01-01",
      "install engine --before 2021-02-30",
      "install engine --before 6m",
      "install engine --before 2021-01-01 --offline",
    ),
  ).toMatchInlineSnapshot(`
    "$ hxlock install engine --before 2019-01-01
    ! error: engine has no release as old as --before 2019-01-01. Its first is 1.0.0, of 2020-03-01.
    ! hint: Name a version, or pass a later date, such as --before 2020-03-01.
    exit 1
    $ hxlock install below#^3 --before 2021-01-01
    ! error: below ^3 has no release as old as --before 2021-01-01. Its first is 3.0.0, of 2022-03-01.
    ! hint: Name a version, or pass a later date, such as --before 2022-03-01.
    exit 1
    $ hxlock install gh:owner/fork --before 2021-01-01
    ! error: gh:owner/fork has no commit as old as --before 2021-01-01. Its first is of 2022-05-05.
    ! hint: Name a version, or pass a later date, such as --before 2022-05-05.
    exit 1
    $ hxlock use haxe --before 2015-01-01
    ! error: No Haxe is as old as --before 2015-01-01. The first is 4.0.5, of 2019-12-17.
    ! hint: Name a version, or pass a later date, such as --before 2019-12-17.
    exit 1
    $ hxlock install engine --before 2021-02-30
    ! error: --before 2021-02-30 is neither a date nor an age.
    ! hint: Write a day such as 2021-04-30, an age such as 12h, 7d, 2w, 6mo or 1y, or now.
    exit 2
    $ hxlock install engine --before 6m
    ! error: --before 6m is neither a date nor an age.
    ! hint: Write a day such as 2021-04-30, an age such as 12h, 7d, 2w, 6mo or 1y, or now.
    exit 2
    $ hxlock install engine --before 2021-01-01 --offline
    ! error: Only the registry can tell which engine existed as of 2021-01-01.
    ! hint: Run without --offline (or HXLOCK_OFFLINE), or pass --before now to take what the cache has.
    exit 1"
  `);
  expect(project.locked()).toEqual([]);
});

test.each(["github", "gitlab", "git"])(
  "a branch on %s goes back along its own line, without its files",
  async (host) => {
    const world = await worldWithHistory();
    const repository = world[host].repository("owner/fork");
    repository.commit(library("fork", "1.0.0"), { date: "2020-01-01" });
    repository.commit(library("fork", "9.0.0"), { date: "2020-06-01", branch: "side" });
    repository.commit({ ...library("fork", "2.0.0"), "big.bin": randomBytes(500_000) }, { date: "2021-01-01" });
    repository.commit(library("fork", "3.0.0"), { date: "2022-01-01", merges: repository.resolve("side") });
    repository.tag("v3");
    const source = host === "git" ? `git:${repository.url}` : `${host}:owner/fork`;
    const project = world.project();

    expect((await ok(project.hxlock("install", source, "--before", "2020-12-01"))).stdout).toContain("fork 1.0.0");

    expect(world[host].bytesFetched).toBeLessThan(50_000);
    expect((await ok(project.hxlock("update", "--before", "2021-06-01"))).stdout).toContain("2.0.0");
    expect(await speaker(world, project)("update", "--before", "2020-12-01")).toMatch(/younger.*Nothing to update/s);
    expect((await ok(project.hxlock("update"))).stdout).toContain("3.0.0");
    expect((await ok(world.project().hxlock("install", `${source}#v3`, "--before", "2020-12-01"))).stdout).toContain(
      "3.0.0",
    );
  },
);

test("update and outdated go no further than the date, for releases, tags and the compiler", async () => {
  const world = await worldWithHistory();
  const repository = world.github.repository("owner/fork");
  for (const major of [1, 2, 3]) {
    repository.commit(library("fork", `${major}.0.0`), { date: `202${major - 1}-02-01` });
    repository.tag(`v${major}.0.0`);
  }
  const project = world.project();
  await ok(project.hxlock("use", "haxe", "4.0.5"));
  await ok(project.hxlock("install", "engine", "gh:owner/fork#v1.0.0", "--before", "2020-04-01"));

  expect(
    await converse(
      world,
      project,
      "outdated --before 2021-06-01",
      "update engine --before 2021-06-01",
      "update --latest --before 2021-06-01",
      "update engine --before 2020-06-01",
    ),
  ).toMatchInlineSnapshot(`
    "$ hxlock outdated --before 2021-06-01
    Name    Current            Compatible  Latest
    Haxe    4.0.5              4.1.5       4.1.5
    below   1.0.0              1.0.0       2.0.0
    engine  1.0.0              1.0.0       2.0.0
    fork    v1.0.0 2020-02-01  v1.0.0      v2.0.0 2021-02-01
    $ hxlock update engine --before 2021-06-01
    ! below 2.0.0 is available: hxlock update --before 2021-06-01 --latest below
    ! engine 2.0.0 is available: hxlock update --before 2021-06-01 --latest engine
    ! Nothing to update
    $ hxlock update --latest --before 2021-06-01
    ~ below 1.0.0 -> 2.0.0
    ~ engine 1.0.0 -> 2.0.0
    ~ fork 1.0.0 (gh:owner/fork#2000364) -> 2.0.0 (gh:owner/fork#8702bff)
    ! Changed 3 libraries in <time>
    $ hxlock update engine --before 2020-06-01
    ! below 2.0.0 is younger than 2020-06-01, and stays. To go back: hxlock install --before 2020-06-01 haxelib:below
    ! engine 2.0.0 is younger than 2020-06-01, and stays. To go back: hxlock install --before 2020-06-01 haxelib:engine
    ! Nothing to update"
  `);
});

test("use haxe takes the compiler of a date, or the nearest later one that this platform has", async () => {
  const world = await worldWithHistory();
  world.haxeOrg.release("3.4.7", { date: "2018-02-09", platforms: [] });
  world.haxeOrg.release("4.1.0-rc.1", { date: "2020-02-01" });
  world.nightlies.publish("aaaaaaa", { date: "2020-01-01" });
  world.nightlies.publish("bbbbbbb", { date: "2021-01-01" });
  const project = world.project();
  const use = async (...args) => {
    await ok(project.hxlock("use", "haxe", ...args));
    return compilerOf(project);
  };

  expect(await use("--before", "2021-06-01")).toBe("4.1.5");
  expect(await use("stable", "--before", "2020-06-01")).toBe("4.0.5");
  expect(await use("latest", "--before", "2020-06-01")).toBe("4.1.0-rc.1");
  expect(await use("nightly", "--before", "2020-06-01")).toBe("aaaaaaa");
  expect(await use("4.9.0", "--before", "2020-06-01")).toBe("4.9.0");
  expect(await use("--before", "now")).toBe("4.9.0");
  expect(await speaker(world, project)("use", "haxe", "--before", "2018-06-01")).toMatch(
    /nearest later one is 4\.0\.5/,
  );
});

test("info --all has the date of every release", async () => {
  const world = await worldWithHistory();
  for (let minor = 1; minor < 10; minor++) world.haxelib.publishOn("2025-01-01", library("below", `4.${minor}.0`));
  const say = speaker(world, world.project());

  expect(await say("info", "below")).toMatch(/4\.0\.0 +2024-03-01.*\n.*3 older \(--all/);
  expect(await say("info", "below", "--all")).toMatch(/1\.0\.0 +2020-03-01/);
});
