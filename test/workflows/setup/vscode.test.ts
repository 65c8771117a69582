import { existsSync, readdirSync, readlinkSync, realpathSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { Editor } from "../../shims/server/editor.ts";
import { createWorld, executable, needsProgram, ok, type Project, program, systemHaxe } from "../../support/index.ts";
import { logInWith, shimsOf } from "../../support/setup.ts";
import { haxerc, mainClass, onPosix, vendored } from "../../support/shims.ts";

/** VS Code asks a login shell for its variables, unless it was started from a terminal, whose variables it keeps. */
async function startVsCode(project: Project, from: "desktop" | "terminal"): Promise<Project> {
  const asking = project.with({ env: { VSCODE_RESOLVING_ENVIRONMENT: from === "desktop" ? "1" : undefined } });
  const script = `'${process.execPath}' -p '"<" + JSON.stringify(process.env) + ">"'`;
  const { stdout } = await ok(asking.run(project.machine.env.SHELL as string, "-ilc", script));
  const env = JSON.parse(/<(\{.*\})>/.exec(stdout)?.[1] ?? "");
  return project.with({ env: { ...env, VSCODE_RESOLVING_ENVIRONMENT: undefined } });
}

/** The extension's first choice. The others are the system's folders. */
async function standardLibraryPath(code: Project): Promise<string> {
  return (await code.run("/bin/sh", "-c", 'printf %s "$HAXE_STD_PATH"')).stdout;
}

/** Where "Go to definition" leads from a call of Std.int. */
async function definitionInStd(code: Project): Promise<string> {
  const files = mainClass("Use", "Std.int(1.5);");
  code.write(files);
  const params = { file: code.path("Use.hx"), offset: String(files["Use.hx"]).indexOf("int(") + 1 };
  const editor = await Editor.open(code, "--wait stdio");
  const [{ file }] = await editor.call<[{ file: string }]>(["Use"], "display/definition", params);
  return realpathSync(file);
}

describe.runIf(onPosix)("VS Code's Haxe extension, with no settings, after setup", () => {
  test.for(["bash", "zsh", "fish"])(
    "finds the compiler, the libraries and the standard library: %s",
    async (name, context) => {
      const world = await createWorld();
      logInWith(world.machine, needsProgram(context, name));
      const std = join(world.machine.seedToolchain("4.1.9"), "std");
      const project = world.project({ ...program("foo"), ...vendored("foo"), ...haxerc("4.1.9") });
      await ok(project.hxlock("setup", "--yes"));

      const code = await startVsCode(project, "desktop");

      const shell = (line: string) => ok(code.run("/bin/sh", "-c", line));
      expect(await shell("haxe -version")).toMatchObject({ stdout: "4.1.9\n", stderr: "" });
      expect((await shell("haxelib config")).stdout).toBe(`${world.machine.cache}/\n`);
      expect((await shell("haxelib path foo")).stdout).toContain(project.path("libs/foo/src"));
      expect(realpathSync(join(await standardLibraryPath(code), "Std.hx"))).toBe(realpathSync(join(std, "Std.hx")));
    },
  );

  test("shows the standard library of the project that it opened last, also if setup came before any compiler", async () => {
    const world = await createWorld({ toolchain: false });
    logInWith(world.machine, "/bin/bash");
    await ok(world.project({}, { scope: false }).hxlock("setup", "--yes"));

    for (const version of [world.haxeVersion, `${world.haxeVersion}-rc.1`]) {
      const code = await startVsCode(world.project(haxerc(version)), "desktop");
      const shown = await standardLibraryPath(code);
      expect(existsSync(shown)).toBe(true);
      const std = join(world.machine.seedToolchain(version), "std");

      expect(await definitionInStd(code)).toBe(realpathSync(join(shown, "Std.hx")));
      expect(readlinkSync(shown)).toBe(std);
    }
  });

  test("from a terminal too, where no stock Haxe could be misled by the variable", async () => {
    const world = await createWorld();
    logInWith(world.machine, "/bin/bash");
    const project = world.project();
    await ok(project.with({ env: { PATH: world.pathWithOnly() } }).hxlock("setup", "--yes"));
    expect(await standardLibraryPath(await startVsCode(project, "terminal"))).toBe(`${await shimsOf(project)}/std`);

    const besideStock = `${dirname(systemHaxe().haxe)}:${world.machine.env.PATH}`;
    await ok(project.with({ env: { PATH: besideStock } }).hxlock("setup", "--yes"));

    expect(await standardLibraryPath(await startVsCode(project, "terminal"))).toBe("");
  });

  test("the user's own HAXE_STD_PATH stays, and ours never reaches another compiler", async () => {
    const world = await createWorld({ toolchain: false });
    logInWith(world.machine, "/bin/bash");
    const project = world.project();
    await ok(project.hxlock("setup", "--yes"));
    const own = await startVsCode(project.with({ env: { HAXE_STD_PATH: "/mine" } }), "desktop");
    const code = await startVsCode(project, "desktop");
    const stock = world.folder({ haxe: executable('#!/bin/sh\necho "4.3.7 [$HAXE_STD_PATH]"\n') });
    const system = { HXLOCK_HAXE: "system", PATH: `${stock}:${world.machine.env.PATH}` };

    expect(await standardLibraryPath(own)).toBe("/mine");
    expect((await ok(own.with({ env: system }).haxe("-version"))).stdout).toBe("4.3.7 [/mine]\n");
    expect((await ok(code.with({ env: system }).haxe("-version"))).stdout).toBe("4.3.7 []\n");
  });

  test("without setup, an editor's server makes no link", async () => {
    const world = await createWorld();
    const project = world.project();

    await definitionInStd(project);

    expect(readdirSync(await shimsOf(project))).not.toContain("std");
  });
});
