import { changeHints, HxlockError, isKind, toHxlockError, withContext } from "../base/errors.ts";
import { setVariable } from "../base/host.ts";
import type { Session } from "../project/session.ts";
import { fetchReleases, findNightly } from "./catalog.ts";
import { installHaxe, installNeko } from "./download.ts";
import {
  downloadedToolchain,
  findToolchain,
  installedId,
  isNekoSettled,
  nekoChoiceOf,
  noteFallback,
  noteProjectStandsIn,
  pinnedVersion,
  type Toolchain,
  toolchainAtPath,
} from "./installed.ts";
import type { Neko } from "./neko.ts";
import { hasNeko, insistedNeko, type NekoChoice, nekoChoice, nekoLabel, noteNekoUnavailable } from "./neko.ts";
import { CHANGE_OVERRIDE, HAXE_VARIABLE, overridingVersion } from "./override.ts";
import { buildsFor } from "./platform.ts";
import { findSystemHaxe, findSystemTool } from "./system.ts";
import { compareReleases, type HaxeVersion } from "./version.ts";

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

/** The Neko of a compiler that is not here yet, where it can be told, so that the two download side by side. */
function predictNeko({ host, scope }: Session, { kind, id }: HaxeVersion): NekoChoice | undefined {
  const { likely } = buildsFor(host);
  const isLikelySince = host.platform === "darwin" ? "4.3.5" : host.platform === "win32" ? "4.0.0" : "0.0.0";
  if (kind !== "release" || compareReleases(id, isLikelySince) < 0) return undefined;
  return nekoChoice(scope, { compiler: likely, haxelib: likely }, id);
}

async function tryNeko(session: Session, { paired, ofLix }: NekoChoice): Promise<HxlockError | undefined> {
  if (!session.options.force && [paired, ofLix].some(hasNeko)) return undefined;
  return installNeko(session, paired, ofLix).then(() => undefined, toHxlockError);
}

function settleNeko(session: Session, { paired, ofLix }: NekoChoice, failure: HxlockError): HxlockError | undefined {
  if (failure.kind === "integrity") throw withContext(`Neko ${paired.version}`, failure);
  noteNekoUnavailable(ofLix);
  const system = findSystemTool(session.host, "neko");
  if (!system) return withContext(`Neko ${paired.version}`, failure);
  session.reporter.info(
    `Using the Neko on PATH (${system}), since Neko ${paired.version} can't be downloaded: ${failure.message}`,
  );
  return undefined;
}

async function tryInsistedNeko(session: Session, neko: Neko | undefined): Promise<void> {
  if (!neko || hasNeko(neko)) return;
  await installNeko(session, neko).catch((error: unknown) => {
    if (isKind(error, "integrity")) throw error;
    noteNekoUnavailable(neko);
    session.reporter.warn(
      `Tools that are built for Intel may fail, since ${nekoLabel(neko)} can't be downloaded: ${toHxlockError(error).message}`,
      "To try again: hxlock install haxe",
    );
  });
}

/** `version` is what `wanted` resolved to, and still an alias only when nobody could say what that means. */
function fallBack(session: Session, wanted: HaxeVersion, version: HaxeVersion, failure: unknown): Provided {
  const system = isKind(failure, "unreachable", "not-found", "denied") ? findSystemHaxe(session.host) : undefined;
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
  const standIn = { ...system, version: version.kind === "nightly" ? version.id : (release as string) };
  return { toolchain: noteFallback(session.host, session.scope.root, wanted.id, standIn) };
}

/** Downloads a compiler and its Neko side by side, as far as they are missing. */
export async function provideToolchain(session: Session, wanted: HaxeVersion): Promise<Provided> {
  const { host, scope, options } = session;
  let early: { dir: string; failure: Promise<HxlockError | undefined> } | undefined;
  let find = (): Toolchain => toolchainAtPath(host, scope, wanted.id);
  if (wanted.kind !== "path") {
    let version = wanted;
    try {
      version = await resolveAlias(session, wanted);
      const id = installedId(scope.root, version) ?? version.id;
      if (options.force || !downloadedToolchain(host, scope, id)) {
        const predicted = predictNeko(session, version);
        early = predicted && { dir: predicted.paired.dir, failure: tryNeko(session, predicted) };
        await installHaxe(session, { ...version, id } as HaxeVersion);
      }
      find = () => downloadedToolchain(host, scope, id) as Toolchain;
    } catch (error) {
      await early?.failure;
      return fallBack(session, wanted, version, error);
    }
  }
  const choice = nekoChoiceOf(host, scope, find());
  const earlyFailure = await early?.failure;
  await tryInsistedNeko(session, choice && insistedNeko(host, choice));
  const failure = choice && (choice.paired.dir === early?.dir ? earlyFailure : await tryNeko(session, choice));
  // Found anew, since the Neko that has arrived is part of it.
  return { toolchain: find(), nekoFailure: choice && failure && settleNeko(session, choice, failure) };
}

async function provideOverride(session: Session, wanted: HaxeVersion): Promise<Provided> {
  try {
    const version = await resolveAlias(session, wanted);
    // An alias is looked up once, and then means one compiler to the whole run.
    setVariable(session.host, HAXE_VARIABLE, version.id);
    return await provideToolchain(session, version);
  } catch (error) {
    const failure = withContext(HAXE_VARIABLE, error);
    // Those hints are about the pin, which has no say.
    throw isKind(error, "not-found") ? changeHints(failure, () => CHANGE_OVERRIDE) : failure;
  }
}

/** Provides the compiler in effect. The project's stands in for one that a library pins, if that can't be had. */
export async function provideForScope(session: Session): Promise<Provided> {
  const { host, scope, reporter } = session;
  const override = overridingVersion(host, scope);
  if (override) return provideOverride(session, override);
  try {
    return await provideToolchain(session, pinnedVersion(scope));
  } catch (error) {
    if (scope.project === scope) throw error;
    noteProjectStandsIn(scope);
    reporter.info(`Using the project's compiler in ${scope.dir}. ${toHxlockError(error).message}`);
    const toolchain = findToolchain(host, scope.project);
    if (toolchain && isNekoSettled(toolchain)) return { toolchain };
    return provideForScope(session.with({ scope: scope.project }));
  }
}
