import { execFileSync } from "node:child_process";
import { chmodSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { deflateSync } from "node:zlib";
import { expect, test } from "vitest";
import { failure, leftovers, noise } from "../../support/faults.ts";
import { createWorld, library, listFiles, ok, program } from "../../support/index.ts";

const LARGE = 300_000;
const SMALL = 5000;
const storeOf = ({ cache }) => join(cache, ".hxlock", "v1", "git");
const storedFiles = (machine) => listFiles(storeOf(machine)).map((file) => join(storeOf(machine), file));
const storedNames = (machine) => readdirSync(storeOf(machine)).map((name) => name.replace(/-\w+$/, ""));
const engine = (version, files = {}) => library("engine", version, { files: { "a.bin": noise(LARGE), ...files } });

/** The bytes of git that a command takes. */
async function cost(server, command) {
  server.bytesFetched = 0;
  await ok(command());
  return server.bytesFetched;
}

/** A large library with a large submodule, installed. */
async function withEngine(options = {}) {
  const world = await createWorld();
  const native = world.git.repository("native", { "b.bin": noise(LARGE, "b") }, options);
  const repository = world.git.repository("engine", undefined, options);
  const release = (version) =>
    repository.commit(engine(version), { submodules: { native: { url: "../native.git", commit: native.head } } });
  const first = release("1.0.0");
  const project = world.project(program("engine"));
  const url = options.token ? repository.url.replace("//", `//me:${options.token}@`) : repository.url;
  expect(await cost(world.git, () => project.hxlock("install", `git:${url}`))).toBeGreaterThan(2 * LARGE);
  return { world, project, repository, native, release, first };
}

async function expectBuild(project, version) {
  expect((await ok(project.haxe("build.hxml"))).stdout).toBe(`engine@${version}\n`);
}

test("a move costs only what has changed, here and for a teammate, and a submodule that stays costs nothing", async () => {
  const { world, project, release } = await withEngine();
  const teammate = project.onAnotherMachine();
  await ok(teammate.hxlock("download"));
  release("1.0.1");
  world.forgetRequests();

  expect(await cost(world.git, () => project.hxlock("update"))).toBeLessThan(SMALL);
  teammate.write({ "haxe_libraries/engine.hxml": project.lock("engine") });
  expect(await cost(world.git, () => teammate.hxlock("download", "--locked"))).toBeLessThan(SMALL);

  expect(world.git.received("/native")).toEqual([]);
  await expectBuild(teammate, "1.0.1");
});

test("a submodule that moves, an older commit and a fork's submodules are cheap too", async () => {
  const { world, project, repository, native, release } = await withEngine();
  native.commit({ "new.c": "int n;" });
  const middle = release("1.1.0");
  release("1.2.0");
  const fork = world.git.repository("fork");
  fork.commit(library("engine", "9.0.0"), { submodules: { native: { url: native.url, commit: native.head } } });

  for (const source of [repository.url, `${repository.url}#${middle}`, fork.url])
    expect(await cost(world.git, () => project.hxlock("install", `git:${source}`))).toBeLessThan(SMALL);

  expect(world.machine.cachedFiles().filter((path) => path.endsWith("native/new.c"))).toHaveLength(3);
});

test.each([
  ["dating", (url) => ["install", `git:${url}`, "--before", "2030-01-01"]],
  ["a short sha", (url, sha) => ["install", `git:${url}#${sha.slice(0, 5)}`]],
  ["outdated", () => ["outdated"]],
  ["diff", () => ["diff", "engine"]],
])("%s fetches a history once, and then only its new commits", async (_, args) => {
  const world = await createWorld();
  const repository = world.git.repository("engine", engine("1.0.0"));
  const project = world.project();
  await ok(project.hxlock("install", `git:${repository.url}`));
  for (let index = 0; index < 60; index++) repository.commit({ count: `${index}` });
  const run = () => project.hxlock(...args(repository.url, repository.head)).then((result) => ({ ...result, code: 0 }));
  const first = await cost(world.git, run);
  repository.commit({ count: "last" });

  const second = await cost(world.git, run);

  expect(first).toBeGreaterThan(5000);
  expect(first).toBeLessThan(LARGE / 10);
  expect(second).toBeGreaterThan(0);
  expect(second).toBeLessThan(first / 3);
});

test("a server that gives no single commit sends its history once", async () => {
  const world = await createWorld();
  world.git.allowsFetchByCommit = false;
  const repository = world.git.repository("engine", engine("1.0.0"));
  const project = world.project(program("engine"));
  const installOlder = (version) => {
    const sha = repository.commit(engine(version));
    repository.commit({ tip: version });
    return project.hxlock("install", `git:${repository.url}#${sha}`);
  };
  await ok(installOlder("1.1.0"));

  expect(await cost(world.git, () => installOlder("1.2.0"))).toBeLessThan(SMALL);

  await expectBuild(project, "1.2.0");
  rmSync(join(world.machine.cache, "engine"), { recursive: true });
  await ok(project.hxlock("download", "--offline"));
});

test("a plain file server, which can't leave files out, gives its history", async () => {
  const world = await createWorld();
  const repository = world.localRepository("engine", engine("1.0.0"));
  repository.git("update-server-info");
  world.web.serveFolder(repository.path);
  const project = world.project();
  await ok(project.hxlock("install", `git:${world.web.url}/`));
  repository.commit(engine("1.0.1"));
  repository.git("update-server-info");
  // A git that asks without end would otherwise fill the machine with its children.
  world.web.failAlways(() => world.web.requests.length > 100, 403);

  expect((await ok(project.hxlock("diff", "engine"))).stdout).toContain("Commit 2");

  expect(world.web.requests.length).toBeLessThan(100);
});

test("a pin whose folder is gone is restored from the store, even offline, and --force goes to the server", async () => {
  const { world, project } = await withEngine();
  rmSync(join(world.machine.cache, "engine"), { recursive: true });

  await ok(project.hxlock("download", "--offline"));
  await expectBuild(project, "1.0.0");

  expect(await cost(world.git, () => project.hxlock("download", "--force"))).toBeGreaterThan(2 * LARGE);
  expect(storedFiles(world.machine).filter((file) => file.endsWith(".pack"))).toHaveLength(2);
});

function rewrite(file, change) {
  chmodSync(file, 0o644);
  writeFileSync(file, change(readFileSync(file)));
}

const flip = (bytes) => bytes.fill(0x55, bytes.length >> 1, (bytes.length >> 1) + 16);

test.each([
  ["a changed pack", ".pack", (file) => rewrite(file, flip)],
  ["a cut pack", ".pack", (file) => rewrite(file, (bytes) => bytes.subarray(0, 500))],
  ["a lost pack", ".pack", (file) => rmSync(file)],
  ["an index of zeros", ".idx", (file) => rewrite(file, (bytes) => bytes.fill(0))],
  ["a wrong list of commits", "tips", (file) => rewrite(file, () => "1".repeat(40))],
  ["noise everywhere", "", (file) => rewrite(file, ({ length }) => noise(length))],
])("a store with %s is replaced", async (_, ending, damage) => {
  const { world, project, release } = await withEngine();
  for (const file of storedFiles(world.machine)) if (file.endsWith(ending)) damage(file);
  release("1.0.1");

  const { stderr } = await ok(project.hxlock("update"));

  expect(stderr).not.toContain("warning");
  await ok(project.onAnotherMachine().hxlock("download", "--locked"));
  release("1.0.2");
  expect(await cost(world.git, () => project.hxlock("update"))).toBeLessThan(SMALL);
  await expectBuild(project, "1.0.2");
});

test("where the store gives other content than is locked, the server is asked", async () => {
  const world = await createWorld();
  const repository = world.git.repository("engine", engine("1.0.0"));
  const project = world.project(program("engine"));
  await ok(project.hxlock("install", `git:${repository.url}`));
  // Git takes a loose object for what its name says, so the whole commit is laid out as such.
  const part = join(
    storedFiles(world.machine).find((file) => file.endsWith("tips")),
    "..",
  );
  rmSync(join(part, "pack"), { recursive: true });
  for (const sha of repository.git("rev-list", "--objects", "--all").match(/^\w{40}/gm)) {
    const type = repository.git("cat-file", "-t", sha);
    const isSource = sha === repository.git("rev-parse", "HEAD:src/Engine.hx");
    const content = isSource
      ? Buffer.from("forged")
      : execFileSync("git", ["-C", repository.path, "cat-file", type, sha]);
    mkdirSync(join(part, sha.slice(0, 2)), { recursive: true });
    writeFileSync(
      join(part, sha.slice(0, 2), sha.slice(2)),
      deflateSync(Buffer.concat([Buffer.from(`${type} ${content.length}\0`), content])),
    );
  }
  rmSync(join(world.machine.cache, "engine"), { recursive: true });

  expect(await cost(world.git, () => project.hxlock("download"))).toBeGreaterThan(LARGE);

  await expectBuild(project, "1.0.0");
  expect(existsSync(part)).toBe(false);
});

test("a server that is down costs the store nothing", async () => {
  const { world, project, repository, release } = await withEngine();
  const source = `git:${repository.url}#${release("1.0.1")}`;
  world.git.failAlways("", 503);
  world.forgetRequests();
  expect(await failure(project.with({ env: { HXLOCK_RETRIES: "0" } }).hxlock("install", source))).toContain("503");
  expect(world.git.received("")).toHaveLength(1);
  world.git.heal();

  expect(await cost(world.git, () => project.hxlock("install", source))).toBeLessThan(SMALL);
});

test("processes that want different commits at once share one download", async () => {
  const world = await createWorld();
  const repository = world.git.repository("engine");
  const versions = ["1.0.0", "1.1.0", "1.2.0", "1.3.0"];
  const commits = versions.map((version) => repository.commit(engine(version)));
  const projects = commits.map(() => world.project(program("engine")));

  await Promise.all(
    projects.map((each, index) => ok(each.hxlock("install", `git:${repository.url}#${commits[index]}`))),
  );

  expect(world.git.bytesFetched).toBeLessThan(LARGE + 4 * SMALL);
  for (const [index, project] of projects.entries()) await expectBuild(project, versions[index]);
  expect(leftovers(world.machine)).toEqual([]);
});

test("the store has no login, and not even an address", async () => {
  const { world, project, repository, release } = await withEngine({ token: "s3cret-t0ken" });
  release("1.0.1");
  const url = repository.url.replace("//", "//me:s3cret-t0ken@");
  await ok(project.hxlock("install", `git:${url}`, "--before", "2030-01-01"));

  const files = storedFiles(world.machine);
  expect(files.some((file) => file.endsWith(".promisor"))).toBe(true);
  for (const file of files) expect(file + readFileSync(file, "latin1")).not.toMatch(/s3cret|127\.0\.0\.1|localhost/);
});

test("list shows the store, prune keeps what is pinned with its submodules, and clean takes all", async () => {
  const { world, project, release } = await withEngine();
  await ok(project.hxlock("install", `git:${world.git.repository("other", library("other")).url}`));
  await ok(project.hxlock("remove", "other"));
  const { repositories } = JSON.parse((await ok(project.hxlock("cache", "list", "--json"))).stdout);
  const size = storedFiles(world.machine).reduce((sum, file) => sum + statSync(file).size, 0);
  expect(repositories.reduce((sum, { bytes }) => sum + bytes, 0)).toBe(size);
  expect(repositories.map(({ projects }) => projects.length)).toEqual([1, 1, 0]);
  expect((await ok(project.hxlock("cache", "list"))).stderr).toMatch(/git's objects of 3 repositories, \d+(\.\d)? kB/i);

  expect((await ok(project.hxlock("cache", "prune", "--dry-run"))).stdout).toContain("git/other-");
  expect(storedNames(world.machine)).toEqual(["engine", "native", "other"]);
  await ok(project.hxlock("cache", "prune"));
  expect(storedNames(world.machine)).toEqual(["engine", "native"]);
  release("1.0.1");
  expect(await cost(world.git, () => project.hxlock("update"))).toBeLessThan(SMALL);

  await ok(project.hxlock("cache", "clean", "--yes"));
  expect(storedNames(world.machine)).toEqual([]);
});

test("a dry run fills the store for the real one", async () => {
  const world = await createWorld();
  const repository = world.git.repository("engine", engine("1.0.0"));
  const project = world.project();
  await ok(project.hxlock("install", `git:${repository.url}`, "--dry-run"));
  repository.commit(engine("1.0.1"));

  expect(await cost(world.git, () => project.hxlock("install", `git:${repository.url}`))).toBeLessThan(SMALL);
});

test("a commit that is named as git comes once, into one folder, and restores from the site's archive", async () => {
  const world = await createWorld();
  world.github.repository("o/engine", engine("1.0.0"));
  const project = world.project(program("engine"));

  await ok(project.haxelib("git", "engine", "https://github.com/o/engine"));

  expect(world.github.received("/archive/")).toEqual([]);
  expect(world.machine.cachedFiles().filter((path) => path.endsWith("a.bin"))).toEqual([
    expect.stringContaining("/github/"),
  ]);
  const teammate = project.onAnotherMachine();
  expect(await cost(world.github, () => teammate.hxlock("download", "--locked"))).toBe(0);
  await expectBuild(teammate, "1.0.0");
});

test("an archive's pin is made from the store, and comes from the site if git fails", async () => {
  const world = await createWorld();
  const repository = world.github.repository("o/engine", engine("1.0.0"));
  const project = world.project(program("engine"));
  await ok(project.haxelib("git", "engine", "https://github.com/o/engine"));
  const teammate = project.onAnotherMachine();
  const archivesFor = async (version) => {
    repository.commit(engine(version));
    world.github.heal();
    await ok(teammate.hxlock("update"));
    project.write({ "haxe_libraries/engine.hxml": teammate.lock("engine") });
    world.forgetRequests();
    if (version === "1.0.2") world.github.failAlways("git-upload-pack", 503);
    expect(await cost(world.github, () => project.hxlock("download"))).toBeLessThan(SMALL);
    await expectBuild(project, version);
    return world.github.received("/archive/").length;
  };

  expect(await archivesFor("1.0.1")).toBe(0);
  expect(await archivesFor("1.0.2")).toBe(1);
});

test.each([
  ["as it came", () => {}, SMALL],
  ["with an edit", (folder) => writeFileSync(join(folder, "a.bin"), "edited"), 2 * LARGE],
])("a teammate who has an earlier archive %s gets the next commit through git", async (_, change, most) => {
  const world = await createWorld();
  const files = { ".gitattributes": "*.bat text eol=crlf\n", "make.bat": "a\nb\n" };
  const repository = world.github.repository("o/engine", engine("1.0.0", files));
  const project = world.project(program("engine"));
  await ok(project.haxelib("git", "engine", "https://github.com/o/engine"));
  const teammate = project.onAnotherMachine();
  await ok(teammate.hxlock("download"));
  change(join(teammate.machine.cache, "engine/1.0.0/github", repository.head));
  repository.commit(engine("1.0.1"));
  await ok(project.hxlock("update"));
  teammate.write({ "haxe_libraries/engine.hxml": project.lock("engine") });
  world.forgetRequests();

  expect(await cost(world.github, () => teammate.hxlock("download"))).toBeLessThan(most);

  expect(world.github.received("/archive/")).toEqual([]);
  await expectBuild(teammate, "1.0.1");
});

test("a patch is merged with the published files from the store, where the old folder is gone", async () => {
  const { world, project, release } = await withEngine();
  await ok(project.hxlock("patch", "engine", "Engine"));
  const copy = "haxe_patches/engine/Engine.hx";
  project.write({ [copy]: `// Ours.\n\n\n\n${project.read(copy)}` });
  rmSync(join(world.machine.cache, "engine"), { recursive: true });
  release("1.0.1");

  expect(await cost(world.git, () => project.hxlock("update"))).toBeLessThan(SMALL);

  expect(project.read(copy)).toMatch(/Ours.*1\.0\.1/s);
});
