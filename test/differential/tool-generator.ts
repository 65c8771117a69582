import { posix } from "node:path";
import fc from "fast-check";
import { classNameOf } from "../../fixtures/builders/library.ts";
import { type Files, library, ok, under, type World } from "../support/index.ts";
import { mainClass } from "../support/shims.ts";

/** No library pins this one, so a hook that is built in the wrong scope always shows. */
export const PROJECT_BASE = "1.5.0";

const version = fc.constantFrom("1.0.0", "2.0.0");

/** A library that makes a class in its hook and has a run script. */
const tool = fc.record({
  origin: fc.constantFrom("haxelib", "github", "gitlab", "archive"),
  classPath: fc.constantFrom("src", "lib/hx/", ""),
  /** What its manifest asks of `base`. */
  wantsBase: fc.constantFrom(undefined, "", "1.0.0"),
  /** The version of `base` in the scope that it ships. Without one, it ships no scope. */
  pinsBase: fc.option(version, { nil: undefined, freq: 4 }),
  hook: fc.constantFrom("direct", "through a class", "in a subfolder", "by --cmd"),
  hasExtraParams: fc.boolean(),
});

/** The project installs `outer`, which may need `inner` in its manifest, in its own scope, or in both. */
export const anyScenario = fc.record({
  outer: tool,
  inner: tool,
  innerIsIn: fc.constantFrom("manifest", "scope", "both"),
});

export type Scenario = typeof anyScenario extends fc.Arbitrary<infer Value> ? Value : never;
type Tool = Omit<Scenario["outer"], "hook"> & Partial<Pick<Scenario["outer"], "hook">>;

const madeClass = (name: string) => `${classNameOf(name)}Made`;

/** Haxe that lists what these libraries are, and what their hooks saw. */
function report(names: string[]): string {
  const parts = names.map((name) => (name === "base" ? "Base.id()" : `${madeClass(name)}.id()`));
  return `[${[...parts, '#if inner_extra "inner_extra" #else "" #end'].join(", ")}].join(" ")`;
}

const libFlags = (names: string[]) => names.map((name) => `-lib ${name}\n`).join("");

/** The hook and its files. It builds with `pinned`, the libraries of the tool's own scope. */
function hookOf(name: string, { hook, classPath }: Tool, pinned: string[]): { command?: string; files: Files } {
  const made = `${classPath || "."}/${madeClass(name)}.hx`;
  const [start, end] = [`class ${madeClass(name)} { public static function id() return "${name}(`, ')"; }'];
  if (!hook) return { files: { [posix.normalize(made)]: start + end } };
  const build = `${pinned.length > 0 ? "lix download && " : ""}haxe make.hxml`;
  const maker = `Make${classNameOf(name)}`;
  const folder = hook === "in a subfolder" ? "build/" : "";
  const command = {
    direct: build,
    "through a class": "haxe --run PostDownload",
    "in a subfolder": `cd build && ${build}`,
    "by --cmd": "haxe hook.hxml",
  }[hook];
  const files = {
    ...mainClass("PostDownload", `Sys.exit(Sys.command("${build}"));`),
    // lix takes any argument that ends in .hxml for a file to include.
    "hook.hxml": "--cmd haxe --run PostDownload",
    ...under(folder, {
      ...mainClass(
        maker,
        `sys.io.File.saveContent("${folder && "../"}${made}", '${start}' + ${report(pinned)} + '${end}');`,
      ),
      "make.hxml": `${libFlags(pinned)}--run ${maker}`,
    }),
  };
  return { command, files };
}

/** Prints its arguments, and then builds in the caller's folder, as a test runner does. */
const RUN_SCRIPT = `var args = Sys.args(); Sys.setCwd(args.pop()); Sys.println(args.join("|") + " " + Sys.getEnv("HAXELIB_LIBNAME")); Sys.stdout().flush(); Sys.exit(Sys.command("haxe build.hxml"));`;

/** `source` is for `install`, and `dependency` for a manifest. */
function publish(world: World, name: string, { origin }: Tool, files: Files) {
  if (origin === "haxelib") {
    world.haxelib.publish(files);
    return { source: `haxelib:${name}`, dependency: "" };
  }
  const repository = (origin === "gitlab" ? world.gitlab : world.github).repository(`o/${name}`, files);
  const source = {
    github: `gh:o/${name}`,
    gitlab: `gitlab:o/${name}`,
    archive: `https://github.com/o/${name}/archive/${repository.head}.tar.gz`,
  }[origin];
  return { source, dependency: source };
}

async function shippedScope(world: World, sources: string[]): Promise<Files> {
  const author = world.project({}, { machine: world.addMachine() });
  await ok(author.hxlock("install", ...sources, "--ignore-scripts"));
  return author.files();
}

interface Needs {
  dependencies: Record<string, string>;
  /** Sources by name, for the tool's own scope. */
  pins: Record<string, string>;
}

async function publishTool(world: World, name: string, tool: Tool, needs: Needs) {
  const pins = tool.pinsBase ? { base: `haxelib:base#${tool.pinsBase}`, ...needs.pins } : {};
  const dependencies = { ...(tool.wantsBase === undefined ? {} : { base: tool.wantsBase }), ...needs.dependencies };
  const hook = hookOf(name, tool, Object.keys(pins));
  const main = `${classNameOf(name)}Run`;
  const files = {
    ...(tool.pinsBase ? await shippedScope(world, Object.values(pins)) : {}),
    ...hook.files,
    // lix looks for it in the root alone.
    ...mainClass(main, RUN_SCRIPT),
    ...(tool.hasExtraParams ? { "extraParams.hxml": `-D ${name}_extra\n` } : {}),
  };
  const manifest = { classPath: tool.classPath, main, postDownload: hook.command };
  return publish(world, name, tool, library(name, "1.0.0", { dependencies, manifest, files }));
}

/** Publishes the libraries. Returns the sources to install, in order, and the files of a project that uses them. */
export async function publishScenario(world: World, scenario: Scenario) {
  const { innerIsIn } = scenario;
  world.haxelib.publish(library("base", "1.0.0"), library("base", PROJECT_BASE), library("base", "2.0.0"));
  // lix installs a library from a shipped pin without its hook.
  const isPinned = scenario.outer.pinsBase && innerIsIn !== "manifest";
  const innerTool = { ...scenario.inner, hook: isPinned ? undefined : scenario.inner.hook };
  const inner = await publishTool(world, "inner", innerTool, { dependencies: {}, pins: {} });
  const outer = await publishTool(world, "outer", scenario.outer, {
    dependencies: innerIsIn === "scope" ? {} : { inner: inner.dependency },
    pins: innerIsIn === "manifest" ? {} : { inner: inner.source },
  });
  const used = ["base", "outer", ...(innerIsIn === "scope" ? [] : ["inner"])];
  return {
    // The project's own base comes last, because only under lix does one install move another library's pin.
    sources: [outer.source, `haxelib:base#${PROJECT_BASE}`],
    files: { ...mainClass("Main", `Sys.println(${report(used)});`), "build.hxml": "-lib base\n-lib outer\n--run Main" },
  };
}
