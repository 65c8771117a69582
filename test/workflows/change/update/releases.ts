import { createWorld, library, ok, program } from "../../../support/index.ts";

export const BUILD = ["--test", "haxe build.hxml"];
export const versions = (project) =>
  Object.fromEntries(project.locked().map((name) => [name, /^-D \S+?=(.*)/m.exec(project.lock(name))[1]]));

/** A release that compiles only where `condition` holds. */
export const guarded = (name, version, condition, options = {}) => {
  const module = name[0].toUpperCase() + name.slice(1);
  const guard = condition === "true" ? "" : `#if !(${condition}) #error "${name} can't be built" #end\n`;
  const source = `${guard}class ${module} { public static function id() return "${name}@${version}"; }`;
  return library(name, version, { ...options, files: { [`src/${module}.hx`]: source, ...options.files } });
};
export const broken = (name, version, options) => guarded(name, version, "false", options);

export async function installed(names, first = names.map((name) => library(name))) {
  const world = await createWorld();
  world.haxelib.publishOn("2020-01-01", ...first);
  const project = world.project(program(...names));
  await ok(project.hxlock("install", ...names));
  return { world, project };
}
