import { combineErrors, type HxlockError, withContext } from "../base/errors.ts";
import { quoteForDisplay } from "../base/shell.ts";
import { sameName } from "../base/text.ts";
import { type LockFile, LockFolder } from "../project/lock-file.ts";
import { MANIFEST, readManifest } from "../project/manifest.ts";
import type { Session } from "../project/session.ts";
import { parseDependency } from "../sources/parse-spec.ts";
import { isLockedAs } from "./conflicts.ts";
import type { Fetcher } from "./fetcher.ts";
import { libraryRoot } from "./find-library.ts";
import { type InstallResult, install } from "./install.ts";
import { HMM, projectUsages, type Usage } from "./project-usage.ts";
import { requireLocked } from "./remove.ts";
import type { Request } from "./requests.ts";
import { summarize } from "./summary.ts";
import { findUnneeded } from "./unneeded.ts";
import { findUpgrades, type Upgrades } from "./upgrades.ts";

export interface UpdateOptions {
  /** Go past the range, the tag or the commit. */
  latest?: boolean;
  dryRun?: boolean;
}

export interface UpdateResult extends InstallResult {
  /** Dependencies of the old versions that nothing needs any more. They stay locked. */
  unneeded: string[];
}

export interface Lookup {
  found: { lock: LockFile; upgrades: Upgrades | undefined }[];
  failures: HxlockError[];
}

/** Looks all of these libraries up at once, or with no names all of the project's. */
export async function lookUpUpgrades(folder: LockFolder, names: readonly string[], fetcher: Fetcher): Promise<Lookup> {
  const wanted = new Set(names.map((name) => requireLocked(folder, name)));
  const locks = folder.all().filter(({ name }) => wanted.size === 0 || wanted.has(name));
  const results = await Promise.allSettled(locks.map((lock) => findUpgrades(lock, fetcher.context)));
  const lookup: Lookup = { found: [], failures: [] };
  results.forEach((result, index) => {
    const lock = locks[index] as LockFile;
    if (result.status === "fulfilled") lookup.found.push({ lock, upgrades: result.value });
    else lookup.failures.push(withContext(lock.name, result.reason));
  });
  return lookup;
}

function explainFixed(lock: LockFile, { scope }: Session): string {
  const { name, kind, source } = summarize(lock, scope);
  if (kind === "dev") return `${name} is a dev link. To go back to its pin: hxlock dev ${name} --off`;
  if (kind !== "submodule")
    return `${name} has no versions to choose from. To replace it: hxlock install SOURCE as ${name}`;
  return `${name} is a submodule. Move it with git, then run: hxlock install ${quoteForDisplay(source ?? "")}`;
}

function asksForOther({ name, version }: Usage, lock: LockFile, session: Session): boolean {
  try {
    return version !== undefined && !isLockedAs(lock, parseDependency(name, version), session);
  } catch {
    return false;
  }
}

/** What the libraries that did not move want of their dependencies, as their manifests in the cache have it. */
function wantsOfOthers(others: readonly LockFile[], session: Session): Usage[] {
  return others.flatMap((lock) => {
    try {
      const dependencies = readManifest(libraryRoot(lock, session))?.dependencies ?? [];
      return dependencies.map(({ name, value }) => ({ name, version: value, place: lock.name }));
    } catch {
      return [];
    }
  });
}

/** Warns where the project, or another library, was content with the old pin and is not with the new one. */
function warnOfBrokenWants(moved: readonly LockFile[], folder: LockFolder, session: Session): void {
  const others = folder.all().filter((lock) => !moved.some(({ name }) => name === lock.name));
  const own = projectUsages(session.scope);
  for (const usage of [...own, ...wantsOfOthers(others, session)]) {
    const [before, after] = [moved.find(({ name }) => sameName(name, usage.name)), folder.find(usage.name)];
    if (!before || !after || asksForOther(usage, before, session) || !asksForOther(usage, after, session)) continue;
    const isDeclared = [HMM, MANIFEST].includes(usage.place);
    session.reporter.warn(
      `${usage.place} asks for ${usage.name} ${usage.version}.`,
      own.includes(usage)
        ? `Change it there too${isDeclared ? ", or `hxlock install` moves the pin back" : ""}.`
        : undefined,
    );
  }
}

/** Moves pins to newer versions. Other libraries stay where they are, and only what is newly needed is added. */
export async function update(
  session: Session,
  names: readonly string[],
  options: UpdateOptions,
): Promise<UpdateResult> {
  const { reporter, scope } = session;
  const moved: LockFile[] = [];
  let oldDependencies: LockFile[] = [];
  const makeRequests = async (existing: LockFolder, fetcher: Fetcher): Promise<Request[]> => {
    const { found, failures } = await lookUpUpgrades(existing, names, fetcher);
    if (failures.length > 0)
      throw combineErrors(`${failures.length} libraries could not be looked up, so none was updated`, failures);
    const requests = found.flatMap(({ lock, upgrades }): Request[] => {
      if (!upgrades) {
        if (names.length > 0) reporter.info(explainFixed(lock, session));
        return [];
      }
      const target = options.latest ? upgrades.latest : upgrades.compatible;
      if (target.label !== upgrades.latest.label) {
        reporter.info(`${lock.name} ${upgrades.latest.label} is available: hxlock update --latest ${lock.name}`);
      }
      if (target === upgrades.current) return [];
      moved.push(lock);
      const remembered = { follow: target.follow, tag: target.tag };
      return [{ source: target.pin, alias: lock.name, requested: false, remembered }];
    });
    oldDependencies = existing.closure(moved.flatMap((lock) => lock.dependencies));
    return requests;
  };
  const result = await install(session, makeRequests, { dryRun: options.dryRun });
  if (options.dryRun || moved.length === 0) return { ...result, unneeded: [] };
  const folder = new LockFolder(scope.lockDir);
  warnOfBrokenWants(moved, folder, session);
  return { ...result, unneeded: findUnneeded(oldDependencies, folder.all(), projectUsages(scope)) };
}
