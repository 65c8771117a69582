import { join } from "node:path";
import { HxlockError, withContext } from "../../base/errors.ts";
import { quoteForDisplay } from "../../base/process/shell.ts";
import { withTask } from "../../base/reporter.ts";
import { compareText } from "../../base/text.ts";
import type { Staging } from "../../cache/stage.ts";
import { withWorkspace } from "../../cache/workspace.ts";
import type { Draft } from "../../project/draft.ts";
import { HAXERC, readHaxerc, renderHaxerc, type ToolchainHashes } from "../../project/haxerc.ts";
import type { Session } from "../../project/session.ts";
import { stageHaxe, stageNeko, type Trust } from "../../toolchain/download.ts";
import { hashedPlatforms, hashesForVersion, haxeKey, nekoKey } from "../../toolchain/hashes.ts";
import { compilerFolder, installedId, pinnedVersion } from "../../toolchain/installed.ts";
import { type MirroredCompiler, nekosFor } from "../../toolchain/mirrored-nekos.ts";
import { type Neko, nekoFolder, nekoLabel } from "../../toolchain/neko.ts";
import { executableName, MACHINE_NAMES, type Machine, machineName, parseMachine } from "../../toolchain/platform.ts";
import { downloadedHash } from "../../toolchain/tree-records.ts";
import type { HaxeVersion } from "../../toolchain/version.ts";
import type { HashResult } from "./add-hashes.ts";

interface Hashing {
  hashes: ToolchainHashes;
  failures: { platform?: string; error: HxlockError }[];
}

interface HashingOptions extends Trust {
  /** Hashes that need no download. */
  known: ToolchainHashes;
  /** Takes the hash that an earlier download on this machine had. */
  usesRecords?: boolean;
}

/** Hashes downloads, never an installed folder, which anyone may have edited. */
async function hashBuilds(
  session: Session,
  staging: Staging,
  version: HaxeVersion,
  machines: readonly Machine[],
  options: HashingOptions,
): Promise<Hashing> {
  const { host, scope, reporter } = session;
  const { hashes, failures }: Hashing = { hashes: {}, failures: [] };

  const hashHaxe = async (machine: Machine): Promise<MirroredCompiler[]> => {
    const [key, platform] = [haxeKey(version.id, machine), machineName(machine)];
    const id = options.usesRecords && platform === machineName(host) && installedId(scope.root, version);
    const installed = id ? compilerFolder(host, scope.root, id) : undefined;
    const known = options.known[key] ?? (installed && downloadedHash(installed));
    if (known) {
      hashes[key] = known;
      // The Neko follows from the binaries, and was hashed with them.
      return installed ? [{ machine, haxe: installed.program }] : [];
    }
    const label = `Haxe ${version.id} (${platform})`;
    try {
      const { tree } = await withTask(reporter, label, (task) =>
        stageHaxe(session, staging, version, machine, task, options),
      );
      hashes[key] = tree.integrity;
      return [{ machine, haxe: join(tree.root, executableName("haxe", machine.platform)) }];
    } catch (error) {
      failures.push({ platform, error: withContext(label, error) });
      return [];
    }
  };

  const hashNeko = async (neko: Neko): Promise<void> => {
    const [key, label] = [nekoKey(neko), nekoLabel(neko)];
    const known = options.known[key] ?? (options.usesRecords ? downloadedHash(nekoFolder(neko)) : undefined);
    try {
      hashes[key] =
        known ??
        (await withTask(reporter, label, (task) => stageNeko(session, staging, [neko], task, options))).tree.integrity;
    } catch (error) {
      failures.push({ error: withContext(label, error) });
    }
  };

  const compilers = (await Promise.all(machines.map(hashHaxe))).flat();
  // Either of a compiler's two Nekos may serve it on a teammate's machine.
  const nekos = nekosFor(session, version, compilers).flatMap(({ paired, ofLix, intel }) => [
    paired,
    ofLix,
    intel ?? paired,
  ]);
  await Promise.all([...new Map(nekos.map((neko) => [neko.dir, neko])).values()].map(hashNeko));
  return { hashes, failures };
}

function hashToolchain(
  session: Session,
  version: HaxeVersion,
  platforms: readonly string[],
  options: HashingOptions,
): Promise<Hashing> {
  const { host, network, scope, reporter } = session;
  const machines = [...new Set(platforms)].map(parseMachine);
  return withWorkspace(scope.root, reporter, (workspace) =>
    hashBuilds(session, { host, network, workspace }, version, machines, options),
  );
}

/** This machine's platform, and those that the team has hashed for any version. */
function teamPlatforms({ host }: Session, hashes: ToolchainHashes): string[] {
  return [machineName(host), ...hashedPlatforms(hashes)].filter((name) => MACHINE_NAMES.includes(name));
}

/** The hashes for a compiler that is about to be pinned. One that can't be had costs a warning. */
export async function hashesToPin(
  session: Session,
  version: HaxeVersion,
  old: ToolchainHashes,
  mayDownload: boolean,
): Promise<ToolchainHashes> {
  const kept = hashesForVersion(old, version.id);
  if (version.kind === "path" || version.kind === "alias") return kept;
  const warn = (message: string, platforms: readonly string[]): void =>
    session.reporter.warn(message, `To add it: hxlock lock haxe --platform ${quoteForDisplay(platforms.join(","))}`);
  const platforms = teamPlatforms(session, old);
  if (!mayDownload) {
    const lost = hashedPlatforms(old).filter((name) => !hashedPlatforms(kept).includes(name));
    if (lost.length > 0) warn(`.haxerc gets no hash of Haxe ${version.id}, since it was not downloaded.`, lost);
    return kept;
  }
  const { hashes, failures } = await hashToolchain(session, version, platforms, { known: old, usesRecords: true });
  for (const { platform, error } of failures) {
    if (error.kind === "integrity") throw error;
    warn(`.haxerc gets no hash of ${error.message}`, platform ? [platform] : platforms);
  }
  return { ...kept, ...hashes };
}

/** Adds the pinned compiler's hashes for these platforms, by default the team's. `accept` replaces those it has. */
export async function addToolchainHashes(
  draft: Draft,
  platforms: readonly string[] | undefined,
  accept: boolean,
): Promise<HashResult> {
  const { session } = draft;
  const { scope, options } = session;
  const version = pinnedVersion(scope);
  if (version.kind === "path" || version.kind === "alias") {
    const what = version.kind === "path" ? "a folder, which is not downloaded" : "no exact version";
    throw new HxlockError(`.haxerc pins "${version.id}", which is ${what}, so it can have no hash.`, {
      hint: `Pin a release or a nightly first: hxlock use haxe ${version.kind === "alias" ? version.id : "stable"}`,
    });
  }

  const old = readHaxerc(scope.dir)?.integrity ?? {};
  const trust = { fromOrigin: !options.offline, acceptsAny: accept };
  const wanted = platforms ?? teamPlatforms(session, old);
  // A compiler that has its hash is fetched too, since only its binaries tell which Neko may still lack one.
  const known = accept ? {} : Object.fromEntries(Object.entries(old).filter(([key]) => !key.startsWith("haxe/")));
  const { hashes, failures } = await hashToolchain(session, version, wanted, { known, ...trust });
  const hashed = Object.entries(hashes)
    .filter(([name, integrity]) => old[name] !== integrity)
    .map(([name, integrity]) => ({ name, integrity, previous: old[name] }));
  if (hashed.length > 0) {
    const next = hashesForVersion({ ...old, ...hashes }, version.id);
    draft.write(HAXERC, renderHaxerc(scope.dir, { integrity: next }, scope.config));
  }
  return { hashed: hashed.sort((a, b) => compareText(a.name, b.name)), failures: failures.map(({ error }) => error) };
}
