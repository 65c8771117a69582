import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { createWorld, HaxelibServer, library, ok, program } from "../support/index.ts";
import { BASES } from "../support/tools.ts";

async function setUp(files = {}) {
  const world = await createWorld();
  world.haxelib.publish(...BASES);
  const repository = world.git.repository("kit", library("kit", "1.0.0"));
  repository.tag("v1");
  repository.commit(library("kit", "2.0.0"));
  return { world, project: world.project({ ...program("base", "kit"), ...files }), url: repository.url };
}

test("state load brings back what state save wrote, and fixrepo has nothing to do", async () => {
  const { project, url } = await setUp();
  await ok(project.haxelib("install", "base", "1.0.0"));
  await ok(project.haxelib("git", "kit", url, "v1"));
  await ok(project.haxelib("state", "save", "saved/libs.txt"));
  await ok(project.haxelib("set", "base", "2.0.0"));
  await ok(project.haxelib("git", "kit", url));

  await ok(project.haxelib("state", "load", "saved/libs.txt"));
  await ok(project.haxelib("--always", "fixrepo"));

  expect((await project.haxe("build.hxml")).stdout).toBe("base@1.0.0\nkit@1.0.0\n");
  expect((await project.haxelib("version", "base")).stdout).toBe("1.0.0\n");
});

test.each([
  [["state"], 2, "Usage: haxelib state save FILE"],
  [["state", "load"], 2, "Usage: haxelib state load FILE"],
  [["state", "load", "nope"], 1, "There is no file"],
  [["deleterepo", "--dry-run"], 2, "no flag --dry-run"],
])("%j fails and changes nothing", async (args, code, message) => {
  const { project } = await setUp({ ".haxelib/": "" });

  const result = await project.haxelib(...args);

  expect([result.code, result.stderr]).toEqual([code, expect.stringContaining(message)]);
  expect(readdirSync(project.path(".haxelib"))).toEqual([]);
});

test("HAXELIB_REMOTE names the registry, as -R does", async () => {
  const { world, project } = await setUp();
  const other = await world.addServer(new HaxelibServer({}));
  other.publish(library("inhouse"));

  await ok(project.with({ env: { HAXELIB_REMOTE: other.url } }).haxelib("install", "inhouse"));

  expect(project.locked()).toEqual(["inhouse"]);
});
