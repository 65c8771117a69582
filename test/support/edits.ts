import { readFileSync } from "node:fs";
import { join } from "node:path";
import { createWorld, type Files, library, listFiles, type Machine, ok, program } from "./index.ts";
import { BASES } from "./tools.ts";

export const BASE = "base/1.0.0/haxelib";

/** `src/Base.hx`, whose `id()` returns this text. */
export const baseSaying = (text: string): Files => ({
  "src/Base.hx": `class Base {\n  public static function id() return "${text}";\n}\n`,
});

export const forkOfBase = (text: string): Files => library("base", "1.0.0", { files: baseSaying(text) });

/** A project that has installed base 1.0.0. `folder` is that library's in the cache. */
export async function projectWithBase() {
  const world = await createWorld();
  world.haxelib.publish(...BASES);
  const project = world.project(program("base"));
  await ok(project.hxlock("install", "base#1.0.0"));
  return { world, project, folder: join(world.machine.cache, BASE) };
}

/** The files below a folder that have this text. */
export const filesWith = (dir: string, text: string): string[] =>
  listFiles(dir).filter((file) => readFileSync(join(dir, file), "latin1").includes(text));

export const setAsideWith = ({ cache }: Machine, text: string): string[] =>
  filesWith(cache, text).filter((file) => file.startsWith(".hxlock/edited/"));
