import { expect, test } from "vitest";
import { createWorld, HaxelibServer, library, ok, program } from "../../support/index.ts";

const classPath = (folder: string) => `-cp \${HAXE_LIBCACHE}/${folder}/src`;

test("every shape of lock file restores in process, and compiles", async () => {
  const world = await createWorld();
  const mirror = await world.addServer(new HaxelibServer());
  mirror.publish(library("flagged"));
  const released = ["single", "bare", "unknown", "short", "page", "nowhere", "Cased", "oldname", "mixed", "outside"];
  world.haxelib.publish(...released.map((name) => library(name)));
  const [tarball, zipball, shortsha, ending, endless, misfiled] = [
    "tarball",
    "zipball",
    "shortsha",
    "ending",
    "endless",
    "misfiled",
  ].map((name) => world.github.repository(`o/${name}`, library(name)).head);
  const lock = (command: string, folder: string) => `# @install: lix ${command} into ${folder}\n${classPath(folder)}`;
  const locks = {
    single: lock("--silent download 'haxelib:/single#1.0.0'", "single/1.0.0/haxelib"),
    bare: lock("download haxelib:bare#1.0.0", "bare/1.0.0/haxelib"),
    unknown: `-D unknown=1.0.0\n${lock('--silent download --submodules "haxelib:/unknown#1.0.0"', "unknown/x")}`,
    short: lock('-s download "haxelib:/short#1.0.0"', "short/1.0.0/haxelib"),
    flagged: lock(`download --haxelib-url ${mirror.url} "haxelib:/flagged#1.0.0"`, "flagged/1.0.0/haxelib"),
    page: lock('download "https://lib.haxe.org/p/page/1.0.0/download/"', "page/1.0.0/haxelib"),
    nowhere: `# @install: lix download haxelib:nowhere#1.0.0\n${classPath("nowhere/1.0.0/haxelib")}`,
    Cased: lock('download "haxelib:/cased#1.0.0"', "cased/1.0.0/haxelib"),
    oldname: lock("download haxelib:oldname#1.0.0", "oldname/1").replace("HAXE_LIB", "HAXESHIM_LIB"),
    mixed: `\uFEFF-D mixed=1.0.0\r\n\r\n${lock("download haxelib:mixed#1.0.0", "mixed/1").replace("\n", "\r\n")}\n-D x`,
    outside: `${lock("download haxelib:outside#1.0.0", "outside/1")}\n-cp \${SCOPE_DIR}/patches`,
    tarball: lock(`download https://github.com/o/tarball/archive/${tarball}.tar.gz`, "tarball/1.0.0/github/x"),
    zipball: lock(`download "https://github.com/o/zipball/archive/${zipball}.zip"`, "zipball/1.0.0/github/x"),
    shortsha: lock(`download github:o/shortsha#${shortsha?.slice(0, 7)}`, "shortsha/1.0.0/github/x"),
    ending: `# @install: lix download gh:o/ending#${ending} as ending#1.0.0/${ending}\n${classPath(`ending/1.0.0/${ending}`)}`,
    endless: `# @install: lix download gh://github.com/o/endless#${endless}\n${classPath(`endless/1.0.0/github/${endless}`)}`,
    misfiled: lock(`download "gh://github.com/o/misfiled#${misfiled}"`, "another/12.2.0/haxelib"),
  };
  const names = Object.keys(locks);
  const files = Object.entries(locks).map(([name, text]) => [`haxe_libraries/${name}.hxml`, text]);
  const project = world.project({ ...program(...names), ...Object.fromEntries(files) });

  // With no `lix` and no shell on PATH, a directive can only be done in process.
  await ok(project.with({ env: { PATH: world.folder() } }).hxlock("download"));
  expect(world.haxelib.calls).toEqual(["infos(cased)"]);

  world.forgetRequests();
  expect((await ok(project.haxe("build.hxml"))).stdout).toBe(names.map((name) => `${name}@1.0.0\n`).join(""));
  expect((await ok(project.hxlock("download"))).stderr).toBe(`Up to date: ${names.length} libraries\n`);
  expect(world.requests).toEqual([]);
});

test("hand-written files need no download, and may include others and use variables", async () => {
  const world = await createWorld();
  const project = world.project({
    "haxe_libraries/hand.hxml": "-cp ${SCOPE_DIR}/src\n${__dirname}/../shared.hxml\n-java-lib lib/std.jar",
    "haxe_libraries/tool.hxml": "# @run: haxelib run-dir tool .\n-D from=${CHOSEN}",
    "haxe_libraries/notes.txt": "not a lock file",
    "shared.hxml": "-D shared",
  });

  await ok(project.hxlock("download"));
  const expanded = await ok(
    project.with({ env: { CHOSEN: "env" } }).haxe("--run", "resolve-args", "-lib", "hand", "-lib", "tool"),
  );

  expect(expanded.stdout.trim().split("\n")).toEqual([
    "-cp",
    `${project.dir}/src`,
    "-D",
    "shared",
    "-java-lib",
    "lib/std.jar",
    "-D",
    "from=env",
  ]);
  expect(world.requests).toEqual([]);
});

test("any other @install command is printed and run, while its class path is missing", async () => {
  const world = await createWorld();
  const command = `node -e "fs.mkdirSync('made'); fs.writeFileSync('made/A.hx', '')"`;
  const project = world.project({ "haxe_libraries/made.hxml": `# @install: ${command}\n-cp \${SCOPE_DIR}/made` });

  expect((await ok(project.hxlock("download"))).stderr).toContain(command);
  expect((await ok(project.hxlock("download"))).stderr).not.toContain(command);
  expect(project.exists("made/A.hx")).toBe(true);
});

test("two projects that put different content into one folder each build with their own", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("foo", "1.0.0"));
  const { head } = world.github.repository("o/foo", library("foo", "1.0.1"));
  const [release, commit] = ["haxelib:/foo#1.0.0", `gh://github.com/o/foo#${head}`].map((source) =>
    world.project({
      ...program("foo"),
      "haxe_libraries/foo.hxml": `# @install: lix download "${source}" into foo/1\n${classPath("foo/1")}`,
    }),
  );

  const outputs = [];
  for (const project of [release, commit, release]) outputs.push((await project?.haxe("build.hxml"))?.stdout);

  expect(outputs).toEqual(["foo@1.0.0\n", "foo@1.0.1\n", "foo@1.0.0\n"]);
});

test("a broken directive is reported with its file and line", async () => {
  const world = await createWorld();
  const project = world.project({
    "haxe_libraries/quote.hxml": '-D a\n# @install: lix download "haxelib:/a#1.0.0 into a',
    "haxe_libraries/scheme.hxml": '# @install: lix download "svn://a" into a',
    "haxe_libraries/escape.hxml": '\n\n# @install: lix download "haxelib:/a#1.0.0" into ../a',
    "haxe_libraries/hash.hxml": '# @install: lix download "haxelib:/a#1.0.0" into a\n# @integrity: md5:0',
  });

  const { code, stderr } = await project.hxlock("download");

  expect(code).toBe(1);
  expect(stderr.match(/\w+\.hxml:\d/g)).toEqual(["escape.hxml:3", "hash.hxml:2", "quote.hxml:2", "scheme.hxml:1"]);
  expect(world.requests).toEqual([]);
});

test("a class path that was edited away from the download's folder gets a warning", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("foo"), library("bar"));
  const lock = (name: string, classPath: string) =>
    `# @install: lix download "haxelib:${name}#1.0.0" into ${name}/1.0.0/haxelib\n-cp \${HAXE_LIBCACHE}/${classPath}`;
  const project = world.project({
    "haxe_libraries/foo.hxml": lock("foo", "foo/2.0.0/haxelib/src"),
    "haxe_libraries/bar.hxml": lock("bar", "bar/1.0.0/haxelib/"),
  });

  const { stderr } = await ok(project.hxlock("download"));

  expect(stderr.match(/^warning: \S+/gm)).toEqual(["warning: haxe_libraries/foo.hxml"]);
  expect(stderr).toMatch(/class path .*2\.0\.0.* does not exist/);
});
