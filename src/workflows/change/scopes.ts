import { isAbsolute, join, relative, resolve } from "node:path";
import { didOrWould } from "../../base/dry-run.ts";
import { HxlockError, isKind } from "../../base/errors.ts";
import { isFile } from "../../base/files.ts";
import { withForwardSlashes } from "../../base/paths.ts";
import type { Draft } from "../../project/draft.ts";
import { GLOBAL_DEFAULTS, HAXERC, type Haxerc, renderHaxerc, salvageHashes } from "../../project/haxerc.ts";
import { findHaxercConflict } from "../../project/haxerc-sides.ts";
import { globalScope } from "../../project/scope.ts";
import type { Session } from "../../project/session.ts";
import { fetchReleases, findNightly } from "../../toolchain/catalog.ts";
import { findVersion, installedId, isNekoSettled, noteFallback, pinnedVersion } from "../../toolchain/installed.ts";
import { aliasAt } from "../../toolchain/of-the-time.ts";
import { HAXE_VARIABLE, overridingVersion, usesSystemHaxe } from "../../toolchain/override.ts";
import { provideToolchain, resolveAlias } from "../../toolchain/provide.ts";
import { findSystemHaxe } from "../../toolchain/system.ts";
import { type HaxeVersion, parseHaxeVersion } from "../../toolchain/version.ts";
import { hashesToPin } from "./hash-toolchain.ts";
import { writeMergedHaxerc } from "./merge/haxerc.ts";

export function writeHaxerc(draft: Draft, changes: Partial<Haxerc>): void {
  const { scope } = draft.session;
  const defaults: Haxerc = scope.isGlobal ? GLOBAL_DEFAULTS : { version: "stable", resolveLibs: "scoped" };
  draft.write(HAXERC, renderHaxerc(scope.dir, changes, defaults));
}

/** Without a network: a compiler that is already downloaded, else the one on PATH. */
function versionAtHand({ host, scope, reporter }: Session): string {
  const installed = !usesSystemHaxe(host) && installedId(scope.root, { kind: "alias", id: "stable" });
  if (installed) return installed;
  const system = findSystemHaxe(host);
  const release = system?.version.split("+")[0];
  if (system && release) {
    noteFallback(host, scope.root, release, { ...system, version: release });
    reporter.info(`Pinning the version of the Haxe on PATH (${system.path})`);
    return release;
  }
  reporter.warn(
    'No Haxe version could be looked up, so .haxerc says "stable".',
    "Pin an exact one when online: hxlock use haxe stable",
  );
  return "stable";
}

/** As in lix, a new project starts with the global scope's compiler. */
export async function startingVersion(session: Session): Promise<string> {
  if (usesSystemHaxe(session.host)) return versionAtHand(session);
  const global = pinnedVersion(globalScope(session.host));
  if (global.kind === "release" || global.kind === "nightly") return global.id;
  try {
    return (await fetchReleases(session.network, 0)).stable;
  } catch (error) {
    if (!isKind(error, "unreachable", "not-found", "denied")) throw error;
    return versionAtHand(session);
  }
}

/** For a folder that has no `.haxerc` yet. */
export async function createScope(draft: Draft, known?: string): Promise<undefined> {
  const version = known ?? (await startingVersion(draft.session));
  writeHaxerc(draft, { version });
  draft.notes.push(`${didOrWould("Created", "create")} a scope in ${draft.session.scope.dir}, with Haxe ${version}`);
}

export function deleteScope(draft: Draft): undefined {
  const { scope } = draft.session;
  if (!isFile(join(scope.dir, HAXERC)))
    throw new HxlockError(`There is no ${join(scope.dir, HAXERC)} to delete.`, {
      hint: "`hxlock scope` shows the current scope.",
    });
  draft.write(HAXERC, undefined);
  draft.notes.push(`${didOrWould("Deleted", "delete")} the scope in ${scope.dir}`);
}

/** A path is typed from the current folder, and stored from the scope's. */
function fromScope({ host, scope }: Session, version: HaxeVersion): HaxeVersion {
  if (version.kind !== "path" || isAbsolute(version.id)) return version;
  const absolute = resolve(host.cwd, version.id);
  const path = withForwardSlashes(scope.isGlobal ? absolute : relative(scope.dir, absolute));
  return { kind: "path", id: isAbsolute(path) || /^\.\.(\/|$)/.test(path) ? path : `./${path}` };
}

/** lix finds a nightly only by the short hash that the build server lists it under. */
async function asListed({ host, network, scope }: Session, version: HaxeVersion): Promise<HaxeVersion> {
  if (version.kind !== "nightly" || version.id.length === 7 || installedId(scope.root, version)) return version;
  const listed = await findNightly(network, host, version.id).catch(() => undefined);
  return { kind: "nightly", id: listed?.hash ?? version.id };
}

/** Downloads a compiler, by default the pinned one, and gives its exact version. */
export async function downloadHaxe(session: Session, typed: string | undefined): Promise<string> {
  const { before } = session.options;
  const named =
    typed === undefined && before === undefined
      ? pinnedVersion(session.scope)
      : await asListed(session, fromScope(session, parseHaxeVersion(typed ?? "stable")));
  const wanted = before && named.kind === "alias" ? await aliasAt(session, named.id, before) : named;
  if (usesSystemHaxe(session.host)) {
    session.reporter.info("Not downloading Haxe, since HXLOCK_HAXE is system");
    return (await resolveAlias(session, wanted)).id;
  }
  const { toolchain, nekoFailure } = await provideToolchain(session, wanted);
  if (nekoFailure)
    session.reporter.warn(
      nekoFailure.message,
      "The compiler works without it, but haxelib and `neko` don't. `hxlock download` tries again.",
    );
  return toolchain.version;
}

/** Pins a compiler with its hashes. The global scope is shared with nobody, and gets none unless it has some. */
export async function useHaxe(draft: Draft, typed: string | undefined): Promise<undefined> {
  const { session } = draft;
  const { host, scope } = session;
  // In mid-merge this command chooses a side, and that side's hashes hold for the download.
  const conflict = findHaxercConflict(scope.dir);
  if (conflict && typed) writeMergedHaxerc(draft, conflict, typed);
  const version = await downloadHaxe(session, typed);
  draft.notes.push(
    `${didOrWould("Using", "use")} Haxe ${version} in ${scope.isGlobal ? "the global scope" : scope.dir}`,
  );
  const override = overridingVersion(host, scope);
  if (override && override.id !== version)
    draft.notes.push(`While ${HAXE_VARIABLE} is set, builds use Haxe ${override.id}`);
  const old = salvageHashes(scope.dir);
  if (scope.isGlobal && Object.keys(old).length === 0) return void writeHaxerc(draft, { version });
  const exact = parseHaxeVersion(version);
  const isDownloaded = !usesSystemHaxe(host) && installedId(scope.root, exact) !== undefined;
  const integrity = await hashesToPin(session, exact, old, isDownloaded);
  writeHaxerc(draft, { version, integrity });
  // A compiler that was there already may differ from the download that was hashed.
  const found = isDownloaded ? findVersion(host, scope, exact) : undefined;
  if (isDownloaded && !(found?.origin === "downloaded" && isNekoSettled(found)))
    await provideToolchain(session.with({ options: { force: false } }), exact);
}
