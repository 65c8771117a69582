import { relative, resolve } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { HxlockError } from "../../src/base/errors.ts";
import { readHost } from "../../src/base/host.ts";
import { readLimit } from "../../src/base/limits.ts";
import { expandArguments } from "../../src/hxml/expand.ts";
import type { Flow } from "../../src/hxml/expansion-context.ts";
import { parseHxml } from "../../src/hxml/parse.ts";

const cwd = resolve("/project");
const LOCKS: Record<string, string> = { a: "-lib b\n-D a", b: "-lib a\n-D b", c: "-D c", far: "-cp %HOME%/x\n-cp y" };
const VARIABLES: Record<string, string> = { NAME: "c", SCOPE_DIR: "/project" };

function expand(args: string[], files: Record<string, string> = {}, flow: Flow = "stays"): string {
  const expansion = expandArguments(
    args.map((value) => ({ value })),
    {
      cwd,
      flow: () => flow,
      depthLimit: readLimit({ ...readHost(cwd), env: {} }, "depth"),
      variable: (name) => VARIABLES[name],
      environment: (name) => VARIABLES[name],
      readFile: (path) => files[relative(cwd, path).replaceAll("\\", "/")],
      enterFolder: resolve,
      findLibrary: (name) => (LOCKS[name] ? { id: name, tokens: parseHxml(LOCKS[name], `${name}.hxml`) } : undefined),
      locateLockedPath: (path) => `located:${path}`,
    },
  );
  return [...expansion.args, ...expansion.program].join(" ");
}

test.each([
  ["-lib a -lib b -lib a", "-D b -D a"],
  ["-lib c --next -lib c", "-D c --next -D c"],
  ["-lib c --each -lib c --next -lib c -v", "-D c --each --next -v"],
  ["-lib c --each -v --next -lib c --each -lib c --next -lib c", "-D c --each -v --next -D c --each --next"],
  ["-lib c --each -v --next -D x --each -lib c", "-D c --each -v --next -D x --each -D c"],
  ["-lib %NAME% -D %NAME%", "-D c -D %NAME%"],
  ["-lib far", "-cp %HOME%/x -cp located:y"],
  ["-L other --library=other", "-lib other"],
  ["--c-arg -L -D -lib -L c", "--c-arg -L -D -lib -D c"],
  ["-x Main -lib c", "-x Main -D c"],
  ["--run Main -lib c ${NAME}", "--run Main -lib c ${NAME}"],
  ["--display ${NAME}.hxml -cp ${NAME} -D a${NAME}", "--display ${NAME}.hxml -cp c -D a${NAME}"],
])("%s becomes %s", (args, expected) => {
  expect(expand(args.split(" "))).toBe(expected);
});

test("in Haxe 5 a second --each keeps the first one's libraries", () => {
  expect(expand("-lib c --each -v --next -lib c --each".split(" "), {}, "resets")).toBe("-D c --each -v --next --each");
});

test("includes follow the compiler's folder, which only Haxe 5 resets", () => {
  const files = { "x.hxml": "-D top", "sub/x.hxml": "-D sub" };
  const args = ["-C", "sub", "x.hxml", "--next", "x.hxml", "--cmd", "x.hxml"];

  expect(expand(args, files)).toBe("-C sub -D sub --next -D sub --cmd x.hxml");
  expect(expand(args, files, "resets")).toBe("-C sub -D sub --next -D top --cmd x.hxml");
});

test.each([
  ["-C sub --each x.hxml --next x.hxml --next x.hxml", "resets", "sub sub sub"],
  ["-C sub --each -C sub x.hxml --next x.hxml", "resets", "deep sub"],
  ["-C sub --each x.hxml --next -C sub --each x.hxml --next x.hxml", "resets", "sub deep deep"],
  ["-C sub --each --next x.hxml --next x.hxml --next x.hxml", "repeats-prefix", "sub sub deep"],
  ["-C sub --each x.hxml --next x.hxml --next x.hxml", "stays", "sub sub sub"],
] as const)("%s, where the folder %s, reads %s", (args, flow, expected) => {
  const files = { "x.hxml": "-D top", "sub/x.hxml": "-D sub", "sub/sub/x.hxml": "-D deep" };

  expect(expand(args.split(" "), files, flow).match(/(?<=-D )\w+/g)).toEqual(expected.split(" "));
});

test("a file may be included twice, but not from itself", () => {
  expect(expand(["x.hxml", "x.hxml"], { "x.hxml": "-v" })).toBe("-v -v");
  expect(() => expand(["x.hxml"], { "x.hxml": "-v\n./x.hxml" })).toThrow(/x\.hxml:2: .*includes itself/);
});

test("only a name between ${ and } is a variable", () => {
  const text = "--cmd echo ${f%.js} ${NAME}\n-cp ${SCOPE_DIR}src\n-cp ${SCOPE_DIR}/src";

  expect(expand(["x.hxml"], { "x.hxml": text })).toBe("--cmd echo ${f%.js} c -cp /project/src -cp /project/src");
});

test("any set of files gives arguments or an HxlockError", () => {
  const flags = ["-lib", "--next", "--each", "--cwd", "--run", "--cmd", "--display", "--haxe-version", "-D", "-cp"];
  const word = fc.constantFrom(...flags, "a", "c", "x.hxml", "y.hxml", "cd ..", "${", "${NO}", "${NAME}", "%NAME%", "");
  const words = fc.array(word, { maxLength: 14 });
  const isTotal = fc.property(words, words, words, (args, x, y) => {
    try {
      return typeof expand(args, { "x.hxml": x.join("\n"), "y.hxml": y.join("\n") }) === "string";
    } catch (error) {
      return error instanceof HxlockError;
    }
  });
  fc.assert(isTotal, { seed: 20_260_101, numRuns: 3000 });
});

test.each([[["-lib"]], [["-L", ""]], [["--library=:1.0.0"]]])("%j lacks a library's name", (args) => {
  expect(() => expand(args)).toThrow("the command line: -lib needs a library name.");
});
