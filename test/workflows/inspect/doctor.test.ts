import { delimiter, join } from "node:path";
import { describe, expect, test } from "vitest";
import { pairedNekoVersion } from "../../../fixtures/builders/toolchain.ts";
import { CONFLICT, expectFixesToWork, expectLixToBuild, json, speaker } from "../../support/daily.ts";
import { createWorld, executable, hostPlatform, library, ok, program } from "../../support/index.ts";

describe.runIf(process.platform !== "win32")("doctor (its fixes are run by a POSIX shell)", () => {
  test("finds nothing in a sound project, and makes no request", async () => {
    const world = await createWorld();
    const project = world.project({
      "native.hxml": "--cpp out\n-lib %CHOSEN%",
      "Project.xml": '<haxelib name="debugger" if="debug"/><!-- <haxelib name="old"/> -->',
    });

    expect(await speaker(world, project)("doctor")).toBe("No problems found");
    expect(await speaker(world, project)("doctor", "--json")).toBe(json({ problems: [], warnings: [] }));
    expect(world.requests).toEqual([]);
  });

  test("another haxe ahead on PATH", async () => {
    const world = await createWorld();
    const PATH = [world.folder({ haxe: executable("#!/bin/sh\n") }), world.machine.env.PATH].join(delimiter);
    const project = world.project().with({ env: { PATH } });

    expect(await speaker(world, project)("doctor")).toMatchInlineSnapshot(`
      "problem: Another haxe is ahead of hxlock's on PATH: <world>/folder1/haxe
          fix: export PATH="$(hxlock shims):$PATH"
      Found 1 problem
      exit 1"
    `);
    expect(await speaker(world, project)("doctor", "--json")).toMatchInlineSnapshot(`
      "{
        "problems": [
          {
            "check": "path",
            "message": "Another haxe is ahead of hxlock's on PATH: <world>/folder1/haxe",
            "fix": "export PATH=\\"$(hxlock shims):$PATH\\"",
            "file": null,
            "line": null
          }
        ],
        "warnings": []
      }
      exit 1"
    `);
    await expectFixesToWork(project);
  });

  test("a compiler that is missing, and then a compiler and a Neko that don't work", async () => {
    const world = await createWorld({ toolchain: false });
    const project = world.project();
    const say = speaker(world, project);
    expect(await say("doctor")).toMatchInlineSnapshot(`
      "problem: Haxe <ver> is not downloaded.
          fix: hxlock download
      Found 1 problem
      exit 1"
    `);
    await expectFixesToWork(project);

    const broken = executable("#!/bin/sh\necho 'libpcre.so.3: cannot open shared object file' >&2\nexit 127\n");
    const neko = `${pairedNekoVersion(world.haxeVersion)}-${hostPlatform}`;
    project.write({
      [join("../haxe/versions", world.haxeVersion, "haxe")]: broken,
      [`../haxe/neko/versions/${neko}/neko`]: broken,
    });
    expect((await say("doctor")).replace(neko, "<neko>")).toMatchInlineSnapshot(`
      "problem: <root>/versions/<ver>/haxe doesn't work: libpcre.so.3: cannot open shared object file
      problem: <root>/neko/versions/<neko>/neko doesn't work: libpcre.so.3: cannot open shared object file
          fix: hxlock install haxe --force
      Found 2 problems
      exit 1"
    `);
    await expectFixesToWork(project);
  });

  test("a .haxerc that is broken, or that pins a path, and a system compiler that is not there", async () => {
    const world = await createWorld();
    const project = world.project({ ".haxerc": `{"version": "${world.haxeVersion}", "resolveLibs": "scopd"}` });
    expect(await speaker(world, project)("doctor")).toMatchInlineSnapshot(`
      "problem: <project>/.haxerc: "resolveLibs" can't be "scopd".
          fix: hxlock scope delete && hxlock scope create && hxlock use haxe <ver>
      Found 1 problem
      exit 1"
    `);
    await expectFixesToWork(project);

    project.write({ ".haxerc": json({ version: join(world.machine.root, "versions", world.haxeVersion) }) });
    expect(await speaker(world, project)("doctor")).toMatchInlineSnapshot(`
      "problem: .haxerc:2 pins a path of one machine: <root>/versions/<ver>
          fix: hxlock use haxe stable
      Found 1 problem
      exit 1"
    `);
    await expectFixesToWork(project);

    await expectFixesToWork(project.with({ env: { HXLOCK_HAXE: "system", PATH: world.pathWithOnly("sh") } }));
  });

  test("libraries with no lock file, no hash or a merge conflict, and a dev link", async () => {
    const world = await createWorld();
    world.haxelib.publish(library("top", "1.0.0", { dependencies: { below: "" } }), library("below"));
    world.haxelib.publish(...["named", "oflix", "merged", "linked"].map((name) => library(name)));
    const project = world.project({ ...program("top", "merged", "linked"), "test.hxml": "-lib named:1.0.0" });
    await ok(project.hxlock("install", "top", "merged", "linked", "--flat"));
    await ok(project.oracle.lix("install", "haxelib:oflix"));
    await ok(project.hxlock("dev", "linked", world.folder(library("linked"))));
    project.write({ "haxe_libraries/merged.hxml": `${project.lock("merged")}\n${CONFLICT}` });
    project.remove(join(world.machine.cache, "top"));
    world.haxelib.publish(library("named", "2.0.0"), library("merged", "2.0.0"));

    expect(await speaker(world, project)("doctor")).toMatchInlineSnapshot(`
      "problem: haxe_libraries/linked.hxml:4 is a dev link, which other machines can't follow.
          fix: hxlock dev linked --off
      problem: haxe_libraries/merged.hxml:6 has merge conflict markers.
      problem: haxe_libraries/top.hxml:4 needs below, which has no lock file.
          fix: hxlock install
      problem: test.hxml:1 names named, which has no lock file.
          fix: hxlock install haxelib:named#1.0.0
      problem: 1 library has no hash: oflix
          fix: hxlock lock
      problem: 1 library is not ready in the cache: top
          fix: hxlock download
      Found 6 problems
      exit 1"
    `);
    await expectFixesToWork(project);
    expect(project.lock("named")).toContain("-D named=1.0.0");
    await expectLixToBuild(project, "top@1.0.0", "merged@1.0.0", "linked@1.0.0");
  });

  test("tokens and absolute paths go, and every other line stays", async () => {
    const world = await createWorld();
    const hook = { postDownload: "echo ${DOWNLOAD_LOCATION}" };
    world.haxelib.publish(library("hooked", "1.0.0", { manifest: hook }), library("edited"), library("moved"));
    world.github.repository("owner/hub", library("hub"));
    const project = world.project({ ...program("hooked", "edited", "moved", "hub"), "extra/": "" });
    await ok(project.hxlock("install", "hooked", "edited#^1", "moved", "gh:owner/hub"));
    const sound = project.files();
    const edit = (name: string, from: string | RegExp, to: string) =>
      project.write({ [`haxe_libraries/${name}.hxml`]: project.lock(name).replace(from, () => to) });
    edit("hooked", "echo ${HAXE_LIBCACHE}", "echo /Users/some one/haxe/haxe_libraries");
    edit("edited", /$/, `\n-cp ${project.path("extra")}\n-D mine`);
    edit("moved", /-cp .*/, "-cp /opt/moved/src");
    edit("hub", "//github.com", "//me:hunter2@github.com");

    expect(await speaker(world, project)("doctor")).toMatchInlineSnapshot(`
      "problem: haxe_libraries/edited.hxml:7 has a path of one machine: <project>/extra
      problem: haxe_libraries/hooked.hxml:4 has a path of one machine: /Users/some
      problem: haxe_libraries/hub.hxml:1 has a token in it. Revoke it if it was ever pushed.
          fix: hxlock doctor --fix
      problem: haxe_libraries/moved.hxml:4 has a path of one machine: /opt/moved/src
          fix: hxlock remove moved --force && hxlock install haxelib:moved#1.0.0
      problem: 1 library is not ready in the cache: hooked
          fix: hxlock download
      Found 5 problems
      exit 1"
    `);
    await expectFixesToWork(project);

    const edited = `${sound["haxe_libraries/edited.hxml"]}\n-cp \${SCOPE_DIR}/extra\n-D mine`;
    expect(project.files()).toEqual({ ...sound, "haxe_libraries/edited.hxml": edited });
    await expectLixToBuild(project, "hooked@1.0.0", "edited@1.0.0", "moved@1.0.0", "hub@1.0.0");
  });
});
