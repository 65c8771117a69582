import { readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { createWorld, library, ok, program, under } from "../../../support/index.ts";
import { COPY, game, menu, patched } from "../../../support/patches.ts";
import { onPosix } from "../../../support/shims.ts";
import { BUILD, broken, installed, versions } from "./releases.ts";

describe.runIf(onPosix)("in a shell", () => {
  test("a trial runs hooks and build steps after it has shown them", async () => {
    const world = await createWorld();
    const log = join(world.dir, "log");
    const hooks = { postDownload: `echo download >> ${log}`, postInstall: `echo install >> ${log}` };
    world.haxelib.publish(library("foo"));
    const project = world.project(program("foo"));
    await ok(project.hxlock("install", "foo", "--build", "touch made"));
    world.haxelib.publish(
      library("foo", "1.1.0", { manifest: hooks }),
      library("foo", "1.2.0", { manifest: { postDownload: "false" } }),
    );

    const script = 'haxe build.hxml && test -f "$(haxelib libpath foo)made"';
    const { stdout, stderr } = await ok(project.hxlock("update", "--test", script));

    expect(stderr).toMatch(/warning: foo 1.1.0 has a new postDownload hook.*\nRunning the hook of foo: echo download/s);
    expect(stdout).toMatch(/~ foo 1.0.0 -> 1.1.0.*foo 1.2.0 is held back.*hook of foo exited/s);
    expect(readFileSync(log, "utf8")).toBe("download\ninstall\ninstall\n");
  });

  test("it runs in the project's folder, with a library's own command and the links in .haxelib on the trial's pins", async () => {
    const tool = (version) =>
      library("tool", version, {
        files: { "src/Run.hx": `class Run { static function main() Sys.println("${version}"); }` },
        manifest: { main: "Run" },
      });
    const { world, project } = await installed(["tool"], [tool("1.0.0")]);
    await ok(project.hxlock("export", "--repo"));
    world.haxelib.publish(tool("1.1.0"));
    project.write({ "sub/": "" });

    const script = "(cat .haxelib/tool/.current; tool; cd /; tool) >> seen";
    await ok(project.with({ cwd: project.path("sub") }).hxlock("update", "--dry-run", "--test", script));

    expect(project.read("seen")).toBe("1.0.01.0.0\n1.0.0\n1.1.01.1.0\n1.1.0\n");
    expect(project.read(".haxelib/tool/.current")).toBe("1.0.0");
  });

  test("a copy that stock haxelib has left in .haxelib fails no trial", async () => {
    const world = await createWorld();
    world.haxelib.publish(library("foo"));
    const project = world.project({ ...program("foo"), ".haxelib/foo/.current": "0.9.0", ".haxelib/foo/0,9,0/a": "" });
    project.write({ "haxe_libraries/other.hxml": "# by hand" });
    await ok(project.hxlock("install", "foo"));
    world.haxelib.publish(library("foo", "1.1.0"));

    expect((await ok(project.hxlock("update", ...BUILD))).stdout).toBe("~ foo 1.0.0 -> 1.1.0\n");
  });

  test.each(["SIGKILL", "SIGINT", "SIGTERM"])("%s in a trial leaves the project as it was", async (signal) => {
    const { project, built } = await patched(game("1.1.0", menu("a", "y")));
    await ok(project.hxlock("export", "--repo"));
    const state = () => [project.lock("game"), project.read(COPY), readdirSync(project.path(".")).sort()];
    const before = state();
    // Like many tools, it turns a signal into an exit code.
    const script = `trap "exit 1" INT TERM; haxe build.hxml | grep -q z || { kill -${signal.slice(3)} $PPID; sleep 1; exit 1; }`;

    const { child, result } = project.spawn("hxlock", "update", "--test", script);
    await result;

    expect(child.signalCode).toBe(signal);
    expect(state()).toEqual(before);
    // After a kill, it is the next build that leads the links back.
    if (signal === "SIGKILL") await built();
    expect(project.read(".haxelib/game/.current")).toBe("1.0.0");
    expect(await built()).toBe("mine z");
  });

  test("the command may restore the project, but changes no pin", async () => {
    const { world, project } = await installed(["foo"]);
    world.haxelib.publish(library("foo", "1.1.0"), library("bar"));

    const adding = await project.hxlock("update", "--test", "hxlock install bar");
    const editing = await project.hxlock("update", "--test", "haxe build.hxml; echo '-D x' > haxe_libraries/x.hxml");
    await ok(project.hxlock("update", "--test", "hxlock install && hxlock download --locked && haxe build.hxml"));

    expect(adding.stderr).toContain("must not change the lock files");
    expect(editing.stderr).toContain("The lock files have changed while the test ran");
    expect(project.lock("foo")).toContain("foo#1.1.0");
  });

  test.each([
    ["goes round hxlock", "hxlock download && cat haxe_libraries/foo.hxml"],
    ["builds only once, as make would", "test -f out || haxe build.hxml > out"],
    ["builds another project", "cd sample && haxe --version"],
  ])("a command that %s judges nothing", async (_, script) => {
    const { world, project } = await installed(["foo"]);
    project.write({ "sample/.haxerc": project.read(".haxerc") });
    world.haxelib.publish(broken("foo", "1.1.0"));

    const { code, stderr } = await project.hxlock("update", "--test", script);

    expect([code, versions(project)]).toEqual([1, { foo: "1.0.0" }]);
    expect(stderr).toContain("has passed without using a library of this project");
  });

  test("a project that shares the lock files through a link gets the trial's too", async () => {
    const { world, project } = await installed(["foo"]);
    project.write({ ...under("tests/", program("foo")), "tests/.haxerc": project.read(".haxerc") });
    symlinkSync("../haxe_libraries", project.path("tests/haxe_libraries"));
    world.haxelib.publish(
      library("foo", "1.1.0", { dependencies: { bar: "" } }),
      library("bar"),
      broken("foo", "1.2.0"),
    );

    await ok(project.hxlock("update", "--test", "haxelib path foo && cd tests && haxe build.hxml"));

    expect(versions(project)).toEqual({ bar: "1.0.0", foo: "1.1.0" });
  });

  test("a command that works only once blames no library", async () => {
    const { world, project } = await installed(["foo"]);
    world.haxelib.publish(library("foo", "1.1.0"));

    const { code, stdout, stderr } = await project.hxlock("update", "--test", "mkdir out && haxe build.hxml");

    expect([code, stdout]).toEqual([1, ""]);
    expect(stderr).toContain("on today's pins this time");
  });

  test("a trial has what postInstall makes, and runs a hook that an earlier search has skipped", async () => {
    const { world, project } = await installed(["foo"]);
    const files = { "src/Foo.hx": "class Foo { public static function id() return Made.id; }" };
    const postInstall = "echo 'class Made { public static var id = 1; }' > Made.hx";
    world.haxelib.publish(
      library("foo", "1.1.0", { files, manifest: { postInstall } }),
      library("foo", "1.2.0", { manifest: { postDownload: "false" } }),
    );
    await ok(project.hxlock("update", "--dry-run", "--ignore-scripts", ...BUILD));

    await ok(project.hxlock("update", ...BUILD));

    expect(versions(project)).toEqual({ foo: "1.1.0" });
  });

  test("a patch is merged with the published files, although a trial's hook has changed them", async () => {
    const manifest = { postDownload: "echo '// hook' >> src/game/ui/Menu.hx" };
    const { project } = await patched({
      ...game("1.1.0", menu("a", "y")),
      "haxelib.json": library("game", "1.1.0", { manifest })["haxelib.json"],
    });
    project.write({ ".haxerc": JSON.stringify({ ...JSON.parse(project.read(".haxerc")), libCache: ".libs" }) });

    const preview = await ok(project.hxlock("update", "--dry-run", ...BUILD));
    const { stdout } = await ok(project.hxlock("update", ...BUILD));

    expect(project.read(COPY)).toBe(menu("mine", "y"));
    expect(stdout).toMatch(/^~ game 1.0.0 -> 1.1.0\ngame 1.1.0 has a new postDownload hook.*\n$/);
    expect(preview.stdout).toBe(stdout);
  });
});
