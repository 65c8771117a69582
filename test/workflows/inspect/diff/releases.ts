import { createWorld, type Files, library, ok } from "../../../support/index.ts";

/** A library in which only `notes.txt` has anything to show, besides the version. */
export const release = (version: string, files: Files = {}) =>
  library("foo", version, { files: { "notes.txt": `${version}\n`, ...files } });
export const headings = (text: string) => text.split("\n").filter((line) => /^(#|diff --git)/.test(line));

export async function withReleases(pinned: string, ...releases: Files[]) {
  const world = await createWorld();
  world.haxelib.publish(...releases);
  const project = world.project();
  await ok(project.hxlock("install", `foo#${pinned}`));
  const diff = async (...args: string[]) => (await ok(project.hxlock("diff", ...args))).stdout;
  return { world, project, diff };
}
