import { expect, test } from "vitest";
import { ok, under } from "../support/index.ts";
import { vendored } from "../support/shims.ts";
import { createWindows, standInOutput, type WindowsMachine, type WindowsProject } from "./support/index.ts";

/** Windows looks for `haxelib` in the compiler's own folder first, where the stock one lies. */
const ORDERS = ["do:variable=HAXE_STD_PATH", "do:start=haxelib libpath foo"];

function withInstalledHaxe(windows: WindowsMachine): WindowsProject {
  const toolkit = under("Haxe Toolkit/", { ...windows.standIns("haxe.exe", "haxelib.exe"), "std/Std.hx": "" });
  const project = windows.project({ ...vendored("foo"), ...toolkit });
  return project.withOnPath(project.windowsPath("Haxe Toolkit"));
}

async function expectOurHaxelib(project: WindowsProject, std: string): Promise<void> {
  const { stdout } = await ok(project.haxe(...ORDERS));
  const answer = `${project.windowsPath("libs/foo")}/\n`;
  expect(stdout).toBe(`${standInOutput("haxe.exe", ...ORDERS)}HAXE_STD_PATH=${std}\n${answer}`);
}

test("a downloaded compiler starts our haxelib", async () => {
  const windows = await createWindows();

  await expectOurHaxelib(windows.project(vendored("foo")), windows.windowsPath(`${windows.root}/versions/4.3.7/std`));
});

test("so does the compiler of HXLOCK_HAXE=system, with its standard library or the user's", async () => {
  const project = withInstalledHaxe(await createWindows()).with({ env: { HXLOCK_HAXE: "system" } });

  await expectOurHaxelib(project, project.windowsPath("Haxe Toolkit/std"));
  await expectOurHaxelib(project.with({ env: { HAXE_STD_PATH: "D:\\std" } }), "D:\\std");
});

test("so does a compiler on PATH that stands in for a download, at first and later", async () => {
  const project = withInstalledHaxe(await createWindows({ toolchain: false }));

  await expectOurHaxelib(project, project.windowsPath("Haxe Toolkit/std"));
  await expectOurHaxelib(project, project.windowsPath("Haxe Toolkit/std"));
});
