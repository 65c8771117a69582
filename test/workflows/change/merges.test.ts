import { writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { expectLixToBuild, expectToBuild, json, speaker } from "../../support/daily.ts";
import { onPosix } from "../../support/faults.ts";
import { createWorld, library, ok, type Project, program, under } from "../../support/index.ts";
import { finishAndClone, MERGE_STYLES, mergeBranches } from "../../support/team.ts";
import { BASES } from "../../support/tools.ts";

const append = (project: Project, name: string, line: string) =>
  project.write({ [`haxe_libraries/${name}.hxml`]: `${project.lock(name).trimEnd()}\n${line}\n` });

test.for(MERGE_STYLES)("a team, of which one uses lix, merges in the %s style", async (style) => {
  const world = await createWorld();
  const extra = (line: string) => ({ "extraParams.hxml": line });
  world.haxelib.publish(
    ...BASES,
    library("ui", "1.0.0"),
    library("ui", "1.1.0", { dependencies: { legacy: "" }, files: extra("-D old_ui") }),
    library("ui", "1.2.0", { dependencies: { fonts: "" }, files: extra("-D new_ui") }),
    ...["legacy", "fonts", "left", "right"].map((name) => library(name)),
  );
  const hub = world.github.repository("o/hub", library("hub"));
  const project = world.project(program("base", "ui", "hub"));
  await ok(project.hxlock("install", "base#1.0.0", "ui#1.0.0", "gh:o/hub#main"));
  const older = hub.commit({ "a.txt": "" });

  await mergeBranches(
    project,
    style,
    async () => {
      await ok(project.hxlock("install", "base#2.0.0", "ui#~1.1.0", "gh:o/hub#main", "left"));
      project.write({ "haxe_libraries/ui.hxml": project.lock("ui").replace("~1.1.0", "^1") });
      append(project, "ui", "-D of_ours");
    },
    async () => {
      // Their commit is made first, so that `main` stands at the older one again when ours locks it.
      hub.commit({ "b.txt": "" }, { branch: "next" });
      for (const source of ["haxelib:base#1.2.0", "haxelib:ui#1.2.0", "gh:o/hub#next", "haxelib:right"])
        await ok(project.oracle.lix("install", source));
      append(project, "ui", "-D of_theirs");
      project.remove("haxe_libraries/fonts.hxml");
    },
  );
  expect(project.lock("hub")).toContain(older);
  const findings = JSON.parse((await project.hxlock("check", "--json")).stdout).problems;
  expect(findings.map(({ file, fix }: Record<string, string>) => `${file}: ${fix}`)).toEqual(
    ["base", "hub", "ui"].map((name) => `haxe_libraries/${name}.hxml: hxlock install`),
  );

  const said = await speaker(world, project)("install");
  const [from, to] = [older, hub.resolve("next")].map((commit) => `1.0.0 (gh:o/hub#${commit?.slice(0, 7)})`);
  expect(said.split("\n")).toEqual([
    "+ fonts 1.0.0",
    "! Settled haxe_libraries/base.hxml: took 2.0.0 over 1.2.0 (the higher version)",
    `! Settled haxe_libraries/hub.hxml: took ${to} over ${from} (the descendant)`,
    "! Settled haxe_libraries/ui.hxml: took 1.2.0 over 1.1.0 (the higher version)",
    "! Locked 1 library in <time>",
  ]);
  expect(project.lock("ui").trimEnd().split("\n").slice(2)).toEqual([
    "# @follow: ^1",
    "# @requested: yes",
    "-lib fonts",
    "-cp ${HAXE_LIBCACHE}/ui/1.2.0/haxelib/src",
    "-D ui=1.2.0",
    "-D new_ui",
    "-D of_ours",
    "-D of_theirs",
  ]);
  expect(project.lock("hub")).toContain("# @follow: main");
  await ok(project.hxlock("check"));

  const third = await finishAndClone(project);
  await expectLixToBuild(third, "base@2.0.0", "ui@1.2.0", "hub@1.0.0");
  await ok(third.hxlock("download"));
  await expectToBuild(third, "base@2.0.0", "ui@1.2.0", "hub@1.0.0");
});

describe.runIf(onPosix)("where neither side is higher (the commands are run by a POSIX shell)", () => {
  test.for(MERGE_STYLES)("it settles the others, and each command works while more are open: %s", async (style) => {
    const world = await createWorld();
    world.haxelib.publish(...BASES);
    const repositories = ["one", "two"].map((name) => world.git.repository(name, library(name)));
    const sources = (branch: string) => repositories.map(({ url }) => `git:${url}#${branch}`);
    for (const repository of repositories)
      for (const branch of ["a", "b"]) repository.commit({ [branch]: "" }, { branch });
    const project = world.project(program("one", "two", "base"));
    await ok(project.hxlock("install", "base#1.0.0", ...sources("main")));
    await mergeBranches(
      project,
      style,
      () => ok(project.hxlock("install", "base#1.2.0", ...sources("a"))),
      async () => {
        await ok(project.hxlock("install", "base#2.0.0", ...sources("b")));
        append(project, "one", "-D mine");
      },
    );
    const open = project.lock("one");

    const { code, stderr } = await project.hxlock("install");
    expect([code, project.lock("one")]).toEqual([1, open]);
    expect(project.lock("base")).not.toContain("1.2.0");
    const commands = stderr.match(/hxlock install \S*git:.*/g) ?? [];
    expect(commands).toHaveLength(4);
    await ok(project.run("sh", "-ec", `${commands[0]}\n${commands[3]}`));

    expect(project.lock("one")).toMatch(/@follow: a\n.*\n-D mine$/s);
    expect(project.lock("two")).toContain("@follow: b\n");
    await ok(project.hxlock("check", "--locked"));
    await expectToBuild(project, "one@1.0.0", "two@1.0.0", "base@2.0.0");
  });
});

test("the winner is still checked against its hash, and two hashes of one version are not chosen from", async () => {
  const world = await createWorld();
  world.haxelib.publish(...BASES);
  const project = world.project();
  await ok(project.hxlock("install", "base#1.0.0"));
  const older = project.lock("base");
  await ok(project.hxlock("install", "base#1.2.0"));
  const newer = project.lock("base");
  const forged = newer.replace(/sha256:\w+/, `sha256:${"0".repeat(64)}`);

  for (const [ours, error] of [
    [older, "Integrity mismatch"],
    [newer, "with different hashes"],
  ]) {
    const conflict = `<<<<<<< HEAD\n${ours}\n=======\n${forged}\n>>>>>>> feature\n`;
    project.write({ "haxe_libraries/base.hxml": conflict });
    expect((await project.onAnotherMachine().hxlock("install")).stderr).toContain(error);
    expect((await project.hxlock("install")).stderr).toContain(error);
    expect(project.lock("base")).toBe(conflict);
  }
});

test("a link into the repository is written anew from its folder", async () => {
  const world = await createWorld();
  const project = world.project(under("shared/", library("shared")));
  await ok(project.hxlock("install", "path:shared"));
  const side = (version: string, line: string) => `${project.lock("shared").replace("1.0.0", version)}\n${line}`;
  const conflict = `<<<<<<< HEAD\n${side("1.1.0", "-D a")}\n=======\n${side("1.2.0", "-D b")}\n>>>>>>> feature\n`;
  project.write({ "haxe_libraries/shared.hxml": conflict, ...under("shared/", library("shared", "1.3.0")) });

  await ok(project.hxlock("install"));
  expect(project.lock("shared")).toMatch(/\n-D shared=1\.3\.0\n-D a\n-D b\n?$/);
  await ok(project.hxlock("check"));
});

test.for(MERGE_STYLES)("a patch and a build step of the losing side move to the winner: %s", async (style) => {
  const world = await createWorld();
  const source = (version: string) =>
    `class Base {\n  static var version = "${version}";\n\n\n\n  public static function id() return "base@" + version;\n}\n`;
  for (const version of ["1.0.0", "1.2.0", "2.0.0"])
    world.haxelib.publish(library("base", version, { files: { "src/Base.hx": source(version) } }));
  const project = world.project(program("base"));
  await ok(project.hxlock("install", "base#1.0.0"));
  const patch = async () => {
    await ok(project.hxlock("install", "base#1.2.0", "--build", "echo built"));
    const copy = (await ok(project.hxlock("patch", "base", "Base"))).stdout.trim();
    writeFileSync(project.path(copy), project.read(copy).replace("base@", "patched@"));
  };
  await mergeBranches(project, style, patch, () => ok(project.hxlock("install", "base#2.0.0")));

  await ok(project.hxlock("install"));
  expect(project.lock("base")).toMatch(/@post-install: .*base\/2\.0\.0.*echo built/);
  await expectToBuild(project, "patched@2.0.0");
  await expectLixToBuild(project, "patched@2.0.0");
});

test("a second download of something else is no second pin", async () => {
  const world = await createWorld();
  world.haxelib.publish(...BASES, library("assets"));
  const project = world.project();
  await ok(project.oracle.lix("install", "haxelib:base#1.0.0"));
  append(
    project,
    "base",
    '# @install: lix download "haxelib:/assets#1.0.0" into base/assets\n-cp ${HAXE_LIBCACHE}/base/assets/src',
  );
  const before = project.files();

  await ok(project.hxlock("install"));
  await ok(project.hxlock("check"));
  expect(project.files()).toEqual(before);
});

describe(".haxerc", () => {
  const commented = (version: string, more = "") =>
    `{\n  // The team's compiler\n  "version": "${version}",\n  "resolveLibs": "scoped"${more}\n}\n`;
  const oneLine = (version: string) => `{"version":"${version}","resolveLibs":"scoped"}\n`;
  const last = (version: string) => `${json({ resolveLibs: "scoped", version })}\n`;

  test.for(
    MERGE_STYLES.flatMap((style) => [commented, oneLine, last].map((text) => [style, text.name, text] as const)),
  )("takes the higher compiler, and keeps its layout: %s, %s", async ([style, , text]) => {
    const world = await createWorld();
    world.haxeOrg.release("4.10.0");
    const project = world.project({ ".haxerc": text("4.1.0") });
    const pin = (version: string) => () => project.write({ ".haxerc": text(version) });
    await mergeBranches(project, style, pin("4.10.0"), pin("4.9.0"));
    expect(await speaker(world, project)("check")).toMatch(/\.haxerc:\d.*\n {4}fix: hxlock install\n/);

    const { stderr } = await ok(project.hxlock("install"));
    expect(stderr).toContain("Settled .haxerc: took Haxe 4.10.0 over Haxe 4.9.0 (the higher version)");
    expect(project.read(".haxerc")).toBe(text("4.10.0"));
  });

  test.for(MERGE_STYLES)("keeps the winner's hashes, and the platforms of both: %s", async (style) => {
    const world = await createWorld();
    for (const version of ["4.8.0", "4.9.0", "4.10.0"]) world.haxeOrg.release(version);
    const project = world.project({ ".haxerc": commented("4.8.0") });
    await ok(project.hxlock("use", "haxe", "4.8.0"));
    const settled: string[] = [];
    const use = (version: string) => async () => {
      await ok(project.hxlock("use", "haxe", version));
      settled.push(project.read(".haxerc"));
    };
    await mergeBranches(project, style, use("4.9.0"), use("4.10.0"));
    await ok(project.hxlock("install"));
    expect(project.read(".haxerc")).toBe(settled[0]);

    project.remove(".git");
    const add = (platform: string) => () => ok(project.hxlock("lock", "haxe", "--platform", platform));
    await mergeBranches(project, style, add("win32-x64"), add("darwin-arm64"));
    await ok(project.hxlock("install"));
    await ok(project.hxlock("check"));
    expect(project.read(".haxerc").match(/haxe\/4\.10\.0\/(win32-x64|darwin-arm64)/g)).toHaveLength(2);
  });

  test("a setting that the other side changed stays, where diff3 tells who changed it", async () => {
    const world = await createWorld();
    world.haxeOrg.release("4.9.0");
    const mixed = (version: string) => commented(version).replace("scoped", "mixed");
    for (const style of ["diff3", "merge"] as const) {
      const project = world.project({ ".haxerc": commented("4.1.0") });
      const write = (text: string) => () => project.write({ ".haxerc": text });
      await mergeBranches(project, style, write(commented("4.9.0")), write(mixed("4.1.0")));
      const conflict = project.read(".haxerc");

      const { stderr } = await project.hxlock("install");
      expect(project.read(".haxerc")).toBe(style === "diff3" ? mixed("4.9.0") : conflict);
      if (style === "merge") expect(stderr).toContain('has "resolveLibs": "scoped", and the other "mixed"');
    }
  });

  test("a nightly against a release names two commands, which work in mid-merge", async () => {
    const world = await createWorld();
    world.haxeOrg.release("4.9.0");
    const project = world.project({ ".haxerc": commented("4.1.0") });
    const pin = (version: string) => () => project.write({ ".haxerc": commented(version) });
    await mergeBranches(project, "merge", pin("1234567"), pin("4.9.0"));

    expect(await speaker(world, project)("install")).toMatchInlineSnapshot(`
      "! error: .haxerc is in conflict, and neither 1234567 nor 4.9.0 is higher.
      ! hint: Choose with one of these, then run \`hxlock install\` again:
      !         hxlock use haxe 1234567
      !         hxlock use haxe 4.9.0
      exit 1"
    `);
    await ok(project.hxlock("use", "haxe", "4.9.0"));
    expect(project.read(".haxerc")).toContain('// The team\'s compiler\n  "version": "4.9.0",\n');
    await ok(project.hxlock("check"));
  });
});
