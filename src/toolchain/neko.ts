import { dirname, join } from "node:path";
import { isFile } from "../base/files.ts";
import { type BinaryPlatform, executableName, type Machine, platformOfBinary, platformOfCompiler } from "./platform.ts";
import { rulesOf } from "./rules.ts";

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

function nekoAt(root: string, version: Neko["version"], platform: BinaryPlatform): Neko {
  return { version, platform, dir: join(root, "neko", "versions", `${version}-${platform}`) };
}

export const nekoLabel = ({ version, platform }: Neko): string => `Neko ${version} (${platform})`;
export const nekoProgram = ({ platform }: Neko): string => (platform.startsWith("win") ? "neko.exe" : "neko");

export function nekoArchivePath({ version, platform }: Neko): string {
  return `v${version.replaceAll(".", "-")}/neko-${version}-${ARCHIVES[version][platform]}`;
}

/** The folder alone proves nothing: a cleaner of old files leaves it behind. */
export const hasNeko = (neko: Neko): boolean => isFile(join(neko.dir, nekoProgram(neko)));

/** Undefined on a machine for which no Neko can be downloaded. */
export function platformsOf(haxe: string, machine: Machine): Platforms | undefined {
  const compiler = platformOfCompiler(haxe, machine);
  const haxelib = join(dirname(haxe), executableName("haxelib", machine.platform));
  return compiler && { compiler, haxelib: (isFile(haxelib) && platformOfBinary(haxelib)) || compiler };
}

export function nekoChoice(root: string, { compiler, haxelib }: Platforms, haxeVersion?: string): NekoChoice {
  const version = rulesOf(haxeVersion).needsOldNeko && ARCHIVES[OLD][haxelib] ? OLD : CURRENT;
  return { paired: nekoAt(root, version, haxelib), ofLix: nekoAt(root, CURRENT, compiler) };
}

/** The paired Neko where it is downloaded, else lix's. The version may cost a start of the compiler. */
export function servingNeko(root: string, platforms: Platforms, haxeVersion: () => string | undefined): Neko {
  const { paired: current, ofLix } = nekoChoice(root, platforms);
  const others = [current, nekoAt(root, OLD, platforms.haxelib)].filter(({ dir }) => dir !== ofLix.dir);
  if (!others.some(hasNeko)) return ofLix;
  const { paired } = nekoChoice(root, platforms, haxeVersion());
  return hasNeko(paired) ? paired : ofLix;
}
