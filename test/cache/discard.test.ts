import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { baseSaying, filesWith, forkOfBase, projectWithBase, setAsideWith } from "../support/edits.ts";
import { failure, onPosix, withDiskFault } from "../support/faults.ts";
import { createWorld, library, ok, under, writeFiles } from "../support/index.ts";

const WORK = "my own work";
const EDITS = {
  "an edited module": baseSaying(WORK),
  "an added .cpp file": { "project/extra.cpp": WORK },
  "a .git with commits": { ".git/objects/ab/cdef": WORK },
};
const COMMANDS = [
  ["cache", "prune"],
  ["cache", "clean", "--yes"],
  ["download", "--force"],
  ["install", "base#1.0.0", "--force"],
];

describe.each(Object.entries(EDITS))("%s in the cache", (_, files) => {
  test.each(COMMANDS)("is set aside and named by %s %s", async (...command) => {
    const { world, project, folder } = await projectWithBase();
    writeFiles(folder, files);
    if (command[1] === "prune") await ok(project.hxlock("install", "base#2.0.0"));

    const { stderr } = await ok(project.hxlock(...command));

    const [kept, ...more] = setAsideWith(world.machine, WORK);
    expect([filesWith(world.machine.cache, WORK), more]).toEqual([[kept], []]);
    expect(stderr).toContain(kept?.split("/")[2]);
  });
});

test("a repair of one file keeps what was added beside it", async () => {
  const { world, project, folder } = await projectWithBase();
  writeFiles(folder, { "src/Base.hx": "", "notes.txt": WORK });

  await ok(project.hxlock("verify", "--repair"));

  expect(filesWith(world.machine.cache, WORK)).toHaveLength(1);
});

test.runIf(onPosix)("an edit that a hook has since rewritten is set aside", async () => {
  const world = await createWorld();
  const manifest = { postDownload: "echo more >> a.cpp && echo more >> notes.txt" };
  world.haxelib.publish(library("base", "1.0.0", { manifest, files: { "a.cpp": "" } }));
  for (const file of ["a.cpp", "notes.txt"]) {
    const project = world.project({}, { machine: world.addMachine() });
    const folder = join(project.machine.cache, "base/1.0.0/haxelib");
    await ok(project.hxlock("install", "base", "--ignore-scripts"));
    writeFiles(folder, { [file]: WORK });

    await ok(project.hxlock("download"));
    await ok(project.hxlock("cache", "clean", "--yes"));

    expect(setAsideWith(project.machine, WORK)).toHaveLength(1);
  }
});

test("a folder of lix's, which nothing vouches for, is set aside, and a clean one of ours is deleted", async () => {
  const { world, project } = await projectWithBase();
  writeFiles(world.machine.cache, under("old/1.0.0/haxelib/", library("old", "1.0.0", { files: { notes: WORK } })));

  await ok(project.hxlock("cache", "clean", "--yes"));

  expect(setAsideWith(world.machine, WORK)).toHaveLength(1);
  expect(filesWith(world.machine.cache, "base@1.0.0")).toEqual([]);
});

test("what patch --off kept outlives cache clean, and goes only when it was shown and agreed to", async () => {
  const { world, project } = await projectWithBase();
  await ok(project.hxlock("patch", "base", "Base"));
  project.write({ "haxe_patches/base/Base.hx": WORK });
  await ok(project.hxlock("patch", "base", "--off"));
  const kept = () => setAsideWith(world.machine, WORK);

  await ok(project.hxlock("cache", "clean", "--yes"));
  expect(kept()).toHaveLength(1);
  expect((await ok(project.hxlock("cache", "clean", "--edited", "--dry-run"))).stdout).toContain("base-patch-");
  expect(await failure(project.hxlock("cache", "clean", "--edited"))).toContain("--yes");
  expect(kept()).toHaveLength(1);

  await ok(project.hxlock("cache", "clean", "--edited", "--yes"));
  expect(kept()).toEqual([]);
});

test("an ndll that a tool built in a git library stays through the same haxelib git", async () => {
  const world = await createWorld();
  const { url } = world.git.repository("base", forkOfBase("git"));
  const project = world.project();
  await ok(project.haxelib("git", "base", url));
  const ndll = join((await ok(project.haxelib("libpath", "base"))).stdout.trim(), "ndll");
  writeFiles(ndll, { "Linux64/base.ndll": WORK });

  await ok(project.haxelib("git", "base", url));

  expect(readFileSync(join(ndll, "Linux64/base.ndll"), "utf8")).toBe(WORK);
});

test("an edit of the compiler's standard library is set aside by download --force", async () => {
  const world = await createWorld({ toolchain: false });
  const project = world.project();
  await ok(project.hxlock("download"));
  writeFiles(join(world.machine.root, "versions", world.haxeVersion), { "Mine.hx": WORK });

  const { stderr } = await ok(project.hxlock("download", "--force"));

  expect(readFileSync(join(/moved aside to (.*)/.exec(stderr)?.[1] ?? "", "Mine.hx"), "utf8")).toBe(WORK);
});

describe("the user's own files", () => {
  test("a line that was added between two dev links stays", async () => {
    const { world, project } = await projectWithBase();
    await ok(project.hxlock("dev", "base", world.folder(forkOfBase("one"))));
    project.write({ "haxe_libraries/base.hxml": `${project.lock("base")}-D mine\n` });

    await ok(project.hxlock("dev", "base", world.folder(forkOfBase("two"))));

    expect(project.lock("base")).toContain("-D mine");
  });

  test("a lock file written by hand is kept when an install replaces it", async () => {
    const { world, project } = await projectWithBase();
    project.write({ "haxe_libraries/base.hxml": `# ${WORK}\n-cp vendor\n` });

    await ok(project.hxlock("install", "base#2.0.0"));

    expect(setAsideWith(world.machine, WORK)).toHaveLength(1);
  });

  test.runIf(onPosix)("a profile is as it was after setup on a disk that fills up", async () => {
    const world = await createWorld();
    const profile = `# ${"x".repeat(1000)}\n`;
    writeFiles(world.machine.home, { ".profile": profile });
    const project = world.project().with({ env: { SHELL: "/bin/sh" } });
    await ok(project.hxlock("shims"));

    const { code } = await project.run("bash", "-c", "trap '' XFSZ; ulimit -f 1; exec hxlock setup --yes");

    expect(code).toBe(1);
    expect(readFileSync(join(world.machine.home, ".profile"), "utf8")).toBe(profile);
  });

  test("an export that fails leaves the earlier file", async () => {
    const { project } = await projectWithBase();
    project.write({ "install.hxml": "-lib base:0.1.0\n" });
    const fault = { calls: ["fsyncSync"], path: "install\\.hxml", effect: "ENOSPC" };

    await failure(withDiskFault(project, fault).hxlock("export", "install.hxml"));

    expect(project.read("install.hxml")).toBe("-lib base:0.1.0\n");
  });

  test.runIf(existsSync("/dev/full"))("output that can't be written is a failure", async () => {
    const { project } = await projectWithBase();
    await ok(project.hxlock("patch", "base", "Base"));
    project.write({ "haxe_patches/base/Base.hx": WORK });

    for (const command of ["hxlock patch base --diff", "hxlock export", "hxlock list --json", "haxelib path base"])
      expect([command, (await project.run("sh", "-c", `${command} > /dev/full`)).code]).toEqual([command, 1]);
  });

  test("scope delete in a subfolder names the file, and needs a yes", async () => {
    const { project } = await projectWithBase();
    project.write({ "sub/": "" });

    expect(await failure(project.with({ cwd: "sub" }).hxlock("scope", "delete"))).toContain(project.path(".haxerc"));

    expect(project.exists(".haxerc")).toBe(true);
  });
});
