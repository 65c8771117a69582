import { chmodSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { systemHaxe } from "../../../fixtures/builders/toolchain.ts";
import { binFolder, createWorld, executable, needsProgram, ok, writeFiles } from "../../support/index.ts";
import { hasLauncher, Launchers } from "../../support/launchers.ts";
import { AWKWARD_ARGUMENTS, haxerc, isAlive, lines, PATIENTLY, pidIn, vendored } from "../../support/shims.ts";

/** The compiler is this shell script. */
async function withCompiler(script, files = {}) {
  const world = await createWorld();
  const compiler = join(world.machine.seedToolchain("4.3.0"), "haxe");
  writeFiles(join(compiler, ".."), { haxe: executable(`#!/bin/sh\n${script}\n`) });
  const project = world.project({ ...haxerc("4.3.0"), ...files });
  return { world, project, compiler, launchers: await Launchers.of(world, project) };
}

describe.runIf(hasLauncher)("what passes through a launcher (Linux)", () => {
  test("arguments, stdin, variables and the exit code, on a miss and on a hit", async () => {
    const { project, launchers } = await withCompiler('printf "<%s>" "$@"; cat; env | sort; pwd; exit 7');
    const args = ["--run", "Main", ...AWKWARD_ARGUMENTS, "--env-file", "a\nb"];
    const options = { input: "typed\n", env: { HAXE_STD_PATH: "/mine", ODD: "a=b\nc" } };
    const withoutSpy = ({ stdout, code }) => ({ code, stdout: stdout.replace(/^NODE_OPTIONS=.*\n/m, "") });
    const bin = join(binFolder, "haxe");
    const expected = withoutSpy(await project.with(options).run(process.execPath, "--", bin, ...args));

    expect(expected.stdout).toContain(`${args.map((arg) => `<${arg}>`).join("")}typed\n`);
    expect(withoutSpy(await launchers.with(options).run("haxe", ...args))).toEqual({ ...expected, code: 7 });
    expect(withoutSpy(await launchers.with(options).warm("haxe", ...args))).toEqual(expected);
  });

  test.for([
    ["SIGTERM", "miss"],
    ["SIGKILL", "miss"],
    ["SIGTERM", "hit"],
    ["SIGKILL", "hit"],
  ])("%s to the launcher ends the build, on a %s", async ([signal, kind], context) => {
    needsProgram(context, "pgrep");
    const { project, launchers } = await withCompiler('echo "pid $$."; read line');
    if (kind === "hit") await launchers.warm("haxe");
    // Node closes a child's stdin when that ends, so the pipe has to come from elsewhere.
    const script = 'mkfifo input; exec "$0" <>input';
    const running = project.spawnProgram("sh", "-c", script, join(launchers.folder, "haxe"));
    const pid = await new Promise((resolve) => running.child.stdout.once("data", (text) => resolve(pidIn(`${text}`))));
    // Node needs a moment to start the watchdog that outlives it.
    const children = async () => lines((await project.run("pgrep", "-P", String(running.child.pid))).stdout);
    if (signal === "SIGKILL" && kind === "miss") await expect.poll(children, PATIENTLY).toHaveLength(2);

    running.child.kill(signal);

    await expect.poll(() => isAlive(pid), PATIENTLY).toBe(false);
    await running.result;
    expect([running.child.signalCode, pid === running.child.pid]).toEqual([signal, kind === "hit"]);
  });

  test("a recorded program that no longer starts gets the Node shim's error", async () => {
    const { project, compiler, launchers } = await withCompiler("true");
    await launchers.warm("haxe");
    chmodSync(compiler, 0o644);

    expect(await launchers.run("haxe")).toMatchObject({ ...(await project.haxe()), code: 1, isHit: false });
  });

  test("long output reaches a slow reader whole, and a reader may leave early", async () => {
    const defines = Array.from({ length: 2000 }, (_, index) => `-D ${"x".repeat(90)}${index}`);
    const { project, launchers } = await withCompiler("true", vendored("foo", defines));
    const { stdout } = await launchers.warm("haxelib", "path", "foo");
    const piped = (reader) =>
      project.run("bash", "-c", `set -o pipefail; "$0" path foo | ${reader}`, join(launchers.folder, "haxelib"));

    expect(stdout.length).toBeGreaterThan(190_000);
    expect(await piped("(sleep 0.2; cat)")).toEqual({ code: 0, stdout, stderr: "" });
    expect(await piped("head -n 1")).toEqual({ code: 0, stdout: `${defines[0]}\n`, stderr: "" });
    const full = await project.run("sh", "-c", '"$0" path foo >/dev/full', join(launchers.folder, "haxelib"));
    expect(full).toMatchObject({ code: 1, stderr: expect.stringContaining("Could not write the output") });
  });

  test("a hit needs less than 5 MB, counting all that it maps", async () => {
    const { project, launchers } = await withCompiler("true", vendored("foo"));
    const { stdout } = await launchers.warm("haxelib", "path", "foo");

    const script = 'ulimit -v 5000 && exec "$0" path foo';

    expect(await project.run("sh", "-c", script, join(launchers.folder, "haxelib"))).toMatchObject({ code: 0, stdout });
  });

  test("a folder that no longer exists gets the Node shim's error", async () => {
    const { project, launchers } = await withCompiler("true", { "gone/": "" });

    const result = await project.run("sh", "-c", 'cd gone; rmdir ../gone; exec "$0"', join(launchers.folder, "haxe"));

    expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining("The current folder no longer exists") });
  });

  test("the arm64 launcher, under qemu, repeats output and programs, and misses", async (context) => {
    const qemu = needsProgram(context, "qemu-aarch64");
    const made = await withCompiler('echo "$@" "$HAXE_VERSION"; exit 3', { ...vendored("foo"), "sub/": "" });
    const { world, project } = made;
    const launchers = made.launchers.emulated(world, qemu);
    const args = ["--cwd", "sub", "-lib", "foo", "é"];

    expect(await launchers.warm("haxe", ...args)).toMatchObject({ ...(await project.haxe(...args)), code: 3 });
    expect(await launchers.warm("haxelib", "list")).toMatchObject(await ok(project.haxelib("list")));
    const PATH = `${dirname(systemHaxe().haxe)}:${project.machine.env.PATH}`;
    const system = launchers.with({ env: { HXLOCK_HAXE: "system", PATH } });
    expect((await system.warm("haxe", "--version")).stdout.trim()).toBe(world.haxeVersion);

    rmSync(project.path("haxe_libraries/foo.hxml"));
    expect(await launchers.run("haxelib", "list")).toMatchObject({ code: 0, stdout: "", isHit: false });
  });
});
