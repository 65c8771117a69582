import { combineErrors, type HxlockError, withContext } from "../../base/errors.ts";
import { quoteForDisplay } from "../../base/shell.ts";
import { projectUsages } from "../../declared/project-usage.ts";
import { type LockFile, LockFolder } from "../../project/lock-file.ts";
import type { Session } from "../../project/session.ts";
import { summarize } from "../../project/summary.ts";
import { findNewerVersions, type NewerVersions } from "../resolve/newer-versions.ts";
import type { Request } from "../resolve/requests.ts";
import type { Fetcher } from "../restore/fetcher.ts";
import { type InstallResult, install } from "./install.ts";
import { requireLocked } from "./remove.ts";
import { findUnneeded } from "./unneeded.ts";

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
  found: { lock: LockFile; newer: NewerVersions | undefined }[];
  failures: HxlockError[];
}

/** Looks all of these libraries up at once, or with no names all of the project's. */
export async function lookUpNewerVersions(
  folder: LockFolder,
  names: readonly string[],
  fetcher: Fetcher,
): Promise<Lookup> {
  const wanted = new Set(names.map((name) => requireLocked(folder, name)));
  const locks = folder.all().filter(({ name }) => wanted.size === 0 || wanted.has(name));
  const results = await Promise.allSettled(locks.map((lock) => findNewerVersions(lock, fetcher.context)));
  const lookup: Lookup = { found: [], failures: [] };
  results.forEach((result, index) => {
    const lock = locks[index] as LockFile;
    if (result.status === "fulfilled") lookup.found.push({ lock, newer: result.value });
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
    const { found, failures } = await lookUpNewerVersions(existing, names, fetcher);
    if (failures.length > 0)
      throw combineErrors(`${failures.length} libraries could not be looked up, so none was updated`, failures);
    const requests = found.flatMap(({ lock, newer }): Request[] => {
      if (!newer) {
        if (names.length > 0) reporter.info(explainFixed(lock, session));
        return [];
      }
      const target = options.latest ? newer.latest : newer.compatible;
      if (target.label !== newer.latest.label) {
        reporter.info(`${lock.name} ${newer.latest.label} is available: hxlock update --latest ${lock.name}`);
      }
      if (target === newer.current) return [];
      moved.push(lock);
      const remembered = { follow: target.follow, tag: target.tag };
      return [{ source: target.exact, alias: lock.name, requested: false, remembered }];
    });
    oldDependencies = existing.closure(moved.flatMap((lock) => lock.dependencies));
    return requests;
  };
  const result = await install(session, makeRequests, { dryRun: options.dryRun });
  if (options.dryRun || moved.length === 0) return { ...result, unneeded: [] };
  const folder = new LockFolder(scope.lockDir);
  return { ...result, unneeded: findUnneeded(oldDependencies, folder.all(), projectUsages(scope)) };
}
