import { join, relative } from "node:path";
import { HxlockError } from "../../../base/errors.ts";
import { isDirectory, isFile } from "../../../base/files.ts";
import { withForwardSlashes } from "../../../base/paths.ts";
import { quoteForDisplay } from "../../../base/process/shell.ts";
import { listSome, sameName } from "../../../base/text.ts";
import { type Declaration, isOpen, specOf, wantsCheckout } from "../../../declared/declaration.ts";
import { HMM } from "../../../declared/hmm-json.ts";
import { LIME_EXTENSION } from "../../../declared/lime-xml.ts";
import { showPlace } from "../../../declared/project-usage.ts";
import type { Draft } from "../../../project/draft.ts";
import { fitOf, lockedAs, narrowed } from "../../../project/fit.ts";
import { hasPins } from "../../../project/locks/lock-folder.ts";
import type { Pin } from "../../../project/locks/pins.ts";
import { MANIFEST } from "../../../project/manifest.ts";
import type { Session } from "../../../project/session.ts";
import type { HaxelibSpec } from "../../../spec/spec.ts";
import { isInRepository } from "../../resolve/path-link.ts";
import type { Request } from "../../resolve/requests.ts";
import { demandsOf } from "../../resolve/resolve.ts";
import { linkFolder } from "../links.ts";
import type { Locker } from "../locking/locker.ts";
import { chooseDeclarations, readDeclarations, type Sources } from "./choose-declarations.ts";
import { survey } from "./find-files.ts";
import { isInOwnRepository, requestsFor } from "./import.ts";
import { InstalledVersions } from "./installed-versions.ts";
import { OwnRepository } from "./own-repository.ts";
import { settleTime } from "./own-time.ts";

/** Links the declared folders that only this machine has, so that what depends on one doesn't look for it on Haxelib. */
function linkLocalFolders(draft: Draft, declarations: Declaration[], flat: boolean): void {
  const { session } = draft;
  for (const { name, source } of [...declarations]) {
    if (source instanceof Error || source.kind !== "folder" || draft.locks.spelling(name)) continue;
    const { path } = source;
    if (!isDirectory(path) || isInRepository(session.scope, path) || isInOwnRepository(session.scope, path)) continue;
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

/** A game that is moving in was built with what its hmm.json and its scripts say, which its build seldom repeats. */
export function namedSources({ host, scope }: Session, files: readonly string[]): Sources {
  if (hasPins(scope)) return { files };
  const hmm = join(scope.dir, HMM);
  const isGame = files.some((file) => LIME_EXTENSION.test(file) || file.endsWith(".hxp"));
  return { files: isGame && isFile(hmm) ? [...new Set([hmm, ...files])] : files, scripts: survey(scope, host).scripts };
}

/**
 * Locks what these files declare, in a scope that it creates if there is none. What they leave open, for dependencies
 * too, is what the scripts say, else what is installed, else what existed at the project's time.
 */
export async function moveIn(
  locker: Locker,
  sources: Sources,
  flat: boolean,
  typed: readonly Request[] = [],
): Promise<void> {
  const { draft, loader } = locker;
  const { session } = draft;
  const { host, scope, reporter } = session;
  const own = new OwnRepository(locker);
  const installed = new InstalledVersions(locker, own);
  const { declarations, advice, used } = chooseDeclarations(session, sources, own.links);
  if (used.length > 0 && (sources.isFound || used.length > sources.files.length))
    reporter.info(`Going by ${used.map((file) => withForwardSlashes(relative(host.cwd, file))).join(", ")}`);
  const isDated =
    !hasPins(scope) && (draft.locks.names.length === 0 || declarations.some(({ name }) => !draft.locks.spelling(name)));
  // The lists of releases are the same for any date, so they come while that is being found.
  for (const spec of isDated ? declarations.filter(isOpen).map(specOf) : [])
    loader.catalog.project(spec as HaxelibSpec).catch(() => {});
  loader.catalog.cutoff = await settleTime(draft, isDated, {
    isHere: installed.hasAnyOf(declarations.map(({ name }) => name)),
    isSince: (cutoff) => own.isYoungerThan(cutoff),
  });
  linkLocalFolders(draft, declarations, flat);
  const narrow: InstalledVersions["narrow"] = (name, spec, more) => {
    const [source] = advice.flatMap((each) => (sameName(each.name, name) && specOf(each)) || []);
    return installed.narrow(name, (source && narrowed(spec, source)) || spec, more);
  };
  const requests = await requestsFor(session, { declarations, typed, flat }, draft.locks, narrow);
  // An earlier tool may have missed what Lime adds for the libraries that are locked already.
  const isStaying = ({ lock }: Pin): boolean => !requests.some(({ alias = "" }) => sameName(alias, lock.name));
  const staying = !flat && declarations.some(({ readBy }) => readBy) ? draft.locks.readablePins.filter(isStaying) : [];
  const nodes = await Promise.all(staying.map((pin) => loader.ofPin(pin, true)));
  const implied = nodes.flatMap((node) => demandsOf(node)).filter((want) => want.implied);
  await locker.lock(requests, implied, (name, spec, ifInstalled) => narrow(name, spec, { ifInstalled }));
  own.finish();
  warnOfMissingCheckouts(declarations, draft);
  const lacking = sources.isFound && draft.locks.names.length === 0 ? declarations : [];
  if (lacking.length > 0)
    throw new HxlockError(
      `None of the project's libraries could be locked: ${listSome(lacking.map(({ name }) => name))}.`,
      {
        hint: "Correct what the warnings name, and run the command again.",
      },
    );
}
