import { createHash } from "node:crypto";
import { chmodSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { converse, speaker } from "../../support/daily.ts";
import { createWorld, type Files, library, ok, program, symlink, under, writeFiles } from "../../support/index.ts";
import { emptyFiles, packedExtras, packedFiles, packedZip } from "../../support/packing.ts";
import { onPosix } from "../../support/shims.ts";
import { gitIn } from "../../support/team.ts";

const demo = (files: Files = {}): Files => library("demo", "1.0.0", { files });

test("stock haxelib installs the zip, and a program builds with it", async () => {
  const world = await createWorld();
  const files = { "empty.txt": "", "données/é ü.txt": "accents", "404": "digits", "noise.bin": "ab".repeat(100_000) };
  const project = world.project(demo(files), { scope: false });

  expect(await converse(world, project, "pack --list", "pack")).toMatchInlineSnapshot(`
    "$ hxlock pack --list
         6 B  404
         7 B  données/é ü.txt
         0 B  empty.txt
       217 B  haxelib.json
    200.0 kB  noise.bin
        66 B  src/Demo.hx
    ! Would pack 6 files of 200.3 kB
    $ hxlock pack
    demo-1.0.0.zip
    ! Packed demo 1.0.0: 6 files in 1.0 kB"
  `);

  const user = world.project({ ...program("demo"), ".haxelib/": "" }, { scope: false });
  await ok(user.stock.haxelib("install", project.path("demo-1.0.0.zip")));
  expect((await ok(user.stock.haxe("build.hxml"))).stdout).toBe("demo@1.0.0\n");
  expect(user.read(".haxelib/demo/1,0,0/noise.bin")).toBe(files["noise.bin"]);
  expect(await packedFiles(project)).toMatchObject(files);
  expect(world.requests).toEqual([]);
});

test("the same files give the same bytes", async () => {
  const world = await createWorld();
  const text = Array.from({ length: 5000 }, (_, index) => `line ${(index * index) % 977}\n`).join("");
  const files = demo({ "b/é.txt": text, "B.txt": "", "a.sh": "echo" });
  const first = world.project(files);
  const respelled = Object.entries(files).map(([path, content]) => [path.normalize("NFD"), content]);
  const second = world.project(Object.fromEntries(respelled.reverse()));
  chmodSync(second.path("a.sh"), 0o700);
  utimesSync(second.path("B.txt"), 1e9, 1e9);

  const zip = await packedZip(first.with({ env: { TZ: "Pacific/Kiritimati" } }));

  expect(await packedZip(second.with({ env: { TZ: "America/St_Johns", LANG: "tr_TR.UTF-8" } }))).toEqual(zip);
  // Every system, and every later release, has to arrive at this.
  expect(createHash("sha256").update(zip).digest("hex")).toMatchInlineSnapshot(
    `"d6656340c020200af12ca5056a44660b47c171caa2339be5050f834248e17129"`,
  );
});

test("dot-files, node_modules, our own files and earlier zips stay out", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("base"));
  const hidden = emptyFiles(".env", "src/.DS_Store", ".vscode/a", "web/node_modules/a");
  const project = world.project(demo({ ...hidden, "data/other.zip": "PK" }));
  project.write({ ".haxerc": JSON.stringify({ version: world.haxeVersion, libCache: "libs" }) });
  await ok(project.hxlock("install", "base"));
  await ok(project.hxlock("patch", "base", "Base"));
  await ok(project.hxlock("pack"));
  await ok(project.hxlock("pack", "--out", "dist/earlier.zip"));
  project.write({ "replaced.zip": "old" });

  expect(await packedExtras(project, "--out", "replaced.zip")).toEqual(["data/other.zip"]);
  expect(await packedExtras(project)).toEqual(["data/other.zip"]);
});

describe.each(["in a repository", "with no repository"])("%s", (place) => {
  async function extrasOf(files: Files): Promise<string[]> {
    const project = (await createWorld()).project(demo(files));
    if (place === "in a repository") await ok(gitIn(project, "init", "--quiet"));
    return packedExtras(project);
  }

  test("what .gitignore or .haxelibignore names stays out", async () => {
    const extras = await extrasOf({
      ...emptyFiles("bin/a.js", "a.log", "keep.log", "docs/x.tmp", "docs/y.log", "docs/z", "x.tmp", "test/T.hx", "é"),
      ...emptyFiles("art/a.psd", "art/raw/b", "raw/c"),
      ".gitignore": "bin/\n*.log\n!keep.log\né\n",
      "docs/.gitignore": "*.tmp\n!y.log\n",
      ".haxelibignore": "\uFEFF/test\r\n# *\r\n*.psd \r\nhaxelib.json\r\n",
      "art/.haxelibignore": "/raw",
    });

    expect(extras).toEqual(["docs/y.log", "docs/z", "keep.log", "raw/c", "x.tmp"]);
  });

  test("a ! line takes back what it names, and no more", async () => {
    const extras = await extrasOf({
      ...emptyFiles("run.n", "other.n", "bin/run.n", "bin/deep/tool.n", "bin/deep/junk", "ndll/Linux64/a.ndll"),
      ...emptyFiles("ndll/.env", "ndll/a.pdb", "kit/.gitattributes", "kit/.vscode/tasks.json", "kit/.vscode/mine.json"),
      ...emptyFiles("kit/.svn/a", "gen/a/b", "gen/node_modules/c"),
      ".gitignore": "*.n\nbin/\n*.ndll\ngen\n",
      ".haxelibignore": [
        ...["!run.n", "!bin/deep/tool.n", "!/ndll/**", "*.pdb", "!gen/"],
        ...["!.gitattributes", "!kit/.vscode/tasks.json", "!.svn"],
      ].join("\n"),
    });

    expect(extras).toEqual([
      ...["bin/deep/tool.n", "gen/a/b", "kit/.gitattributes", "kit/.vscode/tasks.json"],
      ...["ndll/Linux64/a.ndll", "run.n"],
    ]);
  });

  test("a list of what goes in doesn't bring back what git ignores", async () => {
    const files = emptyFiles("src/Local.hx", "src/a/B.hx", "notes.txt", "docs/a");

    expect(await extrasOf({ ...files, ".gitignore": "Local.hx", ".haxelibignore": "/*\n!/src" })).toEqual([
      "src/a/B.hx",
    ]);
  });
});

test("git decides: a tracked file goes in, and rules from above and of the user count", async () => {
  const world = await createWorld();
  const files = emptyFiles("run.n", "out.n", "bin/tracked", "bin/built", "mine.swp", "private", "new/a.n", "new/b");
  const repository = world.project({ ...under("libs/demo/", demo(files)), ".gitignore": "*.n\nbin/" });
  await ok(gitIn(repository, "init", "--quiet"));
  await ok(gitIn(repository, "add", "--force", "libs/demo/run.n", "libs/demo/bin/tracked"));
  repository.write({ ".git/info/exclude": "private" });
  writeFiles(repository.machine.home, { ".config/git/ignore": "*.swp" });

  const { stdout } = await ok(repository.hxlock("pack", "--list", "-C", "libs/demo/src"));

  expect(stdout.match(/\S+$/gm)).toEqual(["bin/tracked", "haxelib.json", "new/b", "run.n", "src/Demo.hx"]);
});

test("a library in a folder that git ignores is packed by its own rules", async () => {
  const world = await createWorld();
  const files = demo({ ".gitignore": "*.log", "a.log": "" });
  const repository = world.project({ ...under("stage/demo/", files), ".gitignore": "stage/" });
  await ok(gitIn(repository, "init", "--quiet"));

  const { stdout } = await ok(repository.hxlock("pack", "--list", "-C", "stage/demo"));

  expect(stdout.match(/\S+$/gm)).toEqual(["haxelib.json", "src/Demo.hx"]);
});

test("a submodule follows its own rules, and one that is not checked out gets a warning", async () => {
  const world = await createWorld();
  const native = world.git.repository("native", { "a.c": "", ".gitignore": "*.o" });
  const project = world.project(demo());
  await ok(gitIn(project, "init", "--quiet"));
  await ok(gitIn(project, "submodule", "--quiet", "add", native.url, "native"));
  project.write({ "native/a.o": "" });
  expect(await packedExtras(project)).toEqual(["native/a.c"]);

  await ok(gitIn(project, "submodule", "--quiet", "deinit", "--force", "native"));

  expect((await ok(project.hxlock("pack"))).stderr).toContain("native/ is a submodule that is not checked out");
});

test("where git can't answer, nothing is guessed", async () => {
  const world = await createWorld();
  const project = world.project(demo({ ".git": "gitdir: gone" }));

  expect(await speaker(world, project)("pack")).toMatch(
    /Only git can tell.*it failed: .*not a git repository.*exit 1/s,
  );
  expect(await speaker(world, project.with({ env: { PATH: world.pathWithOnly() } }))("pack")).toMatch(/not on PATH/);
});

test.runIf(onPosix)("links are followed, and one that can't be is a fault", async () => {
  const world = await createWorld();
  const outside = join(world.folder({ "notes.txt": "outside" }), "notes.txt");
  const links = { "alias.hx": symlink("src/Demo.hx"), copy: symlink("data"), "notes.txt": symlink(outside) };
  const project = world.project(demo({ ...links, "data/a": "a", "data/b.log": "", ".gitignore": "*.log" }));

  expect(await packedExtras(project)).toEqual(["alias.hx", "copy/a", "data/a", "notes.txt"]);
  expect(await packedFiles(project)).toMatchObject({ "copy/a": "a", "notes.txt": "outside" });

  project.write({ gone: symlink("nothing"), "data/up": symlink(".."), "gone.log": symlink("nothing") });
  project.remove("copy");
  expect(await speaker(world, project)("pack")).toMatchInlineSnapshot(`
    "! warning: notes.txt is a link that leaves the project, and the zip gets what it leads to: <world>/folder1/notes.txt
    ! hint: A release is public, and can't be deleted. To leave it out, add the line /notes.txt to .haxelibignore. To publish it as it is, add !/notes.txt
    ! error: The library has 2 faults:
    !   - data/up is a link to a folder around it.
    !     hint: Correct it, or add the line /data/up to .haxelibignore
    !   - gone is a link to nothing.
    !     hint: Correct it, or add the line /gone to .haxelibignore
    exit 1"
  `);
});

test("misuse changes nothing", async () => {
  const world = await createWorld();
  const project = world.project(under("lib/", demo()));
  const before = project.files();
  const lines = ["--out haxelib.json", "--out src", "--out dist/", "--list --test", "--skip a", "--test --target jss"];

  expect(await converse(world, project, "pack", ...lines.map((line) => `pack -C lib ${line}`))).toMatchInlineSnapshot(`
    "$ hxlock pack
    ! error: This folder is not in a library: there is no haxelib.json here or above.
    ! hint: There is one in lib. To take that: -C <project>/lib
    exit 1
    $ hxlock pack -C lib --out haxelib.json
    ! error: <project>/lib/haxelib.json exists, and is not a zip.
    ! hint: Name another file, or delete that one first.
    exit 1
    $ hxlock pack -C lib --out src
    ! error: --out names a folder: <project>/lib/src
    ! hint: Name the zip itself, such as dist/lib.zip.
    exit 2
    $ hxlock pack -C lib --out dist/
    ! error: --out needs a file's name.
    ! hint: For example: hxlock -C lib pack --out dist/lib.zip
    exit 2
    $ hxlock pack -C lib --list --test
    ! error: --list and --test can't be combined.
    ! hint: Run one command for each.
    exit 2
    $ hxlock pack -C lib --skip a
    ! error: --target and --skip are for --test.
    ! hint: Add --test.
    exit 2
    $ hxlock pack -C lib --test --target jss
    ! error: "jss" is no target of --test.
    ! hint: Did you mean js? It has interp, js, hl, cpp, neko, python, php, lua, swf, macro.
    exit 2"
  `);
  expect(project.files()).toEqual(before);
});
