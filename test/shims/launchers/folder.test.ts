import { mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { systemHaxe } from "../../../fixtures/builders/toolchain.ts";
import { readHost } from "../../../src/base/host.ts";
import { launcherFolder } from "../../../src/toolchain/launchers/folder.ts";
import { addLauncher, libraryLaunchers, removeLauncher } from "../../../src/toolchain/launchers/write.ts";
import { closeRoot } from "../../support/closed-root.ts";
import { binFolder, createWorld, ok, writeFiles } from "../../support/index.ts";
import { checkout, copyOfHxlock, hasLauncher, Launchers } from "../../support/launchers.ts";
import { AWKWARD_ARGUMENTS, lines, mainClass, onPosix, vendored } from "../../support/shims.ts";

const ECHO_TOOL = vendored("tool", [], mainClass("Run", 'for (arg in Sys.args()) Sys.println("<" + arg + ">");'));

/** A copy of hxlock whose bins add `name` to a log. */
function namedCopy(folder, name, log) {
  const bins = copyOfHxlock(folder);
  const launch = join(bins, "launch.js");
  const note = `require("node:fs").appendFileSync(${JSON.stringify(log)}, "${name}\\n");\n`;
  writeFileSync(launch, note + readFileSync(launch, "utf8"));
  return bins;
}

describe.runIf(hasLauncher)("the folder of launchers (Linux)", () => {
  test("it is first on a child's PATH, and a tool's calls there are recorded", async () => {
    const world = await createWorld();
    const project = world.project({ ...vendored("foo"), "build.hxml": "--cmd haxelib list\n--cmd echo $PATH" });
    const launchers = await Launchers.of(world, project);

    const { stdout } = await launchers.warm("haxe", "build.hxml");

    expect(launchers.folder).toBe(join(project.machine.root, ".hxlock/v1/shims", `linux-${process.arch}`));
    expect(stdout).toContain(`foo: [1.0.0]\n${launchers.folder}:`);
    expect((await launchers.run("lix", "scope")).stdout).toContain("[local]");
  });

  test.for(["global", "own"])("a project's copy and a global one keep their builds apart, %s first", async (first) => {
    const world = await createWorld();
    const project = world.project({ ...vendored("foo"), "package.json": "{}" });
    const log = join(world.folder(), "log");
    const copies = {
      global: namedCopy(join(world.folder(), "lib/node_modules/hxlock"), "global", log),
      own: namedCopy(project.path("node_modules/hxlock"), "own", log),
      second: namedCopy(join(world.folder(), "lib/node_modules/hxlock"), "second", log),
    };
    const folders = {};
    for (const name of [first, "global", "own", "second"])
      folders[name] = (await Launchers.of(world, project, copies[name])).folder;

    for (const name of ["global", "own", "second"]) {
      writeFileSync(log, "");
      await ok(project.run(join(folders[name], "haxe"), "--cmd", "haxelib list && lix --version"));
      expect(lines(readFileSync(log, "utf8"))).toEqual([name, name, name]);
    }
    expect(basename(folders.global)).toBe(`linux-${process.arch}`);
  });

  test("its name outlasts an upgrade that moves the package, as pnpm's does, and all in it is renewed", async () => {
    const world = await createWorld();
    const project = world.project({ "package.json": "{}" });
    const link = project.path("node_modules/hxlock");
    const install = (version) => {
      const bins = copyOfHxlock(project.path(`node_modules/.pnpm/hxlock@${version}/node_modules/hxlock`));
      writeFileSync(join(bins, "../dist/build-id"), version);
      rmSync(link, { force: true });
      symlinkSync(dirname(bins), link);
      return Launchers.of(world, project, join(link, "bin"));
    };
    const { folder } = await install("1");
    writeFiles(folder, { haxe: "an older launcher", lime: "an older launcher" });

    expect((await install("2")).folder).toBe(folder);
    for (const name of ["haxe", "lime"])
      expect(readFileSync(join(folder, name))).toEqual(
        readFileSync(join(checkout, `native/bin/linux-${process.arch}`)),
      );
  });

  test("when its Node and hxlock are gone, it finds those on PATH, or says what to do", async () => {
    const world = await createWorld();
    const project = world.project();
    const launchers = await Launchers.of(world, project);
    writeFileSync(join(launchers.folder, ".target"), "/gone/node\0/gone/bin\0old\0");
    const prefix = world.folder();
    mkdirSync(join(prefix, "bin"));
    const moved = launchers.with({ env: { PATH: `${prefix}/bin:${world.pathWithOnly()}` } });

    expect(await moved.run("haxe", "--version")).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(
        `${launchers.folder}/haxe can't start, since /gone/bin is missing.\nhint: Install`,
      ),
    });
    copyOfHxlock(join(prefix, "lib/node_modules/hxlock"));
    expect((await moved.warm("haxe", "--version")).stdout.trim()).toBe(world.haxeVersion);
  });

  test("a link to a launcher is not taken for the system's compiler", async () => {
    const world = await createWorld();
    const project = world.project();
    const links = world.folder();
    symlinkSync(join((await Launchers.of(world, project)).folder, "haxe"), join(links, "haxe"));
    const env = {
      HXLOCK_HAXE: "system",
      PATH: [links, dirname(systemHaxe().haxe), project.machine.env.PATH].join(":"),
    };

    expect((await project.with({ env }).run("haxe", "--version")).stdout.trim()).toBe(world.haxeVersion);
  });

  test("in a closed root, launchers that are there serve, and otherwise the package's bins", async (context) => {
    const world = await createWorld();
    const [prepared, bare] = [world.project(), world.project({}, { machine: world.addMachine() })];
    const launchers = await Launchers.of(world, prepared);

    expect((await closeRoot(context, prepared)("hxlock", "shims")).stdout).toBe(`${launchers.folder}\n`);
    expect((await closeRoot(context, bare)("hxlock", "shims")).stdout).toBe(`${binFolder}\n`);
  });
});

test.runIf(onPosix).for([process.platform, "darwin"])(
  "a library gets a command, and loses it: %s",
  async (platform) => {
    const world = await createWorld();
    const project = world.project(ECHO_TOOL);
    const host = { ...readHost(binFolder), platform };
    const folder = await launcherFolder(host, project.machine.root);

    const { stdout } = await ok(project.run(addLauncher(host, folder, "tool"), ...AWKWARD_ARGUMENTS));

    expect(lines(stdout)).toEqual([...AWKWARD_ARGUMENTS, `${project.dir}/`].map((arg) => `<${arg}>`));
    expect((await project.run(join(folder, "haxelib"), "list")).stdout).toBe("tool: [1.0.0]\n");
    for (const name of ["Haxe", "../up", "launch.js"])
      expect(() => addLauncher(host, folder, name)).toThrow("can't be");
    expect(libraryLaunchers(host, folder)).toEqual(["tool"]);
    expect(["tool", "tool", "haxe"].map((name) => removeLauncher(host, folder, name))).toEqual([true, false, false]);
    expect(readdirSync(folder)).toEqual([".target", "haxe", "haxelib", "hxlock", "lix", "neko"]);
  },
);
