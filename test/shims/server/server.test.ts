import { setTimeout } from "node:timers/promises";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { executable, library, ok, type Project, program, under, World, writeFiles } from "../../support/index.ts";
import {
  haxerc,
  installInRepository,
  isAlive,
  mainClass,
  onPosix,
  PATIENTLY,
  PRINT_PID,
  pidIn,
  vendored,
} from "../../support/shims.ts";
import { Editor, FAILURE_MARK, SERVER_MODES } from "./editor.ts";

let world: World;
beforeAll(async () => {
  world = await World.start();
});
afterAll(() => world.close());

const FILES = { ...vendored("foo"), ...program("foo"), ...mainClass("Pid", PRINT_PID) };
const BUSY = mainClass("Busy", 'sys.io.File.saveContent("busy", ""); while (true) Sys.sleep(1);');
const BEFORE_CURSOR =
  "class Main {\n static function main() {\n  var name = 1;\n  trace('${name} ${HOME} %HOME%');\n  Foo.";
const UNSAVED = `${BEFORE_CURSOR.replace("var name", "var HOME = 0, name")}\n }\n}\n/*\n-lib nope\nbuild.hxml\n*/`;
const CURSOR = UNSAVED.indexOf("Foo.") + "Foo.".length;

interface Completion {
  items: { args: { field: { name: string } } }[];
}

const fieldsOf = ({ items }: Completion) => items.map((item) => item.args.field.name);

/** The fields of `Foo`, asked for at once, and again when the files are old enough for the server to remember them. */
async function completeFoo(editor: Editor, project: Project): Promise<string[]> {
  const params = { file: project.path("Main.hx"), offset: CURSOR, wasAutoTriggered: true, contents: UNSAVED };
  const complete = async () => fieldsOf(await editor.call(["build.hxml"], "display/completion", params));
  const fields = await complete();
  await setTimeout(100);
  expect([await complete(), await complete()]).toEqual([fields, fields]);
  return fields;
}

const fooWith = (field: string) => ({ "src/Foo.hx": `class Foo { public static var ${field} = 1; }` });

const compilerPid = async (editor: Editor) => pidIn(await editor.request(["--run", "Pid"]));

test("the server follows a linked library's manifest", async () => {
  const project = world.project({
    ...program("foo"),
    ...under("libs/foo/", { ...library("foo"), ...fooWith("early") }),
  });
  await ok(project.hxlock("install", "path:libs/foo"));
  const written = project.lock("foo");
  const editor = await Editor.open(project, SERVER_MODES[0]);
  expect(await completeFoo(editor, project)).toEqual(["early"]);

  const manifest = JSON.stringify({ name: "foo", version: "1.0.0", classPath: "next/src" });
  project.write(under("libs/foo/", { "haxelib.json": manifest, ...under("next/", fooWith("late")) }));

  expect(await completeFoo(editor, project)).toEqual(["late"]);
  expect(project.lock("foo")).toBe(written);
});

describe.each(SERVER_MODES)("haxe %s", (mode) => {
  test("serves vshaxe's requests, and lives through a bad one", async () => {
    const project = world.project(FILES);
    const editor = await Editor.open(project, mode);
    const args = ["-lib", "foo", "-main", "Main", "-js", "out.js"];
    const position = { file: project.path("Main.hx"), offset: CURSOR, wasAutoTriggered: true };

    const { methods } = await editor.call<{ methods: string[] }>([], "initialize", { supportsResolve: true });
    expect(methods).toContain("display/completion");
    await editor.call([], "server/configure", { noModuleChecks: false, print: {} });
    expect(await editor.request(["--no-output", "--each", "--no-output", "build.hxml"])).not.toContain(FAILURE_MARK);
    const pid = await compilerPid(editor);

    expect(fieldsOf(await editor.call(args, "display/completion", { ...position, contents: UNSAVED }))).toEqual(["id"]);
    const attached = await editor.request([...args, "--display", `${position.file}@${CURSOR}`], UNSAVED);
    expect(attached).toContain('<i n="id"');

    expect(await editor.request(["-lib", "nope"])).toMatch(new RegExp(`nope is not locked.*\n${FAILURE_MARK}\n`, "s"));
    expect(await editor.request(["build.hxml"])).toContain("foo@1.0.0");
    expect(await compilerPid(editor)).toBe(pid);
  });

  test.runIf(onPosix).each(["SIGTERM", "SIGKILL"] as const)(
    "leaves no busy compiler behind after %s (needs POSIX signals)",
    async (signal) => {
      const project = world.project({ ...FILES, ...BUSY });
      const editor = await Editor.open(project, mode);
      const pid = await compilerPid(editor);
      expect(isAlive(pid)).toBe(true);
      editor.request(["--run", "Busy"]).catch(() => "The connection ends with the server.");
      await expect.poll(() => project.exists("busy"), PATIENTLY).toBe(true);

      editor.server.child.kill(signal);

      await expect.poll(() => isAlive(pid), PATIENTLY).toBe(false);
    },
  );
});

test.each(["--wait stdio", "--server-connect"] as const)(
  "%s ends with its compiler when the editor leaves",
  async (mode) => {
    const editor = await Editor.open(world.project(FILES), mode);
    const pid = await compilerPid(editor);

    editor.hangUp();

    expect((await editor.server.result).code).toBe(0);
    await expect.poll(() => isAlive(pid), PATIENTLY).toBe(false);
  },
);

test("a changed lock file takes effect with the next request, even at the same version", async () => {
  const project = world.project({ ...FILES, ...under("libs/other/", library("foo", "2.0.0")) });
  const editor = await Editor.open(project, "--wait stdio");
  expect(await editor.request(["build.hxml"])).toContain("foo@1.0.0");

  project.write({ "haxe_libraries/foo.hxml": project.lock("foo").replace("libs/foo", "libs/other") });
  expect(await editor.request(["build.hxml"])).toContain("foo@2.0.0");

  project.remove("haxe_libraries/foo.hxml");
  expect(await editor.request(["build.hxml"])).toContain("foo is not locked");
});

test("a repeated completion sees each change to the hxml, a lock file and .haxerc", async () => {
  const project = world.project({ ...FILES, ...under("a/", fooWith("a")), ...under("b/", fooWith("b")) });
  const editor = await Editor.open(project, "--wait stdio");
  const complete = () => completeFoo(editor, project);
  expect(await complete()).toEqual(["id"]);

  project.write({ "haxe_libraries/foo.hxml": project.lock("foo").replace("libs/foo", "a") });
  expect(await complete()).toEqual(["a"]);

  project.write({ "build.hxml": `${project.read("build.hxml")}\n-cp b/src` });
  expect(await complete()).toEqual(["b"]);

  project.write({ ".haxerc": "{" });
  await expect(complete()).rejects.toThrow(".haxerc");

  project.write(haxerc(world.haxeVersion));
  expect(await complete()).toEqual(["b"]);

  project.remove("haxe_libraries/foo.hxml");
  await expect(complete()).rejects.toThrow("foo is not locked");
});

test("completions reuse what stock haxelib said, and a build asks it again", async () => {
  const project = world.project({ ...program("foo"), ...haxerc(world.haxeVersion, "mixed") });
  installInRepository(project.path(".haxelib"), library("foo", "1.0.0"));
  const editor = await Editor.open(project, "--wait stdio");
  expect(await completeFoo(editor, project)).toEqual(["id"]);

  project.write({ ".haxelib/foo/.current": "9.0.0" });

  expect(await completeFoo(editor, project)).toEqual(["id"]);
  expect(await editor.request(["build.hxml"])).toContain("9.0.0 is not installed");
});

test("a completion is right although the cache was emptied after the last one", async () => {
  world.haxelib.publish(library("foo"));
  const project = world.project(program("foo"), { machine: world.addMachine() });
  await ok(project.hxlock("install", "foo"));
  const editor = await Editor.open(project, "--server-connect");
  expect(await completeFoo(editor, project)).toEqual(["id"]);

  project.machine.emptyCache();

  expect(await completeFoo(editor, project)).toEqual(["id"]);
});

test("a changed .haxerc takes effect with the next request, and a broken one is only an error reply", async () => {
  const project = world.project({
    ...FILES,
    ...mainClass("Version", `${PRINT_PID} Sys.println(Sys.getEnv("HAXE_VERSION"));`),
  });
  world.machine.seedToolchain("4.2.1");
  const editor = await Editor.open(project, "--server-connect");
  const first = await editor.request(["--run", "Version"]);
  expect(first).toContain(world.haxeVersion);

  project.write({ ".haxerc": "{" });
  expect(await editor.request(["--run", "Version"])).toMatch(new RegExp(`\\.haxerc.*${FAILURE_MARK}`, "s"));

  project.write(haxerc("4.2.1"));
  expect(await editor.request(["--run", "Version"])).toContain("4.2.1");
  await expect.poll(() => isAlive(pidIn(first)), PATIENTLY).toBe(false);
});

test.runIf(onPosix)("a compiler without --server-connect is driven over stdio (needs sh)", async () => {
  world.machine.seedToolchain("3.4.7");
  const editor = await Editor.open(world.project({ ...FILES, ...haxerc("3.4.7") }), "--server-connect");

  expect(await editor.request(["build.hxml"])).toContain("foo@1.0.0");
});

test.each(["--wait stdio", "--wait"] as const)(
  "%s: a compiler that dies gives an error reply, and the next request starts another",
  async (mode) => {
    const editor = await Editor.open(
      world.project({ ...FILES, ...mainClass("Die", "eval.luv.Process.killPid(eval.luv.Pid.getPid(), 9);") }),
      mode,
    );

    expect(await editor.request(["--run", "Die"])).toMatch(new RegExp(`The compiler stopped.*${FAILURE_MARK}`, "s"));
    expect(await editor.request(["build.hxml"])).toContain("foo@1.0.0");
  },
);

test.runIf(onPosix).each(["--wait stdio", "--wait"] as const)(
  "%s: a compiler that can't start gives an error reply (needs sh)",
  async (mode) => {
    writeFiles(world.machine.seedToolchain(mode === "--wait" ? "4.1.1" : "4.1.2"), {
      haxe: executable("#!/bin/sh\nexit 7\n"),
    });
    const editor = await Editor.open(world.project(haxerc(mode === "--wait" ? "4.1.1" : "4.1.2")), mode);

    expect(await editor.request(["-version"])).toContain("The compiler stopped (exit code 7)");
  },
);

test.each([
  [["--cwd", "nowhere", "build.hxml"], "Invalid directory"],
  [["build.hxml", "--wait", "stdio"], "--wait starts a server"],
])("%j, which the compiler would not answer, gets an error reply", async (args, message) => {
  const editor = await Editor.open(world.project(FILES), "--wait stdio");

  expect(await editor.request(args)).toMatch(new RegExp(`${message}.*${FAILURE_MARK}`, "s"));
});

test("a compiler that hangs ends when the editor closes the connection", async () => {
  const project = world.project({ ...FILES, ...BUSY });
  const editor = await Editor.open(project, "--server-connect");
  const pid = await compilerPid(editor);
  editor.request(["--run", "Busy"]).catch(() => "The connection ends first.");
  await expect.poll(() => project.exists("busy"), PATIENTLY).toBe(true);

  editor.hangUp();

  await expect.poll(() => isAlive(pid), PATIENTLY).toBe(false);
});

test.runIf(onPosix)("a compiler that hangs ends when an editor on stdio dies (needs sh)", async () => {
  const project = world.project({ ...BUSY, request: "\x0a\0\0\0--run\nBusy" });
  const editor = project.spawnProgram("sh", "-c", "haxe --wait stdio < request & wait");
  onTestFinished(editor.killTree);
  await expect.poll(() => project.exists("busy"), PATIENTLY).toBe(true);

  editor.child.kill("SIGKILL");

  // The server and the compiler both hold this output open.
  expect(await editor.result).toMatchObject({ stderr: "" });
});

test("a library that is missing from the cache is fetched for a request, without a word outside the reply", async () => {
  world.haxelib.publish(library("remote"));
  const project = world.project(program("remote"));
  await ok(project.hxlock("install", "remote"));
  const editor = await Editor.open(project.onAnotherMachine(), "--wait stdio");

  expect(await editor.request(["build.hxml"])).toBe("\x01remote@1.0.0\x01\n");
});
