import { expect, test } from "vitest";
import { expectLixToBuild, json, speaker } from "../../../support/daily.ts";
import { createWorld, library, ok, program, tarGz } from "../../../support/index.ts";

const releases = (name: string, ...versions: string[]) => versions.map((version) => library(name, version));

test("outdated lists a release, a moved branch and Haxe, and update moves only what it is given", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("foo", "1.0.0"), library("steady"));
  const hub = world.github.repository("owner/hub", library("hub", "1.0.0"));
  const project = world.project(program("foo", "hub"));
  const say = speaker(world, project);
  await ok(project.hxlock("install", "foo", "steady", "gh:owner/hub#main"));
  expect(await say("outdated")).toMatchInlineSnapshot(`"! Everything is up to date"`);

  world.haxelib.publish(...releases("foo", "1.1.0", "2.0.0", "3.0.0-rc.1"));
  hub.commit(library("hub", "1.0.1"));
  world.haxeOrg.release("9.0.0");
  const before = project.files();
  expect(await say("outdated")).toMatchInlineSnapshot(`
    "Name  Current                   Compatible                Latest
    Haxe  <ver>                     <ver>                     9.0.0
    foo   1.0.0                     1.1.0                     2.0.0
    hub   4b6845b 1.0.0 2020-09-13  2bd3be0 1.0.1 2020-09-13  2bd3be0"
  `);
  expect(await say("outdated", "foo", "haxe", "--json")).toMatchInlineSnapshot(`
    "{
      "haxe": {
        "current": "<ver>",
        "compatible": "<ver>",
        "latest": "9.0.0"
      },
      "libraries": [
        {
          "name": "foo",
          "current": "1.0.0",
          "compatible": "1.1.0",
          "latest": "2.0.0",
          "source": "haxelib:foo#1.0.0",
          "follows": null,
          "held": null,
          "commits": null
        }
      ]
    }"
  `);
  expect(await say("update", "--dry-run")).toMatchInlineSnapshot(`
    "~ foo 1.0.0 -> 1.1.0
    ~ hub 1.0.0 (gh:owner/hub#4b6845b) -> 1.0.1 (gh:owner/hub#2bd3be0)
    ! foo 2.0.0 is available: hxlock update --latest foo
    ! Would change 2 libraries"
  `);
  expect(project.files()).toEqual(before);

  expect(await say("update", "foo")).toMatchInlineSnapshot(`
    "~ foo 1.0.0 -> 1.1.0
    ! foo 2.0.0 is available: hxlock update --latest foo
    ! Changed 1 library in <time>"
  `);
  expect(project.files()).toEqual({ ...before, "haxe_libraries/foo.hxml": project.lock("foo") });
  await expectLixToBuild(project, "foo@1.1.0", "hub@1.0.0");

  expect(await say("update", "--latest")).toMatchInlineSnapshot(`
    "~ foo 1.1.0 -> 2.0.0
    ~ hub 1.0.0 (gh:owner/hub#4b6845b) -> 1.0.1 (gh:owner/hub#2bd3be0)
    ! Changed 2 libraries in <time>"
  `);
  await expectLixToBuild(project, "foo@2.0.0", "hub@1.0.1");
  expect(await say("update")).toMatchInlineSnapshot(`"! Nothing to update"`);
});

test("a range locks an exact version, and update stays within it", async () => {
  const world = await createWorld();
  world.haxelib.publish(...releases("foo", "1.2.0", "1.3.1", "2.0.0"), ...releases("bar", "1.2.0"));
  const project = world.project(program("foo", "bar"));
  const say = speaker(world, project);

  expect(await say("install", "foo#^1.2", "bar#~1.2")).toMatchInlineSnapshot(`
    "+ bar 1.2.0
    + foo 1.3.1
    ! Locked 2 libraries in <time>"
  `);
  expect(project.lock("foo").replace(/sha256:\w+/, "sha256:<hash>")).toMatchInlineSnapshot(`
    "# @install: lix --silent download "haxelib:/foo#1.3.1" into foo/1.3.1/haxelib
    # @integrity: tree-sha256:<hash>
    # @follow: ^1.2
    # @requested: yes
    -cp \${HAXE_LIBCACHE}/foo/1.3.1/haxelib/src
    -D foo=1.3.1"
  `);
  await expectLixToBuild(project, "foo@1.3.1", "bar@1.2.0");

  world.haxelib.publish(...releases("bar", "1.2.5", "1.9.0"));
  expect(await say("update", "bar")).toMatchInlineSnapshot(`
    "~ bar 1.2.0 -> 1.2.5
    ! bar 1.9.0 is available: hxlock update --latest bar
    ! Changed 1 library in <time>"
  `);
  expect(project.lock("bar")).toContain("# @follow: ~1.2\n# @requested: yes");
  await ok(project.hxlock("update", "bar", "--latest"));
  expect(project.lock("bar")).toContain("# @follow: ^1.9.0\n");
});

test("update follows a branch on each host, and leaves tags and commits until --latest", async () => {
  const world = await createWorld();
  const lab = world.gitlab.repository("group/lab", library("lab"));
  const plain = world.git.repository("plain", library("plain"));
  const tagged = world.github.repository("owner/tagged", library("tagged"));
  const fixed = world.github.repository("owner/fixed", library("fixed"));
  lab.branch("next");
  tagged.tag("ui-v1.0.0", { annotated: true });
  const project = world.project(program("lab", "plain", "tagged", "fixed"));
  const say = speaker(world, project);
  const sources = ["gitlab:group/lab#next", `git:${plain.url}`, "gh:owner/tagged#ui-v1.0.0"];
  await ok(project.hxlock("install", ...sources, `gh:owner/fixed#${fixed.head}`));

  lab.commit(library("lab", "1.1.0"), { branch: "next" });
  lab.commit(library("lab", "9.0.0"));
  plain.commit(library("plain", "1.1.0"));
  fixed.commit(library("fixed", "1.1.0"));
  tagged.tag("ui-v1.1.0", { at: tagged.commit(library("tagged", "1.1.0")) });
  tagged.tag("cli-v5.0.0", { at: tagged.commit(library("tagged", "5.0.0")) });

  expect(await say("update")).toMatchInlineSnapshot(`
    "~ lab 1.0.0 (gitlab:group/lab#fc16fc7) -> 1.1.0 (gitlab:group/lab#bf0fd4a)
    ~ plain 1.0.0 (git:<git>/plain.git#12cbfc4) -> 1.1.0 (git:<git>/plain.git#61bed0f)
    ! fixed be928ec is available: hxlock update --latest fixed
    ! tagged ui-v1.1.0 is available: hxlock update --latest tagged
    ! Changed 2 libraries in <time>"
  `);
  expect(await say("update", "--latest")).toMatchInlineSnapshot(`
    "~ fixed 1.0.0 (gh:owner/fixed#a78abe4) -> 1.1.0 (gh:owner/fixed#be928ec)
    ~ tagged 1.0.0 (gh:owner/tagged#ba3a77d) -> 1.1.0 (gh:owner/tagged#b934588)
    ! Changed 2 libraries in <time>"
  `);
  await expectLixToBuild(project, "lab@1.1.0", "plain@1.1.0", "tagged@1.1.0", "fixed@1.1.0");
});

test("update adds what is newly needed, keeps other pins, and names what is no longer needed", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("foo", "1.0.0", { dependencies: { kept: "", dropped: "" } }));
  world.haxelib.publish(library("kept"), library("dropped"), library("fresh"));
  const project = world.project(program("foo", "kept"));
  await ok(project.hxlock("install", "foo"));
  world.haxelib.publish(library("foo", "1.1.0", { dependencies: { kept: "", fresh: "" } }), library("kept", "1.5.0"));

  expect(await speaker(world, project)("update", "foo")).toMatchInlineSnapshot(`
    "~ foo 1.0.0 -> 1.1.0
    + fresh 1.0.0
    ! foo 1.1.0 brings 1 new dependency: fresh
    ! Changed 2 libraries in <time>
    ! Nothing needs dropped any more: hxlock remove dropped"
  `);
  expect(project.lock("fresh")).not.toContain("@requested");
  await expectLixToBuild(project, "foo@1.1.0", "kept@1.0.0");
});

test("update names all that hold a pin at the version that the project or another library asks for", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("foo", "1.0.0", { dependencies: { bar: "1.0.0" } }), library("bar"));
  const manifest = json({ dependencies: { foo: "", bar: "1.0.0" } });
  const project = world.project({ "haxelib.json": manifest, "test.hxml": "-lib bar:1.0.0" });
  await ok(project.hxlock("install"));
  world.haxelib.publish(library("bar", "1.1.0"));

  expect(await speaker(world, project)("update")).toMatchInlineSnapshot(`
    "! bar 1.1.0 is held back, since haxelib.json wants bar 1.0.0, test.hxml:1 wants bar 1.0.0, foo wants bar 1.0.0. To take it anyway: hxlock install haxelib:bar#1.1.0 && hxlock update --save bar
    ! Nothing to update"
  `);
});

test.each(["warm", "cold"])(
  "lines that a person added to lix's lock file survive an update (%s cache)",
  async (cache) => {
    const world = await createWorld();
    const withFlag = (version: string, flag: string) =>
      library("foo", version, { files: { "extraParams.hxml": `-D ${flag}`, "extra/Extra.hx": "class Extra {}" } });
    world.haxelib.publish(withFlag("1.0.0", "of_old"));
    const project = world.project(program("foo"));
    await ok(project.oracle.lix("install", "haxelib:foo"));
    const added = "-D mine\n-cp ${HAXE_LIBCACHE}/foo/1.0.0/haxelib/extra";
    project.write({ "haxe_libraries/foo.hxml": `# Ask before updating\n${project.lock("foo")}\n${added}\n` });
    world.haxelib.publish(withFlag("1.1.0", "of_new"));
    if (cache === "cold") world.machine.emptyCache();

    await ok(project.hxlock("update"));

    expect(
      project
        .lock("foo")
        .replace(/^# @integrity.*\n/m, "")
        .split("\n"),
    ).toEqual([
      "# Ask before updating",
      '# @install: lix --silent download "haxelib:/foo#1.1.0" into foo/1.1.0/haxelib',
      "-cp ${HAXE_LIBCACHE}/foo/1.1.0/haxelib/src",
      "-D foo=1.1.0",
      "-D of_new",
      "-D mine",
      "-cp ${HAXE_LIBCACHE}/foo/1.1.0/haxelib/extra",
    ]);
    if (cache === "warm") await expectLixToBuild(project, "foo@1.1.0");
  },
);

test("an alias keeps its name, and a file with CRLF keeps its line endings", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("foo"));
  const project = world.project();
  await ok(project.hxlock("install", "foo", "as", "other"));
  project.write({ "haxe_libraries/other.hxml": project.lock("other").replaceAll("\n", "\r\n") });
  world.haxelib.publish(library("foo", "1.1.0"));

  expect(await speaker(world, project)("update")).toMatchInlineSnapshot(`
    "~ other 1.0.0 (haxelib:foo#1.0.0) -> 1.1.0 (haxelib:foo#1.1.0)
    ! Changed 1 library in <time>"
  `);
  expect(project.lock("other")).not.toMatch(/[^\r]\n/);
  expect(project.locked()).toEqual(["other"]);
});

test("update explains what it can't move, and a failed look-up changes nothing", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("foo"));
  const hub = world.github.repository("owner/hub", library("hub"));
  hub.branch("topic");
  const archive = world.web.put("/packed.tar.gz", tarGz(library("packed")));
  const project = world.project({ "local/haxelib.json": "{}" });
  const say = speaker(world, project);
  await ok(project.hxlock("install", "foo", archive, "gh:owner/hub#topic"));
  await ok(project.hxlock("dev", "linked", "local"));
  expect(await say("update", "packed", "linked")).toMatchInlineSnapshot(`
    "! linked is a dev link. To go back to its pin: hxlock dev linked --off
    ! packed has no versions to choose from. To replace it: hxlock install SOURCE as packed
    ! Nothing to update"
  `);
  expect(await say("update", "haxe")).toMatchInlineSnapshot(`
    "! error: haxe is the compiler, not a library.
    ! hint: To change it: hxlock use haxe VERSION
    exit 1"
  `);

  expect(await say("update", "--offline")).toMatchInlineSnapshot(`
    "! error: \`update\` needs the network, and offline mode is on.
    ! hint: Run it without --offline (or HXLOCK_OFFLINE).
    exit 1"
  `);

  world.haxelib.publish(library("foo", "1.1.0"));
  hub.git("branch", "-D", "topic");
  const before = project.files();
  expect(await say("outdated")).toMatchInlineSnapshot(`
    "Name  Current  Compatible  Latest
    foo   1.0.0    1.1.0       1.1.0
    ! error: hub: gh:owner/hub has no branch, tag or commit named topic.
    ! hint: It has main. Name a branch, tag or commit after the #.
    exit 1"
  `);
  expect((await project.hxlock("update")).code).toBe(1);
  expect(project.files()).toEqual(before);
});
