import { expect, test } from "vitest";
import { converse, expectLixToBuild } from "../support/daily.ts";
import { createWorld, library, ok, program, under } from "../support/index.ts";

test("from an empty folder to a project that lix restores", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("foo"));
  const project = world.project({ ...program("foo"), ...under("local/", library("foo", "9.0.0")) }, { scope: false });
  // The seeded compiler is not the published one, whose hash `use haxe` records.
  await ok(project.hxlock("download", "haxe", world.haxeVersion, "--force"));
  const start = ["scope create", "scope", `use haxe ${world.haxeVersion}`, "haxe-versions", "haxe-versions --json"];

  expect(
    await converse(world, project, ...start, "install foo", "dev foo local", "dev foo --off"),
  ).toMatchInlineSnapshot(`
    "$ hxlock scope create
    ! Created a scope in <project>, with Haxe <ver>
    $ hxlock scope
    [local] <project>
    $ hxlock use haxe <ver>
    ! Using Haxe <ver> in <project>
    $ hxlock haxe-versions
    Official releases:
     -> <ver>

    Nightly builds:
        none
    $ hxlock haxe-versions --json
    {
      "current": "<ver>",
      "releases": [
        "<ver>"
      ],
      "nightlies": []
    }
    $ hxlock install foo
    + foo 1.0.0
    ! Locked 1 library in <time>
    $ hxlock dev foo local
    ~ foo 1.0.0 -> 9.0.0 (dev:local/src)
    $ hxlock dev foo --off
    ~ foo 9.0.0 (dev:local/src) -> 1.0.0"
  `);
  await expectLixToBuild(project, "foo@1.0.0");
});

test("haxe-versions names a pin that it doesn't list", async () => {
  const world = await createWorld();
  const pinning = (version: string) => world.project({ ".haxerc": JSON.stringify({ version }) });

  expect((await pinning("9.0.0").hxlock("haxe-versions")).stderr).toBe(
    "This scope pins 9.0.0, which is not downloaded\n",
  );
  expect((await pinning("./tools").hxlock("haxe-versions")).stderr).toBe("This scope pins ./tools\n");
});

test("a project of lix's gets hashes, is verified and mirrored, and lix still restores it", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("foo"));
  const original = world.project(program("foo"));
  await ok(original.oracle.lix("install", "haxelib:foo"));
  const project = original.onAnotherMachine();
  const lines = ["download", "lock", "download --locked", "verify --json", "mirror out --no-toolchain"];

  expect(await converse(world, project, ...lines)).toMatchInlineSnapshot(`
    "$ hxlock download
    ! Downloaded 1 of 1 library in <time>
    $ hxlock lock
    ~ foo tree-sha256:<hash>
    ! Hashed 1 library
    $ hxlock download --locked
    ! Up to date: 1 library
    $ hxlock verify --json
    {
      "libraries": [
        {
          "name": "foo",
          "state": "intact",
          "path": "<cache>/foo/1.0.0/haxelib",
          "changedFiles": [],
          "missingFiles": [],
          "addedFiles": []
        }
      ]
    }
    ! Verified 1 library
    $ hxlock mirror out --no-toolchain
    + foo
    ! Added 1 to <project>/out, which had 0 already"
  `);
  await expectLixToBuild(project, "foo@1.0.0");
});
