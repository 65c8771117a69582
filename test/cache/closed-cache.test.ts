import { cpSync, readdirSync, renameSync, rmSync } from "node:fs";
import { expect, test } from "vitest";
import { closeRoot } from "../support/closed-root.ts";
import { createWorld, library, ok, program } from "../support/index.ts";
import { mainClass } from "../support/shims.ts";

const READING = [
  ...[
    "check",
    "cache list",
    "list",
    "tree",
    "why base",
    "outdated",
    "diff base 1.2.0",
    "search base",
    "info base",
    "verify",
    "verify --all",
    "export",
  ],
  ...["download", "haxe-versions", "cache prune --dry-run", "update --dry-run", "install other --dry-run"],
  ...["tool", "exec haxe build.hxml", "mirror mirrored", "shims"],
].map((line) => `hxlock ${line}`);
const SHIMS = [
  ...["version", "list", "path tool", "libpath base", "config", "run tool", "help"].map((line) => `haxelib ${line}`),
  ...["haxe build.hxml", "haxe --version", "neko -version"],
];

async function filledProject(filler) {
  const world = await createWorld({ toolchain: filler === "lix" });
  const tool = library("tool", "1.0.0", {
    dependencies: { base: "1.0.0" },
    files: mainClass("Run", "Sys.println(1);"),
  });
  world.haxelib.publish(library("base", "1.0.0"), library("base", "1.2.0"), library("other"), tool);
  const project = world.project(program("tool", "base"));
  await ok(filler === "lix" ? project.oracle.lix("install", "haxelib:tool") : project.hxlock("install", "tool"));
  if (filler === "lix") return project;
  await ok(project.hxlock("download"));
  // An image's layers give every folder a new identity, so no record matches at first sight.
  const { root } = project.machine;
  renameSync(root, `${root}.built`);
  cpSync(`${root}.built`, root, { recursive: true, verbatimSymlinks: true });
  rmSync(`${root}.built`, { recursive: true });
  return project;
}

test.for(["hxlock", "lix"])(
  "every command that only reads works on another user's root, filled by %s",
  { timeout: 240_000 },
  async (filler, context) => {
    const project = await filledProject(filler);
    const run = closeRoot(context, project);
    const failures = [];

    for (const line of [...READING, ...SHIMS]) {
      const { code, stdout, stderr } = await run(...line.split(" "));
      if (code !== 0 || /EACCES|denied/.test(stdout + stderr)) failures.push(`${line}: ${stdout}${stderr}`);
    }

    expect(failures).toEqual([]);
    expect((await run("haxe", "build.hxml")).stdout).toBe("tool@1.0.0\nbase@1.0.0\n");
    expect(readdirSync(project.machine.env.TMPDIR)).toEqual([]);
  },
);

test("doctor names the folder, and so does a command that has to write there", async (context) => {
  const project = await filledProject("hxlock");
  const run = closeRoot(context, project);
  const before = project.files();

  const { problems } = JSON.parse((await run("hxlock", "doctor", "--json")).stdout);
  expect(problems).toMatchObject([{ check: "cache", message: expect.stringContaining(`${project.machine.root},`) }]);

  const { code, stderr } = await run("hxlock", "install", "other");

  expect([code, stderr]).toEqual([1, expect.stringContaining(`Permission denied (EACCES): ${project.machine.cache}`)]);
  expect(project.files()).toEqual(before);
});
