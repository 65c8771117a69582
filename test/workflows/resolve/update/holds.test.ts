import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { converse, encode, json, speaker } from "../../../support/daily.ts";
import { createWorld, library, ok } from "../../../support/index.ts";
import { BASES, scopeWith } from "../../../support/tools.ts";

const release = (name: string, version: string, dependencies = {}, files = {}) =>
  library(name, version, { dependencies, files });

/** A project that has installed these sources while `first` was all there was of them. */
async function projectOn(first, sources: string[], ...later) {
  const world = await createWorld();
  world.haxelib.publish(BASES[0], ...first);
  const project = world.project();
  await ok(project.hxlock("install", ...sources));
  world.haxelib.publish(...BASES, ...later);
  const moves = async (...args: string[]) =>
    (await ok(project.hxlock("update", ...args))).stdout.split("\n").filter(Boolean);
  return { world, project, moves };
}

test("a want holds a pin without a download, and update, its dry run and outdated say whose it is", async () => {
  const { world, project } = await projectOn([release("old", "1.0.0", { base: "1.0.0" })], ["old"]);
  const clone = project.onAnotherMachine();
  world.forgetRequests();

  expect(
    await converse(world, clone, "update --dry-run", "update", "update base --latest", "outdated"),
  ).toMatchInlineSnapshot(`
    "$ hxlock update --dry-run
    ! base 1.2.0 is held back, since old wants base 1.0.0. To take it anyway: hxlock install haxelib:base#1.2.0
    ! Nothing to update
    $ hxlock update
    ! base 1.2.0 is held back, since old wants base 1.0.0. To take it anyway: hxlock install haxelib:base#1.2.0
    ! Nothing to update
    $ hxlock update base --latest
    ! base 2.0.0 is held back, since old wants base 1.0.0. To take it anyway: hxlock install haxelib:base#2.0.0
    ! Nothing to update
    $ hxlock outdated
    Name  Current  Compatible  Latest
    base  1.0.0    1.0.0       2.0.0
    ! base 1.2.0 is held back, since old wants base 1.0.0. To take it anyway: hxlock install haxelib:base#1.2.0"
  `);
  expect(world.haxelib.files.requests).toEqual([]);
  const [{ held }] = JSON.parse((await ok(clone.hxlock("outdated", "--json"))).stdout).libraries;
  expect(held.by).toEqual([{ by: "old", library: "base", wants: "1.0.0" }]);
  expect((await ok(clone.hxlock(...held.command.split(" ").slice(1)))).stdout).toContain("base 1.0.0 -> 1.2.0");
});

test("the wants of lix's lock files hold in a clone with an empty cache", async () => {
  const { project } = await projectOn([release("old", "1.0.0", { base: "1.0.0" })], ["base#1.0.0"]);
  await ok(project.oracle.lix("install", "haxelib:old"));

  expect((await ok(project.onAnotherMachine().hxlock("update"))).stderr).toContain("old wants base 1.0.0");
});

test.each([
  ["the version that it wants", "1.0.0", "1.2.0", "1.2.0"],
  ["another major version", "1.0.0", "2.0.0", "2.0.0"],
  ["the highest compatible one", "", "", "1.2.0"],
  ["a preview", "", "3.0.0-rc.1", "3.0.0-rc.1"],
])("what only a library needs moves with it, to %s", async (_, before, after, version) => {
  const { moves } = await projectOn(
    [release("app", "1.0.0", { base: before })],
    ["app"],
    release("app", "1.1.0", { base: after }),
    release("base", "3.0.0-rc.1"),
  );

  expect(await moves("app")).toEqual(["~ app 1.0.0 -> 1.1.0", `~ base 1.0.0 -> ${version}`]);
});

test("a shared pin moves only as far as it must, and a library that can't have its way says so", async () => {
  const first = [
    release("app", "1.0.0", { base: "" }),
    release("other", "1.0.0", { base: "" }),
    release("old", "1.0.0", { base: "1.0.0" }),
  ];
  const later = [
    release("app", "1.1.0", { base: "" }),
    release("app", "1.2.0", { base: "^1.1.0" }),
    release("base", "1.5.0"),
  ];
  const { world, project } = await projectOn(first, ["app", "other", "old"], ...later);

  expect(await converse(world, project, "update app", "remove old", "update app")).toMatchInlineSnapshot(`
    "$ hxlock update app
    ~ app 1.0.0 -> 1.1.0
    ! app 1.2.0 is held back, since app 1.2.0 wants base ^1.1.0, old wants base 1.0.0. To take it anyway: hxlock install haxelib:app#1.2.0 "haxelib:base#^1.1.0"
    ! Changed 1 library in <time>
    $ hxlock remove old
    - old 1.0.0
    $ hxlock update app
    ~ app 1.1.0 -> 1.2.0
    ~ base 1.0.0 -> 1.2.0
    ! Changed 2 libraries in <time>"
  `);
});

test("a release that can't be downloaded fails update, and outdated still reports the others", async () => {
  const { world, project } = await projectOn([library("broken")], ["base", "broken"]);
  world.haxelib.publishArchive("broken", "1.1.0", Buffer.from("no zip"));
  const before = project.files();

  const { code, stdout } = await project.hxlock("outdated", "--json");

  expect([code, JSON.parse(stdout).libraries[0]]).toMatchObject([1, { name: "base", compatible: "1.2.0" }]);
  expect([(await project.hxlock("update")).code, project.files()]).toEqual([1, before]);
});

test("a pin that already differs from a want is not held", async () => {
  const { project, moves } = await projectOn(
    [release("old", "1.0.0", { base: "1.0.0" })],
    ["old"],
    release("base", "1.5.0"),
  );
  await ok(project.hxlock("install", "base#1.2.0"));

  expect(await moves()).toEqual(["~ base 1.2.0 -> 1.5.0"]);
});

test("a new dependency takes an older release where its newest doesn't fit", async () => {
  const later = [
    release("app", "1.1.0", { fresh: "" }),
    release("fresh", "1.0.0"),
    release("fresh", "1.1.0", { base: "1.2.0" }),
  ];
  const { moves } = await projectOn(
    [release("app", "1.0.0"), release("old", "1.0.0", { base: "1.0.0" })],
    ["app", "old"],
    ...later,
  );

  expect(await moves()).toEqual(["~ app 1.0.0 -> 1.1.0", "+ fresh 1.0.0"]);
  expect(await moves()).toEqual([]);
});

test("a shipped pin raises a dependency when its library moves, and holds nothing back", async () => {
  const { world, project, moves } = await projectOn(
    [release("app", "1.0.0", { base: "" })],
    ["app", "base#1.0.0"],
    release("base", "1.5.0"),
  );
  world.haxelib.publish(release("app", "1.1.0", { base: "" }, await scopeWith(world, "base#1.2.0")));

  expect(await moves("app")).toEqual(["~ app 1.0.0 -> 1.1.0", "~ base 1.0.0 -> 1.2.0"]);
  expect(await moves()).toEqual(["~ base 1.2.0 -> 1.5.0"]);
  world.haxelib.publish(release("app", "1.2.0", { base: "" }, await scopeWith(world, "base#1.0.0")));
  expect(await ok(project.hxlock("update", "app"))).toMatchObject({
    stdout: "~ app 1.1.0 -> 1.2.0\n",
    stderr: expect.not.stringContaining("warning"),
  });
});

test.each(["shipped", "named"])("a %s commit raises a dependency, and never lowers it", async (kind) => {
  const world = await createWorld();
  const core = world.github.repository("o/core", library("core"));
  const commits = [core.head, core.commit(library("core", "1.1.0")), core.commit(library("core", "1.2.0"))];
  const publish = async (version: string, commit: string) => {
    const source = `gh:o/core#${commit}`;
    world.haxelib.publish(
      kind === "named"
        ? release("app", version, { core: source })
        : release("app", version, { core: "" }, await scopeWith(world, source)),
    );
  };
  await publish("1.0.0", commits[0]);
  const project = world.project();
  await ok(project.hxlock("install", "app"));

  await publish("1.1.0", commits[2]);
  await ok(project.hxlock("update", "app"));
  expect(project.lock("core")).toContain(commits[2]);
  await publish("1.2.0", commits[1]);
  await ok(project.hxlock("update", "app"));
  expect(project.lock("core")).toContain(commits[2]);
});

test.each([[[]], [["--latest"]]])(
  "update %j ends where a shipped commit lies ahead of the branch that a pin follows",
  async (flags) => {
    const world = await createWorld();
    const core = world.github.repository("o/core", library("core"));
    world.haxelib.publish(release("app", "1.0.0", { core: "gh:o/core#main" }));
    const project = world.project();
    await ok(project.hxlock("install", "app"));
    core.branch("next");
    const ahead = core.commit(library("core", "1.1.0"), { branch: "next" });
    world.haxelib.publish(release("app", "1.1.0", { core: "" }, await scopeWith(world, `gh:o/core#${ahead}`)));

    await ok(project.hxlock("update", ...flags));

    expect((await ok(project.hxlock("update", ...flags))).stdout).toBe("");
  },
);

test.each(["gh:o/core#v1.0.0", "1.0.0"])("a library that goes back to %s of a dependency is held", async (source) => {
  const world = await createWorld();
  const core = world.github.repository("o/core", library("core"));
  core.tag("v1.0.0");
  core.tag("v2.0.0", { at: core.commit(library("core", "2.0.0")) });
  world.haxelib.publish(library("core"), release("app", "1.0.0", { core: "gh:o/core#v2.0.0" }));
  const project = world.project();
  await ok(project.hxlock("install", "app"));
  world.haxelib.publish(release("app", "1.1.0", { core: source }));

  expect(await ok(project.hxlock("update"))).toMatchObject({
    stdout: "",
    stderr: expect.stringContaining("app 1.1.0 is held back"),
  });
});

test("the include.xml of a library that lix locked holds in a clone, and a file that can't be read is named", async () => {
  const include = { "include.xml": '<project><haxelib name="base" version="1.0.0"/></project>' };
  const { project } = await projectOn([release("engine", "1.0.0", {}, include)], ["base"]);
  await ok(project.oracle.lix("install", "haxelib:engine"));
  project.write({ "haxelib.json": "{" });

  const { stderr } = await ok(project.onAnotherMachine().hxlock("update"));

  expect(stderr).toMatch(/haxelib\.json:1 is not valid JSON.*engine wants base 1\.0\.0/s);
});

test("the command for a hold goes past a range where it must", async () => {
  const later = [release("app", "1.1.0", { base: "2.0.0", fresh: "" }), library("fresh"), library("fresh", "1.1.0")];
  const { project, moves } = await projectOn([release("app", "1.0.0")], ["app", "base"], ...later);
  project.write({ "build.hxml": "-lib base:1.0.0\n-lib fresh:1.0.0" });

  const [, ...args] = /app 1.1.0 is held.*: hxlock (.*)/
    .exec((await ok(project.hxlock("update"))).stderr)[1]
    .split(" ");

  expect(await moves(...args)).toEqual(["~ app 1.0.0 -> 1.1.0", "~ base 1.0.0 -> 2.0.0", "+ fresh 1.0.0"]);
  expect(project.read("build.hxml")).toBe("-lib base:2.0.0\n-lib fresh:1.0.0");
});

test("a new dependency keeps to the version that the project names", async () => {
  const later = [release("app", "1.1.0", { fresh: "" }), library("fresh"), library("fresh", "1.1.0")];
  const { project, moves } = await projectOn([release("app", "1.0.0")], ["app"], ...later);
  project.write({ "build.hxml": "-lib fresh:1.0.0" });

  expect(await moves()).toEqual(["~ app 1.0.0 -> 1.1.0", "+ fresh 1.0.0"]);
});

/** Runs the command that ends the first line which has this text. */
const paste = (project, stderr: string, text: string) =>
  ok(project.run("sh", "-c", new RegExp(`${text}.*?: (hxlock .*)`).exec(stderr)[1]));

test("a want of a version raises a library that is pinned by its tags, to that tag", async () => {
  const world = await createWorld();
  const core = world.github.repository("o/core", library("core"));
  core.tag("1.0.0");
  world.haxelib.publish(release("app", "1.0.0", { core: "1.0.0" }));
  const project = world.project();
  await ok(project.hxlock("install", "gh:o/core#1.0.0", "app"));
  for (const version of ["1.1.0", "2.0.0"]) core.tag(version, { at: core.commit(library("core", version)) });
  world.haxelib.publish(release("app", "1.1.0", { core: "1.1.0" }));

  await ok(project.hxlock("update", "--latest", "app"));

  expect([project.lock("app"), project.lock("core")].join()).toMatch(/app=1\.1\.0.*@tag: 1\.1\.0/s);
});

test.each([[[]], [["--save"]]])("the way past a hold in update %j also rewrites the project's file", async (flags) => {
  const { project } = await projectOn([release("old", "1.0.0", { base: "1.0.0" })], ["old"]);
  project.write({ "build.hxml": "-lib base:1.0.0" });

  await paste(project, (await ok(project.hxlock("update", ...flags))).stderr, "is held back");

  expect(project.read("build.hxml")).toBe("-lib base:1.2.0");
  await ok(project.hxlock("check"));
});

test("--save is not offered again where it didn't help", async () => {
  const later = release("app", "1.1.0", { base: "9.0.0" });
  const { project } = await projectOn([release("app", "1.0.0")], ["app", "base"], later);
  project.write({ "build.hxml": "-lib base:1.0.0" });

  expect((await ok(project.hxlock("update", "--latest", "--save", "app"))).stderr).toContain("anyway: hxlock install");
});

test("a version that the pin differed from is named when the pin moves past it, and saved", async () => {
  const { project } = await projectOn([], ["base"]);
  project.write({
    "build.hxml": "-lib base:1.1.0",
    "Project.xml": '<project><haxelib name="base" version="0.9.*"/></project>',
  });

  expect((await ok(project.hxlock("update", "--dry-run"))).stderr).toContain("build.hxml:1 asks for base 1.1.0");
  await ok(project.hxlock("update", "--save"));

  expect([project.read("build.hxml"), project.read("Project.xml")].join()).toMatch(/base:1\.2\.0.*"1\.2\.\*"/);
});

test("a build file in a folder that git ignores holds nothing, and is not rewritten", async () => {
  const { project, moves } = await projectOn([], ["base"]);
  project.write({ ".gitignore": "export/\n", "export/html5/release.hxml": "-lib base:1.0.0" });

  expect(await moves("--save")).toEqual(["~ base 1.0.0 -> 1.2.0"]);

  expect(project.read("export/html5/release.hxml")).toBe("-lib base:1.0.0");
  await ok(project.hxlock("check"));
});

test("--save doesn't write a fork's commit beside the repository that a file names", async () => {
  const world = await createWorld();
  world.github.repository("me/core", library("core"));
  const project = world.project({ "build.hxml": "-lib core:git:https://github.com/o/core#v1" });
  await ok(project.hxlock("install", "gh:me/core"));

  await ok(project.hxlock("update", "--save", "core"));

  expect(project.read("build.hxml")).toContain("o/core#v1");
});

test("a fork stays a fork, although a new version names a release", async () => {
  const { world, project } = await projectOn(
    [release("app", "1.0.0", { base: "" })],
    ["app"],
    release("app", "1.1.0", { base: "1.2.0" }),
  );
  world.github.repository("me/base", BASES[0]);
  await ok(project.oracle.lix("install", "gh:me/base"));

  expect((await ok(project.hxlock("update", "app"))).stderr).toContain("app 1.1.0 wants base 1.2.0");
  expect(project.lock("base")).toContain("me/base");
});

const DECLARING = {
  "haxelib.json": (v) => `{"version":"1.0.0", "dependencies": {"other":"1.0.0",  "base" : "${v}"}} // 1.0.0`,
  "hmm.json": (v) =>
    json({
      dependencies: [
        { version: "1.0.0", name: "other" },
        { version: v, name: "base" },
      ],
    }),
  "tools/build.hxml": (v) => `# démo 1.0.0\r\n-lib other:1.0.0 base:${v}\r\n-D v=1.0.0`,
  "Project.xml": (v) => `<project>\n<!-- © --><app version="1.0.0"/><haxelib\n  version='${v}' name="base"/></project>`,
  "project.xml": (v) => `<project>\n<set name="v" value="${v}"/>\n<haxelib name="base" version="\${v}"/></project>`,
};

test.each(Object.keys(DECLARING).flatMap((file) => ["utf8", "utf16le", "latin1"].map((encoding) => [file, encoding])))(
  "a version in %s holds its pin, and --save changes no other byte of %s",
  async (file, encoding) => {
    const { project, moves } = await projectOn([library("other")], ["base", "other"]);
    const saved = (version: string) =>
      encode((encoding === "latin1" ? "" : "\uFEFF") + DECLARING[file](version), encoding);
    project.write({ [file]: saved("1.0.0") });

    expect((await ok(project.hxlock("update"))).stderr).toMatch(
      /wants base 1\.0\.0\. To take it anyway: hxlock update --save base/,
    );
    expect(await moves("--save", "base")).toEqual(["~ base 1.0.0 -> 1.2.0"]);

    expect(readFileSync(project.path(file))).toEqual(saved("1.2.0"));
    expect((await ok(project.hxlock("check"))).stdout).toBe("No problems found\n");
  },
);

test("--save rewrites a range, a tag and a commit, and a version that it can't rewrite goes on holding", async () => {
  const world = await createWorld();
  world.haxelib.publish(BASES[0], library("one"), library("two"));
  const [tagged, fixed] = ["tagged", "fixed"].map((name) => world.git.repository(name, library(name)));
  tagged.tag("v1.0.0");
  const hmm = (range, tag, commit) =>
    json({
      dependencies: [
        { name: "base", version: range },
        { name: "tagged", type: "git", url: tagged.url, ref: tag },
        { name: "fixed", type: "git", url: fixed.url, ref: commit },
      ],
    });
  const shared =
    '<project><set name="v" value="1.0.0"/><haxelib name="one" version="${v}"/><haxelib name="two" version="${v}"/></project>';
  const project = world.project({ "hmm.json": hmm("^1.0.0", "v1.0.0", fixed.head), "Project.xml": shared });
  await ok(project.hxlock("install", "hmm.json", "one", "two"));
  world.haxelib.publish(...BASES, library("one", "1.1.0"));
  tagged.tag("v2.0.0", { at: tagged.commit(library("tagged", "2.0.0")) });
  const commit = fixed.commit(library("fixed", "2.0.0"));

  expect(await speaker(world, project)("update", "--latest", "--save")).toContain("one 1.1.0 is held back");

  expect([project.read("hmm.json"), project.read("Project.xml")]).toEqual([hmm("^2.0.0", "v2.0.0", commit), shared]);
  await ok(project.hxlock("check"));
});

test("--save takes a library's link to itself along", async () => {
  const { project, moves } = await projectOn([], ["base"]);
  project.write(release("mine", "0.1.0", { base: "1.0.0" }));
  await ok(project.hxlock("install", "path:."));

  expect(await moves("--save")).toEqual(["~ base 1.0.0 -> 1.2.0"]);
  expect((await ok(project.hxlock("check"))).stdout).toBe("No problems found\n");
});
