import { HxlockError, usageError } from "../base/errors.ts";
import { isFile, isHollow } from "../base/files.ts";
import type { Host } from "../base/host.ts";
import { readStart } from "../base/reads.ts";

export type Machine = Pick<Host, "platform" | "arch">;

/** As lix names Neko's folders. */
export type BinaryPlatform = "linux64" | "linux-arm64" | "win32" | "win64" | "mac64" | "mac-arm" | "mac-universal";

interface Builds {
  /** What the names of release archives end in, best first. */
  releases: string[];
  /** The folders of the nightly server, best first. */
  nightlies: string[];
  /** The platform that the compiler will most likely turn out to have. */
  likely: BinaryPlatform;
  /** The other kinds of binary that the machine can start. */
  alsoRuns?: BinaryPlatform[];
}

const WINDOWS: Builds = {
  releases: ["win64.zip", "win.zip"],
  nightlies: ["windows64", "windows"],
  likely: "win64",
  alsoRuns: ["win32"],
};
const MAC: Builds = { releases: ["osx.tar.gz"], nightlies: ["mac"], likely: "mac-universal", alsoRuns: ["mac64"] };

// Windows on ARM and Apple Silicon both run x64 programs. Linux on ARM does not.
const BUILDS: Record<string, Builds> = {
  "linux-x64": { releases: ["linux64.tar.gz"], nightlies: ["linux64"], likely: "linux64" },
  "linux-arm64": { releases: ["linux-arm64.tar.gz"], nightlies: ["linux-arm64"], likely: "linux-arm64" },
  "darwin-x64": MAC,
  "darwin-arm64": { ...MAC, alsoRuns: ["mac64", "mac-arm"] },
  "win32-x64": WINDOWS,
  "win32-arm64": WINDOWS,
  "win32-ia32": { releases: ["win.zip"], nightlies: ["windows"], likely: "win32", alsoRuns: ["win64"] },
};

export const MACHINE_NAMES = Object.keys(BUILDS);
export const NIGHTLY_FOLDERS = [...new Set(Object.values(BUILDS).flatMap(({ nightlies }) => nightlies))];
export const USE_OWN_HAXE =
  "install Haxe yourself and set HXLOCK_HAXE=system, or pin that installation with `hxlock use haxe /PATH/TO/HAXE`";

export function machineName({ platform, arch }: Machine): string {
  return `${platform}-${arch}`;
}

export function parseMachine(name: string): Machine {
  if (!MACHINE_NAMES.includes(name))
    throw usageError(`"${name}" is not a platform.`, `The platforms are ${MACHINE_NAMES.join(", ")}.`);
  const [platform, arch] = name.split("-") as [NodeJS.Platform, string];
  return { platform, arch };
}

/** The machine's name, then those of the machines that download the very same archives. */
export function namesWithSameBuilds(machine: Machine): string[] {
  const own = machineName(machine);
  return [own, ...MACHINE_NAMES.filter((name) => name !== own && BUILDS[name]?.releases === BUILDS[own]?.releases)];
}

export function buildsFor(machine: Machine): Builds {
  const builds = BUILDS[machineName(machine)];
  if (builds) return builds;
  throw new HxlockError(`There are no builds of Haxe for ${machineName(machine)}.`, {
    kind: "not-found",
    hint: `You can ${USE_OWN_HAXE}.`,
  });
}

/** Haxe 3's `win64.zip` has a 32-bit haxelib, for which lix would pick a 64-bit Neko. */
export function releaseArchives(machine: Machine, version: string): string[] {
  const { releases } = buildsFor(machine);
  return machine.platform === "win32" && /^[23]\./.test(version) ? releases.toReversed() : releases;
}

/** Reads the platform from the first bytes of an ELF, Mach-O or PE file. Undefined for a script. */
export function platformOfBinary(path: string): BinaryPlatform | undefined {
  const header = readStart(path);
  if (header.length < 20) return undefined;
  const magic = header.readUInt32BE(0);
  if (magic === 0x7f454c46) return header.readUInt16LE(18) === 0xb7 ? "linux-arm64" : "linux64";
  if (magic === 0xcafebabe || magic === 0xcafebabf) return "mac-universal";
  if (magic === 0xcffaedfe) return header.readUInt32LE(4) === 0x0100000c ? "mac-arm" : "mac64";
  if (header.toString("latin1", 0, 2) !== "MZ" || header.length < 64) return undefined;
  const signature = header.readUInt32LE(0x3c);
  if (signature + 6 > header.length) return undefined;
  return header.readUInt16LE(signature + 4) === 0x14c ? "win32" : "win64";
}

export function canRun(machine: Machine, platform: BinaryPlatform): boolean {
  const { likely, alsoRuns = [] } = buildsFor(machine);
  return platform === likely || alsoRuns.includes(platform);
}

/** The system runs an empty file, with exit code 0. */
export function isProgram(path: string): boolean {
  return isFile(path) && !isHollow(path);
}

/** The compiler's word size and architecture, which may not be the machine's. */
export function platformOfCompiler(path: string, machine: Machine): BinaryPlatform | undefined {
  const builds = BUILDS[machineName(machine)];
  // A compiler for FreeBSD or 32-bit ARM is an ELF file too, and no Neko that can be downloaded runs there.
  return builds && (platformOfBinary(path) ?? builds.likely);
}

export function executableName(name: string, platform: NodeJS.Platform): string {
  return platform === "win32" ? `${name}.exe` : name;
}
