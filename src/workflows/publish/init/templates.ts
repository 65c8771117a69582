import { posix } from "node:path";

export interface NewLibrary {
  name: string;
  description: string;
  license: string;
  contributors: readonly string[];
}

/** Text by path, with forward slashes. */
export type Files = Record<string, string>;

export const TEST_BUILD = "test.hxml";
export const APP_BUILD = "build.hxml";

const KEYWORDS =
  `abstract break case cast catch class continue default do dynamic else enum extends extern false final for
  function if implements import in inline interface macro new null operator overload override package private public
  return static super switch this throw true try typedef untyped using var while`.split(/\s+/);
/** The compiler closes each of these packages to all other targets. */
const TARGET_PACKAGES = "cpp cs eval flash hl java js jvm lua neko php python std sys".split(" ");
/** A module of such a name would hide a type that the new files use. */
const USED_TYPES = ["String", "Sys", "RunTests"];

/** `my-lib` gives `my_lib`, and `thx.core` two steps. */
function packageOf(name: string): string[] {
  const steps = name.toLowerCase().replaceAll("-", "_").split(".").filter(Boolean);
  return (steps.length > 0 ? steps : ["lib"]).map((step, index) => {
    if (!/^[a-z]/.test(step)) return `lib${step}`;
    return KEYWORDS.includes(step) || (index === 0 && TARGET_PACKAGES.includes(step)) ? `${step}_lib` : step;
  });
}

/** `my-lib` gives `MyLib`, and `thx.core` gives `Core`. */
function classOf(name: string): string {
  const words = (name.split(".").findLast(Boolean) ?? "").split(/[-_]/);
  const joined = words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join("");
  if (!/^[A-Z]/.test(joined)) return `Lib${joined}`;
  return USED_TYPES.includes(joined) ? `${joined}Lib` : joined;
}

const lines = (...all: string[]): string => `${all.join("\n")}\n`;

export const SOURCE_FOLDER = "src";
const TEST_MODULE = "test/RunTests.hx";

export const modulePath = (name: string, classPath: string): string =>
  posix.join(classPath, ...packageOf(name), `${classOf(name)}.hx`);

export function manifestText({ name, description, license, contributors }: NewLibrary): string {
  const rest = { releasenote: "The first release.", classPath: SOURCE_FOLDER, tags: [], dependencies: {} };
  return lines(JSON.stringify({ name, version: "0.1.0", description, license, contributors, ...rest }, null, 2));
}

/** A first module, and its test. */
export function sampleFiles(name: string, classPath: string): Files {
  const [inPackage, type] = [packageOf(name).join("."), classOf(name)];
  return {
    [modulePath(name, classPath)]: lines(
      `package ${inPackage};`,
      "",
      `class ${type} {`,
      "\tpublic static function greet(name:String):String {",
      "\t\treturn 'Hello, $name!';",
      "\t}",
      "}",
    ),
    [TEST_MODULE]: lines(
      `import ${inPackage}.${type};`,
      "",
      "class RunTests {",
      "\tstatic function main() {",
      `\t\texpect("Hello, Haxe!", ${type}.greet("Haxe"));`,
      '\t\tSys.println("All tests passed");',
      "\t}",
      "",
      "\tstatic function expect(expected:String, actual:String) {",
      "\t\tif (actual != expected)",
      `\t\t\tthrow 'Expected "$expected", got "$actual"';`,
      "\t}",
      "}",
    ),
  };
}

/** For a library that has code of its own, with which a sample would be published. */
export const EMPTY_TEST: Files = {
  [TEST_MODULE]: lines(
    "class RunTests {",
    "\tstatic function main() {",
    '\t\tSys.println("There are no tests yet");',
    "\t}",
    "}",
  ),
};

export function libraryBuildFiles(name: string): Files {
  return {
    [TEST_BUILD]: lines(`-lib ${name}`, "-cp test", "-main RunTests", "--interp"),
    ".gitignore": lines(`/${name}-*.zip`, "/bin/", "node_modules/"),
  };
}

export function appFiles(name: string): Files {
  return {
    "src/Main.hx": lines("class Main {", "\tstatic function main() {", `\t\ttrace("Hello from ${name}!");`, "\t}", "}"),
    [APP_BUILD]: lines(
      "-cp src",
      "-main Main",
      "# This runs it at once. To compile it, write a target instead, such as: -js bin/main.js",
      "--interp",
    ),
    ".gitignore": lines("/bin/", "node_modules/"),
  };
}
