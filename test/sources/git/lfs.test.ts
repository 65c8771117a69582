import { existsSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeEach, expect, test } from "vitest";
import { lfsPointer } from "../../../fixtures/builders/git-repository.ts";
import { failure, onPosix, pin, treeHash, withDiskFault } from "../../support/faults.ts";
import {
  createWorld,
  executable,
  library,
  listFiles,
  needsProgram,
  ok,
  program,
  tarGz,
  under,
  writeFiles,
} from "../../support/index.ts";

const ATTRIBUTES = { ".gitattributes": "*.ogg filter=lfs diff=lfs merge=lfs -text\n" };
const SKIP = { env: { GIT_LFS_SKIP_SMUDGE: "1" } };

beforeEach((context) => void needsProgram(context, "git-lfs"));

const folderOf = (project) => join(project.machine.cache, / into (\S+)/.exec(project.lock("sound"))[1]);
const read = (project, path = "a.ogg") => readFileSync(join(folderOf(project), path), "utf8");
const sound = (files, version = "1.0.0", manifest = {}) =>
  library("sound", version, { manifest, files: { ...ATTRIBUTES, ...files } });

async function withSound(site = "git") {
  const world = await createWorld();
  const files = sound({ "a.ogg": world[site].largeFile("music") });
  const repository = world[site].repository("o/sound", files);
  return { world, files, repository, project: world.project(program("sound")) };
}

/** A project with a pin as an earlier release wrote it: its hash is of the pointers. */
function pinned(world, repository, files, hook) {
  const { url, head } = repository;
  const lock = pin("sound", { source: `git:${url}#${head}`, into: `sound/1.0.0/git/${head}`, hashOf: files, hook });
  return world.project({ ...program("sound"), ...lock });
}

/** Leaves the pointers, and a record that says nothing of them. */
async function downloadAsEarlierRelease(project, { head }) {
  await ok(project.with(SKIP).hxlock("download"));
  const metadata = join(project.machine.cache, ".hxlock", "v1");
  const record = join(metadata, "entries", "sound/1.0.0/git", head, "@record.json");
  rmSync(join(record, "..", "@lacking.txt"));
  const { pointers: _, ...old } = JSON.parse(readFileSync(record, "utf8"));
  writeFileSync(record, JSON.stringify(old));
  for (const folder of ["git", "ready"]) rmSync(join(metadata, folder), { recursive: true });
}

test.each([
  ["git", ({ url }) => `git:${url}`],
  ["github", () => "git:https://github.com/o/sound"],
  ["github", () => "gh:o/sound"],
  ["gitlab", () => "gitlab:o/sound"],
])("from %s, every teammate gets the files, and the hash is of the pointers (%#)", async (site, source) => {
  const { files, repository, project } = await withSound(site);

  const installed = await ok(project.hxlock("install", source(repository)));
  const teammate = project.onAnotherMachine();
  const built = await ok(teammate.haxe("build.hxml"));

  expect(installed.stderr + built.stderr).not.toContain("warning");
  expect([read(project), read(teammate)]).toEqual(["music", "music"]);
  expect(project.lock("sound")).toContain(treeHash(files));
  await ok(teammate.hxlock("verify"));
});

test("named as git, it is locked as git, so that lix gets the files too, in a folder that hxlock takes over", async () => {
  const { project } = await withSound("github");
  await ok(project.haxelib("git", "sound", "https://github.com/o/sound"));
  const teammate = project.onAnotherMachine();
  await ok(teammate.run("git", "lfs", "install", "--skip-repo"));

  await ok(teammate.oracle.lix("download"));
  expect(read(teammate)).toBe("music");

  expect((await ok(teammate.hxlock("download"))).stderr).not.toContain("warning");
  expect(read(teammate)).toBe("music");
});

test("a submodule's files come from its own server, which .lfsconfig may name", async () => {
  const world = await createWorld();
  world.gitlab.repository("o/elsewhere");
  const lfsconfig = `[lfs]\nurl = ${world.gitlab.url}/o/elsewhere.git/info/lfs\nfetchexclude = *\n`;
  const inner = { ...ATTRIBUTES, "b c.ogg": world.gitlab.largeFile("inner"), ".lfsconfig": lfsconfig };
  const { url, head } = world.github.repository("o/assets", inner);
  const repository = world.git.repository("o/sound");
  repository.commit(sound({ "a.ogg": world.git.largeFile("outer") }), {
    submodules: { assets: { url, commit: head } },
  });
  const project = world.project();

  await ok(project.hxlock("install", `git:${repository.url}`));

  expect([read(project), read(project, "assets/b c.ogg")]).toEqual(["outer", "inner"]);
});

test("a private repository's files come with its login, whatever the user's settings of Git LFS", async () => {
  const world = await createWorld({ tls: true });
  world.github.repository("o/sound", sound({ "a.ogg": world.github.largeFile("music") }), { token: "s3cret" });
  const storage = world.folder();
  writeFiles(world.machine.home, { ".gitconfig": `[lfs]\nfetchexclude = *\nfetchinclude = x\nstorage = ${storage}\n` });
  const project = world.project().with({ env: { GITHUB_TOKEN: "s3cret", GIT_SSL_CAINFO: undefined } });

  await ok(project.hxlock("install", "gh:o/sound"));

  expect([read(project), listFiles(storage)]).toEqual(["music", []]);
});

test.runIf(onPosix)(
  "a manifest, a program and a pointer with CRLF arrive too, and one that no attribute names stays",
  async () => {
    const world = await createWorld();
    const files = sound({
      ".gitattributes": "[attr]large filter=lfs -text\n*.ogg large\n*.json large\ntool large\n",
      "a.ogg": world.git.largeFile("music").replaceAll("\n", "\r\n"),
      tool: executable(world.git.largeFile("program")),
      "test/sample.txt": lfsPointer("nowhere"),
    });
    const { url } = world.git.repository("o/other", {
      ...files,
      "haxelib.json": world.git.largeFile(files["haxelib.json"]),
    });
    const project = world.project(program("sound"));

    await ok(project.hxlock("install", `git:${url}`));

    expect([read(project), read(project, "test/sample.txt")]).toEqual(["music", lfsPointer("nowhere")]);
    expect(statSync(join(folderOf(project), "tool")).mode & 0o100).toBe(0o100);
    expect((await ok(project.hxlock("download"))).stderr).toMatch(/^Up to date/);
    expect((await ok(project.onAnotherMachine().haxe("build.hxml"))).stdout).toBe("sound@1.0.0\n");
  },
);

test("an archive that hides its attributes gets its files, and one that has them needs no git", async () => {
  const world = await createWorld();
  const hidden = { ".gitattributes": "*.ogg filter=lfs\n.gitattributes export-ignore\n" };
  world.github.repository("o/sound", sound({ ...hidden, "a.ogg": world.github.largeFile("music") }));
  const [project, other] = [world.project(), world.project({}, { machine: world.addMachine() })];
  await ok(project.hxlock("install", "gh:o/sound"));
  world.github.codeload.failAlways("", { status: 200, body: tarGz(under("sound/", sound({ "a.ogg": "music" }))) });

  await ok(other.with({ env: { PATH: world.pathWithOnly() } }).hxlock("install", "gh:o/sound"));

  expect([read(project), read(other)]).toEqual(["music", "music"]);
});

test("a move downloads only the files that have changed, and diff none", async () => {
  const { world, repository, project } = await withSound();
  await ok(project.hxlock("install", `git:${repository.url}`));
  repository.commit({ "b.ogg": world.git.largeFile("more") });
  world.forgetRequests();

  expect((await ok(project.hxlock("diff", "sound"))).stderr).toContain("1 file changed");
  expect(world.git.received("/lfs/")).toEqual([]);
  await ok(project.hxlock("update"));

  expect(world.git.received(/^\/lfs\//)).toHaveLength(1);
  expect([read(project), read(project, "b.ogg")]).toEqual(["music", "more"]);
});

test.each([
  ["the server lacks one", (world) => world.git.largeFiles.clear(), /does not exist on the server/],
  [
    "it has other content",
    (world) => world.git.failAlways(/^\/lfs\//, { status: 200, body: "noise" }),
    /expected OID/i,
  ],
  [
    "the quota is used up",
    (world) =>
      world.git.failAlways("/batch", {
        status: 403,
        headers: { "content-type": "application/json" },
        body: '{"message":"Over its data quota."}',
      }),
    /Over its data quota/,
  ],
  [
    "git-lfs is missing",
    (world) => Object.assign(world.machine.env, { PATH: world.pathWithOnly("git") }),
    /Install git-lfs/,
  ],
  ["they are too large", (world) => Object.assign(world.machine.env, { HXLOCK_MAX_SIZE_MB: "1" }), /limit of 1 MB/],
])("if %s, install fails and says so, and an earlier pin restores and names the files", async (_, spoil, reason) => {
  const world = await createWorld();
  const files = sound({ "a.ogg": world.git.largeFile(Buffer.alloc(2_000_000)) });
  const repository = world.git.repository("o/sound", files);
  spoil(world);
  const [project, earlier] = [world.project(), pinned(world, repository, files)];

  for (const flags of [["--dry-run"], []]) {
    const stderr = await failure(project.hxlock("install", `git:${repository.url}`, ...flags));
    expect(stderr).toMatch(reason);
    expect(stderr).toContain("sound lacks 1 file of Git LFS (a.ogg)");
  }
  expect(project.locked()).toEqual([]);

  for (const command of [["download", "--locked"], ["download"], ["install", `git:${repository.url}`]]) {
    const { stderr } = await ok(earlier.hxlock(...command));
    expect(stderr).toContain("warning: sound lacks 1 file of Git LFS (a.ogg)");
    expect(stderr).toMatch(reason);
  }
});

test("builds don't ask again for what could not be had. download does, and repeats the hook", async () => {
  const { world, repository, files } = await withSound();
  const project = pinned(world, repository, files, `node -e "fs.copyFileSync('a.ogg', 'made.txt')"`);
  world.git.failAlways("/batch", 404);
  const warning = "warning: sound has only pointers of Git LFS in place of a.ogg.";
  expect((await ok(project.haxe("build.hxml"))).stderr).toContain(warning);
  world.git.heal();
  world.forgetRequests();

  expect((await ok(project.haxe("build.hxml"))).stderr).toContain(warning);
  expect(world.requests).toEqual([]);

  expect((await ok(project.hxlock("download"))).stderr).not.toContain("warning");
  expect([read(project), read(project, "made.txt")]).toEqual(["music", "music"]);
  expect((await ok(project.hxlock("download"))).stderr).toMatch(/^Up to date/);
});

test("GIT_LFS_SKIP_SMUDGE pins a library with its pointers, and a teammate gets the files", async () => {
  const { world, repository, project } = await withSound();

  expect((await ok(project.with(SKIP).hxlock("install", `git:${repository.url}`))).stderr).toContain("(a.ogg)");

  expect([read(project), world.git.received("/lfs/")]).toEqual([lfsPointer("music"), []]);
  const teammate = project.onAnotherMachine();
  await ok(teammate.hxlock("download"));
  expect(read(teammate)).toBe("music");
});

test("a folder that an earlier release left with its pointers is filled in by the next build", async () => {
  const { world, repository, files } = await withSound();
  const project = pinned(world, repository, files);
  await downloadAsEarlierRelease(project, repository);

  await ok(project.haxe("build.hxml"));

  expect(read(project)).toBe("music");
});

test("an edit of such a file is found and kept, and an intact one is no edit to clean up", async () => {
  const { world, repository, project } = await withSound();
  await ok(project.hxlock("install", `git:${repository.url}`));
  writeFileSync(join(folderOf(project), "a.ogg"), "noise");

  expect(await failure(project.hxlock("verify"))).toMatch(/./);
  expect((await ok(project.hxlock("download"))).stderr).toContain("(a.ogg), and was moved aside");

  expect(read(project)).toBe("music");
  expect((await ok(project.hxlock("cache", "clean", "--yes"))).stderr).not.toContain("warning");
  expect(existsSync(join(world.machine.cache, "sound"))).toBe(false);
});

test("a build step's own folder gets the files from the cache, with no store and no server", async () => {
  const { world, repository, project } = await withSound();
  await ok(project.hxlock("install", `git:${repository.url}`));
  rmSync(join(world.machine.cache, ".hxlock", "v1", "git"), { recursive: true });
  await world.stopServers();

  const step = `node -e "fs.copyFileSync('a.ogg', 'made.txt')"`;
  await ok(project.hxlock("install", `git:${repository.url}#${repository.head}`, "--build", step));

  expect(read(project, "made.txt")).toBe("music");
});

test.each(["folder", "URL"])("a mirror's %s gives the files to a machine without git", async (kind) => {
  const { world, repository, project } = await withSound();
  await ok(project.hxlock("install", `git:${repository.url}`));
  rmSync(join(world.machine.cache, ".hxlock", "v1", "git"), { recursive: true });
  world.git.failAlways("", 404);
  const mirror = world.folder();
  await ok(project.hxlock("mirror", mirror, "--no-toolchain"));
  if (kind === "URL") world.web.serveFolder(mirror);
  const env = { HXLOCK_MIRROR: kind === "URL" ? world.web.url : mirror, PATH: world.pathWithOnly() };
  const teammate = project.onAnotherMachine().with({ env });

  expect((await ok(teammate.hxlock("download", "--locked"))).stderr).not.toContain("warning");

  expect(read(teammate)).toBe("music");
});

test("mirror adds a file that it lacks or has damaged, and fails where that can't be had", async () => {
  const { world, repository, files } = await withSound();
  const [project, mirror] = [pinned(world, repository, files), world.folder()];
  const write = () => project.hxlock("mirror", mirror, "--no-toolchain");
  world.git.failAlways("/batch", 404);
  expect(await failure(write())).toContain("(a.ogg)");
  world.git.heal();
  expect((await ok(write())).stdout).toContain("+ sound");
  const object = join(
    mirror,
    listFiles(mirror).find((path) => path.startsWith("lfs/")),
  );
  writeFileSync(object, "noise");

  const teammate = project.onAnotherMachine().with({ env: { HXLOCK_MIRROR: mirror } });
  expect((await ok(teammate.hxlock("download"))).stderr).toContain("has other content");
  expect(read(teammate)).toBe("music");

  await ok(write());
  expect(readFileSync(object, "utf8")).toBe("music");
});

test("--offline reaches no server that a local repository's .lfsconfig names", async () => {
  const world = await createWorld();
  world.git.repository("o/elsewhere");
  const lfsconfig = `[lfs]\nurl = ${world.git.url}/o/elsewhere.git/info/lfs\n`;
  const { url } = world.localRepository(
    "sound",
    sound({ "a.ogg": world.git.largeFile("music"), ".lfsconfig": lfsconfig }),
  );
  const project = world.project();

  expect(await failure(project.hxlock("install", `git:${url}`, "--offline"))).toContain("offline");
  expect(world.requests).toEqual([]);

  await ok(project.hxlock("install", `git:${url}`));
  expect(read(project)).toBe("music");
});

test("a repository on this machine gives its files", async () => {
  const world = await createWorld();
  const pointer = lfsPointer("music");
  const { url, path } = world.localRepository("sound", sound({ "a.ogg": pointer }));
  const [oid] = /\w{64}/.exec(pointer);
  writeFiles(path, { [`lfs/objects/${oid.slice(0, 2)}/${oid.slice(2, 4)}/${oid}`]: "music" });
  const project = world.project();

  await ok(project.hxlock("install", `git:${url}`));

  expect(read(project)).toBe("music");
});

test.each([
  ["with its files", {}],
  ["with its pointers", SKIP.env],
])("a checkout in .haxelib %s moves in as that commit", async (_, env) => {
  const { repository, project } = await withSound();
  await ok(project.run("git", "lfs", "install", "--skip-repo"));
  await ok(project.with({ env }).run("git", "clone", repository.url, ".haxelib/sound/git"));
  project.write({ ".haxelib/sound/.current": "git" });
  await ok(project.hxlock("download", `git:${repository.url}`));
  const fresh = project.onAnotherMachine();

  for (const each of [project, fresh]) {
    await ok(each.hxlock("install"));
    expect([each.exists("haxe_vendor"), read(each)]).toEqual([false, "music"]);
  }
});

test("a step that has worked on pointers starts over in a fresh folder", async () => {
  const { world, repository, project } = await withSound();
  const step = `node -e "fs.mkdirSync('out'); fs.renameSync('a.ogg', 'out/a.ogg')"`;
  await ok(project.hxlock("install", `git:${repository.url}`, "--build", step));
  const teammate = project.onAnotherMachine();
  world.git.failAlways("/batch", 404);
  for (const _ of [1, 2]) expect((await ok(teammate.hxlock("download"))).stderr).toContain("(a.ogg)");
  world.git.heal();

  expect((await ok(teammate.hxlock("download"))).stderr).not.toContain("warning");

  expect(read(teammate, "out/a.ogg")).toBe("music");
});

test("a build gets the files for a folder of lix's", async () => {
  const { project } = await withSound("github");
  await ok(project.oracle.lix("install", "gh:o/sound"));

  expect([(await ok(project.haxe("build.hxml"))).stderr, read(project)]).toEqual(["", "music"]);
});

test("in a folder of lix's, a pointer that is an ordinary file is looked into once", async () => {
  const world = await createWorld();
  world.github.repository("o/sound", library("sound", "1.0.0", { files: { "a.ogg": lfsPointer("sample") } }));
  const project = world.project(program("sound"));
  await ok(project.oracle.lix("install", "gh:o/sound"));
  await ok(project.haxe("build.hxml"));
  rmSync(join(world.machine.cache, ".hxlock", "v1", "git"), { recursive: true });
  world.forgetRequests();

  expect((await ok(project.haxe("build.hxml"))).stderr).toBe("");

  expect(world.requests).toEqual([]);
});

test("where a folder of lix's can't be filled, builds warn of the pointers and don't ask again, and download replaces them", async () => {
  const { world, project } = await withSound("github");
  await ok(project.oracle.lix("install", "gh:o/sound"));
  world.github.failAlways("/batch", 404);
  await ok(project.haxe("build.hxml"));
  world.github.heal();
  world.forgetRequests();

  expect((await ok(project.haxe("build.hxml"))).stderr).toContain("only pointers of Git LFS");
  expect(world.requests).toEqual([]);
  await ok(project.hxlock("download"));

  expect([read(project), (await ok(project.haxe("build.hxml"))).stderr]).toEqual(["music", ""]);
});

test("in a cache that can't be written to, a build, download and verify name the pointers", async () => {
  const { world, repository, files } = await withSound();
  const project = pinned(world, repository, files);
  await downloadAsEarlierRelease(project, repository);
  const readOnly = withDiskFault(project, { calls: ["mkdirSync"], path: "/\\.hxlock/", effect: "EROFS" });

  for (const result of [readOnly.haxe("build.hxml"), readOnly.hxlock("download"), readOnly.hxlock("verify")])
    expect((await ok(result)).stderr).toContain("in place of a.ogg");
});

test("a pointer in an archive whose commit has no attributes is an ordinary file", async () => {
  const world = await createWorld();
  world.github.repository("o/sound", library("sound", "1.0.0", { files: { "a.ogg": lfsPointer("sample") } }));
  const project = world.project(program("sound"));

  const results = [
    await project.hxlock("install", "gh:o/sound"),
    await project.hxlock("mirror", world.folder(), "--no-toolchain"),
  ];

  for (const result of results) expect((await ok(result)).stderr).not.toContain("warning");
  expect(read(project)).toBe(lfsPointer("sample"));
});

test("a file that is lacking outside a library's folder of the repository is no reason to refuse it", async () => {
  const world = await createWorld();
  const own = under("lib/", sound({ "a.ogg": world.git.largeFile("music") }));
  const { url } = world.git.repository("o/both", { ...own, ...ATTRIBUTES, "demo/b.ogg": lfsPointer("gone") });
  const project = world.project();

  expect((await ok(project.hxlock("install", `git:${url}`, "--subdir", "lib"))).stderr).toContain("(demo/b.ogg)");

  expect(read(project, "lib/a.ogg")).toBe("music");
});

test.each(["download", "install"])("%s --force keeps files that can no longer be had", async (command) => {
  const { world, repository, project } = await withSound();
  await ok(project.hxlock("install", `git:${repository.url}`));
  rmSync(join(world.machine.cache, ".hxlock", "v1", "git"), { recursive: true });
  world.git.largeFiles.clear();

  await ok(project.hxlock(command, "--force", ...(command === "install" ? [`git:${repository.url}`] : [])));

  expect(read(project)).toBe("music");
});

test("a hook may ask for its own library, whose folder it holds", async () => {
  const { world, repository, files } = await withSound();
  const project = pinned(world, repository, files, `lix download "git:${repository.url}#${repository.head}"`);
  await ok(project.with(SKIP).hxlock("download", "--ignore-scripts"));
  await ok(project.with(SKIP).hxlock("download", `git:${repository.url}#${repository.head}`));

  await ok(project.with(SKIP).hxlock("download"));

  expect(read(project)).toBe(lfsPointer("music"));
});
