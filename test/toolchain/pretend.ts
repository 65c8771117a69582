import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import type { Project, World } from "../support/index.ts";

export const haxerc = (version: string) => ({ ".haxerc": JSON.stringify({ version, resolveLibs: "scoped" }) });

export const pinOf = (project: Project): string => JSON.parse(project.read(".haxerc")).version;

/** The same project, where hxlock takes the machine for one such as `darwin-arm64`. */
export function on(world: World, project: Project, machine: string): Project {
  const [platform, arch] = machine.split("-");
  const preload = `Object.defineProperties(process, { platform: { value: "${platform}" }, arch: { value: "${arch}" } });`;
  const path = join(world.folder({ "pretend.cjs": preload }), "pretend.cjs");
  return project.with({ env: { NODE_OPTIONS: `--require ${JSON.stringify(path)}` } });
}

/** The folders of the compilers and of the Nekos that a project's machine has. */
export function installed({ machine }: Project): { haxe: string[]; neko: string[] } {
  const list = (folder: string) => (existsSync(folder) ? readdirSync(folder).sort() : []);
  return { haxe: list(join(machine.root, "versions")), neko: list(join(machine.root, "neko", "versions")) };
}

export const downloadedFiles = (world: World): string[] =>
  [...world.github.codeload.requests, ...world.nightlies.files.requests]
    .map(({ pathname }) => pathname.split("/").at(-1) as string)
    .sort();
