import { readdirSync, rmSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { createWorld, library, ok, type Project, program, under } from "../support/index.ts";
import { installInRepository, mainClass, onPosix } from "../support/shims.ts";
import { BASES, shellTool } from "../support/tools.ts";

/** Like hxcpp, it builds its run script in a folder of its own, here with a library that only the project locks. */
const kit = (version: string) =>
  library("kit", version, {
    files: {
      "run.n": "as committed",
      "tools/compile.hxml": "-lib base\n-main Make\n-neko ../run.n\n",
      ...mainClass("tools/Make", 'Sys.println("built with " + Base.id());'),
      ...under("libs/part/", library("part", version)),
    },
  });

async function setUp(files = {}) {
  const world = await createWorld();
  world.haxelib.publish(...BASES);
  const repository = world.git.repository("kit", kit("1.0.0"));
  repository.tag("v1");
  repository.commit(kit("2.0.0"));
  const project = world.project({ ...program("base", "kit"), ...files });
  const sh = (script: string) => project.with({ env: { URL: repository.url } }).run("sh", "-ec", script);
  return { world, project, sh, url: repository.url };
}

async function afterScript() {
  const made = await setUp();
  await ok(made.sh('mkdir .haxelib; haxelib install base 1.0.0; haxelib git kit "$URL" v1'));
  return made;
}

const versionAt = (project: Project, path: string): string =>
  JSON.parse(project.read(`.haxelib/${path}/haxelib.json`)).version;
const built = async (project: Project): Promise<string> => (await ok(project.haxe("build.hxml"))).stdout;

describe.runIf(onPosix)("paths below .haxelib/NAME/", () => {
  test.each(["mkdir .haxelib", "haxelib newrepo", "haxelib setup .haxelib"])(
    "lead to the pins after %s, and git ignores them",
    async (start) => {
      const { world, project, sh } = await setUp();
      world.github.repository("o/mono", { README: "", ...under("libs/a/", library("My.Lib", "3.0.0")) });

      await ok(sh(`${start}; haxelib install base 1.2.0; haxelib git kit "$URL"`));
      await ok(project.haxelib("git", "My.Lib", "https://github.com/o/mono", "", "libs/a"));

      const paths = ["base/1,2,0", "kit/git", "My,Lib/git/libs/a", "my,lib/git/libs/a"];
      expect(paths.map((path) => versionAt(project, path))).toEqual(["1.2.0", "2.0.0", "3.0.0", "3.0.0"]);
      expect(project.read(".haxelib/kit/.current")).toBe("git");
      expect((await ok(sh("git init -q; git status --short"))).stdout).not.toContain(".haxelib");
    },
  );

  test("follow each move of a pin, and go with it", async () => {
    const { project, sh } = await afterScript();

    await ok(sh('haxelib git kit "$URL"; hxlock update --latest base'));
    expect([versionAt(project, "kit/git"), versionAt(project, "base/2,0,0")]).toEqual(["2.0.0", "2.0.0"]);
    expect(project.exists(".haxelib/base/1,0,0")).toBe(false);
    await ok(project.hxlock("install", "base#2.0.0", "--build", "echo made > made.txt"));
    expect(project.read(".haxelib/base/2,0,0/made.txt")).toBe("made\n");
    await ok(project.haxelib("remove", "kit"));
    expect(project.exists(".haxelib/kit")).toBe(false);
  });

  test.each(["hxlock download", "haxe build.hxml", "haxe -cp .haxelib/kit/git/src Kit --no-output"])(
    "follow a pin that git has moved, at the next %s",
    async (command) => {
      const { world, project, sh, url } = await afterScript();
      const teammate = world.project({}, { machine: world.addMachine() });
      await ok(teammate.haxelib("git", "kit", url));
      project.write({ "haxe_libraries/kit.hxml": teammate.lock("kit") });

      await ok(sh(command));

      expect(versionAt(project, "kit/git")).toBe("2.0.0");
    },
  );

  test("are there for a clone whose build names one, such as a link into a checkout", async () => {
    const { project, sh } = await afterScript();
    await ok(sh('haxelib dev part .haxelib/kit/git/libs/part; haxelib git kit "$URL"; rm -rf .haxelib'));
    project.write(program("part"));

    expect(await built(project.onAnotherMachine())).toContain("part@2.0.0");
  });

  test("are downloaded by an install that has nothing to lock", async () => {
    const { world, project } = await afterScript();
    world.machine.emptyCache();

    await ok(project.haxelib("install", "all"));

    expect(versionAt(project, "kit/git")).toBe("1.0.0");
  });

  test("stay when a script links a library to its own checkout", async () => {
    const { project } = await afterScript();

    await ok(project.haxelib("dev", "kit", ".haxelib/kit/git"));

    expect(await built(project)).toContain("kit@1.0.0");
  });

  test.each([
    "cd .haxelib/kit/git; cd tools; haxe compile.hxml",
    'cd "$(haxelib libpath kit)tools"; haxe compile.hxml',
    "haxe --cwd .haxelib/kit/git/tools compile.hxml",
    "haxe --run Setup",
  ])("a build in there has the project's pins, and its output counts: %s", async (script) => {
    const { project, sh } = await afterScript();
    const enter = 'Sys.setCwd(sys.io.File.getContent(".haxelib/kit/.dev") + "/tools");';
    project.write(mainClass("Setup", `${enter} Sys.exit(Sys.command("haxe compile.hxml"));`));

    await ok(sh(script));

    expect((await ok(project.haxelib("run", "kit"))).stdout).toBe("built with base@1.0.0\n");
    await ok(project.hxlock("verify"));
  });

  test("a hint that is printed in there works in there", async () => {
    const { project, sh } = await afterScript();
    await ok(project.haxelib("remove", "base"));

    const { stderr } = await sh("cd .haxelib/kit/git/tools; haxe compile.hxml");
    await ok(sh(`cd .haxelib/kit/git/tools; ${/hxlock install base/.exec(stderr)}; haxe compile.hxml`));

    expect(project.locked()).toEqual(["base", "kit"]);
  });
});

describe.runIf(onPosix)("deleting .haxelib", () => {
  test.each(["haxelib deleterepo", "haxelib --global deleterepo", "rm -rf .haxelib"])(
    "by %s leaves the cache and the pins",
    async (command) => {
      const { world, project, sh } = await afterScript();
      const cached = world.machine.cachedFiles();

      await ok(sh(command));

      expect([project.exists(".haxelib"), world.machine.cachedFiles()]).toEqual([false, cached]);
      expect(await built(project)).toBe("base@1.0.0\nkit@1.0.0\n");
    },
  );

  test("by a script that follows links costs a download, and never reaches a linked folder", async () => {
    const { world, project, sh } = await afterScript();
    const work = world.folder(library("base", "9.0.0"));
    await ok(project.haxelib("dev", "base", work));

    await ok(sh("find -L .haxelib -type f -exec rm -f {} +; rm -rf .haxelib"));

    expect(await built(project)).toContain("base@9.0.0\nkit@1.0.0\n");
  });
});

describe.runIf(onPosix)("a library that a script puts there itself", () => {
  const clone = 'git clone -q "$URL" .haxelib/kit/git';

  test.each([
    `rm .haxelib/kit/git; ${clone}`,
    `rm -rf .haxelib; ${clone}; echo git > .haxelib/kit/.current`,
    'rm -rf .haxelib/kit; git clone -q "$URL" work; mkdir .haxelib/kit; echo "$PWD/work" > .haxelib/kit/.dev',
  ])("stops builds until it is linked: %s", async (script) => {
    const { project, sh } = await afterScript();
    await ok(sh(`${script}; haxelib install base 1.2.0`));

    const { code, stderr } = await project.haxe("build.hxml");
    expect([code, (await project.haxelib("path", "kit")).code]).toEqual([1, 1]);
    await ok(sh(String(/hxlock dev .*/.exec(stderr))));

    expect(await built(project)).toContain("kit@2.0.0");
  });

  test("stops a build that a launcher has recorded, until it is moved away", async () => {
    const { project, sh } = await afterScript();
    const haxe = join((await ok(project.hxlock("shims"))).stdout.trim(), "haxe");
    for (const _ of [1, 2, 3]) await ok(project.run(haxe, "build.hxml"));

    await ok(sh("echo 2.0.0 > .haxelib/base/.current"));
    expect((await project.run(haxe, "build.hxml")).stderr).toContain("has put its own base into");
    rmSync(project.path(".haxelib/base"), { recursive: true });

    expect((await project.run(haxe, "build.hxml")).stdout).toBe("base@1.0.0\nkit@1.0.0\n");
  });

  test("stops no build if it is the pinned commit", async () => {
    const { project, sh } = await afterScript();

    await ok(sh(`rm -rf .haxelib; ${clone}; git -C .haxelib/kit/git checkout -q v1; echo git > .haxelib/kit/.current`));

    expect(await built(project)).toContain("kit@1.0.0");
  });

  test("an edit of a pinned file stops builds until it is a patch", async () => {
    const { project, sh } = await afterScript();
    const file = ".haxelib/base/1,0,0/src/Base.hx";
    await ok(sh(`sed s/base@/edited@/ ${file} > edited; cat edited > ${file}`));

    await ok(sh(String(/hxlock patch .*/.exec((await project.haxe("build.hxml")).stderr))));

    expect(await built(project)).toContain("edited@1.0.0");
  });
});

describe.runIf(onPosix)("what stock haxelib has left there", () => {
  async function withLeftovers() {
    const made = await setUp();
    installInRepository(made.project.path(".haxelib"), kit("0.5.0"));
    utimesSync(made.project.path(".haxelib/kit/.current"), 1e9, 1e9);
    return made;
  }

  test("is never written to, and other libraries get their paths beside it", async () => {
    const { project, sh } = await withLeftovers();
    const listed = () => readdirSync(project.path(".haxelib/kit"), { recursive: true });
    const before = listed();

    const { stderr } = await ok(sh('haxelib git kit "$URL"; haxelib install base 1.0.0; hxlock update --latest base'));

    expect(stderr).toContain(`not what a script finds or changes in ${project.path(".haxelib/kit")}`);
    expect([listed(), project.read(".haxelib/kit/.current")]).toEqual([before, "0.5.0"]);
    expect([readdirSync(project.path(".haxelib")), versionAt(project, "base/2,0,0")]).toEqual([
      ["base", "kit"],
      "2.0.0",
    ]);
    expect(await built(project)).toBe("base@2.0.0\nkit@2.0.0\n");
  });

  test("fails a `haxelib git` while it is a checkout of another commit", async () => {
    const { project, sh } = await setUp();
    await ok(sh('git clone -q "$URL" .haxelib/kit/git; echo git > .haxelib/kit/.current; haxelib git kit "$URL"'));

    const { code, stderr } = await sh('haxelib git kit "$URL" v1');
    expect([code, stderr, versionAt(project, "kit/git")]).toEqual([1, expect.stringContaining("move that"), "2.0.0"]);
    await ok(sh('mv .haxelib/kit old; haxelib git kit "$URL" v1'));

    expect(versionAt(project, "kit/git")).toBe("1.0.0");
  });

  test.each(["cd .haxelib/kit/0,5,0/tools; haxe compile.hxml", "haxe -cp .haxelib/kit/0,5,0/src Kit --no-output"])(
    "is not built in place of the pin: %s",
    async (script) => {
      const { sh } = await withLeftovers();
      await ok(sh('haxelib git kit "$URL"; haxelib install base'));

      const { code, stderr } = await sh(script);

      expect([code, stderr]).toEqual([1, expect.stringContaining("has put its own kit into")]);
    },
  );
});

test("the pins' repository hides no tool of the machine, and takes nothing that stock haxelib installs", async () => {
  const { world, project } = await setUp();
  installInRepository(join(world.machine.root, "haxelib"), shellTool("tool"));
  await ok(project.haxelib("install", "base", "1.0.0"));
  await ok(project.haxelib("newrepo"));

  const install = `haxelib install base 2.0.0 -R ${world.haxelib.url}/`;
  await ok(project.with({ env: { HXLOCK_KEEP_LOCK_FILES: "1" } }).haxelib("run", "tool", install, project.dir));

  expect(readdirSync(join(world.machine.root, "haxelib", "base"))).toContain("2,0,0");
  expect(project.read(".haxelib/base/.current")).toBe("1.0.0");
});
