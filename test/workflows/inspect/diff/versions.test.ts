import { expect, test } from "vitest";
import { converse } from "../../../support/daily.ts";
import { library, ok, writeFiles, zip } from "../../../support/index.ts";

import { headings, release, withReleases } from "./releases.ts";

test("diff prints the notes and the files of what update would take, and changes nothing", async () => {
  const { world, project } = await withReleases(
    "1.0.0",
    ...["1.0.0", "1.1.0", "1.2.0", "2.0.0"].map((each) => release(each)),
  );
  const before = project.files();

  expect(await converse(world, project, "diff foo", "diff FOO --latest --stat")).toMatchInlineSnapshot(`
    "$ hxlock diff foo
    # foo 1.0.0 -> 1.2.0
    # + 1.2.0  2020-01-03  Release 1.2.0
    # + 1.1.0  2020-01-02  Release 1.1.0
    diff --git a/haxelib.json b/haxelib.json
    --- a/haxelib.json
    +++ b/haxelib.json
    @@ -1,9 +1,9 @@
     {
       "name": "foo",
    -  "version": "1.0.0",
    +  "version": "1.2.0",
       "description": "The foo library",
       "license": "MIT",
    -  "releasenote": "Release 1.0.0",
    +  "releasenote": "Release 1.2.0",
       "contributors": [
         "fixture"
       ],
    diff --git a/notes.txt b/notes.txt
    --- a/notes.txt
    +++ b/notes.txt
    @@ -1,1 +1,1 @@
    -1.0.0
    +1.2.0
    diff --git a/src/Foo.hx b/src/Foo.hx
    --- a/src/Foo.hx
    +++ b/src/Foo.hx
    @@ -1,3 +1,3 @@
     class Foo {
    -  public static function id() return "foo@1.0.0";
    +  public static function id() return "foo@1.2.0";
     }
    ! 3 files changed: 4 lines added, 4 removed
    $ hxlock diff FOO --latest --stat
    # foo 1.0.0 -> 2.0.0
    # + 2.0.0  2020-01-04  Release 2.0.0
    # + 1.2.0  2020-01-03  Release 1.2.0
    # + 1.1.0  2020-01-02  Release 1.1.0
    File          Change   Added  Removed
    haxelib.json  changed      2        2
    notes.txt     changed      1        1
    src/Foo.hx    changed      1        1
    ! 3 files changed: 4 lines added, 4 removed"
  `);
  expect(project.files()).toEqual(before);
});

test("a version is named in either way, may be lower, and wins over a date", async () => {
  const { diff } = await withReleases("1.1.0", ...["1.0.0", "1.1.0", "1.2.0", "1.3.0"].map((each) => release(each)));

  expect(headings(await diff("foo#1.0.0", "--stat"))).toEqual([
    "# foo 1.1.0 -> 1.0.0",
    "# - 1.1.0  2020-01-02  Release 1.1.0",
  ]);
  expect(await diff("foo", "1.0.0")).toContain("@@ -1,1 +1,1 @@\n-1.1.0\n+1.0.0\n");
  expect(await diff("foo", "--before", "2020-01-03")).toContain("# foo 1.1.0 -> 1.2.0\n");
  expect(await diff("foo", "1.3.0", "--before", "2020-01-03")).toContain("# foo 1.1.0 -> 1.3.0\n");
});

test("where there is nothing to compare, diff says why", async () => {
  const { world, project } = await withReleases(
    "1.0.0",
    release("1.0.0"),
    release("2.0.0"),
    library("base"),
    library("base", "1.1.0"),
  );
  world.haxelib.publish(library("old", "1.0.0", { dependencies: { base: "1.0.0" } }));
  await ok(project.hxlock("install", "old", world.web.put("/web.zip", zip(library("web")))));
  const lines = [
    "foo",
    "base",
    "old",
    "foo 1.0.0",
    "foo 9.0.0",
    "web",
    "fo",
    "foo#1.0.0 2.0.0",
    "foo 2.0.0 --latest",
    "foo --offline",
  ];

  expect(await converse(world, project, ...lines.map((line) => `diff ${line}`))).toMatchInlineSnapshot(`
    "$ hxlock diff foo
    ! An update would leave foo at 1.0.0. To see 2.0.0: hxlock diff foo 2.0.0
    $ hxlock diff base
    ! base 1.1.0 is held back, since old wants base 1.0.0. To take it anyway: hxlock install haxelib:base#1.1.0
    ! An update would leave base at 1.0.0. To see 1.1.0: hxlock diff base 1.1.0
    $ hxlock diff old
    ! An update would leave old at 1.0.0, and there is nothing newer
    $ hxlock diff foo 1.0.0
    # foo 1.0.0 -> 1.0.0
    ! No file changed
    $ hxlock diff foo 9.0.0
    ! error: foo has no version 9.0.0. It has 2.0.0, 1.0.0.
    ! hint: Pick one, such as: hxlock diff foo#2.0.0
    exit 1
    $ hxlock diff web
    ! error: There is no other web to compare with.
    ! hint: web has no versions to choose from. To replace it: hxlock install SOURCE as web
    exit 1
    $ hxlock diff fo
    ! error: fo is not locked in this project.
    ! hint: Did you mean foo? \`hxlock list\` shows what is.
    exit 1
    $ hxlock diff foo#1.0.0 2.0.0
    ! error: \`diff\` compares the pin with one version.
    ! hint: Name a single version, or use --latest alone.
    exit 2
    $ hxlock diff foo 2.0.0 --latest
    ! error: \`diff\` compares the pin with one version.
    ! hint: Name a single version, or use --latest alone.
    exit 2
    $ hxlock diff foo --offline
    ! error: \`diff\` needs the network, and offline mode is on.
    ! hint: Run it without --offline (or HXLOCK_OFFLINE).
    exit 1"
  `);
  const outside = await ok(project.with({ cwd: world.dir }).hxlock("-C", project.dir, "diff", "foo"));
  expect(outside.stderr).toMatch(/To see 2.0.0: hxlock -C \S+ diff foo 2.0.0/);
});

test("a release that can't be downloaded is a failure, and no sign that there is none", async () => {
  const { world, project } = await withReleases("1.0.0", release("1.0.0"), release("1.1.0"));
  world.haxelib.files.failAlways("", 404);

  expect(await project.hxlock("diff", "foo")).toMatchObject({
    code: 1,
    stdout: "",
    stderr: expect.stringContaining("1.1.0"),
  });
});

test("the published files count, whatever the cache and a patch have", async () => {
  const { project, diff } = await withReleases("1.0.0", release("1.0.0"), release("1.1.0"));
  const expected = await diff("foo");
  expect((await ok(project.onAnotherMachine().hxlock("diff", "foo"))).stdout).toBe(expected);

  await ok(project.hxlock("patch", "foo", "Foo"));
  project.write({ "haxe_patches/foo/Foo.hx": "class Foo {}" });
  const { stdout, stderr } = await ok(project.hxlock("diff", "foo"));
  expect([stdout, stderr]).toEqual([
    expected,
    expect.stringContaining("This changes Foo.hx, which an update would merge"),
  ]);

  for (const file of ["notes.txt", "src/Foo.hx"]) {
    writeFiles(project.machine.cache, { [`foo/1.0.0/haxelib/${file}`]: "mine", [`foo/1.1.0/haxelib/${file}`]: "mine" });
    const cached = project.machine.cachedFiles("foo");
    expect([await diff("foo"), await diff("foo", "1.1.0")]).toEqual([expected, expected]);
    expect(project.machine.cachedFiles("foo")).toEqual(cached);
  }
});
