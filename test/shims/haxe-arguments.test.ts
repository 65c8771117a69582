import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { haxeIsAtLeast, library, ok, program, under, World } from "../support/index.ts";
import {
  haxerc,
  installEchoCompiler,
  installInRepository,
  lines,
  mainClass,
  onPosix,
  resolveArgs,
  slashed,
  vendored,
} from "../support/shims.ts";

let world: World;
beforeAll(async () => {
  world = await World.start();
});
afterAll(() => world.close());

test("every spelling of -lib expands alike, on the command line and in hxml", async () => {
  const spellings = [["-lib", "foo"], ["-L", "foo"], ["--library", "foo"], ["--library=foo"], ["-lib", "FOO:1.0.0"]];
  const hxml = spellings.map((words) => words.join(" ")).join("\n--next\n");
  const project = world.project({ ...vendored("foo"), "all.hxml": hxml });
  const expansion = ["-cp", `${project.dir}/libs/foo/src`, "-D", "foo=1.0.0", "--next"];
  const expected = spellings.flatMap(() => expansion);

  expect(await resolveArgs(project, ...spellings.flatMap((words) => [...words, "--next"]))).toEqual(expected);
  expect(await resolveArgs(project, "all.hxml", "--next")).toEqual(expected);
});

test.runIf(onPosix)("unknown flags and brackets reach the compiler unchanged and in order (needs sh)", async () => {
  installEchoCompiler(world, "5.0.0");
  const hxml = "--custom-target go=out\n--hxb-lib x.zip\n-lib foo\n--future";
  const project = world.project({ ...haxerc("5.0.0"), ...vendored("foo"), "go.hxml": hxml });
  const typed = ["--macro", "foo([], '${x}')", "-D", "bar"];

  const { stdout } = await ok(project.haxe("--haxe-version", "4.0.0", "go.hxml", ...typed));

  expect(lines(stdout)).toEqual([
    ...["--custom-target", "go=out", "--hxb-lib", "x.zip"],
    ...["-cp", project.path("libs/foo/src"), "-D", "foo=1.0.0", "--future", ...typed],
  ]);
});

test("variables are filled in, and an unknown one is reported with its place", async () => {
  const project = world.project({
    "sub/a.hxml": "-D a=${SCOPE_DIR}\n-D b=${CWD}\n-D c=${__dirname}\n-D d=${HAXESHIM_LIBCACHE}\n-D e=${MINE}",
    "bad.hxml": "# a comment\n-cp ${NOPE}",
    "in/": "",
  });

  const args = await resolveArgs(project.with({ cwd: "in", env: { MINE: "x y" } }), "../sub/a.hxml");
  const failed = await project.haxe("bad.hxml");

  expect(args.filter((argument) => argument !== "-D")).toEqual([
    ...[`a=${project.dir}/`, `b=${project.path("in")}/`, `c=${project.path("sub")}`],
    ...[`d=${world.machine.cache}`, "e=x y"],
  ]);
  expect(failed.code).toBe(1);
  expect(failed.stderr).toContain("bad.hxml:2: the variable ${NOPE} is not set");
});

test("another version than the pin, a misspelt name and an include cycle are explained", async () => {
  const project = world.project({ "a.hxml": "-D a\nb.hxml", "b.hxml": "\n\na.hxml" });
  world.haxelib.publish(library("format"));
  await ok(project.hxlock("install", "format"));

  const results = await Promise.all([
    project.haxe("-lib", "format:2.0.0"),
    project.haxe("-lib", "fromat"),
    project.haxe("a.hxml"),
  ]);

  expect(results.map(({ code, stdout }) => [code, stdout])).toEqual(Array(3).fill([1, ""]));
  expect(results[0].stderr).toMatch(/asks for 2\.0\.0, but haxe_libraries\/format\.hxml pins 1\.0\.0/);
  expect(results[1].stderr).toMatch(/fromat is not locked.*Did you mean.*format.*hxlock install fromat/s);
  expect(results[2].stderr).toMatch(/b\.hxml:3: a\.hxml includes itself/);
  expect((await project.haxe("-lib", "format:git")).stderr).toContain("hxlock install git:URL as format");
  expect((await project.haxe("-lib", "format:dev")).stderr).toContain("hxlock dev format PATH");
});

test("a leading --cwd selects the scope, and a missing class path is tolerated", async () => {
  const project = world.project({ ...vendored("foo"), ...program("foo") });
  const elsewhere = world.project();

  const result = await elsewhere.haxe("--cwd", project.dir, "-cp", "missing", "build.hxml");

  expect(result).toEqual({ code: 0, stdout: "foo@1.0.0\n", stderr: "" });
});

test("a lock file's relative class path works from a subfolder", async () => {
  const project = world.project({
    ...vendored("foo"),
    "haxe_libraries/foo.hxml": "-cp libs/foo/src",
    ...mainClass("test/T", "Sys.println(Foo.id());"),
  });

  expect((await project.with({ cwd: "test" }).haxe("-lib", "foo", "--run", "T")).stdout).toBe("foo@1.0.0\n");
});

test("an hxml file that an earlier build writes gets its libraries from the scope", async () => {
  const writer = mainClass("Write", 'sys.io.File.saveContent("late.hxml", sys.io.File.getContent("build.hxml"));');
  const project = world.project({ ...vendored("foo"), ...program("foo"), ...writer });

  expect((await ok(project.haxe("-x", "Write", "--next", "late.hxml"))).stdout).toBe("foo@1.0.0\n");
});

test("resolveLibs decides between the lock files and stock haxelib", async () => {
  const repository = join(world.machine.root, "haxelib");
  installInRepository(repository, library("foo", "9.0.0"));
  installInRepository(repository, library("bar", "8.0.0"));
  const inMode = (mode: string) =>
    world.project({ ...haxerc(world.haxeVersion, mode), ...vendored("foo"), ...program("foo", "bar") });

  expect((await inMode("scoped").haxe("build.hxml")).stderr).toContain("build.hxml:2: bar is not locked");
  expect((await inMode("mixed").haxe("build.hxml")).stdout).toBe("foo@1.0.0\nbar@8.0.0\n");
  expect((await inMode("haxelib").haxe("build.hxml")).stdout).toBe("foo@9.0.0\nbar@8.0.0\n");
  expect(await resolveArgs(inMode("mixed"), "-lib", "foo:9.0.0")).toContain("foo=9.0.0");
  expect((await inMode("mixed").haxe("-lib", "nope")).stderr).toMatch(/nope is not installed.*hxlock install/s);
});

test("--haxelib-global passes over a local repository of stock haxelib", async () => {
  const project = world.project(haxerc(world.haxeVersion, "mixed"));
  installInRepository(join(world.machine.root, "haxelib"), library("both", "1.0.0"));
  installInRepository(project.path(".haxelib"), library("both", "2.0.0"));

  expect(await resolveArgs(project, "-lib", "both")).toContain("both=2.0.0");
  expect(await resolveArgs(project, "--haxelib-global", "-lib", "both")).toContain("both=1.0.0");
});

test("a Neko program learns the ndll folder, even one with a space in its path", async () => {
  const project = world.project(
    {
      ...vendored("foo", ["-lib ndll:${SCOPE_DIR}/libs/foo/ndll/"]),
      ...mainClass("Main", "Sys.println(neko.vm.Loader.local().getPath().join('\\n'));"),
    },
    { name: "my game" },
  );

  await ok(project.haxe("-lib", "foo", "-main", "Main", "-neko", "main.n"));

  expect(slashed((await ok(project.neko("main.n"))).stdout)).toContain(`${slashed(project.dir)}/libs/foo/ndll/`);
});

test.runIf(onPosix)("Haxe 4.3 gets the ndll folder as a flag (needs sh)", async () => {
  installEchoCompiler(world, "4.3.99");
  const project = world.project({ ...haxerc("4.3.99"), "haxe_libraries/foo.hxml": "-lib ndll:/opt/ndll/" });

  expect((await project.haxe("-lib", "foo")).stdout).toBe("--neko-lib-path\n/opt/ndll/\n");
});

test("resolve-args and show-version print what lix prints", async () => {
  const project = world.project({ ...vendored("foo", ["-lib bar"]), ...vendored("bar"), ...program("foo", "bar") });
  project.write({
    "more.hxml": "-cp ${SCOPE_DIR}src\n-cp ${CWD}test\n-cp ${CWD}été\n-cp ${SCOPE_DIR}${LANG}\n-D root=${SCOPE_DIR}",
  });

  for (const words of [["resolve-args", "build.hxml", "more.hxml"], ["show-version"]]) {
    const [ours, theirs] = await Promise.all([project.haxe("--run", ...words), project.oracle.haxe("--run", ...words)]);
    expect(slashed(ours.stdout)).toBe(slashed(theirs.stdout).replaceAll("//", "/"));
    expect(ours.stdout).toContain("-cp");
  }
});

test("hxlock builds when it is given an hxml file or compiler flags", async () => {
  const project = world.project({ ...vendored("foo"), ...program("foo") });

  expect((await project.hxlock("build.hxml")).stdout).toBe("foo@1.0.0\n");
  expect((await project.hxlock("-L", "foo", "--run", "Main")).stdout).toBe("foo@1.0.0\n");
});

test.runIf(onPosix)("--cwd follows a link into a project, as the compiler does (Windows doesn't)", async () => {
  const project = world.project({ ...vendored("foo"), ...under("app/", program("foo")), "up.hxml": "-D right" });
  const outside = project.with({ cwd: world.folder({ "up.hxml": "-lib wrong" }) });
  await ok(outside.run("ln", "-s", project.path("app"), "link"));

  expect((await outside.haxe("--cwd", "link", "../up.hxml", "build.hxml")).stdout).toBe("foo@1.0.0\n");
  expect((await outside.haxelib("--cwd", "link", "list")).stdout).toBe("foo: [1.0.0]\n");
});

test("a -lib line may name several libraries and end in a comment", async () => {
  const project = world.project({ ...vendored("foo"), ...vendored("bar"), ...program("foo", "bar") });
  project.write({ "odd.hxml": "-lib foo  bar # not baz\n--run Main" });

  expect((await project.haxe("odd.hxml")).stdout).toBe("foo@1.0.0\nbar@1.0.0\n");
});

test("a define that looks like a server flag is left to the compiler, which accepts it before 4.3", async () => {
  const project = world.project({ ...mainClass("Main", 'Sys.print("ran");'), "odd.hxml": "-D --wait\n--run Main" });

  const result = await project.haxe("odd.hxml");

  expect(result).toEqual(await project.stock.haxe("odd.hxml"));
  expect(result.stdout).toBe(haxeIsAtLeast("4.3.0") ? "" : "ran");
});

test("a version before a comment is the one that is installed and built", async () => {
  world.haxelib.publish(library("noted", "1.0.0"), library("noted", "2.0.0"));
  const project = world.project({ ...program("noted"), "build.hxml": "-lib noted:1.0.0 # why\n--run Main" });

  await ok(project.hxlock("install", "build.hxml"));

  expect((await project.haxe("build.hxml")).stdout).toBe("noted@1.0.0\n");
});
