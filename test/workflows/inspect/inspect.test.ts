import { expect, test } from "vitest";
import { CONFLICT, converse, json, mask, publishStack, speaker } from "../../support/daily.ts";
import { createWorld, library, ok, program } from "../../support/index.ts";

test("list shows each kind of source and each state, without a request", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("plain"), library("ranged", "1.3.0"));
  world.github.repository("owner/hub", library("hub", "2.0.0")).tag("v2.0.0");
  const project = world.project({ "haxe_libraries/manual.hxml": "-cp ${SCOPE_DIR}/vendor", "vendor/A.hx": "" });
  const say = speaker(world, project);
  await ok(project.hxlock("install", "plain", "ranged#^1.2", "gh:owner/hub#v2.0.0"));
  await ok(project.hxlock("dev", "linked", "vendor"));
  project.remove(`${world.machine.cache}/plain`);
  world.forgetRequests();

  const listed = await say("list");
  expect(listed).toMatchInlineSnapshot(`
    "Haxe <ver> (ready)

    Library  Version  Source                         State
    hub      2.0.0    gh:owner/hub#62857df (v2.0.0)  ready
    linked   dev      dev:vendor                     dev
    manual   -        path:vendor                    local
    plain    1.0.0    haxelib                        missing
    ranged   1.3.0    haxelib (^1.2)                 ready"
  `);
  expect(await say("scope", "list")).toBe(listed);
  expect(world.requests).toEqual([]);
});

test("list --json", async () => {
  const world = await createWorld();
  world.haxelib.publish(library("foo", "1.2.0", { dependencies: { bar: "" } }), library("bar"));
  const project = world.project();
  await ok(project.hxlock("install", "foo#^1"));

  expect((await speaker(world, project)("list", "--json")).replace(/haxe\.exe/, "haxe")).toMatchInlineSnapshot(`
    "{
      "scope": "<project>",
      "global": false,
      "haxe": {
        "version": "<ver>",
        "state": "ready",
        "path": "<root>/versions/<ver>/haxe",
        "pinned": null
      },
      "libraries": [
        {
          "name": "bar",
          "version": "1.0.0",
          "source": "haxelib:bar#1.0.0",
          "kind": "haxelib",
          "follows": null,
          "tag": null,
          "state": "ready",
          "path": "<cache>/bar/1.0.0/haxelib",
          "integrity": "tree-sha256:<hash>",
          "requested": false,
          "dependencies": []
        },
        {
          "name": "foo",
          "version": "1.2.0",
          "source": "haxelib:foo#1.2.0",
          "kind": "haxelib",
          "follows": "^1",
          "tag": null,
          "state": "ready",
          "path": "<cache>/foo/1.2.0/haxelib",
          "integrity": "tree-sha256:<hash>",
          "requested": true,
          "dependencies": [
            "bar"
          ]
        }
      ]
    }"
  `);
});

test("an empty project says so, and a broken lock file doesn't hide the others", async () => {
  const world = await createWorld();
  const project = world.project();
  const say = speaker(world, project);
  expect(await say("list")).toMatchInlineSnapshot(`
    "Haxe <ver> (ready)
    ! No libraries are locked. Add one with \`hxlock install NAME\`."
  `);
  expect(await say("tree")).toMatchInlineSnapshot(`"! No libraries are locked."`);
  expect(await say("tree", "--json")).toBe(json({ libraries: [] }));

  project.write({ "haxe_libraries/broken.hxml": CONFLICT, "haxe_libraries/flags.hxml": "-D flags=1.0.0" });
  const { stdout, stderr } = await ok(project.hxlock("list"));
  expect(mask(world, stdout)).toMatchInlineSnapshot(`
    "Haxe <ver> (ready)

    Library  Version  Source           State
    broken   -        -                unreadable
    flags    1.0.0    written by hand  local
    "
  `);
  expect(stderr).toContain("broken.hxml");
});

test("outside a project, a report says that it is about the global scope", async () => {
  const world = await createWorld();
  const folder = world.project({}, { scope: false });

  expect(await converse(world, folder, "tree", "outdated", "outdated --global")).toMatchInlineSnapshot(`
    "$ hxlock tree
    ! There is no .haxerc here or above, so this is for the global scope
    ! No libraries are locked.
    $ hxlock outdated
    ! There is no .haxerc here or above, so this is for the global scope
    ! Everything is up to date
    $ hxlock outdated --global
    ! Everything is up to date"
  `);
});

test("lock files without a .haxerc are pointed out", async () => {
  const world = await createWorld();
  const folder = world.project({ "haxe_libraries/foo.hxml": "-D foo=1.0.0" }, { scope: false });

  expect(await converse(world, folder, "download", "scope create", "tree")).toMatchInlineSnapshot(`
    "$ hxlock download
    ! warning: There is no .haxerc here or above, so this is for the global scope.
    ! hint: To use the lock files in haxe_libraries/: hxlock scope create
    ! Up to date: 0 libraries
    $ hxlock scope create
    ! Created a scope in <project>, with Haxe <ver>
    $ hxlock tree
    foo 1.0.0"
  `);
});

test("tree and why follow the dependencies both ways", async () => {
  const world = await createWorld();
  publishStack(world);
  const project = world.project(program("web", "json"));
  const say = speaker(world, project);
  await ok(project.hxlock("install", "web"));

  expect(await say("tree")).toMatchInlineSnapshot(`
    "json 0.4.0
    └── core 3.0.0
        └── bytes 1.0.0
    web 1.0.0
    ├── http 2.1.0
    │   └── core 3.0.0 (*)
    └── json 0.4.0 (*)"
  `);
  expect(await say("why", "CORE")).toMatchInlineSnapshot(`
    "core 3.0.0 is needed by
    ├── http 2.1.0
    │   └── web 1.0.0 (installed directly; named in build.hxml:1)
    └── json 0.4.0 (named in build.hxml:2)
        └── web 1.0.0 (installed directly; named in build.hxml:1)"
  `);
  expect(await say("tree", "core", "--json")).toMatchInlineSnapshot(`
    "{
      "libraries": [
        {
          "name": "core",
          "version": "3.0.0",
          "repeated": false,
          "locked": true,
          "wanted": null,
          "dependencies": [
            {
              "name": "bytes",
              "version": "1.0.0",
              "repeated": false,
              "locked": true,
              "wanted": null,
              "dependencies": []
            }
          ]
        }
      ]
    }"
  `);
  expect(await say("why", "http", "--json")).toMatchInlineSnapshot(`
    "{
      "name": "http",
      "version": "2.1.0",
      "requested": false,
      "namedIn": [],
      "repeated": false,
      "wanted": null,
      "dependents": [
        {
          "name": "web",
          "version": "1.0.0",
          "requested": true,
          "namedIn": [
            "build.hxml:1"
          ],
          "repeated": false,
          "wanted": null,
          "dependents": []
        }
      ]
    }"
  `);
  expect(await say("why", "jsno")).toMatchInlineSnapshot(`
    "! error: jsno is not locked in this project.
    ! hint: Did you mean json? \`hxlock list\` shows what is.
    exit 1"
  `);
});

test("tree and why end on a cycle, and mark a dependency with no lock file", async () => {
  const world = await createWorld();
  const project = world.project({
    "haxe_libraries/ping.hxml": "-lib pong\n-D ping=1.0.0",
    "haxe_libraries/pong.hxml": "-lib ping\n-lib gone\n-D pong=2.0.0",
  });
  const say = speaker(world, project);

  expect(await say("tree")).toMatchInlineSnapshot(`
    "ping 1.0.0
    └── pong 2.0.0
        ├── ping 1.0.0 (*)
        └── gone (no lock file)"
  `);
  expect(await say("why", "ping")).toMatchInlineSnapshot(`
    "ping 1.0.0 is needed by
    └── pong 2.0.0
        └── ping 1.0.0 (*)"
  `);
});

test("search ranks names before descriptions, and takes its words in any order", async () => {
  const world = await createWorld();
  const described = (name: string, description: string) => library(name, "1.0.0", { manifest: { description } });
  world.haxelib.publish(
    described("aparser", "Reads JSON\nand \x1b[2Jmore, fast"),
    described("json2object", "Typed parsing"),
    described("json", "A fast one"),
    library("unrelated"),
  );
  const say = speaker(world, world.project({}, { scope: false }));

  expect(await say("search", "json")).toMatchInlineSnapshot(`
    "Library      Version  Description
    json         1.0.0    A fast one
    json2object  1.0.0    Typed parsing
    aparser      1.0.0    Reads JSON and ?[2Jmore, fast"
  `);
  expect(await say("search", "fast", "one", "json", "--json")).toMatchInlineSnapshot(`
    "{
      "libraries": [
        {
          "name": "json",
          "version": "1.0.0",
          "description": "A fast one"
        }
      ]
    }"
  `);
  expect(await say("search", "nothing")).toMatchInlineSnapshot(`"! No library matches "nothing""`);
  expect(await say("search", "nothing", "--json")).toBe(json({ libraries: [] }));
  expect(await say("search", " ")).toMatchInlineSnapshot(`
    "! error: There is nothing to search for.
    ! hint: For example: hxlock search json
    exit 2"
  `);
});

test("info describes a release, a library from elsewhere, and suggests a name", async () => {
  const world = await createWorld();
  world.haxelib.publish(...["1.0.0", "1.10.0", "2.0.0-rc.1"].map((v) => library("format", v)));
  world.github.repository("owner/hub", library("hub", "2.0.0"));
  const project = world.project();
  const say = speaker(world, project);
  await ok(project.hxlock("install", "format#1.0.0", "gh:owner/hub"));

  expect(await say("info", "format")).toMatchInlineSnapshot(`
    "format 1.10.0
    The format library

    license    MIT
    owner      fixture
    tags       cross
    downloads  1
    locked     1.0.0

    Versions
      2.0.0-rc.1  2020-01-03  Release 2.0.0-rc.1
      1.10.0      2020-01-02  Release 1.10.0
      1.0.0       2020-01-01  Release 1.0.0"
  `);
  expect(await say("info", "format", "--json")).toMatchInlineSnapshot(`
    "{
      "name": "format",
      "description": "The format library",
      "website": null,
      "license": "MIT",
      "owner": "fixture",
      "downloads": 1,
      "tags": [
        "cross"
      ],
      "latest": "1.10.0",
      "versions": [
        {
          "version": "2.0.0-rc.1",
          "date": "2020-01-03 12:00:00",
          "notes": "Release 2.0.0-rc.1"
        },
        {
          "version": "1.10.0",
          "date": "2020-01-02 12:00:00",
          "notes": "Release 1.10.0"
        },
        {
          "version": "1.0.0",
          "date": "2020-01-01 12:00:00",
          "notes": "Release 1.0.0"
        }
      ],
      "lock": {
        "version": "1.0.0",
        "source": "haxelib:format#1.0.0"
      }
    }"
  `);
  expect(await say("info", "hub")).toMatchInlineSnapshot(`
    "hub
    The hub library

    locked     2.0.0 (gh:owner/hub#62857df4944276890759ddd83209bdd3ebe142cc)"
  `);
  expect(await say("info", "fromat")).toMatchInlineSnapshot(`
    "! error: There is no library named fromat on https://lib.haxe.org.
    ! hint: Did you mean format? Check the name, or look for it with \`hxlock search WORD\`.
    exit 1"
  `);
});
