import { join, relative } from "node:path";
import { isDirectory, isFile } from "../../../base/files.ts";
import { quoteForDisplay } from "../../../base/process/shell.ts";
import { sameName } from "../../../base/text.ts";
import { type Declaration, wantsCheckout } from "../../../declared/declaration.ts";
import { showPlace } from "../../../declared/project-usage.ts";
import type { Draft } from "../../../project/draft.ts";
import { fitOf, lockedAs } from "../../../project/fit.ts";
import { HAXERC } from "../../../project/haxerc.ts";
import type { Pin } from "../../../project/locks/pins.ts";
import { MANIFEST } from "../../../project/manifest.ts";
import { globalScope } from "../../../project/scope.ts";
import { pinnedVersion, usesSystemHaxe } from "../../../toolchain/installed.ts";
import { findSystemHaxe, programsOnPath, shimOwner } from "../../../toolchain/system.ts";
import { InstalledVersions } from "../../resolve/installed-versions.ts";
import { isInRepository } from "../../resolve/path-link.ts";
import type { Request } from "../../resolve/requests.ts";
import { demandsOf } from "../../resolve/resolve.ts";
import { linkFolder } from "../links.ts";
import type { Locker } from "../locking/locker.ts";
import { createScope } from "../scopes.ts";
import { chooseDeclarations, readDeclarations } from "./choose-declarations.ts";
import { requestsFor } from "./import.ts";

/** A project that moves in keeps the compiler that builds it today, where a new one would get the newest. */
export async function createScopeForMove(draft: Draft): Promise<void> {
  const { host, scope } = draft.session;
  if (scope.isGlobal || isFile(join(scope.dir, HAXERC))) return;
  const [haxe] = programsOnPath(host, "haxe");
  const isShimInUse = haxe !== undefined && shimOwner(haxe) && pinnedVersion(globalScope(host)).kind !== "alias";
  const version = isShimInUse || usesSystemHaxe(host) ? undefined : findSystemHaxe(host)?.version;
  await createScope(draft, version && /^\d+\.\d+\.\d+$/.test(version) ? version : undefined);
}

/** Links the declared folders that only this machine has, so that what depends on one doesn't look for it on Haxelib. */
function linkLocalFolders(draft: Draft, declarations: Declaration[], flat: boolean): void {
  const { session } = draft;
  for (const { name, source } of [...declarations]) {
    if (source instanceof Error || source.kind !== "folder" || draft.locks.spelling(name)) continue;
    const { path } = source;
    if (!isDirectory(path) || isInRepository(session.scope, path)) continue;
    linkFolder(draft, name, relative(session.scope.dir, path) || ".", session.scope.dir);
    const needs = !flat && isFile(join(path, MANIFEST)) ? readDeclarations(join(path, MANIFEST), session) : [];
    declarations.push(...needs.filter((need) => !declarations.some((other) => sameName(other.name, need.name))));
  }
}

function warnOfMissingCheckouts(declarations: readonly Declaration[], { locks, session }: Draft): void {
  for (const declaration of declarations.filter(wantsCheckout)) {
    const { name } = declaration;
    const lock = locks.findReadable(name);
    if (!lock || fitOf(lockedAs(lock), "git") !== "excluded") continue;
    session.reporter.warn(
      `${showPlace(declaration, session.scope)} asks for ${name} from git, names no repository, and won't build with the release.`,
      `To lock the repository: hxlock install git:URL as ${quoteForDisplay(name)}`,
    );
  }
}

/** Locks what these files declare. Open versions are those that the project has installed with haxelib, for dependencies too. */
export async function moveIn(
  locker: Locker,
  files: readonly string[],
  flat: boolean,
  typed: readonly Request[] = [],
): Promise<void> {
  const { draft, loader } = locker;
  const { session } = draft;
  const declarations = chooseDeclarations(session, files);
  linkLocalFolders(draft, declarations, flat);
  const installed = new InstalledVersions(session);
  const requests = await requestsFor(session, { declarations, typed, flat }, draft.locks, installed);
  // An earlier tool may have missed what Lime adds for the libraries that are locked already.
  const isStaying = ({ lock }: Pin): boolean => !requests.some(({ alias = "" }) => sameName(alias, lock.name));
  const staying = !flat && declarations.some(({ readBy }) => readBy) ? draft.locks.readablePins.filter(isStaying) : [];
  const nodes = await Promise.all(staying.map((pin) => loader.ofPin(pin, true)));
  const implied = nodes.flatMap((node) => demandsOf(node)).filter((want) => want.implied);
  await locker.lock(requests, implied, (name, spec) => installed.narrow(name, spec));
  warnOfMissingCheckouts(declarations, draft);
}
