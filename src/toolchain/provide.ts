import { HxlockError, isKind, toHxlockError, withContext } from "../base/errors.ts";
import type { Session } from "../project/session.ts";
import { fetchReleases, findNightly } from "./catalog.ts";
import { installHaxe, installNeko } from "./download.ts";
import {
  hasNeko,
  installedId,
  noteFallback,
  noteNekoUnavailable,
  type Toolchain,
  toolchainAtPath,
  toolchainIn,
  versionDir,
} from "./installed.ts";
import { type BinaryPlatform, buildsFor, NEKO_VERSION } from "./platform.ts";
import { findSystemHaxe, findSystemTool } from "./system.ts";
import { type HaxeVersion, isAtLeast } from "./version.ts";

export interface Provided {
  toolchain: Toolchain;
  /** Why there is no Neko, which the compiler can mostly do without. */
  nekoFailure?: HxlockError;
}

/** The release or nightly that an alias means today. Without a network, the newest one that is installed. */
export async function resolveAlias(session: Session, version: HaxeVersion): Promise<HaxeVersion> {
  if (version.kind !== "alias") return version;
  const kind = version.id === "nightly" ? "nightly" : "release";
  try {
    if (kind === "nightly") return { kind, id: (await findNightly(session.network, session.host)).hash };
    const { stable, all } = await fetchReleases(session.network);
    return { kind, id: version.id === "stable" ? stable : (all[0] ?? stable) };
  } catch (error) {
    const id = isKind(error, "unreachable") && installedId(session.scope.root, version);
    if (!id) throw withContext(`Could not find out which Haxe is "${version.id}"`, error);
    session.reporter.warn(
      `Could not look up Haxe "${version.id}", so this is the newest one installed, ${id}. ${toHxlockError(error).message}`,
    );
    return { kind, id };
  }
}

/** The platform of a compiler that is not here yet, where it can be told, so that Neko can download beside it. */
function predictPlatform({ host }: Session, version: HaxeVersion): BinaryPlatform | undefined {
  const { likely } = buildsFor(host);
  if (host.platform === "linux") return likely;
  return isAtLeast(version.id, 4, host.platform === "darwin" ? 4 : 0) || /^4\.3\.([5-9]|\d\d)/.test(version.id)
    ? likely
    : undefined;
}

async function tryNeko(session: Session, platform: BinaryPlatform): Promise<HxlockError | undefined> {
  if (!session.options.force && hasNeko(session.scope.root, platform)) return undefined;
  return installNeko(session, platform).then(() => undefined, toHxlockError);
}

function settleNeko(session: Session, toolchain: Toolchain, failure: HxlockError | undefined): Provided {
  if (!failure || !toolchain.neko) return { toolchain };
  noteNekoUnavailable(session.scope.root, toolchain.neko.platform);
  const system = findSystemTool(session.host, "neko");
  if (!system) return { toolchain, nekoFailure: withContext(`Neko ${NEKO_VERSION}`, failure) };
  session.reporter.info(
    `Using the Neko on PATH (${system}), since Neko ${NEKO_VERSION} can't be downloaded: ${failure.message}`,
  );
  return { toolchain };
}

/** `version` is what `wanted` resolved to, and still an alias only when nobody could say what that means. */
async function fallBack(
  session: Session,
  wanted: HaxeVersion,
  version: HaxeVersion,
  failure: unknown,
): Promise<Provided> {
  const system = isKind(failure, "unreachable", "not-found", "denied") ? await findSystemHaxe(session.host) : undefined;
  const [release, commit] = system?.version.split("+") ?? [];
  const isSame = version.kind === "nightly" ? commit?.startsWith(version.id.slice(0, 7)) : release === version.id;
  if (!system || !(isSame || (version.kind === "alias" && version.id !== "nightly"))) {
    const { message, hint, kind } = toHxlockError(failure);
    const other = system ? `\nThe Haxe on PATH is ${system.version}. HXLOCK_HAXE=system uses it anyway.` : "";
    throw new HxlockError(`Haxe ${version.id}: ${message}`, { hint: (hint ?? "") + other, kind, cause: failure });
  }
  const reason = toHxlockError(failure).message;
  session.reporter.info(
    `Using the Haxe ${system.version} on PATH (${system.path}), since it can't be downloaded: ${reason}`,
  );
  return {
    toolchain: noteFallback(session.scope.root, wanted.id, {
      ...system,
      version: version.kind === "nightly" ? version.id : (release as string),
    }),
  };
}

/** Downloads a compiler and its Neko side by side, as far as they are missing. */
export async function provideToolchain(session: Session, wanted: HaxeVersion): Promise<Provided> {
  const { host, scope, options } = session;
  const early = new Map<BinaryPlatform, Promise<HxlockError | undefined>>();
  let toolchain: Toolchain | undefined;
  if (wanted.kind === "path") toolchain = toolchainAtPath(host, scope, wanted.id);
  else {
    let version = wanted;
    try {
      version = await resolveAlias(session, wanted);
      const id = installedId(scope.root, version) ?? version.id;
      const find = (): Toolchain | undefined =>
        toolchainIn(host, scope.root, versionDir(scope.root, id), id, "downloaded");
      if (options.force || !find()) {
        const predicted = predictPlatform(session, version);
        if (predicted) early.set(predicted, tryNeko(session, predicted));
        await installHaxe(session, { ...version, id } as HaxeVersion);
      }
      toolchain = find() as Toolchain;
    } catch (error) {
      await Promise.all(early.values());
      return fallBack(session, wanted, version, error);
    }
  }
  const platform = toolchain.neko?.platform;
  const nekoFailure = platform && (await (early.get(platform) ?? tryNeko(session, platform)));
  await Promise.all(early.values());
  return settleNeko(session, toolchain, nekoFailure);
}
