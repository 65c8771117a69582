import { cpSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { COMMANDS } from "../../src/cli/commands.ts";
import { createWorld, library, ok, type Project, program, type World, writeFiles } from "../support/index.ts";
import { onPosix } from "../support/shims.ts";
import { BASES, SHOW, shellTool } from "../support/tools.ts";

/** For each command, the ways in which it comes nearest to the network, the disk and a library's text. */
const USES: Record<string, string[]> = {
  install: [
    "",
    "base#2.0.0",
    "hooked --force",
    "gh:o/hub",
    "git:GIT_URL",
    "submodule:vendor/sub",
    "build.hxml",
    "haxe 4.9.0",
  ],
  download: ["", "--force", "--locked", "base#2.0.0", "haxe 4.9.0"],
  remove: ["base --prune"],
  update: ["", "--latest"],
  dev: ["hooked ."],
  patch: ["hooked Hooked", "hooked --diff", "hooked --off"],
  export: ["out.hxml", "--repo"],
  check: ["", "--locked"],
  list: [""],
  tree: [""],
  why: ["base"],
  outdated: [""],
  diff: ["hooked", "hooked 1.1.0", "cloned main"],
  search: ["base"],
  info: ["base"],
  scope: ["create", "list"],
  use: ["haxe nightly"],
  init: ["mine", "--app"],
  pack: ["", "--test"],
  "haxe-versions": ["--remote"],
  run: ["tool exit"],
  "run-haxelib": ["."],
  exec: [
    "haxe build.hxml",
    "haxelib path hooked",
    "haxelib install hooked 1.1.0",
    "haxelib --global install base",
    "haxelib info base",
  ],
  lock: ["", "--accept hooked"],
  verify: ["--repair --all"],
  mirror: ["out"],
  publish: ["--yes --allow-dirty"],
  login: ["fixture"],
  logout: [""],
  cache: ["prune", "clean --yes"],
  doctor: ["--fix"],
  setup: ["--yes", "tool --yes", "--undo --yes"],
  shims: [""],
  completions: ["bash"],
};
const LINES = Object.entries(USES).flatMap(([name, uses]) => uses.map((use) => `${name} ${use}`.trim()));

test("the gates are tried with every command", () => {
  expect(Object.keys(USES).sort()).toEqual(COMMANDS.map(({ name }) => name).sort());
});

/** A project with every kind of library. Each text of a library that can run leaves the file MARK. */
async function busyProject() {
  const world = await createWorld();
  const mark = join(world.dir, "MARK");
  const hooks = { postDownload: `echo hook >> ${mark}`, postInstall: `echo install >> ${mark}` };
  world.haxelib.publish(
    ...BASES,
    shellTool("tool"),
    ...["1.0.0", "1.1.0"].map((version) => library("hooked", version, { manifest: hooks })),
  );
  world.github.repository("o/hub", library("hub", "1.0.0", { manifest: hooks }));
  world.haxeOrg.release("4.9.0");
  world.nightlies.publish("abcdef1");
  const cloned = world.git.repository("cloned", library("cloned"));
  const sub = world.git.repository("sub", library("sub"));
  const project = world.project(program("base", "hooked", "sub"));
  await ok(project.run("git", "init", "--quiet"));
  await ok(project.run("git", "submodule", "--quiet", "add", sub.url, "vendor/sub"));
  await ok(
    project.hxlock(
      "install",
      "base#1.0.0",
      "hooked#1.0.0",
      "tool",
      `git:${cloned.url}`,
      "submodule:vendor/sub",
      "--ignore-scripts",
    ),
  );
  // As lix writes it for a library whose extraParams.hxml has this line.
  project.write({ "haxe_libraries/copied.hxml": `-cp missing\n# @install: echo copied >> ${mark}` });
  // That command never makes the class path.
  world.hints.cannotHelp("hxlock download");
  const argsOf = (line: string) => line.replace("GIT_URL", cloned.url).split(" ");
  return { world, project, mark, argsOf };
}

/** As after a plain clone: an empty cache, and an empty submodule. */
function freshClone(project: Project): Project {
  const clone = project.onAnotherMachine();
  for (const path of ["vendor/sub", ".git/modules"]) clone.remove(path);
  clone.write({ "vendor/sub/": "" });
  return clone;
}

function contents(dir: string): Record<string, string> {
  const describeEntry = (path: string) => (statSync(path).isFile() ? readFileSync(path, "latin1") : "folder");
  return Object.fromEntries(
    readdirSync(dir, { recursive: true }).map((path) => [path, describeEntry(join(dir, path))]),
  );
}

const exists = (world: World, name: string) => readdirSync(world.dir).includes(name);

describe.runIf(onPosix)("across all commands", () => {
  test("--offline makes no request", { timeout: 300_000 }, async () => {
    const { world, project, argsOf } = await busyProject();
    // A folder as a remote, which the user's own git configuration sends to a server.
    const gitconfig = `[url "${world.git.url}/"]\ninsteadOf = /srv/\n`;
    world.forgetRequests();

    for (const line of [...LINES, "install git:/srv/cloned.git"]) {
      const clone = freshClone(project);
      writeFiles(clone.machine.home, { ".gitconfig": gitconfig });
      const args = argsOf(line).toSpliced(
        2,
        0,
        ...(/haxelib.* (install|info) base/.test(line) ? ["-R", `${world.haxelib.url}/`] : []),
      );
      const { code } = await clone.hxlock("--offline", ...args);
      expect([line, code === 2, world.requests]).toEqual([line, false, []]);
    }
    await ok(freshClone(project).hxlock("download"));
    expect(world.git.received("sub.git").length).toBeGreaterThan(0);
  });

  test("--ignore-scripts runs no text of a library", { timeout: 300_000 }, async () => {
    const { world, project, mark, argsOf } = await busyProject();

    for (const line of LINES) {
      const { code } = await freshClone(project).hxlock("--ignore-scripts", ...argsOf(line));
      expect([line, code === 2, exists(world, "MARK")]).toEqual([line, false, false]);
    }
    const clone = freshClone(project);
    await ok(clone.hxlock("download", "--ignore-scripts"));
    expect((await clone.haxe("build.hxml")).stdout).toContain("sub@1.0.0");
    await ok(clone.hxlock("download"));
    expect(readFileSync(mark, "utf8")).toBe("copied\nhook\n");
  });

  test.each(["shared", "in the project"])(
    "--dry-run deletes nothing and writes nothing in the project, with a cache that is %s",
    { timeout: 300_000 },
    async (place) => {
      const { world, project, argsOf } = await busyProject();
      const clone = freshClone(project);
      const cache = place === "shared" ? clone.machine.cache : clone.path("libs");
      if (place !== "shared")
        clone.write({ ".haxerc": JSON.stringify({ version: world.haxeVersion, libCache: "libs" }) });
      cpSync(project.machine.cache, cache, { recursive: true });
      writeFiles(cache, {
        "hooked/1.0.0/haxelib/mine.txt": "mine",
        "base/1.0.0/haxelib/src/Base.hx": "edited",
        "old/1.0.0/haxelib/a": "",
      });
      clone.write({ ".hxlock-work/staged/journal.json": '[{"file":".haxerc","before":null,"deletes":true}]' });
      rmSync(join(cache, ".hxlock/v1/ready"), { recursive: true, force: true });
      const [before, cached] = [contents(clone.dir), contents(cache)];
      const worked = [];

      for (const line of [...LINES.filter((each) => !/^(run|exec)/.test(each)), "install base#1.0.0"]) {
        if ((await clone.hxlock(...argsOf(line), "--dry-run")).code === 0) worked.push(line.split(" ")[0]);
        expect(contents(clone.dir), line).toEqual(before);
        expect(contents(cache), line).toMatchObject(cached);
      }
      expect([...new Set(worked)]).toEqual(
        expect.arrayContaining([
          "install",
          "remove",
          "update",
          "dev",
          "patch",
          "scope",
          "init",
          "lock",
          "cache",
          "setup",
        ]),
      );
      expect(exists(world, "MARK")).toBe(false);
    },
  );

  test("no command in a hook changes a lock file during a download", { timeout: 300_000 }, async () => {
    const { world, project, argsOf } = await busyProject();
    const viaShim = ["install hub", "set base 2.0.0", "remove base", "dev base .", "update", "git base GIT_URL"];
    const attempts = [
      ...LINES.filter((line) => !/^(cache|mirror|export|exec)/.test(line)).map((line) => `hxlock ${line}`),
      ...["hxlock scope delete", "hxlock install base --global"],
      ...viaShim.map((line) => `haxelib -R ${world.haxelib.url}/ --always ${line}`),
    ];
    const script = ['cd "$HXLOCK_SCOPE"', ...attempts.map((line) => argsOf(line).join(" ")), "echo all tried"].join(
      "\n",
    );
    world.haxelib.publish(
      library("pushy", "1.0.0", { manifest: { postDownload: "sh try.sh" }, files: { "try.sh": script } }),
    );
    await ok(project.hxlock("install", "pushy", "--ignore-scripts"));
    const clone = project.onAnotherMachine();
    const before = clone.files();

    const { stderr } = await ok(clone.hxlock("download"));

    expect(stderr).toMatch(/A download must not change the lock files.*all tried/s);
    expect(clone.files()).toEqual(before);
  });
});

test("what a hook installs during a download goes to stock haxelib, where the hook finds it, as under lix", async () => {
  const world = await createWorld();
  const postDownload = `haxelib -R ${world.haxelib.url}/ install base 1.2.0 && haxe -lib base --run Show`;
  world.haxelib.publish(...BASES, library("foo", "1.0.0", { manifest: { postDownload }, files: SHOW }));
  const project = world.project();
  await ok(project.hxlock("install", "foo", "--ignore-scripts"));

  expect((await ok(project.hxlock("download"))).stderr).toMatch(/^base@1.2.0$/m);
  expect(project.locked()).toEqual(["foo"]);
});

test("download --locked leaves a journal alone, which may have come with the clone", async () => {
  const world = await createWorld();
  const journal = [{ file: "haxe_libraries/planted.hxml", before: null, deletes: false }];
  const project = world.project({
    ".hxlock-work/staged/journal.json": JSON.stringify(journal),
    ".hxlock-work/staged/0": "-D x",
  });

  const { code, stderr } = await project.hxlock("download", "--locked");

  expect([project.locked(), code, stderr]).toEqual([[], 1, expect.stringContaining("its changes: hxlock install")]);
});
