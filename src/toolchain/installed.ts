import { dirname, join, resolve } from "node:path";
import { HxlockError } from "../base/errors.ts";
import { isDirectory, isFile, listFolder, statIfPresent, tryToWrite } from "../base/files.ts";
import { type Host, variable } from "../base/host.ts";
import { isObject, tryParseJson } from "../base/json.ts";
import { compareText, readText } from "../base/text.ts";
import { metadataDir } from "../cache/entries.ts";
import type { Scope } from "../project/scope.ts";
import {
  type BinaryPlatform,
  canRun,
  executableName,
  NEKO_VERSION,
  nekoProgram,
  platformOfCompiler,
} from "./platform.ts";
import { findSystemTool, type SystemHaxe, shimOwner } from "./system.ts";
import { compareReleases, type HaxeVersion, parseHaxeVersion } from "./version.ts";

export interface Toolchain {
  /** A release, a nightly's hash or a path. */
  version: string;
  haxe: string;
  /** `fallback` is a Haxe on PATH that stands in for a download. `system` is one that HXLOCK_HAXE asked for. */
  origin: "downloaded" | "path" | "fallback" | "system";
  /** Absent where the compiler finds its own. */
  std?: string;
  /** The Neko that goes with this compiler, which may not be downloaded yet. Absent where PATH has it. */
  neko?: { platform: BinaryPlatform; dir: string };
}

export const versionDir = (root: string, id: string): string => join(root, "versions", id);

export function nekoDir(root: string, platform: BinaryPlatform): string {
  return join(root, "neko", "versions", `${NEKO_VERSION}-${platform}`);
}

/** The folder alone proves nothing: a cleaner of old files leaves it behind. */
export function hasNeko(root: string, platform: BinaryPlatform): boolean {
  return isFile(join(nekoDir(root, platform), nekoProgram(platform)));
}

export function usesSystemHaxe(host: Host): boolean {
  const choice = variable(host, "HXLOCK_HAXE");
  if (choice === undefined || choice === "system") return choice === "system";
  throw new HxlockError(`HXLOCK_HAXE is "${choice}", and its only value is "system".`, {
    hint: "Unset it. To pin an installation of your own: hxlock use haxe /PATH/TO/HAXE",
  });
}

export interface InstalledVersions {
  /** Newest first, both. */
  releases: string[];
  nightlies: { hash: string; published: string }[];
}

export function listInstalled(root: string): InstalledVersions {
  const names = listFolder(join(root, "versions")).filter((name) => isDirectory(versionDir(root, name)));
  const nightlies = names
    .filter((name) => /^[0-9a-f]{7,40}$/.test(name))
    .map((hash) => ({ hash, published: publishedAt(root, hash) ?? "" }));
  return {
    releases: names.filter((name) => /^\d+\.\d+\.\d+(-[\w.-]+)?$/.test(name)).sort((a, b) => compareReleases(b, a)),
    nightlies: nightlies.sort((a, b) => compareText(b.published, a.published)),
  };
}

export function publishedAt(root: string, hash: string): string | undefined {
  const info = tryParseJson(readText(join(versionDir(root, hash), "version.json")));
  return isObject(info) && typeof info.published === "string" ? info.published : undefined;
}

/** The folder name of the installed version that `version` means. An alias means the newest one of its kind. */
export function installedId(root: string, version: HaxeVersion): string | undefined {
  if (version.kind !== "alias" && isDirectory(versionDir(root, version.id))) return version.id;
  if (version.kind === "release" || version.kind === "path") return undefined;
  const { releases, nightlies } = listInstalled(root);
  if (version.kind === "nightly") {
    return nightlies.find(({ hash }) => hash.startsWith(version.id) || version.id.startsWith(hash))?.hash;
  }
  if (version.id === "nightly") return nightlies[0]?.hash;
  return releases.find((release) => version.id === "latest" || !release.includes("-"));
}

export function toolchainIn(
  host: Host,
  root: string,
  dir: string,
  version: string,
  origin: Toolchain["origin"],
): Toolchain | undefined {
  const name = executableName("haxe", host.platform);
  const haxe = [join(dir, name), join(dir, "bin", name)].find(isFile);
  if (!haxe || (origin === "path" && shimOwner(haxe))) return undefined;
  const platform = platformOfCompiler(haxe, host);
  // lix gives ARM Linux an x64 compiler, and a container may share its root with the host.
  if (origin === "downloaded" && platform && !canRun(host, platform)) return undefined;
  const std = [join(dir, "std"), join(dirname(haxe), "..", "share", "haxe", "std")].find(isDirectory);
  return { version, haxe, origin, std, neko: platform && { platform, dir: nekoDir(root, platform) } };
}

export function toolchainAtPath(host: Host, scope: Scope, path: string): Toolchain {
  const dir = resolve(scope.dir, path);
  const toolchain = toolchainIn(host, scope.root, dir, path, "path");
  if (toolchain) return toolchain;
  throw new HxlockError(`There is no Haxe compiler in ${dir}.`, {
    hint: "Name the folder that holds `haxe` and `std`, or pin a release: hxlock use haxe stable",
  });
}

// A note says that a download failed and what stands in for it, so that not every build tries again.
const notePath = (root: string, name: string): string => join(metadataDir(root), "fallbacks", name);

function fileStamp(path: string): string {
  const stats = statIfPresent(path);
  return `${stats?.size}:${stats?.mtimeMs}`;
}

export function noteFallback(root: string, id: string, system: SystemHaxe): Toolchain {
  tryToWrite(notePath(root, `haxe-${id}`), JSON.stringify({ ...system, stamp: fileStamp(system.path) }));
  return { version: system.version, haxe: system.path, origin: "fallback" };
}

function notedFallback(root: string, id: string): Toolchain | undefined {
  const note = tryParseJson(readText(notePath(root, `haxe-${id}`)));
  if (!isObject(note) || typeof note.path !== "string" || note.stamp !== fileStamp(note.path)) return undefined;
  return { version: String(note.version), haxe: note.path, origin: "fallback" };
}

export function noteNekoUnavailable(root: string, platform: BinaryPlatform): void {
  tryToWrite(notePath(root, `neko-${platform}`), "");
}

/** Whether there is nothing left to try for this toolchain's Neko. */
export function isNekoSettled(root: string, { neko }: Toolchain): boolean {
  return !neko || hasNeko(root, neko.platform) || isFile(notePath(root, `neko-${neko.platform}`));
}

/** The scope's compiler, or undefined when it has yet to be downloaded. */
export function findToolchain(host: Host, scope: Scope): Toolchain | undefined {
  if (usesSystemHaxe(host)) {
    const haxe = findSystemTool(host, "haxe");
    if (haxe) return { version: "system", haxe, origin: "system" };
    throw new HxlockError("HXLOCK_HAXE is system, but PATH has no Haxe compiler.", {
      hint: "Install Haxe, or unset HXLOCK_HAXE to use the version that .haxerc pins.",
    });
  }
  const version = pinnedVersion(scope);
  if (version.kind === "path") return toolchainAtPath(host, scope, version.id);
  const id = installedId(scope.root, version);
  const installed = id && toolchainIn(host, scope.root, versionDir(scope.root, id), id, "downloaded");
  return installed || notedFallback(scope.root, version.id);
}

export function pinnedVersion(scope: Scope): HaxeVersion {
  const { version } = scope.config;
  try {
    return parseHaxeVersion(version);
  } catch (error) {
    const { message, hint } = error as HxlockError;
    throw new HxlockError(`${join(scope.dir, ".haxerc")}: ${message}`, { hint });
  }
}

export function findNeko(host: Host, toolchain: Toolchain | undefined): string | undefined {
  const own = toolchain?.neko && join(toolchain.neko.dir, executableName("neko", host.platform));
  return own && isFile(own) ? own : findSystemTool(host, "neko");
}

export function findStockHaxelib(host: Host, toolchain: Toolchain): string {
  const haxelib = findSystemTool(host, "haxelib", toolchain.haxe);
  if (haxelib) return haxelib;
  throw new HxlockError(`There is no haxelib beside ${toolchain.haxe}, or on PATH.`, {
    hint: "Download the compiler again: hxlock download --force",
  });
}
