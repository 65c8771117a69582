import { delimiter, join } from "node:path";
import { expect, test } from "vitest";
import { pairedNekoVersion } from "../../fixtures/builders/toolchain.ts";
import { createWorld, hostPlatform, ok } from "../support/index.ts";
import { AWKWARD_ARGUMENTS, mainClass, slashed, vendored } from "../support/shims.ts";

test("neko is fetched silently, finds its own ndll files, and passes everything through", async () => {
  const world = await createWorld({ toolchain: false });
  const body = `Sys.print(haxe.Json.stringify([~/a+/.replace(Sys.stdin().readLine(), "b"), Sys.getEnv("NEKOPATH")].concat(Sys.args())));`;
  const project = world.project(mainClass("Main", `${body} Sys.exit(5);`));
  await ok(project.stock.haxe("-main", "Main", "-neko", "main.n"));

  const { code, stdout, stderr } = await project.with({ input: "aaa\n" }).neko("main.n", ...AWKWARD_ARGUMENTS);

  const nekoFolder = join(
    world.machine.root,
    "neko",
    "versions",
    `${pairedNekoVersion(world.haxeVersion)}-${hostPlatform}`,
  );
  expect([code, stderr]).toEqual([5, ""]);
  expect(JSON.parse(stdout)).toEqual(["b", expect.stringContaining(nekoFolder), ...AWKWARD_ARGUMENTS]);
});

test("exec passes on the arguments, stdin and the exit code, without a shell", async () => {
  const code =
    'console.log(JSON.stringify([require("fs").readFileSync(0, "utf8"), ...process.argv.slice(2)])); process.exitCode = 9';
  const project = (await createWorld()).project({ "echo.cjs": code });

  const result = await project.with({ input: "in" }).hxlock("exec", "node", "echo.cjs", ...AWKWARD_ARGUMENTS);

  expect([result.code, JSON.parse(result.stdout)]).toEqual([9, ["in", ...AWKWARD_ARGUMENTS]]);
});

test("exec keeps a command in the scope from a folder of no project, although our bins aren't on PATH", async () => {
  const world = await createWorld();
  const project = world.project(vendored("foo"));
  const PATH = world.machine.env.PATH?.split(delimiter).slice(1).join(delimiter);
  const code =
    'require("child_process").execFileSync("haxelib", ["libpath", "foo"], { cwd: process.argv[1], stdio: "inherit" })';

  const { stdout } = await project.with({ env: { PATH } }).hxlock("exec", "--", "node", "-e", code, world.folder());

  expect(slashed(stdout)).toBe(`${slashed(project.dir)}/libs/foo/\n`);
});

test("exec names a command that doesn't exist", async () => {
  const result = await (await createWorld()).project().hxlock("exec", "no-such-tool");

  expect([result.code, result.stderr]).toEqual([1, expect.stringContaining("no-such-tool")]);
});

test.each(["use hashlink 1.14", "use hl 1.14", "exec hl"])(
  "%s says that the VM is the user's to install",
  async (line) => {
    const world = await createWorld();
    const project = world.project().with({ env: { PATH: world.pathWithOnly("sh") } });

    const { code, stderr } = await project.hxlock(...line.split(" "));

    expect([code > 0, stderr]).toEqual([true, expect.stringContaining("hint: The HashLink VM is yours to install")]);
  },
);
