import { unlessBroken } from "../base/errors.ts";
import { integrityMismatch } from "../cache/tree-hash.ts";
import { salvageHashes, type ToolchainHashes } from "../project/haxerc.ts";
import type { Scope } from "../project/scope.ts";
import { type Machine, machineName, namesWithSameBuilds } from "./platform.ts";

// The names in the `integrity` of .haxerc. Each has its version in it, so a hash can't be taken for another version's.

/** A nightly goes by the first seven digits of its commit, however many the pin has. */
const haxePrefix = (id: string): string => `haxe/${/^[0-9a-f]{7,40}$/i.test(id) ? id.slice(0, 7).toLowerCase() : id}/`;

export const haxeKey = (id: string, machine: Machine): string => haxePrefix(id) + machineName(machine);

export const nekoKey = ({ version, platform }: { version: string; platform: string }): string =>
  `neko/${version}/${platform}`;

function ownHashes(scope: Scope): ToolchainHashes {
  // `use haxe` repairs a broken file. A build has failed on it by now.
  return unlessBroken(() => scope.config.integrity ?? {}) ?? salvageHashes(scope.dir);
}

/** The project's hashes also hold in a library's own scope, whose compiler goes into the same root. */
export function expectedHash(scope: Scope, ...keys: string[]): string | undefined {
  return [ownHashes(scope.project), ownHashes(scope)].flatMap((hashes) => keys.flatMap((key) => hashes[key] ?? []))[0];
}

/** Both kinds of Mac get one archive, so the hash of either serves. */
export function expectedHaxeHash(scope: Scope, id: string, machine: Machine): string | undefined {
  return expectedHash(scope, ...namesWithSameBuilds(machine).map((name) => haxePrefix(id) + name));
}

/** The platforms that have a compiler's hash, of whatever version. */
export function hashedPlatforms(hashes: ToolchainHashes): string[] {
  return [...new Set(Object.keys(hashes).flatMap((key) => /^haxe\/[^/]+\/([^/]+)$/.exec(key)?.[1] ?? []))].sort();
}

/** Without the hashes of other compilers. A Neko's go once no compiler is hashed. */
export function hashesForVersion(hashes: ToolchainHashes, version: string): ToolchainHashes {
  const isOwn = (key: string): boolean => key.startsWith(haxePrefix(version.trim().replace(/^v(?=\d)/, "")));
  const hasCompiler = Object.keys(hashes).some(isOwn);
  const stays = (key: string): boolean =>
    key.startsWith("haxe/") ? isOwn(key) : hasCompiler || !key.startsWith("neko/");
  return Object.fromEntries(Object.entries(hashes).filter(([key]) => stays(key)));
}

/** The two sides of a merge as one value, for the `version` that won. */
export function mergeToolchainHashes(
  ours: ToolchainHashes | undefined,
  theirs: ToolchainHashes | undefined,
  version: string,
) {
  const all = { ...theirs, ...ours };
  const hashes = hashesForVersion(all, version);
  const kept = hashedPlatforms(hashes);
  return {
    hashes,
    // For these downloads `hashes` has ours.
    clashes: Object.keys(hashes).filter((key) => theirs?.[key] !== undefined && theirs[key] !== hashes[key]),
    // A side had hashed these for another version only.
    lostPlatforms: hashedPlatforms(all).filter((name) => !kept.includes(name)),
  };
}

export function rejectMismatch(key: string, expected: string | undefined, received: string): void {
  if (!expected || expected === received) return;
  const problem = `Integrity mismatch: ${key} is not what .haxerc has a hash of.`;
  throw integrityMismatch(problem, expected, received, "accept it with: hxlock lock --accept haxe");
}
