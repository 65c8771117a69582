import { readdirSync } from "node:fs";
import { parse } from "node:path";
import { expect, test } from "vitest";
import { converse, expectLixToBuild } from "../support/daily.ts";
import { createWorld, library, ok, program, under } from "../support/index.ts";

const script = `class Run {
  static function main() {
    Sys.println(Sys.getEnv("HAXELIB_RUN_NAME") + ": " + Sys.args().join(" "));
    Sys.exit(Sys.args()[0] == "fail" ? 3 : 0);
  }
}`;
const tool = (name: string) => library(name, "1.0.0", { files: { "Run.hx": script } });

test("run and run-haxelib print only what the script does, or why there is none", async () => {
  const world = await createWorld();
  world.haxelib.publish(tool("tool"), library("plain"));
  const project = world.project({ ...program("tool"), ...under("local/", tool("mine")) });
  await ok(project.hxlock("install", "tool", "plain"));
  const runs = ["run tool build --help", "tool fail", "run plain", "run toll"];

  expect(await converse(world, project, ...runs, "run-haxelib local a", "run-haxelib gone")).toMatchInlineSnapshot(`
    "$ hxlock run tool build --help
    tool: build --help <project>/
    $ hxlock tool fail
    tool: fail <project>/
    exit 3
    $ hxlock run plain
    ! error: Library plain does not have a run script.
    ! hint: A library that can be run has run.n, Run.hx, or "main" in its haxelib.json. See <cache>/plain/1.0.0/haxelib
    exit 1
    $ hxlock run toll
    ! error: toll is not locked in this project: there is no <project>/haxe_libraries/toll.hxml.
    ! hint: Did you mean tool? To add it: hxlock install toll
    exit 1
    $ hxlock run-haxelib local a
    mine: a <project>/
    $ hxlock run-haxelib gone
    ! error: There is no library at <project>/gone.
    ! hint: Check the path. \`hxlock download\` fetches locked libraries.
    exit 1"
  `);
  await expectLixToBuild(project, "tool@1.0.0");
});

test("exec prints only what the command does, and shims prints their folder", async () => {
  const world = await createWorld();
  const project = world.project();

  expect(await converse(world, project, "exec haxe --version", "exec no-such-tool", "exec")).toMatchInlineSnapshot(`
    "$ hxlock exec haxe --version
    <ver>
    $ hxlock exec no-such-tool
    ! error: Could not start no-such-tool: it was not found.
    ! hint: Check that it is installed and runs on this system. \`hxlock doctor\` tests the Haxe tools.
    exit 1
    $ hxlock exec
    ! error: Missing required argument 'command'.
    ! hint: For example: hxlock exec make
    exit 2"
  `);
  const { stdout, stderr } = await ok(project.hxlock("shims"));
  expect(readdirSync(stdout.trim()).map((file) => parse(file).name)).toEqual(
    expect.arrayContaining(["haxe", "haxelib", "neko"]),
  );
  expect(stderr).toBe("");
});
