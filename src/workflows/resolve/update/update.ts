import type { HxlockError } from "../../../base/errors.ts";
import { combineErrors, withContext } from "../../../base/errors.ts";
import { quoteForDisplay } from "../../../base/process/shell.ts";
import type { LockFile } from "../../../project/locks/lock-file.ts";
import type { LockFolder } from "../../../project/locks/lock-folder.ts";
import { summarize } from "../../../project/summary.ts";
import type { NewerVersions } from "../../../sources/catalog.ts";
import { findNewerVersions } from "../../../sources/catalog.ts";
import type { Fetcher } from "../../restore/fetcher.ts";
import type { Request } from "../requests.ts";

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
  const wanted = new Set(names.map((name) => folder.require(name)));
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

function explainFixed(lock: LockFile): string {
  const { name, kind, source } = summarize(lock);
  if (kind === "dev") return `${name} is a dev link. To go back to its pin: hxlock dev ${quoteForDisplay(name)} --off`;
  if (kind === "path") return `${name} is a folder of this repository, and has no other version.`;
  if (kind !== "submodule")
    return `${name} has no versions to choose from. To replace it: hxlock install SOURCE as ${quoteForDisplay(name)}`;
  return `${name} is a submodule. Move it with git, then run: hxlock install ${quoteForDisplay(source ?? "")}`;
}

/** The requests that move these libraries, or with no names all, to newer versions. */
export async function updateRequests(
  existing: LockFolder,
  { names, latest }: { names: readonly string[]; latest?: boolean },
  fetcher: Fetcher,
): Promise<Request[]> {
  const { reporter } = fetcher.session;
  const { found, failures } = await lookUpNewerVersions(existing, names, fetcher);
  if (failures.length > 0)
    throw combineErrors(`${failures.length} libraries could not be looked up, so none was updated`, failures);
  return found.flatMap(({ lock, newer }): Request[] => {
    if (!newer) {
      if (names.length > 0) reporter.info(explainFixed(lock));
      return [];
    }
    const target = latest ? newer.latest : newer.compatible;
    if (target.label !== newer.latest.label)
      reporter.info(
        `${lock.name} ${newer.latest.label} is available: hxlock update --latest ${quoteForDisplay(lock.name)}`,
      );
    if (target === newer.current) return [];
    return [
      {
        source: target.exact,
        alias: lock.name,
        requested: false,
        remembered: { follow: target.follow, tag: target.tag },
      },
    ];
  });
}
