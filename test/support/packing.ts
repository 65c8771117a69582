import { readFileSync } from "node:fs";
import { unzipSync } from "fflate";
import { ok, type Project } from "./index.ts";

/** Packs, and gives the zip's bytes. */
export async function packedZip(project: Project, ...flags: string[]): Promise<Buffer> {
  const { stdout } = await ok(project.hxlock("pack", ...flags));
  return readFileSync(project.path(stdout.trim()));
}

/** Packs, and gives the text of each file in the zip. */
export async function packedFiles(project: Project, ...flags: string[]): Promise<Record<string, string>> {
  const entries = Object.entries(unzipSync(await packedZip(project, ...flags)));
  return Object.fromEntries(entries.map(([path, bytes]) => [path, Buffer.from(bytes).toString()]));
}

/** The paths in the zip, but for the two files that `library("demo")` makes. */
export async function packedExtras(project: Project, ...flags: string[]): Promise<string[]> {
  const paths = Object.keys(await packedFiles(project, ...flags));
  return paths.filter((path) => path !== "haxelib.json" && path !== "src/Demo.hx");
}

export const emptyFiles = (...paths: string[]): Record<string, string> =>
  Object.fromEntries(paths.map((path) => [path, ""]));
