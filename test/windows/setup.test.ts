import { appendFileSync, existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { unzipSync } from "fflate";
import { expect, test } from "vitest";
import { frame } from "../../src/shims/server/framing.ts";
import { binFolder, library, ok, under, writeFiles, zip } from "../support/index.ts";
import { lixLaunchers } from "../support/setup.ts";
import { haxerc, PATIENTLY } from "../support/shims.ts";
import { createWindows, STAND_IN_VERSION, standInOutput, type WindowsProject } from "./support/index.ts";

// All of Wine's users have one registry, so only this file changes it, one test at a time.

const USER = "HKCU\\Environment";
const SYSTEM = "HKLM\\System\\CurrentControlSet\\Control\\Session Manager\\Environment";
const REG = "C:\\windows\\system32\\reg.exe";

function setPath(project: WindowsProject, type: string | undefined, text = "", key = USER) {
  if (!type) return project.run(REG, "delete", key, "/v", "Path", "/f");
  return ok(project.run(REG, "add", key, "/v", "PATH", "/t", type, "/d", text, "/f"));
}

/** As `TYPE text`, read with none of the product's code. */
async function storedPath(project: WindowsProject, key = USER, name = "path"): Promise<string | undefined> {
  await ok(project.run(REG, "export", key, "path.reg", "/y"));
  const exported = readFileSync(join(project.dir, "path.reg"), "utf16le").replaceAll("\\\r\n  ", "");
  const value = new RegExp(`^"${name}"=(.*)`, "im").exec(exported)?.[1];
  if (!value?.startsWith("hex(2):")) return value && `REG_SZ ${JSON.parse(value)}`;
  return `REG_EXPAND_SZ ${Buffer.from(value.slice(7).replaceAll(",", ""), "hex").toString("utf16le").slice(0, -1)}`;
}

/** As Windows makes PATH for a program that starts later: the system's part, then the user's. */
async function newTerminal(project: WindowsProject): Promise<WindowsProject> {
  const own = (await storedPath(project))?.replace(/^\w+ /, "");
  const HAXE_STD_PATH = (await storedPath(project, USER, "HAXE_STD_PATH"))?.replace(/^\w+ /, "");
  return project.with({ env: { Path: `C:\\windows\\system32;${own};${project.machine.env.Path}`, HAXE_STD_PATH } });
}

/** The files of the standard library, found as VS Code's Haxe extension finds it. */
async function stdForVsCode(terminal: WindowsProject): Promise<string[]> {
  const script = `const [haxe] = child_process.execSync("where haxe.exe").toString().split("\\n");
    JSON.stringify(fs.readdirSync(process.env.HAXE_STD_PATH ?? path.join(path.dirname(haxe.trim()), "std")))`;
  return JSON.parse((await ok(terminal.run("node.exe", "-p", script))).stdout);
}

const shimsOf = async (project: WindowsProject) => (await ok(project.hxlock("shims"))).stdout.trim();
const LONG = Array.from({ length: 150 }, (_, index) => `C:\\Spiele é\\ゲーム ${index}\\`).join(";");

test.each([
  ["REG_EXPAND_SZ", `%USERPROFILE%\\bin;"C:\\a;b";;${LONG};%UNSET%;`],
  ["REG_SZ", `C:\\100%\\x%;"C:\\a b";${LONG}`],
  [undefined, undefined],
])("setup puts the shims first in a PATH of type %s, once, and --undo restores it", async (type, text) => {
  const project = (await createWindows()).project();
  await setPath(project, type, text);
  const before = await storedPath(project);
  expect(before).toBe(type && `${type} ${text}`);

  const { stdout } = await ok(project.hxlock("setup", "--dry-run"));
  expect(await storedPath(project)).toBe(before);
  expect((await ok(project.hxlock("setup", "--yes"))).stdout).toBe(stdout);

  const shims = await shimsOf(project);
  expect(shims).toContain("Zoë Müller");
  expect(stdout).toContain(`~ your PATH (HKEY_CURRENT_USER\\Environment)\n    + ${shims} (first)\n`);
  expect(await storedPath(project)).toBe(type ? `${type} ${shims};${text}` : `REG_EXPAND_SZ ${shims}`);
  expect((await ok(project.hxlock("setup"))).stderr).toMatch(/^All is set up already/);
  await ok(project.hxlock("setup", "--undo", "--yes"));
  expect(await storedPath(project)).toBe(before);
  expect((await ok(project.run(REG, "query", USER))).stdout).not.toMatch(/HXLOCK|HAXE/);
  expect(readdirSync(join(project.machine.home, "AppData/Local/Temp"))).toEqual([]);
});

test("an older folder of shims gives way, and a PATH that is no text is left alone", async () => {
  const project = (await createWindows()).project();
  await setPath(project, "REG_EXPAND_SZ", "C:\\a;%APPDATA%\\haxe\\.hxlock\\v1\\shims\\0123456789ab;C:\\b");

  await ok(project.hxlock("setup", "--yes"));
  expect(await storedPath(project)).toBe(`REG_EXPAND_SZ ${await shimsOf(project)};C:\\a;C:\\b`);

  await setPath(project, "REG_MULTI_SZ", "C:\\a");
  expect(await project.hxlock("setup", "--yes")).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("not text"),
  });
  expect((await ok(project.run(REG, "query", USER, "/v", "Path"))).stdout).toMatch(/REG_MULTI_SZ +C:\\a\n/);
});

test("every command tells of the programs that lix left behind, and setup removes only those", async () => {
  const windows = await createWindows();
  const project = windows.project();
  await setPath(project, undefined);
  const [npm, live] = [windows.windowsPath(windows.npmFolder), project.windowsPath("live")];
  writeFiles(windows.npmFolder, lixLaunchers(`${npm}\\node_modules\\lix\\bin`));
  const scripts = { "haxeshim.js": "", "haxelibshim.js": "", "nekoshim.js": "" };
  project.write({
    ...under("live/", { ...lixLaunchers(live), ...scripts }),
    ...under("stock/", windows.standIns("haxe.exe")),
  });
  const terminal = project.with({
    env: { Path: `${windows.env.Path};${live};${project.windowsPath("stock")};${npm}` },
  });
  const told = `fail without a message: ${npm}\\haxe.exe, ${npm}\\haxelib.exe, ${npm}\\neko.exe\n`;

  for (const command of ["--version", "list", "download --silent"])
    expect((await ok(terminal.cmd(`hxlock ${command}`))).stderr, command).toContain(
      `${told}hint: To remove them: hxlock setup\n`,
    );
  expect((await terminal.hxlock("doctor")).stdout).toContain(`${told}    fix: hxlock setup\n`);
  // An editor takes anything on stderr for the version.
  expect(await terminal.haxe("-version")).toEqual({ code: 0, stdout: `${STAND_IN_VERSION}\n`, stderr: "" });
  const system = terminal.with({ env: { HXLOCK_HAXE: "system" } });
  expect((await system.haxe("a")).stdout).toBe(standInOutput("haxe.exe", "a"));
  const { stdout } = await ok(terminal.hxlock("setup", "--yes"));

  expect(stdout.match(/(?<=^- what lix left behind: ).*/gm)).toHaveLength(3);
  expect(readdirSync(windows.npmFolder).filter((name) => name.endsWith(".exe"))).toEqual([]);
  expect(["live", "stock"].map((folder) => existsSync(join(project.dir, folder, "haxe.exe")))).toEqual([true, true]);
  expect(await terminal.cmd("haxe a && hxlock scope")).toMatchObject({ code: 0, stderr: "" });
});

test("after setup lime, a new terminal has lime, and VS Code's requests find the compiler and its std", async () => {
  const windows = await createWindows();
  windows.world.haxelib.publish(library("lime", "1.0.0", { files: { "run.n": "NEKO" } }));
  const project = windows.project();
  await setPath(project, undefined);
  await ok(project.hxlock("install", "lime"));

  await ok(project.hxlock("setup", "lime", "--yes"));

  const terminal = await newTerminal(project);
  expect((await ok(terminal.cmd('lime build "a b"'))).stdout).toMatch(
    /^stand-in neko\.exe\n.*run\.n\]\n\[build\]\n\[a b\]\n/,
  );
  expect(await terminal.cmd("haxe.exe -version")).toEqual({ code: 0, stdout: `${STAND_IN_VERSION}\n`, stderr: "" });
  expect(await stdForVsCode(terminal)).toContain("Std.hx");
  await ok(project.hxlock("setup", "--undo", "--yes"));
  expect((await terminal.cmd("lime")).code).not.toBe(0);
  expect(existsSync(join(windows.root, "versions", STAND_IN_VERSION, "std/Std.hx"))).toBe(true);
});

test("in a root with a plain name, std lies beside haxe.exe, and follows the project that the editor opens", async () => {
  const windows = await createWindows({ toolchain: false });
  const root = mkdtempSync(join(windows.wine.drives.D, "haxe"));
  writeFiles(root, {
    ...under(`versions/${STAND_IN_VERSION}/`, { ...windows.standIns("haxe.exe"), "std/haxe/New.hx": "" }),
    ...under("versions/4.0.5/", { ...windows.standIns("haxe.exe"), "std/Old.hx": "" }),
    ...under("neko/versions/2.4.0-win64/", windows.standIns("neko.exe", "std.ndll")),
  });
  windows.env.HAXE_ROOT = windows.windowsPath(root);
  const project = windows.project(haxerc("4.0.5"));
  await setPath(project, undefined);
  await ok(project.hxlock("setup", "--yes"));
  const code = (await newTerminal(windows.project())).with({ env: { HAXE_COMPLETION_SERVER: "1" } });
  expect(await storedPath(project, USER, "HAXE_STD_PATH")).toBeUndefined();
  expect(await stdForVsCode(code)).toContain("Old.hx");

  const server = code.spawn("cmd.exe", "/d", "/c", "haxe.exe --wait stdio");
  server.write(frame(Buffer.from("--no-output")));
  await ok(server.finish());

  expect((await stdForVsCode(code)).filter((name) => !name.startsWith("."))).toEqual(["haxe"]);
});

test("a HAXE_STD_PATH of the user's own stays", async () => {
  const project = (await createWindows()).project();
  await setPath(project, undefined);
  await ok(project.run(REG, "add", USER, "/v", "HAXE_STD_PATH", "/d", "C:\\mine", "/f"));

  await ok(project.hxlock("setup", "--yes"));
  await ok(project.hxlock("setup", "--undo", "--yes"));

  expect(await storedPath(project, USER, "HAXE_STD_PATH")).toBe("REG_SZ C:\\mine");
  await ok(project.run(REG, "delete", USER, "/v", "HAXE_STD_PATH", "/f"));
});

test("a Haxe on the system's PATH, which setup can't get ahead of, is named", async () => {
  const windows = await createWindows();
  const project = windows.project(under("toolkit/", windows.standIns("haxe.exe")));
  await setPath(project, undefined);
  const [, type, text] = /^(\w+) (.*)/.exec((await storedPath(project, SYSTEM)) ?? "") ?? [];
  await setPath(project, "REG_EXPAND_SZ", `${text};%HAXEPATH%`, SYSTEM);

  const result = await project.with({ env: { HAXEPATH: project.windowsPath("toolkit") } }).hxlock("setup", "--dry-run");

  await setPath(project, type, text, SYSTEM);
  expect(result.stderr).toContain(`${project.windowsPath("toolkit/haxe.exe")} is on the system's PATH`);
});

test("with no Node, the zip leads to a build, upgrades while a compiler runs, and removes itself", async () => {
  const windows = await createWindows({ toolchain: false });
  const { world } = windows;
  const manifest = { postDownload: "lix download bar#1.0.0 into bar/hooked" };
  world.haxelib.publish(library("foo", "1.0.0", { manifest }), library("bar", "1.0.0"));
  world.haxeOrg.release(STAND_IN_VERSION, { files: windows.standIns("haxe.exe", "haxelib.exe") });
  const neko = zip(under("neko/", windows.standIns("neko.exe", "std.ndll")));
  world.github.releaseAsset("HaxeFoundation/neko", "v2-4-1", "neko-2.4.1-win64.zip", () => neko);
  const downloads = windows.project();
  const script = windows.windowsPath(join(binFolder, "../scripts/release/dist.mjs"));
  const archive = windows.wine.linuxPath((await ok(downloads.run("node.exe", script, "."))).stdout.trim());
  expect(statSync(archive).size).toBeLessThan(60e6);
  windows.env.Path = "C:\\windows\\system32";
  const project = windows.project();
  rmSync(join(project.dir, ".haxerc"));
  await setPath(project, undefined);
  async function setUpFromZip(release: string) {
    const top = basename(archive, ".zip");
    writeFiles(
      downloads.dir,
      Object.fromEntries(
        Object.entries(unzipSync(readFileSync(archive))).map(([path, bytes]) => [path, Buffer.from(bytes)]),
      ),
    );
    appendFileSync(join(downloads.dir, top, "runtime/dist/build-id"), release);
    await ok(downloads.cmd(`cd ${top} && .\\hxlock setup --yes`));
    rmSync(join(downloads.dir, top), { recursive: true });
  }
  const copies = () => readdirSync(join(windows.root, ".hxlock/v1/program"));

  await setUpFromZip("first");
  const terminal = await newTerminal(project);
  const { stdout } = await ok(terminal.cmd("hxlock init game --app && lix install foo && haxe -lib foo"));

  expect(stdout).toContain("stand-in haxe.exe\n[-cp]");
  expect(stdout).toContain("[foo=1.0.0]");
  expect(existsSync(join(windows.cache, "bar/hooked/haxelib.json"))).toBe(true);
  expect((await terminal.cmd("node --version")).stdout).not.toMatch(/^v\d/);

  const compiler = terminal.spawn("haxe.exe", "do:hang");
  await expect.poll(() => compiler.text("stdout"), PATIENTLY).toContain("pid");
  for (const release of ["second", "third"]) await setUpFromZip(release);
  expect(copies()).toHaveLength(3);
  expect((await ok(terminal.cmd("haxe -lib foo"))).stdout).toContain("[foo=1.0.0]");
  compiler.kill();
  await compiler.result;
  await setUpFromZip("fourth");
  await expect.poll(copies, PATIENTLY).toHaveLength(2);

  await ok(terminal.cmd("hxlock setup --undo --yes"));
  await expect.poll(copies, PATIENTLY).toEqual([]);
  expect(readdirSync(join(windows.root, ".hxlock/v1/shims"))).toEqual([]);
  expect(await storedPath(project)).toBeUndefined();
});
