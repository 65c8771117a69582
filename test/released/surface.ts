import { join } from "node:path";
import { readFiles } from "../../fixtures/builders/files.ts";
import { library, type Project } from "../support/index.ts";
import { openStored } from "./stored.ts";

/** The stored machine, with origins that have something new. */
export async function openWithOrigins(): Promise<Project> {
  const { world, project } = await openStored();
  const app = (version: string) => library("app", version, { dependencies: { base: "" } });
  world.haxelib.publish(app("1.1.0"), app("2.0.0"), library("fresh", "1.0.0", { dependencies: { extra: "" } }));
  world.haxelib.publish(...["extra", "base", "tink_core"].map((name) => library(name)));
  world.haxelib.publish(readFiles(join(world.machine.cache, "unhashed/1.0.0/haxelib")));
  world.github.repository("owner/new", { "sub/haxelib.json": '{ "name": "sub" }', "README.md": "" });
  world.haxeOrg.release("4.9.0");
  world.nightlies.publish("abcdef1");
  project.write({
    "scripts/Script.hx": "class Script { static function main() Sys.exit(6); }",
    "more.hxml": "-lib extra\n",
  });
  return project;
}

const typeOf = (value: unknown): string => (value === null ? "null" : Array.isArray(value) ? "array" : typeof value);

/** The types found at each path, such as `{ ".libraries[].tag": "null|string" }`. A field left out is `undefined`. */
export function shapeOf(values: unknown[], path = ""): Record<string, string> {
  const shape = { [path || "."]: [...new Set(values.map(typeOf))].sort().join("|") };
  const items = values.filter(Array.isArray).flat();
  if (items.length > 0) Object.assign(shape, shapeOf(items, `${path}[]`));
  const objects = values.filter((value) => typeOf(value) === "object");
  for (const key of new Set(objects.flatMap(Object.keys))) {
    const fields = objects.map((object) => object[key]);
    Object.assign(shape, shapeOf(fields, `${path}.${key}`));
  }
  return shape;
}

/** Runs a line such as `hxlock list --json`. */
export async function observe(project: Project, line: string) {
  const [bin, ...args] = line.split(" ");
  const { code, stdout, stderr } = await project[bin](...args);
  return { code, stderr, shape: args.includes("--json") && stdout ? shapeOf([JSON.parse(stdout)]) : undefined };
}
