import { dirname, join } from "node:path";
import { isFile } from "../base/files.ts";
import type { Scope } from "../project/scope.ts";
import { expectedHash, nekoKey } from "./hashes.ts";
import { type BinaryPlatform, executableName, type Machine, platformOfBinary, platformOfCompiler } from "./platform.ts";
import { rulesOf } from "./rules.ts";
import { holdsTree, type ToolFolder } from "./tree-records.ts";

/** The one version that lix knows. */
const CURRENT = "2.4.0";
const OLD = "2.3.0";

/** What the names of the archives end in. */
const ARCHIVES: Record<Neko["version"], Partial<Record<BinaryPlatform, string>>> = {
  [OLD]: { linux64: "linux64.tar.gz", mac64: "osx64.tar.gz", win32: "win.zip", win64: "win64.zip" },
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
  version: typeof CURRENT | typeof OLD;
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
  return isFile(folder.program) && holdsTree(folder, neko.integrity);
}

/** Undefined on a machine for which no Neko can be downloaded. */
export function platformsOf(haxe: string, machine: Machine): Platforms | undefined {
  const compiler = platformOfCompiler(haxe, machine);
  const haxelib = join(dirname(haxe), executableName("haxelib", machine.platform));
  return compiler && { compiler, haxelib: (isFile(haxelib) && platformOfBinary(haxelib)) || compiler };
}

export function nekoChoice(scope: Scope, { compiler, haxelib }: Platforms, haxeVersion?: string): NekoChoice {
  const version = rulesOf(haxeVersion).needsOldNeko && ARCHIVES[OLD][haxelib] ? OLD : CURRENT;
  return { paired: nekoAt(scope, version, haxelib), ofLix: nekoAt(scope, CURRENT, compiler) };
}

/** The paired Neko where it is downloaded, else lix's. The version may cost a start of the compiler. */
export function servingNeko(scope: Scope, platforms: Platforms, haxeVersion: () => string | undefined): Neko {
  const { paired: current, ofLix } = nekoChoice(scope, platforms);
  const others = [current, nekoAt(scope, OLD, platforms.haxelib)].filter(({ dir }) => dir !== ofLix.dir);
  if (!others.some(hasNeko)) return ofLix;
  const { paired } = nekoChoice(scope, platforms, haxeVersion());
  return hasNeko(paired) ? paired : ofLix;
}
