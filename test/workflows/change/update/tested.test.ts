import { expect, test } from "vitest";
import { createWorld, library, ok, program, zip } from "../../../support/index.ts";
import { COPY, game, menu, patched } from "../../../support/patches.ts";
import { BUILD, broken, guarded, installed, versions } from "./releases.ts";

test("with nothing to break, the command runs twice, and no version between is downloaded", async () => {
  const { world, project } = await installed(["foo", "bar"]);
  world.haxelib.publish(...["1.1.0", "1.2.0"].flatMap((each) => [library("foo", each), library("bar", each)]));
  world.forgetRequests();

  const { stdout, stderr } = await ok(project.hxlock("update", "--test", "haxe build.hxml >> seen"));

  expect(stdout).toBe("~ bar 1.0.0 -> 1.2.0\n~ foo 1.0.0 -> 1.2.0\n");
  expect(project.read("seen").replaceAll("\r", "")).toBe("foo@1.0.0\nbar@1.0.0\nfoo@1.2.0\nbar@1.2.0\n");
  expect(stderr).toMatch(/^Trying bar 1.2.0, foo 1.2.0\n {2}run 2 passes in/m);
  expect(world.haxelib.received("1,1,0")).toEqual([]);
});

test("a library gets its highest version that passes, and the report has the next one's error", async () => {
  const { world, project } = await installed(["foo", "bar"]);
  const renamed = { files: { "src/Foo.hx": "class Foo {}" } };
  world.haxelib.publish(
    ...["1.1.0", "1.2.0"].map((each) => library("foo", each)),
    ...["1.3.0", "1.4.0", "2.0.0"].map((each) => library("foo", each, renamed)),
    library("bar", "2.0.0"),
  );
  const before = project.files();

  const preview = await ok(project.hxlock("update", "--latest", "--dry-run", "--json", ...BUILD));
  expect(project.files()).toEqual(before);
  expect(versions(project)).toEqual({ bar: "1.0.0", foo: "1.0.0" });
  const { stdout } = await ok(project.hxlock("update", "--latest", ...BUILD));

  expect(stdout).toMatchInlineSnapshot(`
    "~ bar 1.0.0 -> 2.0.0
    ~ foo 1.0.0 -> 1.2.0
    foo 1.3.0 is held back, since the test fails with it:
        Main.hx:3: characters 21-23 : Class<Foo> has no field id
    "
  `);
  expect(JSON.parse(preview.stdout)).toMatchObject({
    changes: [{ name: "bar" }, { name: "foo", after: { version: "1.2.0" } }],
    failed: [{ name: "foo", version: "1.3.0", error: [expect.stringContaining("has no field id")] }],
  });
  expect((await ok(project.haxe("build.hxml"))).stdout).toMatch(/foo@1.2.0\s+bar@2.0.0/);
});

test("a command that fails on today's pins is refused with its output", async () => {
  const { world, project } = await installed(["foo"]);
  world.haxelib.publish(library("foo", "1.1.0"));
  project.write({ "Main.hx": "class Main { oops }" });

  const { code, stderr } = await project.hxlock("update", ...BUILD);

  expect(code).toBe(1);
  expect(stderr).toMatch(/exited with code 1 on today's pins, so nothing was changed.*\nMain.hx:1: .*Expected/);
  expect(versions(project)).toEqual({ foo: "1.0.0" });
  expect((await project.hxlock("update", "--test", " ")).code).toBe(2);
});

test("a named library takes along the dependent that it needs, which declares nothing, and no other", async () => {
  const user = (name, version) => library(name, version, { files: { "src/Extra.hx": "import Engine;" } });
  const names = ["engine", "addons", "tools", "other"];
  const { world, project } = await installed(names, [
    library("engine"),
    user("addons"),
    user("tools"),
    library("other"),
  ]);
  world.haxelib.publishOn("2021-01-01", library("engine", "1.1.0"), user("tools", "1.1.0"), library("other", "1.1.0"));
  world.haxelib.publishOn("2022-01-01", guarded("engine", "2.0.0", 'addons >= version("2.0.0")'));
  world.haxelib.publishOn("2022-01-05", guarded("addons", "2.0.0", 'engine >= version("2.0.0")'));
  world.haxelib.publishOn("2023-01-01", broken("engine", "3.0.0"), broken("addons", "3.0.0"));

  const blind = await ok(project.hxlock("update", "engine", "--latest", "--dry-run"));
  const { stdout } = await ok(project.hxlock("update", "engine", "--latest", ...BUILD));

  expect(blind.stderr).toContain(
    "addons uses engine, and has a newer version too, 3.0.0: hxlock update --latest addons",
  );
  expect(blind.stderr).not.toContain("other");
  expect(versions(project)).toEqual({ addons: "2.0.0", engine: "2.0.0", other: "1.0.0", tools: "1.0.0" });
  expect(stdout).toMatch(/addons 3.0.0 is held back.*engine 3.0.0 is held back/s);
});

test("it goes past a broken release, a release that is gone, and up to --before or a named version", async () => {
  const { world, project } = await installed(["foo"]);
  const renamed = { files: { "src/Foo.hx": "class Foo {}" } };
  world.haxelib.publishOn("2021-01-01", library("foo", "1.1.0"), library("foo", "1.2.0"), broken("foo", "1.3.0"));
  world.haxelib.publishOn("2022-01-01", library("foo", "1.4.0"), library("foo", "1.5.0", renamed));
  world.haxelib.publish(library("foo", "1.6.0"));
  world.haxelib.files.failAlways("1,6,0", 404);
  const result = async (...args) => {
    const { changes, failed } = JSON.parse(
      (await ok(project.hxlock("update", "--dry-run", "--json", ...args, ...BUILD))).stdout,
    );
    return [changes[0].after.version, failed[0]?.version];
  };

  expect(await result()).toEqual(["1.4.0", "1.5.0"]);
  expect(await result("--before", "2021-06-01")).toEqual(["1.2.0", "1.3.0"]);
  expect(await result("foo#1.3.0")).toEqual(["1.2.0", "1.3.0"]);
  expect(await result("foo#1.1.0")).toEqual(["1.1.0", undefined]);
});

test("a server that is down holds no version back, and nothing changes", async () => {
  const { world, project } = await installed(["foo"]);
  world.haxelib.publish(library("foo", "1.1.0"), library("foo", "1.2.0"), broken("foo", "1.3.0"));
  world.haxelib.files.failAlways(/1,[12],0/, 503);

  const { code, stderr } = await project.hxlock("update", ...BUILD);

  expect([code, versions(project)]).toEqual([1, { foo: "1.0.0" }]);
  expect(stderr).toContain("503");
});

test("a branch ends on its last commit that passes, and a tag on its last tag", async () => {
  const world = await createWorld();
  const [foo, bar] = ["foo", "bar"].map((name) => world.github.repository(`o/${name}`, library(name)));
  bar.tag("v1.0.0");
  const project = world.project(program("foo", "bar"));
  await ok(project.hxlock("install", "gh:o/foo", "gh:o/bar#v1.0.0"));
  const commits = [1, 2, 3, 4, 5].map((minor) => foo.commit(guarded("foo", `1.${minor}.0`, `${minor < 4}`)));
  for (const minor of [1, 2, 3])
    bar.tag(`v1.${minor}.0`, { at: bar.commit(guarded("bar", `1.${minor}.0`, `${minor < 3}`)) });

  const { stdout } = await ok(project.hxlock("update", "--latest", ...BUILD));

  expect(project.lock("foo")).toMatch(new RegExp(`#${commits[2]}.*@follow: HEAD`, "s"));
  expect(project.lock("bar")).toContain("@tag: v1.2.0");
  expect(stdout).toMatch(new RegExp(`bar v1.3.0 is held back.*foo ${commits[3].slice(0, 7)} is held back`, "s"));
});

test("versions that want each other move in step, and a new dependency is tried as it was then", async () => {
  const app = (version, more = {}) => library("app", version, { dependencies: { base: version, ...more } });
  const { world, project } = await installed(["app", "base"], [app("1.0.0"), library("base")]);
  const withFresh = {
    ...app("1.1.0", { fresh: "" }),
    "src/App.hx": "class App { public static function id() return Fresh.id(); }",
  };
  world.haxelib.publishOn("2021-01-01", withFresh, library("base", "1.1.0"), library("fresh"));
  world.haxelib.publishOn("2022-01-01", app("1.2.0"), broken("base", "1.2.0"), broken("fresh", "2.0.0"));

  const { stdout } = await ok(project.hxlock("update", ...BUILD));

  expect(versions(project)).toEqual({ app: "1.1.0", base: "1.1.0", fresh: "1.0.0" });
  expect(stdout).toMatch(/app 1.2.0 is held back, since the test fails with it:\n.*base can't be built/);
});

test("a trial builds with the merged patch, and stops below a version that conflicts with it", async () => {
  const { project, built } = await patched(game("1.1.0", menu("a", "y")), game("1.2.0", menu("b", "y")));
  const script = "hxlock check && haxe build.hxml >> seen && haxelib path game >> paths";

  const { stdout } = await ok(project.hxlock("update", "--test", script));

  expect(project.read("seen")).toBe("mine zmine y");
  expect(project.read("paths")).toMatch(/-D game=1.1.0\n.*haxe_patches.game.\n$/);
  expect([await built(), project.read(COPY)]).toEqual(["mine y", menu("mine", "y")]);
  expect(stdout).toMatch(/game 1.2.0 is held back.*\n.*A patch conflicts with game 1.2.0/);
});

test("with --save, a tool that reads the old version from the project's file gets the trial's", async () => {
  const { world, project } = await installed(["foo"]);
  project.write({ "Project.xml": '<project><haxelib name="foo" version="1.0.0" /></project>' });
  world.haxelib.publish(library("foo", "1.1.0"), broken("foo", "1.2.0"));

  await ok(project.hxlock("update", "--save", "--test", "haxelib path foo:1.0.0 && haxe build.hxml"));

  expect(versions(project)).toEqual({ foo: "1.1.0" });
  expect(project.read("Project.xml")).toContain('version="1.1.0"');
});

test("an error in the project's own code counts against the library that its line names", async () => {
  const names = ["aa", "bb", "cc", "dd"];
  const { world, project } = await installed(names);
  const strict = { files: { "src/Cc.hx": "class Cc { public static function id(a:Int) return a; }" } };
  for (const minor of [1, 2, 3, 4, 5, 6, 7])
    world.haxelib.publish(
      ...names.map((name) => library(name, `1.${minor}.0`, name === "cc" && minor > 4 ? strict : {})),
    );

  const { runs, failed } = JSON.parse((await ok(project.hxlock("update", "--json", ...BUILD))).stdout);

  expect(failed).toMatchObject([{ name: "cc", version: "1.5.0", error: [expect.not.stringMatching(/cc/i)] }]);
  // Today's pins, all at once, all but cc, and three for cc's seven releases.
  expect(runs).toBe(6);
});

test("a clone that needs a login from the command line is tested, and a hint keeps the test", async () => {
  const world = await createWorld();
  world.github.repository("o/foo", library("foo"), { token: "s3cret-token" }).tag("v1.0.0");
  world.haxelib.publish(library("bar"), library("bar", "2.0.0"));
  const project = world.project(program("foo"));
  const login = ["--gh-credentials", "me:s3cret-token"];
  await ok(project.hxlock("install", "gh:o/foo#v1.0.0", "bar#1.0.0", ...login));

  const { stdout } = await ok(project.onAnotherMachine().hxlock("update", "bar", ...BUILD, ...login));

  expect(stdout).toBe('bar 2.0.0 is available: hxlock update --latest bar --test "haxe build.hxml"\n');
});

test("a library in haxe_vendor is built in each trial, and stays", async () => {
  const { world, project } = await installed(["foo"]);
  project.write({ "own.zip": zip(library("own")), ...program("foo", "own") });
  await ok(project.hxlock("install", "own.zip"));
  const vendored = project.lock("own");
  world.haxelib.publish(library("foo", "1.1.0"), broken("foo", "1.2.0"), library("own", "1.1.0"));

  await ok(project.hxlock("update", ...BUILD));

  expect(vendored).toContain("haxe_vendor/own");
  expect([project.lock("own"), versions(project).foo]).toEqual([vendored, "1.1.0"]);
});

test("a patch that was made from another pin stops the first run, with the way to mend it", async () => {
  const { project } = await patched(game("1.1.0", menu("a", "y")), game("1.2.0", menu("a", "x")));
  await ok(project.oracle.lix("install", "haxelib:game#1.1.0"));
  const before = [project.lock("game"), project.read(COPY)];

  const { code, stderr } = await project.hxlock("update", ...BUILD);

  expect([code, project.lock("game"), project.read(COPY)]).toEqual([1, ...before]);
  expect(stderr).toMatch(/on today's pins.*To bring the patch up to date: hxlock install/s);
});
