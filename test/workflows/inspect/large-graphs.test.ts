import { join } from "node:path";
import { expect, test } from "vitest";
import { binFolder, createWorld, library, ok, program } from "../../support/index.ts";

const nameOf = (index) => `lib${String(index).padStart(5, "0")}`;

function lockFiles(count, needs) {
  const lock = (index) => [...needs(index).map((each) => `-lib ${nameOf(each)}`), `-D ${nameOf(index)}=1.0.0`];
  const indexes = [...Array(count).keys()];
  return Object.fromEntries(indexes.map((index) => [`haxe_libraries/${nameOf(index)}.hxml`, lock(index).join("\n")]));
}

const chain = (count) => lockFiles(count, (index) => (index + 1 < count ? [index + 1] : []));

/** A tenth of Node's usual stack, in which no recursion over 2,000 levels fits. */
function onSmallStack(project) {
  const start =
    (bin) =>
    (...args) =>
      project.run(process.execPath, "--stack-size=100", join(binFolder, bin), ...args);
  return { hxlock: start("hxlock"), haxe: start("haxe"), haxelib: start("haxelib") };
}

function depthOf(node, key) {
  let depth = 0;
  for (let at = node; at; at = at[key][0]) depth++;
  return depth;
}

test("tree and why show all of a chain of 2,000, in output that grows in step with it", async () => {
  const world = await createWorld();
  const folder = world.project(chain(2000));
  const project = onSmallStack(folder);
  const output = async (...args) => {
    const { stdout } = await ok(project.hxlock(...args));
    expect(stdout.length).toBeLessThan(2000 * 200);
    return stdout;
  };

  for (const text of [await output("tree"), await output("why", nameOf(1999))])
    expect(new Set(text.match(/lib\d+/g)).size).toBe(2000);
  expect(await output("tree")).toContain(
    `${nameOf(24)} 1.0.0 (continued below)\n${nameOf(24)} 1.0.0 (continued)\n└── ${nameOf(25)} 1.0.0\n`,
  );
  const json = async (...args) => {
    const { stdout } = await ok(folder.hxlock(...args, "--json"));
    expect(stdout.length).toBeLessThan(2000 * 200);
    return JSON.parse(stdout);
  };
  expect(depthOf((await json("tree")).libraries[0], "dependencies")).toBe(2000);
  expect(depthOf(await json("why", nameOf(1999)), "dependents")).toBe(2000);
  folder.write(chain(2001));
  expect((await folder.hxlock("tree", "--json")).stderr).toContain("exceeds the limit of 2000 levels");
});

test("no other command overflows on a chain of 2,000", async () => {
  const world = await createWorld();
  const files = { ...chain(2000), ...program(), "haxe_libraries/extra.hxml": `-lib ${nameOf(0)}` };
  const folder = world.project(files);
  const project = onSmallStack(folder);

  for (const command of ["list", "export"]) expect((await ok(project.hxlock(command))).stdout).toContain(nameOf(1999));
  await ok(project.hxlock("check"));
  expect((await ok(project.hxlock("download", "--force"))).stderr).toContain("2001 libraries");
  expect((await project.haxe("-lib", nameOf(0), "build.hxml")).stderr).toContain("HXLOCK_MAX_DEPTH");
  const deep = onSmallStack(folder.with({ env: { HXLOCK_MAX_DEPTH: "3000" } }));
  await ok(deep.haxe("-lib", nameOf(0), "build.hxml"));
  expect((await ok(deep.haxelib("path", nameOf(0)))).stdout).toContain(nameOf(1999));

  folder.write({ "deep.hxml": `-lib ${nameOf(0)}` });
  await ok(project.hxlock("remove", "extra", "--prune"));
  expect(folder.locked()).toHaveLength(2000);
});

test("why on 150 libraries that each need all later ones has one line for each need", async () => {
  const world = await createWorld();
  const later = (index) => [...Array(150).keys()].slice(index + 1);
  const project = world.project(lockFiles(150, later));
  const why = await ok(project.hxlock("why", nameOf(149)));

  expect(why.stdout.trim().split("\n")).toHaveLength(1 + (150 * 149) / 2);
});

test("tree and why show where a library wants another version than the pin", async () => {
  const world = await createWorld();
  const shipped = {
    ".haxerc": '{"version":"4.3.7"}',
    "haxe_libraries/base.hxml": '# @install: lix download "haxelib:/base#1.2.0" into base/1.2.0/haxelib',
  };
  world.haxelib.publish(
    ...["1.0.0", "1.2.0", "2.0.0"].map((version) => library("base", version)),
    library("any", "1.0.0", { dependencies: { base: "" } }),
    library("old", "1.0.0", { dependencies: { base: "1.0.0" } }),
    library("same", "1.0.0", { dependencies: { base: "2.0.0" } }),
    library("ships", "1.0.0", { dependencies: { base: "" }, files: shipped }),
  );
  const project = world.project();
  await ok(project.hxlock("install", "base#2.0.0", "any", "old", "same", "ships"));
  const output = async (...args) => (await ok(project.hxlock(...args))).stdout;

  expect(await output("tree", "old")).toBe("old 1.0.0\n└── base 2.0.0 (old wants 1.0.0)\n");
  expect((await output("why", "base")).replaceAll(" (installed directly)", "").split("\n")).toEqual([
    "base 2.0.0 is needed by",
    "├── any 1.0.0",
    "├── old 1.0.0 (wants base 1.0.0)",
    "├── same 1.0.0",
    "└── ships 1.0.0 (wants base 1.2.0)",
    "",
  ]);
  expect(JSON.parse(await output("tree", "old", "--json")).libraries[0].dependencies[0].wanted).toBe("1.0.0");
  const { dependents } = JSON.parse(await output("why", "base", "--json"));
  expect(dependents.map(({ wanted }) => wanted)).toEqual([null, "1.0.0", null, "1.2.0"]);

  world.machine.emptyCache();
  expect(await output("tree", "old")).toBe("old 1.0.0\n└── base 2.0.0 (old wants 1.0.0)\n");
});
