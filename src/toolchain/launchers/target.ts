import { join, sep } from "node:path";
import { isFile } from "../../base/files.ts";
import type { Host } from "../../base/host.ts";
import { existsSync, readFileSync, realPath } from "../../base/reads.ts";

export const BINS = ["haxe", "haxelib", "neko", "hxlock", "lix"];

/** Lies beside the launchers, which read its first two fields. A launcher of any release must be able to. */
export const TARGET_FILE = ".target";

/** The copy of hxlock that the launchers of one folder stand for. */
export interface Target {
  node: string;
  bins: string;
  /** Of the release that wrote the folder. */
  build: string;
}

export const formatTarget = ({ node, bins, build }: Target): string => `${node}\0${bins}\0${build}\0`;

export function readTarget(folder: string): Target | undefined {
  const path = join(folder, TARGET_FILE);
  if (!isFile(path)) return undefined;
  const [node = "", bins = "", build = ""] = readFileSync(path, "utf8").split("\0");
  return { node, bins, build };
}

export const bundled = (bins: string, name: string): string => join(bins, "..", "dist", name);
/** Holds a hash of the whole bundle. */
export const buildFile = (bins: string): string => bundled(bins, "build-id");

/** The folder whose `node_modules` has this copy, at any depth. */
function installedIn(bins: string): string | undefined {
  const end = bins.indexOf(`${sep}node_modules${sep}`);
  return end < 0 ? undefined : bins.slice(0, end + 1);
}

/** npm's global folder has no package.json. */
export function belongsToProject({ bins }: Target): boolean {
  const folder = installedIn(bins);
  return folder !== undefined && isFile(join(folder, "package.json"));
}

/** pnpm has the version in a package's real path, and a link to it that an upgrade keeps. */
function lastingPath(bins: string): string {
  const folder = installedIn(bins);
  const link = folder && join(folder, "node_modules", "hxlock", "bin");
  return link && link !== bins && existsSync(link) && realPath(link) === realPath(bins) ? link : bins;
}

export function ownTarget({ nodePath, binDir }: Host): Target {
  return { node: nodePath, bins: lastingPath(binDir), build: readFileSync(buildFile(binDir), "utf8") };
}

export const isGone = ({ bins }: Target): boolean => !bins || !isFile(join(bins, "hxlock"));

/** Windows on ARM runs the x64 launcher, as does a 64-bit Windows with a 32-bit Node. */
export function launcherPlatform({ platform, arch }: Host): string {
  return platform === "win32" ? "win32-x64" : `${platform}-${arch}`;
}
