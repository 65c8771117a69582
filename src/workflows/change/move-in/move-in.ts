import { join, relative } from "node:path";
import { isDryRun } from "../../../base/dry-run.ts";
import { isDirectory, isFile, removeIfEmpty } from "../../../base/files.ts";
import { quoteForDisplay } from "../../../base/process/shell.ts";
import { SILENT_REPORTER } from "../../../base/reporter.ts";
import { compareNames, sameName } from "../../../base/text.ts";
import { type Declaration, wantsCheckout } from "../../../declared/declaration.ts";
import { showPlace } from "../../../declared/project-usage.ts";
import { type Change, changeLockFiles } from "../../../project/draft.ts";
import { fitOf, lockedAs } from "../../../project/fit.ts";
import { HAXERC, renderHaxerc } from "../../../project/haxerc.ts";
import { LockFolder } from "../../../project/locks/lock-folder.ts";
import { MANIFEST } from "../../../project/manifest.ts";
import { globalScope, Scope } from "../../../project/scope.ts";
import type { Session } from "../../../project/session.ts";
import { withTransaction } from "../../../project/transaction.ts";
import { pinnedVersion, usesSystemHaxe } from "../../../toolchain/installed.ts";
import { findSystemHaxe, programsOnPath, shimOwner } from "../../../toolchain/system.ts";
import { isInRepository } from "../../resolve/path-link.ts";
import type { Request } from "../../resolve/requests.ts";
import { type InstallOptions, type InstallResult, install } from "../install.ts";
import { startDev } from "../links.ts";
import { createScope, deleteScope } from "../scopes.ts";
import { chooseDeclarations, readDeclarations } from "./choose-declarations.ts";

/** The declared local folders that only this machine has, and that have no lock file yet. */
function foldersToLink(declarations: readonly Declaration[], { scope }: Session): { name: string; path: string }[] {
  const locks = new LockFolder(scope);
  return declarations.flatMap(({ name, source }) =>
    !(source instanceof Error) &&
    source.kind === "folder" &&
    isDirectory(source.path) &&
    !locks.spelling(name) &&
    !isInRepository(scope, source.path)
      ? [{ name, path: source.path }]
      : [],
  );
}

/** A project that moves in keeps the compiler that builds it today, where a new one would get the newest. */
async function createScopeForMove(session: Session): Promise<string | undefined> {
  const { host, scope } = session;
  const [haxe] = programsOnPath(host, "haxe");
  const isShimInUse = haxe !== undefined && shimOwner(haxe) && pinnedVersion(globalScope(host)).kind !== "alias";
  const version = isShimInUse || isFile(join(scope.dir, HAXERC)) ? undefined : findSystemHaxe(host)?.version;
  if (!version || !/^\d+\.\d+\.\d+$/.test(version) || usesSystemHaxe(host)) return createScope(session, scope);
  const haxerc = renderHaxerc(scope.dir, {}, { version, resolveLibs: "scoped" });
  await withTransaction(session, (apply) => apply(new Map([[HAXERC, haxerc]])));
  return version;
}

function warnOfMissingCheckouts(declarations: readonly Declaration[], { scope, reporter }: Session): void {
  const locks = new LockFolder(scope);
  for (const declaration of declarations.filter(wantsCheckout)) {
    const { name } = declaration;
    const lock = locks.findReadable(name);
    if (!lock || fitOf(lockedAs(lock), "git") !== "excluded") continue;
    reporter.warn(
      `${showPlace(declaration, scope)} asks for ${name} from git, names no repository, and won't build with the release.`,
      `To lock the repository: hxlock install git:URL as ${quoteForDisplay(name)}`,
    );
  }
}

/** Locks what these files declare, in a scope that it creates if there is none. A failure leaves the folder as it was. */
export async function moveIn(
  session: Session,
  files: readonly string[],
  flat: boolean,
  sources: readonly Request[] = [],
  options: InstallOptions = {},
): Promise<InstallResult> {
  const { host, scope, reporter } = session;
  // A scope keeps its settings once it has read them, and .haxerc may not be there yet.
  const declarations = chooseDeclarations(session.with({ scope: new Scope(host, scope.dir) }), files);
  const folders = foldersToLink(declarations, session);
  const version = scope.isGlobal ? undefined : await createScopeForMove(session);
  const quiet = session.with({ reporter: SILENT_REPORTER });
  const links: Change[] = [];
  const typed = [...sources];
  let result: InstallResult;
  try {
    // Links come first, so that what depends on one doesn't look for it on Haxelib.
    for (const { name, path } of folders) {
      // A dry run writes no link for the install to find.
      if (isDryRun())
        typed.push({ source: { kind: "path", path, isRefresh: true }, alias: name, requested: true, flat });
      else links.push(...(await startDev(quiet, name, relative(scope.dir, path) || ".", scope.dir)));
      const needs = !flat && isFile(join(path, MANIFEST)) ? readDeclarations(join(path, MANIFEST), session) : [];
      declarations.push(...needs.filter((need) => !declarations.some((other) => sameName(other.name, need.name))));
    }
    result = await install(session, { kind: "declarations", declarations, typed, flat }, options);
  } catch (error) {
    if (links.length > 0) await changeLockFiles(quiet, () => new Map(links.map(({ name }) => [name, undefined])));
    // With a .haxerc and no lock files, the project would no longer build as it did.
    if (version && !isDryRun() && new LockFolder(scope).names.length === 0) {
      await deleteScope(quiet);
      removeIfEmpty(scope.lockDir);
    }
    throw error;
  }
  warnOfMissingCheckouts(declarations, session);
  if (version)
    reporter.info(`${isDryRun() ? "Would create" : "Created"} a scope in ${scope.dir}, with Haxe ${version}`);
  return { ...result, changes: [...links, ...result.changes].sort((a, b) => compareNames(a.name, b.name)) };
}
