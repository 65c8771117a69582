import { cpSync, existsSync, mkdtempSync, readdirSync, rmSync, statSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { library, ok, type Result, under, writeFiles } from "../support/index.ts";
import { haxerc, PATIENTLY, pidIn, vendored } from "../support/shims.ts";
import { createWindows, standInOutput, WINDOWS_ARGUMENTS, type WindowsProject } from "./support/index.ts";
import type { WindowsProcess } from "./support/relay.ts";

/** Starts the launchers with no shell, and tells whether a call needed Node. */
class Launchers {
  private constructor(
    readonly project: WindowsProject,
    private readonly mark: string,
  ) {}

  static async of(project: WindowsProject): Promise<Launchers> {
    const { machine } = project;
    const spy = machine.world.folder({ "spy.cjs": 'require("node:fs").writeFileSync(`${__dirname}/started`, "");' });
    const NODE_OPTIONS = `--require ${JSON.stringify(machine.windowsPath(join(spy, "spy.cjs")))}`;
    return new Launchers((await project.withLaunchers()).with({ env: { NODE_OPTIONS } }), join(spy, "started"));
  }

  get wasRepeated(): boolean {
    return !existsSync(this.mark);
  }

  spawn(bin: string, ...args: string[]): WindowsProcess {
    rmSync(this.mark, { force: true });
    return this.project.spawn(bin, ...args);
  }

  /** Checks a call that Node answers, and goes on until the launcher has repeated one. */
  async untilRepeated(call: () => Promise<void>): Promise<void> {
    await call();
    expect(this.wasRepeated).toBe(false);
    // A call that downloads, or writes notes in the cache, is not recorded.
    for (let again = 0; again < 3 && !this.wasRepeated; again++) await call();
    expect(this.wasRepeated).toBe(true);
  }

  expectAnswer(command: [bin: string, ...args: string[]], answer: Partial<Result>): Promise<void> {
    return this.untilRepeated(async () => {
      expect(await this.spawn(...command).finish()).toEqual({ code: 0, stderr: "", ...answer });
    });
  }
}

test("there is always a haxe.exe: with no C# compiler, and after one was deleted", async () => {
  const windows = await createWindows();
  const project = windows.project();
  const folder = windows.wine.linuxPath((await ok(project.hxlock("shims"))).stdout.trim());
  expect(readdirSync(folder)).toEqual(expect.arrayContaining(["haxe.exe", "haxelib.exe", "neko.exe"]));
  rmSync(join(folder, "haxe.exe"));

  const { stdout } = await project.neko("do:start=haxe a");

  expect(stdout).toBe(standInOutput("neko.exe", "do:start=haxe a") + standInOutput("haxe.exe", "a"));
});

test("an hxlock in D:\\Spiele é\\game runs, with its launchers", async () => {
  const windows = await createWindows();
  const dir = join(mkdtempSync(join(windows.wine.drives.D, "Spiele é ")), "game");
  const project = windows.project({ ...vendored("foo"), "package.json": "{}" }, dir);
  cpSync(join(windows.npmFolder, "node_modules"), join(dir, "node_modules"), { recursive: true });
  rmSync(windows.npmFolder, { recursive: true });

  const { stdout } = await project.run(
    "node",
    "node_modules\\hxlock\\bin\\hxlock",
    "exec",
    "haxelib",
    "libpath",
    "foo",
  );

  expect(stdout).toMatch(/^D:\\Spiele é \w+\\game\\libs\\foo\/\n$/);
});

test("arguments, stdin and exit codes pass whole", async () => {
  const launchers = await Launchers.of((await createWindows()).project());
  const input = Buffer.from(Array.from({ length: 100_000 }, (_, index) => index % 256));
  const ACCESS_VIOLATION = 0xc0000005;

  for (const [bin, code] of [["haxe", 300] as const, ["neko", ACCESS_VIOLATION] as const]) {
    const args = ["--run", "Main", ...WINDOWS_ARGUMENTS, "a\nb", "do:copy-input", `do:exit=${code}`];
    await launchers.untilRepeated(async () => {
      const call = launchers.spawn(bin, ...args);
      expect(await call.finish(input)).toMatchObject({ code, stderr: "" });
      const printed = call.bytes("stdout");
      expect(printed.subarray(0, -input.length).toString()).toBe(standInOutput(`${bin}.exe`, ...args));
      expect(printed.subarray(-input.length).equals(input)).toBe(true);
    });
  }
});

// cmd.exe and PowerShell decode a command's output in a legacy code page, which turns `Zoë` into another name.
test("doctor's advice for PATH needs no captured output, and exec finds the launchers by itself", async () => {
  const windows = await createWindows();
  const own = windows.project({ ...vendored("foo"), ...under("stock/", windows.standIns("haxe.exe", "haxelib.exe")) });
  const project = own.withOnPath(own.windowsPath("stock"));

  const { stdout } = await project.hxlock("doctor");

  expect(stdout).toMatch(/Another haxe is ahead of hxlock's on PATH: .*Zoë.*\n\s+fix: hxlock setup\n/);
  expect((await project.cmd("hxlock exec haxelib libpath foo")).stdout).toBe(`${own.windowsPath("libs/foo")}/\n`);
});

async function expectEnded(project: WindowsProject, running: WindowsProcess): Promise<void> {
  await expect.poll(() => running.text("stdout"), PATIENTLY).toMatch(/pid \d+\./);
  const probe = `try { process.kill(${pidIn(running.text("stdout"))}, 0); "runs" } catch { "ended" }`;
  const state = async () => (await project.run("node", "--print", probe)).stdout;
  expect(await state()).toBe("runs\n");
  running.kill();
  await expect.poll(state, PATIENTLY).toBe("ended\n");
}

test("killing the launcher ends the build, and what the build has started", async () => {
  const windows = await createWindows();
  const project = windows.project(windows.standIns("linker.exe"));
  const launchers = await Launchers.of(project);
  const build = ["do:start=linker.exe do:hang"];

  await expectEnded(project, launchers.spawn("haxe", ...build));
  expect(launchers.wasRepeated).toBe(false);

  // Only a call that ends is recorded, and this one does while the linker is missing.
  rmSync(join(project.dir, "linker.exe"));
  const stdout = `${standInOutput("haxe.exe", ...build)}could not start linker.exe do:hang\n`;
  await launchers.expectAnswer(["haxe", ...build], { code: 1, stdout });
  project.write(windows.standIns("linker.exe"));
  await expectEnded(project, launchers.spawn("haxe", ...build));
  expect(launchers.wasRepeated).toBe(true);
});

test("an answer is repeated without Node, until a lock file or .haxerc changes", async () => {
  const windows = await createWindows();
  const project = windows.project({ "haxe_libraries/foo.hxml": "-D foo=1", "build.hxml": "-lib foo" });
  const launchers = await Launchers.of(project);
  const expectBuild = (define: string, haxe: string) => {
    const args = ["-D", define, "do:variable=HAXE_VERSION"];
    const stdout = `${standInOutput("haxe.exe", ...args)}HAXE_VERSION=${haxe}\n`;
    return launchers.expectAnswer(["haxe", "build.hxml", "do:variable=HAXE_VERSION"], { stdout });
  };
  await expectBuild("foo=1", "4.3.7");

  const lock = join(project.dir, "haxe_libraries/foo.hxml");
  const { atime, mtime } = statSync(lock);
  project.write({ "haxe_libraries/foo.hxml": "-D foo=2" });
  utimesSync(lock, atime, mtime);
  await expectBuild("foo=2", "4.3.7");

  windows.seedToolchain("4.3.6");
  project.write(haxerc("4.3.6"));
  await expectBuild("foo=2", "4.3.6");
});

test("haxelib's answer is repeated, until its cache folder is deleted or hxlock is upgraded", async () => {
  const windows = await createWindows();
  windows.world.haxelib.publish(library("foo", "1.0.0"));
  const project = windows.project();
  await ok(project.hxlock("install", "foo"));
  const launchers = await Launchers.of(project);
  const folder = join(windows.cache, "foo/1.0.0/haxelib");
  const stdout = `${windows.windowsPath(folder)}\\src/\n-D foo=1.0.0\n`;
  await launchers.expectAnswer(["haxelib", "path", "foo"], { stdout });

  rmSync(folder, { recursive: true });
  await launchers.expectAnswer(["haxelib", "path", "foo"], { stdout });
  expect(existsSync(join(folder, "src/Foo.hx"))).toBe(true);

  writeFiles(windows.npmFolder, { "node_modules/hxlock/dist/build-id": "newer" });
  expect((await launchers.spawn("haxelib", "path", "foo").finish()).stdout).toBe(stdout);
  expect(launchers.wasRepeated).toBe(false);
});
