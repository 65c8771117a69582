import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import {
  createWorld,
  library,
  listFiles,
  ok,
  type Project,
  program,
  type World,
  writeFiles,
} from "../../support/index.ts";

const URL = "https://github.com/o/chat";
const json = JSON.stringify;

function withSubmodule(world: World, files = {}, repository = world.github.repository("o/chat")) {
  const native = world.github.repository("o/native", { "chat.cpp": "int chat;" });
  const submodules = { native: { url: "../native.git", commit: native.head } };
  repository.commit(library("chat", "1.1.0", { files }), { submodules });
  return repository;
}

function contents(dir: string) {
  const paths = listFiles(dir).filter((path) => !/(^|\/)\.git(\/|$)/.test(path));
  return Object.fromEntries(paths.map((path) => [path, readFileSync(join(dir, path), "utf8")]));
}

const cached = (project: Project) =>
  contents(join(project.machine.cache, /into (\S+)/.exec(project.lock("chat"))?.[1] ?? "none"));

/** Here, for a teammate, and for a teammate on lix. */
async function expectClone(world: World, project: Project, url: string) {
  const clone = world.folder();
  await ok(project.run("git", "clone", "--recursive", url, clone));
  const [teammate, onLix] = [project.onAnotherMachine(), project.onAnotherMachine()];
  await Promise.all([ok(teammate.hxlock("download")), ok(onLix.oracle.lix("download"))]);
  for (const each of [project, teammate, onLix]) expect(cached(each)).toEqual(contents(clone));
}

const install = (project: Project, files: Record<string, string>, ...args: string[]) => {
  project.write(files);
  return project.hxlock("install", ...args);
};
const hmm = { "hmm.json": json({ dependencies: [{ name: "chat", type: "git", url: URL }] }) };

describe.each<[string, (project: Project, world: World) => ReturnType<Project["hxlock"]>]>([
  ["install git:URL", (project) => project.hxlock("install", `git:${URL}`)],
  ["haxelib git", (project) => project.haxelib("git", "chat", URL)],
  ["hmm.json", (project) => install(project, hmm)],
  ["haxelib.json", (project) => install(project, { "haxelib.json": json({ dependencies: { chat: `git:${URL}` } }) })],
  ["an hxml", (project) => install(project, { "a.hxml": `-lib chat:git:${URL}#main` }, "a.hxml")],
  [
    "a library's dependency",
    (project, world) => {
      world.haxelib.publish(library("top", "1.0.0", { dependencies: { chat: `git:${URL}.git` } }));
      return project.hxlock("install", "top");
    },
  ],
  [
    "a checkout in .haxelib",
    async (project, world) => {
      project.write({ ".haxelib/chat/.current": "git" });
      await ok(project.run("git", "clone", `${world.github.url}/o/chat.git`, ".haxelib/chat/git"));
      await ok(project.run("git", "-C", ".haxelib/chat/git", "remote", "set-url", "origin", URL));
      return install(project, { "a.hxml": "-lib chat" }, "a.hxml");
    },
  ],
])("through %s", (_, door) => {
  test("a submodule is there for every teammate", async () => {
    const world = await createWorld();
    const { url } = withSubmodule(world);
    const project = world.project();

    expect((await ok(door(project, world))).stderr).not.toContain("warning");

    expect(cached(project)["native/chat.cpp"]).toBe("int chat;");
    await expectClone(world, project, url);
  });

  test("update brings the submodule that a later commit gains, even a hidden one", async () => {
    const world = await createWorld();
    const repository = world.github.repository("o/chat", library("chat"));
    const project = world.project();
    await ok(door(project, world));
    repository.commit(library("chat", "1.0.1"));
    await ok(project.hxlock("update", "--latest", "chat"));
    withSubmodule(world, { ".gitattributes": ".git* export-ignore\n" }, repository);

    await ok(project.hxlock("update", "--latest", "chat"));

    expect(cached(project)["native/chat.cpp"]).toBe("int chat;");
    expect(project.lock("chat")).not.toContain("@via");
  });
});

test.each([
  ["github", "export-ignore that hides itself", ".gitattributes export-ignore\nnotes.txt export-ignore\n"],
  ["github", "export-subst", "notes.txt export-subst\n"],
  ["github", "export-ignore of everything", "* export-ignore\n"],
  ["gitlab", "export-ignore", "notes.txt export-ignore\n"],
] as const)("on %s, %s changes no file", async (site, _, attributes) => {
  const world = await createWorld();
  const files = { ".gitattributes": attributes, "notes.txt": "$Format:%H$" };
  const { url } = world[site].repository("o/chat", library("chat", "1.0.0", { files }));
  const project = world.project();

  await ok(project.haxelib("git", "chat", `https://${site}.com/o/chat`));

  await expectClone(world, project, url);
});

test("a plain repository keeps its archive, which a teammate restores without git", async () => {
  const world = await createWorld();
  const files = { ".gitattributes": "* text=auto\n*.bat eol=crlf\nabsent export-ignore\n", "make.bat": "a\nb\n" };
  const { url, head } = world.github.repository("o/chat", library("chat", "1.0.0", { files }));
  const project = world.project();
  await ok(project.haxelib("git", "chat", URL, head));
  world.forgetRequests();

  await ok(
    project
      .onAnotherMachine()
      .with({ env: { PATH: world.pathWithOnly() } })
      .hxlock("download"),
  );

  expect(project.lock("chat")).toContain(`"gh://github.com/o/chat#${head}"`);
  expect(world.requests.map(({ server }) => server)).toEqual(["github", "github.codeload"]);
  await expectClone(world, project, url);
});

test("a private repository is locked as git, which a teammate's git login opens on lix too", async () => {
  const world = await createWorld();
  world.github.repository("o/chat", library("chat"), { token: "s3cret" });
  const project = world.project();
  await ok(project.with({ env: { GITHUB_TOKEN: "s3cret" } }).haxelib("git", "chat", URL));
  const teammate = project.onAnotherMachine();
  writeFiles(teammate.machine.home, {
    ".gitconfig": "[credential]\nhelper = store\n",
    ".git-credentials": `http://me:s3cret@${world.github.host}\n`,
  });

  await ok(teammate.oracle.lix("download"));

  expect(Object.keys(cached(teammate))).toContain("src/Chat.hx");
});

test("a repository that only git's own configuration leads to is installed", async () => {
  const world = await createWorld();
  const { url } = world.localRepository("chat", library("chat"));
  writeFiles(world.machine.home, { ".gitconfig": `[url "${url}"]\ninsteadOf = ${world.github.url}/o/chat.git\n` });
  const project = world.project();

  await ok(project.haxelib("git", "chat", URL));

  expect(project.lock("chat")).toContain(`"git:${URL}.git#`);
  expect((await project.haxelib("git", "other", `${URL}-other`)).stderr).toContain("does not exist, or is private");
});

test("an archive that was locked for the same declaration stays, until haxelib git is typed again", async () => {
  const world = await createWorld();
  const { url } = withSubmodule(world);
  const project = world.project();
  await ok(project.hxlock("install", "gh:o/chat"));
  const before = project.lock("chat");

  await ok(install(project, hmm));
  expect(project.lock("chat")).toBe(before);

  await ok(project.haxelib("git", "chat", URL));
  await expectClone(world, project, url);
});

test("without git, a plain archive is taken with a warning, and one with submodules is not", async () => {
  const world = await createWorld();
  const repository = world.github.repository("o/chat", library("chat"));
  const project = world.project().with({ env: { PATH: world.pathWithOnly() } });

  expect((await ok(project.haxelib("git", "chat", URL))).stderr).toMatch(/may lack files.*needs git/);
  const before = project.lock("chat");
  withSubmodule(world, {}, repository);
  const { code, stderr } = await project.hxlock("update");

  expect(code).toBe(1);
  expect(stderr).toContain("Install git");
  expect(project.lock("chat")).toBe(before);
});

test("with every origin stopped, a mirror's archive is taken with a warning", async () => {
  const world = await createWorld();
  const { head } = world.github.repository("o/chat", library("chat"));
  const [first, mirror] = [world.project(), world.folder()];
  await ok(first.haxelib("git", "chat", URL));
  await ok(first.hxlock("mirror", mirror));
  await world.stopServers();
  const project = world.project({}, { machine: world.addMachine() }).with({ env: { HXLOCK_MIRROR: mirror } });

  expect((await ok(project.haxelib("git", "chat", URL, head))).stderr).toContain("may lack files");
});

test("a submodule that is gone fails as a clone does, and the hint gets the rest", async () => {
  const world = await createWorld();
  withSubmodule(world, { ".gitattributes": ".git* export-ignore\n" });
  world.github.deleteRepository("o/native");
  const project = world.project(program("chat"));

  const { code, stderr } = await project.haxelib("git", "chat", URL);
  expect([code, project.locked()]).toEqual([1, []]);
  expect(stderr).toContain("submodule native");

  await ok(project.hxlock("install", /no submodules: hxlock install '?([^\s']+)/.exec(stderr)?.[1] ?? ""));
  expect((await project.haxe("build.hxml")).stdout).toBe("chat@1.1.0\n");
});
