import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { failure } from "../support/faults.ts";
import { ok } from "../support/index.ts";
import { createWindows, standInOutput, WINDOWS_ARGUMENTS } from "./support/index.ts";

/** A lone quote leaves what follows unquoted, when a batch file hands its arguments on. */
const ARGUMENTS = [...WINDOWS_ARGUMENTS, '"', "&echo ran>ran.txt"];
const BATCH_FILES = {
  "bin/print.cjs": "console.log(JSON.stringify(process.argv.slice(2)));",
  "bin/tool.cmd": '@node "%~dp0print.cjs" %*\r\n',
  "bin/outer.bat": '@"%~dp0tool.cmd" %*\r\n',
};

test.each(["${SCOPE_DIR}/bin/tool.cmd", "tool", "outer"])(
  "arguments arrive whole where @run is %s",
  async (command) => {
    const project = (await createWindows()).project({
      ...BATCH_FILES,
      "haxe_libraries/lib.hxml": `# @run: ${command}`,
    });

    const { stdout } = await ok(project.withOnPath(project.windowsPath("bin")).haxelib("run", "lib", ...ARGUMENTS));

    expect(JSON.parse(stdout)).toEqual(ARGUMENTS);
    expect(existsSync(join(project.dir, "ran.txt"))).toBe(false);
  },
);

test("arguments arrive whole where @run names an .exe, even one with the old C runtime", async () => {
  const windows = await createWindows();
  const project = windows.project({ ...windows.standIns("tool.exe"), "haxe_libraries/lib.hxml": "# @run: tool" });

  expect((await project.haxelib("run", "lib", ...ARGUMENTS)).stdout).toBe(standInOutput("tool.exe", ...ARGUMENTS));
});

test("arguments arrive whole at a system's Haxe that is a batch file", async () => {
  const project = (await createWindows()).project({ ...BATCH_FILES, "bin/haxe.cmd": BATCH_FILES["bin/tool.cmd"] });
  const onSystem = project.withOnPath(project.windowsPath("bin")).with({ env: { HXLOCK_HAXE: "system" } });

  const { stdout } = await ok(onSystem.haxe("--run", "Main", ...ARGUMENTS));

  expect(JSON.parse(stdout)).toEqual(["--run", "Main", ...ARGUMENTS]);
});

test("an argument with a line break, which cmd.exe would cut off, is refused", async () => {
  const project = (await createWindows()).project({ ...BATCH_FILES, "haxe_libraries/lib.hxml": "# @run: bin\\tool" });

  expect(await failure(project.haxelib("run", "lib", "a\nb"))).toContain(`"a\\nb" has a line break`);
});
