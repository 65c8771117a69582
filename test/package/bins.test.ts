import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { binFolder, createWorld, library, ok, program } from "../support/index.ts";

const manifest = JSON.parse(readFileSync(join(binFolder, "..", "package.json"), "utf8"));

test("the package has five bins, each of which starts, and no install script", async () => {
  const world = await createWorld();
  const project = world.project();

  expect(manifest.bin).toEqual(
    Object.fromEntries(["hxlock", "lix", "haxe", "haxelib", "neko"].map((bin) => [bin, `bin/${bin}`])),
  );
  expect(Object.keys(manifest.scripts).filter((name) => /^(pre|post)?install$/.test(name))).toEqual([]);
  expect((await ok(project.hxlock("--version"))).stdout).toContain(manifest.version);
  expect((await ok(project.lix("-v"))).stdout).toContain(manifest.version);
  expect((await ok(project.haxe("--version"))).stdout.trim()).toBe(world.haxeVersion);
  expect((await ok(project.haxelib("version"))).stdout).toMatch(/^\d+\.\d+\.\d+/);
  expect((await ok(project.neko("-version"))).stdout).toMatch(/^\d+\.\d+\.\d+/);
});

test.each([
  ["hxlock", "20.18.0"],
  ["lix", "18.20.4"],
  ["haxe", "8.17.0"],
  ["haxelib", "20.9.0"],
  ["neko", "16.0.0"],
] as const)("%s on Node %s says in one line that it is too old", async (bin, version) => {
  const world = await createWorld();
  const project = world.project({
    "old.cjs": `Object.defineProperty(process.versions, "node", { value: "${version}" });`,
  });

  const result = await project.with({ env: { NODE_OPTIONS: "--require ./old.cjs" } })[bin]("--version");

  expect(result).toMatchObject({ code: 1, stdout: "" });
  expect(result.stderr).toBe(`hxlock needs Node 20.18.1 or later, and this is Node ${version}: upgrade Node.\n`);
});

test("from an empty folder to the same build on another machine, after newer releases", async () => {
  const world = await createWorld({ toolchain: false });
  world.haxelib.publish(library("foo", "1.0.0", { dependencies: { bar: "" } }), library("bar", "2.0.0"));
  const project = world.project(program("foo", "bar"), { scope: false });
  await ok(project.hxlock("scope", "create"));
  await ok(project.hxlock("use", "haxe", "stable"));
  await ok(project.lix("install", "haxelib:foo"));
  world.haxelib.publish(library("foo", "1.1.0"), library("bar", "3.0.0"));
  world.haxeOrg.release("9.0.0");

  const teammate = project.onAnotherMachine();
  await ok(teammate.hxlock("download"));

  expect(await teammate.haxe("build.hxml")).toMatchObject({ code: 0, stdout: "foo@1.0.0\nbar@2.0.0\n", stderr: "" });
  expect((await teammate.haxe("--version")).stdout.trim()).toBe(world.haxeVersion);
  expect(teammate.files()).toEqual(project.files());
});
