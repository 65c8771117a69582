import { expect, test, vi } from "vitest";
import { failure, pin } from "../support/faults.ts";
import { createWorld, library, ok, program, under, writeFiles } from "../support/index.ts";

// The world pastes each of these hints when it closes.
vi.stubEnv("PASTE_ALL_HINTS", "1");

async function projectsBelow() {
  const world = await createWorld();
  world.haxelib.publish(library("foo"), library("bar"));
  const haxerc = world.project().read(".haxerc");
  const files = { ".haxerc": haxerc, ...pin("foo"), ...program("bar") };
  return { world, top: world.project({ ...under("apps/a b/", files), ...under("apps/c/", files) }, { scope: false }) };
}

test.each([
  ["hxlock", ["-C", "apps/a b", "download", "--locked"], '`hxlock -C "apps/a b" lock`'],
  ["hxlock", ["check", "-C", "apps/c"], "fix: hxlock -C apps/c install bar"],
  ["hxlock", ["download", "--locked", "-r"], "`hxlock -C apps/c lock`"],
  ["hxlock", ["download", "--locked", "-r", "-C", "apps"], "`hxlock -C apps/c lock`"],
  ["hxlock", ["check", "-r", "-C", "apps"], "fix: hxlock -C apps/c lock"],
  ["haxe", ["--cwd", "apps/c", "build.hxml"], "hxlock -C apps/c install bar"],
  ["haxelib", ["--cwd", "apps/c", "install", "foo"], "`haxelib --cwd apps/c update foo`"],
] as const)("the hint of %s %j leads to the project", async (bin, args, offer) => {
  const { stdout, stderr } = await (await projectsBelow()).top[bin](...args);

  expect(stdout + stderr).toContain(offer);
});

test("a hint for the global scope says --global, whether or not that was typed", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("foo"));
  const [project, nowhere] = [world.project(), world.project({}, { scope: false })];
  writeFiles(world.machine.root, pin("foo"));

  expect(await failure(project.hxlock("download", "--locked", "--global"))).toContain("`hxlock --global lock`");
  expect((await nowhere.hxlock("doctor")).stdout).toContain("fix: hxlock --global lock");
});

test("a hint keeps the registry, and a hook's command is quoted as it is", async () => {
  const { world, top } = await projectsBelow();
  top.write(under("apps/c/", pin("bar", { hook: "hxlock list" })));

  expect(await failure(top.hxlock("install", "-g", "foo#9.0.0", "--haxelib-url", world.haxelib.url))).toContain(
    `hxlock --global --haxelib-url ${world.haxelib.url} install foo#1.0.0`,
  );
  expect((await top.hxlock("-C", "apps/c", "download", "--ignore-scripts")).stderr).toContain(" hxlock list");
});

test("a failed dependency's hint has a whole command, since update and haxelib have no --flat", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("foo"));
  const project = world.project();
  await ok(project.hxlock("install", "foo"));
  world.haxelib.publish(
    library("foo", "1.1.0", { dependencies: { bar: "" } }),
    library("bar", "1.0.0", { dependencies: { gone: "" } }),
  );

  for (const running of [() => project.hxlock("update"), () => project.haxelib("install", "foo", "1.1.0")])
    expect(await failure(running())).toContain("To leave dependencies out: hxlock install haxelib:foo#1.1.0 --flat");
});
