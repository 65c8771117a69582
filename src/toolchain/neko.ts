import { dirname, join } from "node:path";
import { isFile, tryToWrite } from "../base/files.ts";
import { metadataDir } from "../cache/entries.ts";
import { KNOWN_TOOLS } from "../project/known-tools.ts";
import { LockFolder } from "../project/locks/lock-folder.ts";
import type { Scope } from "../project/scope.ts";
import { expectedHash, nekoKey } from "./hashes.ts";
import {
  type BinaryPlatform,
  executableName,
  isProgram,
  type Machine,
  platformOfBinary,
  platformOfCompiler,
} from "./platform.ts";
import { rulesOf } from "./rules.ts";
import { holdsTree, type ToolFolder } from "./tree-records.ts";
import { compareReleases } from "./version.ts";

/** The one version that lix knows. */
const CURRENT = "2.4.0";
const OLD = "2.3.0";
/** On a clean Windows, 2.4.0 fails every certificate check. For macOS, 2.4.0 has no build for Intel alone. */
const MENDED = "2.4.1";

/** What the names of the archives end in. */
const ARCHIVES: Record<Neko["version"], Partial<Record<BinaryPlatform, string>>> = {
  [OLD]: { linux64: "linux64.tar.gz", mac64: "osx64.tar.gz", win32: "win.zip", win64: "win64.zip" },
  [MENDED]: { mac64: "osx64.tar.gz", win32: "win.zip", win64: "win64.zip" },
  [CURRENT]: {
    linux64: "linux64.tar.gz",
    "linux-arm64": "linux-arm64.tar.gz",
    mac64: "osx-universal.tar.gz",
    "mac-arm": "osx-universal.tar.gz",
    "mac-universal": "osx-universal.tar.gz",
    win32: "win.zip",
    win64: "win64.zip",
  },
};

export interface Neko {
  version: typeof CURRENT | typeof OLD | typeof MENDED;
  platform: BinaryPlatform;
  /** Where it is, or will be once it is downloaded. */
  dir: string;
  root: string;
  /** The hash that .haxerc has for it. */
  integrity?: string;
}

/** These may differ: some 64-bit compilers for Windows came with a 32-bit haxelib. */
export interface Platforms {
  compiler: BinaryPlatform;
  haxelib: BinaryPlatform;
}

/** The two are mostly the same. */
export interface NekoChoice {
  /** The one that the compiler's haxelib can use. */
  paired: Neko;
  /** The one that lix takes, which older roots and mirrors have too. It serves for all but stock haxelib. */
  ofLix: Neko;
  /** Where the compiler or Lime is for Intel alone. On Apple Silicon any other Neko runs as arm64, and can't load them. */
  intel?: Neko;
}

function nekoAt(scope: Scope, version: Neko["version"], platform: BinaryPlatform): Neko {
  const { root } = scope;
  const dir = join(root, "neko", "versions", `${version}-${platform}`);
  return { version, platform, root, dir, integrity: expectedHash(scope, nekoKey({ version, platform })) };
}

export const nekoLabel = ({ version, platform }: Neko): string => `Neko ${version} (${platform})`;
export const nekoProgram = ({ platform }: Neko): string => (platform.startsWith("win") ? "neko.exe" : "neko");

export function nekoArchivePath({ version, platform }: Neko): string {
  return `v${version.replaceAll(".", "-")}/neko-${version}-${ARCHIVES[version][platform]}`;
}

export function nekoFolder(neko: Neko): ToolFolder {
  return { root: neko.root, dir: neko.dir, program: join(neko.dir, nekoProgram(neko)) };
}

/** The folder alone proves nothing: a cleaner of old files leaves it behind, and it may not have the pinned hash. */
export function hasNeko(neko: Neko): boolean {
  const folder = nekoFolder(neko);
  return isProgram(folder.program) && holdsTree(folder, neko.integrity);
}

/** Undefined on a machine for which no Neko can be downloaded. */
export function platformsOf(haxe: string, machine: Machine): Platforms | undefined {
  const compiler = platformOfCompiler(haxe, machine);
  const haxelib = join(dirname(haxe), executableName("haxelib", machine.platform));
  return compiler && { compiler, haxelib: (isFile(haxelib) && platformOfBinary(haxelib)) || compiler };
}

/** The best Neko for a platform, unless the project has hashed lix's and not that one. */
function bestNeko(scope: Scope, platform: BinaryPlatform, haxeVersion: string | undefined): Neko {
  if (rulesOf(haxeVersion).needsOldNeko && ARCHIVES[OLD][platform]) return nekoAt(scope, OLD, platform);
  const [current, mended] = [nekoAt(scope, CURRENT, platform), nekoAt(scope, MENDED, platform)];
  return ARCHIVES[MENDED][platform] && (mended.integrity || !current.integrity) ? mended : current;
}

function locksIntelTool(scope: Scope): boolean {
  const locks = new LockFolder(scope.project);
  return [...KNOWN_TOOLS].some(([name, { armSince }]) => {
    const version = armSince && locks.findReadable(name)?.version;
    return version && compareReleases(version, armSince) < 0;
  });
}

export function nekoChoice(scope: Scope, { compiler, haxelib }: Platforms, haxeVersion?: string): NekoChoice {
  const needsIntel = compiler === "mac64" || (compiler.startsWith("mac") && locksIntelTool(scope));
  return {
    paired: bestNeko(scope, haxelib, haxeVersion),
    ofLix: nekoAt(scope, CURRENT, compiler),
    intel: needsIntel ? bestNeko(scope, "mac64", haxeVersion) : undefined,
  };
}

/** The one of a choice that this machine has to try for, although it may have another. */
export const insistedNeko = (machine: Machine, { intel }: NekoChoice): Neko | undefined =>
  machine.arch === "arm64" ? intel : undefined;

/** The paired Neko where it is downloaded, else lix's. The version may cost a start of the compiler. */
export function servingNeko(
  machine: Machine,
  scope: Scope,
  platforms: Platforms,
  haxeVersion: () => string | undefined,
): Neko {
  const likely = nekoChoice(scope, platforms);
  const others = [likely.paired, nekoAt(scope, OLD, platforms.haxelib)].filter(({ dir }) => dir !== likely.ofLix.dir);
  if (!insistedNeko(machine, likely) && !others.some(hasNeko)) return likely.ofLix;
  const choice = nekoChoice(scope, platforms, haxeVersion());
  const insisted = insistedNeko(machine, choice);
  if (insisted && (hasNeko(insisted) || !isNekoUnavailable(insisted))) return insisted;
  return hasNeko(choice.paired) ? choice.paired : choice.ofLix;
}

// A note says that a download failed, so that not every build tries again.
const unavailableNote = ({ root, platform }: Neko): string => join(metadataDir(root), "fallbacks", `neko-${platform}`);
export const noteNekoUnavailable = (neko: Neko): void => tryToWrite(unavailableNote(neko), "");
export const isNekoUnavailable = (neko: Neko): boolean => isFile(unavailableNote(neko));
