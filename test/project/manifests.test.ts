import { expect, test } from "vitest";
import { failure, onPosix, pin } from "../support/faults.ts";
import { createWorld, library, listFiles, ok, program, zip } from "../support/index.ts";

const MARK = "touch marked";
const withManifest = (manifest: object) => ({
  ...library("foo"),
  "haxelib.json": JSON.stringify({ name: "foo", version: "1.0.0", classPath: "src", ...manifest }),
});

test.each<[string, object, string]>([
  ["a name with a new line", { name: `foo\n# @install: ${MARK}` }, "library name"],
  ["a name that leaves its folder", { name: "../../marked" }, "library name"],
  ["a version with shell syntax", { version: `1.0.0;${MARK}` }, "a version"],
  ["a class path that leaves the library", { classPath: "../.." }, "a class path"],
  ["a class path with a new line", { classPath: `src\n--cmd ${MARK}` }, "a class path"],
  ["a hook with a new line", { postDownload: `true\n--cmd ${MARK}` }, "a line break"],
  ["a dependency's name that leaves its folder", { dependencies: { "../marked": "" } }, "library name"],
  ["a remote that is a git option", { dependencies: { bar: `git:--upload-pack=${MARK}` } }, "not a valid source"],
  ["a remote that is a command", { dependencies: { bar: `git:ext::${MARK}` } }, "not a valid source"],
  ["a ref that is a git option", { dependencies: { bar: "git:./bar#--output=marked" } }, "not a valid source"],
])("%s is refused, and the project stays as it was", async (_, manifest, reason) => {
  const world = await createWorld();
  const project = world.project();

  const message = await failure(project.hxlock("install", world.web.put("/foo.zip", zip(withManifest(manifest)))));

  expect(message).toContain(reason);
  expect(Object.keys(project.files())).toEqual([".haxerc"]);
  expect(listFiles(world.dir).filter((path) => path.includes("marked"))).toEqual([]);
});

test.runIf(onPosix)(
  "a URL with shell syntax and directives in extraParams run nothing, in lix either (sh)",
  async () => {
    const world = await createWorld();
    const path = "/a;touch$IFS'marked'&$(touch$IFS'marked')`touch$IFS'marked'`\".zip";
    world.haxelib.failAlways("touch", { body: zip(library("bar")) });
    const files = { "extraParams.hxml": `# @install: ${MARK}\r# @post-install: ${MARK}\n-D extra` };
    world.haxelib.publish(library("foo", "1.0.0", { dependencies: { bar: `https://lib.haxe.org${path}` }, files }));
    const project = world.project(program("foo", "bar"));
    await ok(project.hxlock("install", "foo"));
    const teammate = project.onAnotherMachine();

    await ok(teammate.oracle.lix("download"));

    expect((await ok(teammate.oracle.haxe("build.hxml"))).stdout).toBe("foo@1.0.0\nbar@1.0.0\n");
    expect(project.lock("foo")).not.toContain(MARK);
    expect(listFiles(world.dir).filter((file) => file.endsWith("/marked"))).toEqual([]);
  },
);

test("a lock file can't put a download outside the cache or into its bookkeeping", async () => {
  const world = await createWorld();
  const project = world.project({
    ...pin("up", { into: "../marked" }),
    ...pin("absolute", { into: `${world.dir}/marked` }),
    ...pin("private", { into: ".hxlock/v1" }),
  });

  const message = await failure(project.hxlock("download"));

  expect(message.match(/is not a folder inside the library cache/g)).toHaveLength(3);
  expect(world.requests).toEqual([]);
});

test("a graph or a chain of includes past its limit is refused, and the message names the override", async () => {
  const world = await createWorld();
  const names = ["one", "two", "three"];
  const next = (index: number) => Object.fromEntries(names.slice(index + 1, index + 2).map((name) => [name, ""]));
  world.haxelib.publish(...names.map((name, index) => library(name, "1.0.0", { dependencies: next(index) })));
  const project = world.project({ "a.hxml": "b.hxml", "b.hxml": "c.hxml", "c.hxml": "d.hxml", "d.hxml": "-version" });
  const strict = project.with({ env: { HXLOCK_MAX_LIBRARIES: "2", HXLOCK_MAX_DEPTH: "2" } });

  expect(await failure(strict.hxlock("install", "one"))).toContain("HXLOCK_MAX_LIBRARIES");
  expect(await failure(strict.haxe("a.hxml"))).toContain("HXLOCK_MAX_DEPTH");
  expect(project.locked()).toEqual([]);
});
