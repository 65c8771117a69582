import { utimesSync } from "node:fs";
import { describe, expect, onTestFinished, test } from "vitest";
import { baseSaying, forkOfBase, projectWithBase } from "../../support/edits.ts";
import { createWorld, ok, program, systemHaxe, writeFiles } from "../../support/index.ts";
import { freePort, isListening, PATIENTLY } from "../../support/shims.ts";
import { Editor, FAILURE_MARK, SERVER_MODES, startListening } from "./editor.ts";

const BUILD = ["-lib", "base", "-main", "Main", "--js", "out.js"];

describe.each(["shim", "stock", "stdio"])("between two builds through the %s server", (kind) => {
  async function setUp() {
    const world = await createWorld();
    const repository = world.github.repository("me/base", forkOfBase("first"));
    const project = world.project({ "Main.hx": "class Main { static function main() trace(Base.id()); }" });
    await ok(project.hxlock("install", "gh:me/base"));
    let request: () => Promise<unknown>;
    if (kind === "stdio") {
      const editor = await Editor.open(project, "--wait stdio");
      request = () => editor.request(BUILD);
    } else {
      const port = await freePort();
      const server =
        kind === "shim"
          ? project.spawn("haxe", "--wait", `${port}`)
          : project.with({ env: systemHaxe().env }).spawnProgram(systemHaxe().haxe, "--wait", `${port}`);
      onTestFinished(server.killTree);
      await expect.poll(() => isListening(port), PATIENTLY).toBe(true);
      request = () => ok(project.haxe("--connect", `${port}`, ...BUILD));
    }
    const build = () => request().then(() => project.read("out.js"));
    expect(await build()).toContain('"first"');
    return { project, repository, build };
  }

  test("a move to another commit of the same version gives the new code", async () => {
    const { project, repository, build } = await setUp();
    repository.commit(baseSaying("second"));

    await ok(project.hxlock("update"));

    expect(await build()).toContain('"second"');
  });

  test("a new patch gives the new code, as do two edits in one second, and its end the old", async () => {
    const { project, build } = await setUp();

    await ok(project.hxlock("patch", "base", "Base"));
    project.write({ "haxe_patches/base/Base.hx": baseSaying("patched")["src/Base.hx"] as string });
    expect(await build()).toContain('"patched"');

    const second = Math.floor(Date.now() / 1000) + 5;
    for (const fraction of [0.25, 0.75]) {
      project.write({ "haxe_patches/base/Base.hx": baseSaying(`at ${fraction}`)["src/Base.hx"] as string });
      utimesSync(project.path("haxe_patches/base/Base.hx"), second, second + fraction);
      expect(await build()).toContain(`at ${fraction}`);
    }

    await ok(project.hxlock("patch", "base", "--off"));
    expect(await build()).toContain('"first"');
  });
});

test("a server fails a build of an edited cache, and serves the next once that is healed", async () => {
  const { project, folder } = await projectWithBase();
  const { server, port } = await startListening(project);
  onTestFinished(server.killTree);
  const editor = await Editor.open(project, "--wait stdio");
  await editor.request(["build.hxml"]);

  writeFiles(folder, baseSaying("edited"));
  expect(await editor.request(["build.hxml"])).toContain(FAILURE_MARK);
  expect((await project.haxe("--connect", `${port}`, "build.hxml")).code).toBe(1);

  await ok(project.hxlock("download"));
  expect((await ok(project.haxe("--connect", `${port}`, "build.hxml"))).stdout).toBe("base@1.0.0\n");
});

test.each(SERVER_MODES.slice(0, 3))("a compiler that %s restarts keeps the editor's settings", async (mode) => {
  const { world, project } = await projectWithBase();
  const source = "class Main { static function main() {  } }";
  project.write({ ...program("base"), "Main.hx": source });
  const editor = await Editor.open(project, mode);
  const position = { file: project.path("Main.hx"), offset: source.indexOf("{  }") + 2, wasAutoTriggered: false };
  const itemCount = async () =>
    (await editor.call<{ items: unknown[] }>(["-lib", "base", "--js", "out.js"], "display/completion", position)).items
      .length;
  await editor.setUp("initialize", { supportsResolve: true, maxCompletionItems: 20 });
  const limited = await itemCount();
  expect(limited).toBeLessThanOrEqual(20);

  world.machine.seedToolchain("4.2.99");
  project.write({ ".haxerc": JSON.stringify({ version: "4.2.99", resolveLibs: "scoped" }) });
  expect(await itemCount()).toBe(limited);
  await ok(project.hxlock("update"));
  expect(await itemCount()).toBe(limited);
});
