import { readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { executable, library, ok, type Project, type Result, under, World } from "../../support/index.ts";
import { AWKWARD_ARGUMENTS, haxerc, lines, mainClass, onPosix, slashed, vendored } from "../../support/shims.ts";

const REPORT = `Sys.print(haxe.Json.stringify({
  args: Sys.args(), cwd: Sys.getCwd(), run: Sys.getEnv("HAXELIB_RUN"), name: Sys.getEnv("HAXELIB_RUN_NAME")
})); Sys.exit(7);`;
/** Starts a program without a shell, from the library's folder. */
const SPAWN = `var args = Sys.args(); args.pop();
  var child = new sys.io.Process(args.shift(), args); Sys.print(child.stdout.readAll().toString()); Sys.exit(child.exitCode());`;

let world: World;
let project: Project;
beforeAll(async () => {
  world = await World.start();
  const workshop = world.project(mainClass("Report", REPORT));
  await ok(workshop.stock.haxe("-main", "Report", "-neko", "run.n"));
  const runN = readFileSync(workshop.path("run.n"));
  const ownScope = { ...haxerc("3.0.0"), ...vendored("foo", [], {}, "0.0.1") };
  world.haxelib.publish(
    library("plain", "1.0.0", { files: mainClass("Run", REPORT) }),
    library("compiled", "1.0.0", { files: { "run.n": runN, ...mainClass("Run", "") } }),
    library("named", "1.0.0", {
      manifest: { main: "Cli" },
      dependencies: { foo: "" },
      files: { "run.n": "not bytecode", ...mainClass("src/Cli", `Foo.id(); ${REPORT}`) },
    }),
    library("spawner", "1.0.0", { files: { ...mainClass("Run", SPAWN), ...ownScope } }),
    library("foo"),
  );
  project = world.project({ "sub dir/": "" });
  await ok(project.hxlock("install", "plain", "compiled", "named", "spawner"));
});
afterAll(() => world.close());

function reportOf({ code, stdout, stderr }: Result) {
  expect([code, stderr]).toEqual([7, ""]);
  const report = JSON.parse(stdout);
  return { ...report, cwd: slashed(report.cwd) };
}

const rootOf = (name: string) => `${slashed(world.machine.cache)}/${name}/1.0.0/haxelib/`;

test.each([
  ["Run.hx", "plain", "hxlock", ["run", "plain"]],
  ["run.n", "compiled", "hxlock", ["compiled"]],
  ["main", "named", "haxelib", ["run", "named:1.0.0"]],
  ["run.n", "compiled", "lix", ["run", "COMPILED"]],
] as const)("%s of %s runs by haxelib's conventions through %s %j", async (_, name, bin, words) => {
  const result = await project.with({ cwd: "sub dir" })[bin](...words, ...AWKWARD_ARGUMENTS, "--cwd", "--global");

  expect(reportOf(result)).toEqual({
    args: [...AWKWARD_ARGUMENTS, "--cwd", "--global", `${project.path("sub dir")}/`],
    cwd: rootOf(name),
    run: "1",
    name,
  });
});

test("run-haxelib and run-dir run a library that isn't locked", async () => {
  const own = world.project(
    under("tool/", library("tool", "1.0.0", { files: mainClass("Run", `Tool.id(); ${REPORT}`) })),
  );
  const expected = { args: ["--silent", `${own.dir}/`], cwd: `${slashed(own.dir)}/tool/`, run: "1", name: "tool" };

  expect(reportOf(await own.hxlock("run-haxelib", "tool", "--silent"))).toEqual(expected);
  expect(reportOf(await own.haxelib("run-dir", "tool", "tool", "--silent"))).toEqual(expected);
});

test("a script inside the cache stays in the calling project at any depth, whatever .haxerc it ships", async () => {
  const nested = await project.hxlock("spawner", "haxelib", "run", "spawner", "haxelib", "path", "foo", "spawner");
  const version = await project.hxlock("spawner", "haxe", "-version");

  expect(lines(slashed(nested.stdout))).toEqual([
    ...[`${rootOf("foo")}src/`, "-D foo=1.0.0"],
    ...[`${rootOf("spawner")}src/`, "-D spawner=1.0.0"],
  ]);
  expect(version.stdout).toBe(`${world.haxeVersion}\n`);
});

test.runIf(onPosix)("a script and the compiler find our haxelib before one that leads PATH (needs sh)", async () => {
  const decoy = world.folder({ haxelib: executable("#!/bin/sh\necho decoy") });
  const PATH = [decoy, ...(world.machine.env.PATH as string).split(delimiter).slice(1)].join(delimiter);
  const local = project.with({ env: { PATH } });

  expect((await local.lix("run", "spawner", "haxelib", "libpath", "foo")).stdout).toBe(`${rootOf("foo")}\n`);
  expect((await local.haxe("--cmd", "cd /", "--cmd", "haxelib libpath foo")).stdout).toBe(`${rootOf("foo")}\n`);
});

test("the C++ target reaches an hxcpp that only the scope has", async () => {
  const hxcpp = vendored("hxcpp", [], mainClass("Run", 'Sys.println("scoped hxcpp builds " + Sys.args()[0]);'));
  const game = world.project({ ...hxcpp, ...mainClass("Main", "") });
  const output = join(world.folder(), "out");

  expect((await ok(game.haxe("-main", "Main", "-cpp", output))).stdout).toContain("scoped hxcpp builds Build.xml");
});

test("a hand-written @run line gets the arguments as typed, and one that calls itself doesn't loop", async () => {
  const own = world.project({
    "haxe_libraries/echo.hxml": '# @run: node "${__dirname}/../echo it.cjs"',
    "echo it.cjs": "console.log(JSON.stringify(process.argv.slice(2)))",
    ...vendored("loop", ["# @run: haxelib run loop"], mainClass("Run", 'Sys.println("once");')),
  });

  expect(JSON.parse((await ok(own.hxlock("echo", ...AWKWARD_ARGUMENTS))).stdout)).toEqual(AWKWARD_ARGUMENTS);
  expect((await own.hxlock("loop")).stdout).toBe("once\n");
});

test("a library without a script, an unknown one and a missing folder are explained", async () => {
  const results = await Promise.all([
    project.hxlock("run", "foo"),
    project.hxlock("run", "plian"),
    project.hxlock("run-haxelib", "nowhere"),
  ]);

  expect(results.map(({ code, stderr }) => [code, stderr])).toEqual([
    [1, expect.stringContaining("foo does not have a run script")],
    [1, expect.stringMatching(/plian is not locked.*Did you mean.*plain/s)],
    [1, expect.stringContaining("There is no library at")],
  ]);
});

test.runIf(onPosix)("${SCOPE_DIR} ends in a slash in a @run line too (needs sh)", async () => {
  const project = world.project({ "haxe_libraries/tool.hxml": "# @run: cat ${SCOPE_DIR}note", note: "found" });

  expect((await project.hxlock("tool")).stdout).toBe("found");
});
