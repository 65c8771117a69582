import { expect, test } from "vitest";
import {
  createWorld,
  type Files,
  HaxelibServer,
  library,
  lixLines,
  ok,
  type Project,
  program,
  tarGz,
  under,
  type World,
  zip,
} from "../support/index.ts";

const linesByName = (project: Project) =>
  Object.fromEntries(project.locked().map((name) => [name, lixLines(project.lock(name))]));

/** Both tools install the same sources, and then each restores and builds what the other one locked. */
async function expectInterchangeable(world: World, files: Files, installs: string[][], output: string): Promise<void> {
  const ours = world.project(files);
  const theirs = world.project(files, { machine: world.addMachine() });
  for (const args of installs) {
    await Promise.all([ok(ours.hxlock("install", ...args)), ok(theirs.oracle.lix("install", ...args))]);
  }
  expect(linesByName(ours)).toEqual(linesByName(theirs));

  const [onLix, onHxlock] = [ours.onAnotherMachine(), theirs.onAnotherMachine()];
  await Promise.all([ok(onLix.oracle.lix("download")), ok(onHxlock.hxlock("download"))]);
  expect((await ok(onLix.oracle.haxe("build.hxml"))).stdout).toBe(output);
  expect((await ok(onHxlock.haxe("build.hxml"))).stdout).toBe(output);

  // What lix unpacked has the hashes that we locked, so nothing is fetched again.
  world.forgetRequests();
  expect((await ok(onLix.hxlock("download"))).stderr).toMatch(/^Up to date/);
  expect(world.requests).toEqual([]);
}

test("Haxelib libraries with dependencies, a hook, a run script, extra parameters and ndlls", async () => {
  const world = await createWorld();
  const files = { "extraParams.hxml": "# a note\r\n-D top_extra\r\n", "ndll/Linux64/top.ndll": "", "run.n": "" };
  world.haxelib.publish(
    library("Top", "2.0.0", { dependencies: { zed: "", mid: "1.0.0" }, manifest: { postDownload: "echo hi" }, files }),
    library("mid", "1.0.0", { manifest: { classPath: undefined, main: "Mid" } }),
    library("mid", "1.1.0"),
    library("zed", "0.1.0-rc.1", { manifest: { classPath: "code/" } }),
  );
  const output = "Top@2.0.0\nmid@1.0.0\nzed@0.1.0-rc.1\n";
  await expectInterchangeable(world, program("Top", "mid", "zed"), [["haxelib:Top"]], output);
});

test("GitHub, GitLab and an alias", async () => {
  const world = await createWorld();
  world.github.repository("owner/hub", library("hub", "1.2.0")).tag("v1");
  world.gitlab.repository("group/lab", library("lab"));
  const files = { ...program("hub", "lab"), "build.hxml": "-lib other\n-lib lab\n-main Main\n--interp" };
  const installs = [["gh:owner/hub#v1", "as", "other#9.0.0"], ["gitlab:group/lab"]];
  await expectInterchangeable(world, files, installs, "hub@1.2.0\nlab@1.0.0\n");
});

test("a git repository with a submodule", async () => {
  const world = await createWorld();
  const inner = world.git.repository("inner", {
    "Outer.hx": 'class Outer { public static function id() return "in"; }',
  });
  const outer = world.git.repository("outer");
  const manifest = { "haxelib.json": '{"name": "outer", "version": "1.0.0", "classPath": "vendor"}' };
  outer.commit(manifest, { submodules: { vendor: { url: inner.url, commit: inner.head } } });
  await expectInterchangeable(world, program("outer"), [[`git:${outer.url}`]], "in\n");
});

test("lix restores what hxlock locks in its own way: folders named after the source, and odd roots", async () => {
  const world = await createWorld();
  const source = (name: string, header = "") => `${header}class ${name} { public static function id() return 1; }`;
  const sources = [
    `git:${world.git.repository("bare", { "src/Bare.hx": source("Bare") }).url}`,
    `git:${world.git.repository("packaged", { "acme/Packaged.hx": source("Packaged", "package acme;") }).url}`,
    world.web.put("/beside.zip", zip({ "README.txt": "", ...under("dist/lib/", library("beside")) })),
    world.web.put("/finder.zip", zip({ ...under("lib/", library("finder")), "__MACOSX/lib/._haxelib.json": "" })),
  ];
  const files = program("bare", "packaged", "beside", "finder");
  const project = world.project({ ...files, "Main.hx": `import acme.Packaged;\n${files["Main.hx"]}` });
  await ok(project.hxlock("install", ...sources));

  const teammate = project.onAnotherMachine();
  await ok(teammate.oracle.lix("download"));

  expect((await ok(teammate.oracle.haxe("build.hxml"))).stdout).toBe("1\n1\nbeside@1.0.0\nfinder@1.0.0\n");
});

test("hxlock restores an annotated tag, which lix locks by the tag's own sha", async () => {
  const world = await createWorld();
  const repositories = [world.github.repository("o/hub", library("hub")), world.git.repository("own", library("own"))];
  for (const repository of repositories) repository.tag("v1", { annotated: true });
  const project = world.project(program("hub", "own"));
  for (const source of ["gh:o/hub", `git:${repositories[1]?.url}`])
    await ok(project.oracle.lix("install", `${source}#v1`));

  expect((await ok(project.onAnotherMachine().haxe("build.hxml"))).stdout).toBe("hub@1.0.0\nown@1.0.0\n");
});

test("archive URLs and another registry", async () => {
  const world = await createWorld();
  const mirror = await world.addServer(new HaxelibServer());
  mirror.publish(library("mirrored"));
  const zipped = world.web.put("/zipped.zip", zip(under("root/", library("zipped"))));
  const tarred = world.web.put("/tarred.tar.gz", tarGz(under("root/", library("tarred"))));
  const installs = [[zipped], [tarred], ["haxelib:mirrored", "--haxelib-url", `${mirror.url}/`]];
  const output = "zipped@1.0.0\ntarred@1.0.0\nmirrored@1.0.0\n";
  await expectInterchangeable(world, program("zipped", "tarred", "mirrored"), installs, output);
});

test("libraries with a package.json or no manifest", async () => {
  const world = await createWorld();
  const source = (name: string) => `class ${name} { public static function id() return "${name}"; }`;
  world.github.repository("owner/node-lib", {
    "package.json": '{"name": "noded", "version": "3.1.0"}',
    "Sources/Noded.hx": source("Noded"),
  });
  world.github.repository("owner/plain", { "README.md": "", "hx/Plain.hx": source("Plain") });
  world.github.repository("owner/lone", { "src/Lone.hx": source("Lone") });
  const installs = [["gh:owner/node-lib"], ["gh:owner/plain"], ["gh:owner/lone"]];
  await expectInterchangeable(world, program("noded", "plain", "lone"), installs, "Noded\nPlain\nLone\n");
});

test("a dependency's own lock files", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("mid", "1.0.0", { dependencies: { low: "" } }), library("low", "1.0.0"));
  const author = world.project();
  await ok(author.hxlock("install", "mid"));
  world.haxelib.publish(library("mid", "2.0.0"), library("low", "2.0.0"));
  world.github.repository("owner/top", library("top", "1.0.0", { dependencies: { mid: "" }, files: author.files() }));
  const output = "top@1.0.0\nmid@1.0.0\nlow@1.0.0\n";
  await expectInterchangeable(world, program("top", "mid", "low"), [["gh:owner/top"]], output);
});

test("lix uses the nightly and the .haxerc that hxlock wrote", async () => {
  const world = await createWorld();
  world.nightlies.publish("abc1234");
  const project = world.project({}, { scope: false });
  await ok(project.hxlock("scope", "create"));
  await ok(project.hxlock("use", "haxe", "nightly"));

  const { stdout, stderr } = await ok(project.oracle.lix("haxe-versions"));
  expect(stdout + stderr).toMatch(/-> +abc1234/);
  expect((await ok(project.oracle.haxe("--version"))).stdout).toContain("+abc1234");
});
