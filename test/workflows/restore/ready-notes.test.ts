import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { createWorld, library, ok, program } from "../../support/index.ts";

async function builtProject() {
  const world = await createWorld();
  world.haxelib.publish(library("foo", "1.0.0"), library("foo", "2.0.0"));
  const project = world.project(program("foo"));
  await ok(project.hxlock("install", "foo#1.0.0"));
  expect((await project.haxe("build.hxml")).stdout).toBe("foo@1.0.0\n");
  return { world, project };
}

test("a library that was found ready is fetched again once its class path is gone", async () => {
  const { world, project } = await builtProject();
  rmSync(join(world.machine.cache, "foo/1.0.0/haxelib/src"), { recursive: true });

  expect((await project.haxe("build.hxml")).stdout).toBe("foo@1.0.0\n");
});

test("a library that was found ready is checked again once its lock file changes", async () => {
  const { project } = await builtProject();
  project.write({ "haxe_libraries/foo.hxml": project.lock("foo").replace(/sha256:\w+/, `sha256:${"0".repeat(64)}`) });

  const result = await project.haxe("build.hxml");

  expect(result).toMatchObject({ code: 1, stdout: "" });
  expect(result.stderr).toContain("Integrity mismatch");
});

test("a library that was found ready is brought back after another project took its folder", async () => {
  const { world, project } = await builtProject();
  const directive = '# @install: lix --silent download "haxelib:/foo#2.0.0" into foo/1.0.0/haxelib';
  const other = world.project({
    "haxe_libraries/foo.hxml": `${directive}\n-cp \${HAXE_LIBCACHE}/foo/1.0.0/haxelib/src`,
  });
  await ok(other.hxlock("download"));

  expect((await project.haxe("build.hxml")).stdout).toBe("foo@1.0.0\n");
});
