import { type Files, library, ok, type World } from "./index.ts";
import { mainClass } from "./shims.ts";

export const BASES = ["1.0.0", "1.2.0", "2.0.0"].map((version) => library("base", version));

/** The `.haxerc` and lock files of a project that has installed these sources, for a library to ship. */
export async function scopeWith(world: World, ...sources: string[]): Promise<Files> {
  const author = world.project({}, { machine: world.addMachine() });
  await ok(author.hxlock("install", ...sources));
  return author.files();
}

/** A class that writes the ids of these classes to a file in the current folder. */
export function maker(...classes: string[]): Files {
  const ids = classes.map((name) => `${name}.id()`).join(", ");
  return mainClass("Make", `sys.io.File.saveContent("made.txt", [${ids}].join(" "));`);
}

/** A run script that hands its first argument to a shell, in the folder that the second names or else its own. */
export const SHELL_SCRIPT = mainClass(
  "Run",
  "var args = Sys.args(); if (args.length > 2) Sys.setCwd(args[1]); Sys.exit(Sys.command(args[0]));",
);

export const shellTool = (name: string, files: Files = {}, dependencies = {}): Files =>
  library(name, "1.0.0", { dependencies, manifest: { main: "Run" }, files: { ...SHELL_SCRIPT, ...files } });

/** `haxe -lib base --run Show` prints which base it got. */
export const SHOW = mainClass("Show", "Sys.println(Base.id());");
export const SHOW_BASE = "haxe -lib base --run Show";
