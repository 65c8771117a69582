import { dirname, join, resolve } from "node:path";
import { fingerprint } from "../base/checksums/fingerprint.ts";
import { HxlockError } from "../base/errors.ts";
import { isDirectory, isFile, listFolder, tryToWrite } from "../base/files.ts";
import type { Host } from "../base/host.ts";
import { stringField, tryParseObject } from "../base/json/parse.ts";
import { stampIfPresent } from "../base/reads.ts";
import { compareText, readText } from "../base/text.ts";
import { metadataDir } from "../cache/entries.ts";
import { userVariable } from "../project/caller.ts";
import type { Scope } from "../project/scope.ts";
import { compilerVersion } from "./compiler-version.ts";
import { expectedHaxeHash } from "./hashes.ts";
import {
  hasNeko,
  isNekoUnavailable,
  type Neko,
  type NekoChoice,
  nekoChoice,
  nekoFolder,
  platformsOf,
  servingNeko,
} from "./neko.ts";
import { CHANGE_OVERRIDE, overrideText, overridingVersion, usesSystemHaxe } from "./override.ts";
import { canRun, executableName, isProgram, platformOfCompiler } from "./platform.ts";
import { findSystemTool, type SystemHaxe, shimOwner } from "./system.ts";
import { holdsTree, type ToolFolder } from "./tree-records.ts";
import { compareReleases, type HaxeVersion, isRelease, parseHaxeVersion } from "./version.ts";

export interface Toolchain {
  /** A release, a nightly's hash or a path. `compilerVersion` tells which Haxe that is. */
  version: string;
  haxe: string;
  /** `fallback` is a Haxe on PATH that stands in for a download. `system` is one that HXLOCK_HAXE asked for. */
  origin: "downloaded" | "path" | "fallback" | "system";
  /** Absent where the compiler finds its own. */
  std?: string;
  /** The Neko that goes with this compiler, which may not be downloaded yet. Absent where PATH has it. */
  neko?: Neko;
}

export const versionDir = (root: string, id: string): string => join(root, "versions", id);

function compilerIn(dir: string, name: string): string | undefined {
  return [join(dir, name), join(dir, "bin", name)].find(isProgram);
}

/** An interrupted download of lix's, or a cleaner of old files, leaves a folder without a compiler. */
function isDownloaded(root: string, id: string): boolean {
  return ["haxe", "haxe.exe"].some((name) => compilerIn(versionDir(root, id), name));
}

export interface InstalledVersions {
  /** Newest first, both. */
  releases: string[];
  nightlies: { hash: string; published: string }[];
}

export function listInstalled(root: string): InstalledVersions {
  const names = listFolder(join(root, "versions")).filter((name) => isDownloaded(root, name));
  const nightlies = names
    .filter((name) => /^[0-9a-f]{7,40}$/.test(name))
    .map((hash) => ({ hash, published: publishedAt(root, hash) ?? "" }));
  return {
    releases: names.filter(isRelease).sort((a, b) => compareReleases(b, a)),
    nightlies: nightlies.sort((a, b) => compareText(b.published, a.published)),
  };
}

export function publishedAt(root: string, hash: string): string | undefined {
  return stringField(tryParseObject(readText(join(versionDir(root, hash), "version.json"))), "published");
}

/** The folder name of the installed version that `version` means. An alias means the newest one of its kind. */
export function installedId(root: string, version: HaxeVersion): string | undefined {
  if (version.kind !== "alias" && isDownloaded(root, version.id)) return version.id;
  if (version.kind === "release" || version.kind === "path") return undefined;
  const { releases, nightlies } = listInstalled(root);
  if (version.kind === "nightly") {
    return nightlies.find(({ hash }) => hash.startsWith(version.id) || version.id.startsWith(hash))?.hash;
  }
  if (version.id === "nightly") return nightlies[0]?.hash;
  return releases.find((release) => version.id === "latest" || !release.includes("-"));
}

/** lix gives ARM Linux an x64 compiler, and a container may share its root with the host. */
export function holdsCompilerFor(host: Host, dir: string): boolean {
  const haxe = compilerIn(dir, executableName("haxe", host.platform));
  const haxelib = join(dir, executableName("haxelib", host.platform));
  if (isFile(haxelib) && !isProgram(haxelib)) return false;
  const platform = haxe && platformOfCompiler(haxe, host);
  return platform ? canRun(host, platform) : Boolean(haxe);
}

function toolchainIn(
  host: Host,
  scope: Scope,
  dir: string,
  version: string,
  origin: Toolchain["origin"],
): Toolchain | undefined {
  const haxe = compilerIn(dir, executableName("haxe", host.platform));
  if (!haxe || (origin === "path" && shimOwner(haxe))) return undefined;
  const platforms = platformsOf(haxe, host);
  const std = [join(dir, "std"), join(dirname(haxe), "..", "share", "haxe", "std")].find(isDirectory);
  const neko =
    platforms && servingNeko(host, scope, platforms, () => compilerVersion(host, scope.root, { version, haxe }));
  return { version, haxe, origin, std, neko };
}

export function compilerFolder(host: Host, root: string, id: string): ToolFolder {
  const [dir, name] = [versionDir(root, id), executableName("haxe", host.platform)];
  return { root, dir, program: compilerIn(dir, name) ?? join(dir, name) };
}

/** A compiler that differs from the scope's hash of it counts as not downloaded. */
export function holdsCompiler(host: Host, scope: Scope, id: string): boolean {
  const folder = compilerFolder(host, scope.root, id);
  return holdsCompilerFor(host, folder.dir) && holdsTree(folder, expectedHaxeHash(scope, id, host));
}

export function downloadedToolchain(host: Host, scope: Scope, id: string): Toolchain | undefined {
  if (!holdsCompiler(host, scope, id)) return undefined;
  return toolchainIn(host, scope, versionDir(scope.root, id), id, "downloaded");
}

/** Undefined for a compiler that goes with the Neko on PATH. */
export function nekoChoiceOf(host: Host, scope: Scope, toolchain: Toolchain): NekoChoice | undefined {
  const platforms = toolchain.neko && platformsOf(toolchain.haxe, host);
  return platforms && nekoChoice(scope, platforms, compilerVersion(host, scope.root, toolchain));
}

export function toolchainAtPath(host: Host, scope: Scope, path: string): Toolchain {
  const dir = resolve(scope.dir, path);
  const toolchain = toolchainIn(host, scope, dir, path, "path");
  if (toolchain) return toolchain;
  throw new HxlockError(`There is no Haxe compiler in ${dir}.`, {
    hint: `Name the folder that holds \`haxe\` and \`std\`${path === overrideText(host) ? `. ${CHANGE_OVERRIDE}` : ", or pin a release: hxlock use haxe stable"}`,
  });
}

// A note says that a download failed and what stands in for it, so that not every build tries again.
const notePath = (root: string, name: string): string => join(metadataDir(root), "fallbacks", name);

function fileStamp(path: string): string {
  const stats = stampIfPresent(path);
  return `${stats?.size}:${stats?.mtimeMs}`;
}

/** On Windows a compiler runs from a twin of its folder, where it can't find its own standard library. */
function withStd(host: Host, toolchain: Toolchain): Toolchain {
  const std = join(dirname(toolchain.haxe), "std");
  // A batch file, or a package manager's forwarding program with no `std` beside it, works only where it lies.
  if (host.platform !== "win32" || !/\.exe$/i.test(toolchain.haxe) || !isDirectory(std)) return toolchain;
  return { ...toolchain, std: userVariable(host, "HAXE_STD_PATH") ?? std };
}

export function noteFallback(host: Host, root: string, id: string, system: SystemHaxe): Toolchain {
  tryToWrite(notePath(root, `haxe-${id}`), JSON.stringify({ ...system, stamp: fileStamp(system.path) }));
  return withStd(host, { version: system.version, haxe: system.path, origin: "fallback" });
}

function notedFallback(host: Host, root: string, id: string): Toolchain | undefined {
  const note = tryParseObject(readText(notePath(root, `haxe-${id}`)));
  if (typeof note.path !== "string" || note.stamp !== fileStamp(note.path)) return undefined;
  return withStd(host, { version: String(note.version), haxe: note.path, origin: "fallback" });
}

/** Whether there is nothing left to try for this toolchain's Neko. */
export function isNekoSettled({ neko }: Toolchain): boolean {
  return !neko || hasNeko(neko) || isNekoUnavailable(neko);
}

/** Undefined when that compiler has yet to be downloaded. The system's, if it is asked for, stands in for any. */
export function findVersion(host: Host, scope: Scope, wanted?: HaxeVersion): Toolchain | undefined {
  if (usesSystemHaxe(host)) {
    const haxe = findSystemTool(host, "haxe");
    if (haxe) return withStd(host, { version: "system", haxe, origin: "system" });
    throw new HxlockError("HXLOCK_HAXE is system, but PATH has no Haxe compiler.", {
      hint: "Install Haxe, or unset HXLOCK_HAXE to use the version that .haxerc pins.",
    });
  }
  const version = wanted ?? versionInEffect(host, scope);
  if (version.kind === "path") return toolchainAtPath(host, scope, version.id);
  const id = installedId(scope.root, version);
  const installed = id && downloadedToolchain(host, scope, id);
  return installed || notedFallback(host, scope.root, version.id);
}

const standInNote = (scope: Scope): string => notePath(scope.root, `library-haxe-${fingerprint(scope.config.version)}`);

/** Notes that the compiler of a library's own scope can't be had. */
export function noteProjectStandsIn(scope: Scope): void {
  tryToWrite(standInNote(scope), scope.config.version);
}

/** The compiler that the scope builds with, or undefined when it has yet to be downloaded. */
export function findToolchain(host: Host, scope: Scope): Toolchain | undefined {
  if (scope.project === scope) return findVersion(host, scope);
  try {
    const pinned = findVersion(host, scope);
    if (pinned || !isFile(standInNote(scope))) return pinned;
  } catch {
    // The library pins a path on its author's machine, or no version at all.
  }
  return findToolchain(host, scope.project);
}

/** The version that the scope builds with. Undefined while an alias or a nightly has yet to be downloaded. */
export function scopeCompilerVersion(host: Host, scope: Scope): string | undefined {
  const toolchain = findToolchain(host, scope);
  if (toolchain) return compilerVersion(host, scope.root, toolchain);
  const { kind, id } = versionInEffect(host, scope);
  return kind === "release" ? id : undefined;
}

/** The compiler to run, download and report. */
export function versionInEffect(host: Host, scope: Scope): HaxeVersion {
  return overridingVersion(host, scope) ?? pinnedVersion(scope);
}

/** The compiler to hash, mirror and choose libraries by: all that outlasts a run. */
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
  const neko = toolchain?.neko;
  return neko && hasNeko(neko) ? nekoFolder(neko).program : findSystemTool(host, "neko");
}

export function findStockHaxelib(host: Host, toolchain: Toolchain): string {
  const haxelib = findSystemTool(host, "haxelib", toolchain.haxe);
  if (haxelib) return haxelib;
  throw new HxlockError(`There is no haxelib beside ${toolchain.haxe}, or on PATH.`, {
    hint: "Download the compiler again: hxlock download --force",
  });
}
