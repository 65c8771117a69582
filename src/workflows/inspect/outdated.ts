import { type HxlockError, withContext } from "../../base/errors.ts";
import { sameName } from "../../base/text.ts";
import { LockFolder } from "../../project/locks/lock-folder.ts";
import type { Session } from "../../project/session.ts";
import { summarize } from "../../project/summary.ts";
import { compareVersions, compatibleRange, highestInRange } from "../../spec/versions.ts";
import { fetchReleases, findNightly } from "../../toolchain/catalog.ts";
import { pinnedVersion } from "../../toolchain/installed.ts";
import { lookUpNewerVersions } from "../resolve/update/update.ts";
import { withReadingFetcher } from "../restore/fetcher.ts";

export interface Versions {
  current: string;
  compatible: string;
  latest: string;
}

export interface OutdatedReport {
  /** Null when the compiler is up to date, or is pinned by an alias or a path. */
  haxe: Versions | null;
  libraries: (Versions & { name: string; source: string | null; follows: string | null })[];
  failures: HxlockError[];
}

async function compilerVersions(session: Session): Promise<Versions | undefined> {
  const { kind, id } = pinnedVersion(session.scope);
  if (kind === "nightly") {
    const { hash } = await findNightly(session.network, session.host);
    return { current: id, compatible: id, latest: id.startsWith(hash) ? id : hash };
  }
  if (kind !== "release") return undefined;
  const { all, stable } = await fetchReleases(session.network);
  const newer = (version: string | undefined, than: string): string =>
    version && compareVersions(version, than) > 0 ? version : than;
  const compatible = newer(highestInRange(all, compatibleRange(id)), id);
  return { current: id, compatible, latest: newer(stable, compatible) };
}

const isBehind = ({ current, compatible, latest }: Versions): boolean => current !== compatible || current !== latest;

/** What has a newer version, sorted by name. Nothing in the project is written. */
export function outdated(session: Session, names: readonly string[]): Promise<OutdatedReport> {
  return withReadingFetcher(session, async (fetcher) => {
    const haxeFailures: HxlockError[] = [];
    const libraryNames = names.filter((name) => !sameName(name, "haxe"));
    const isHaxeOnly = names.length > 0 && libraryNames.length === 0;
    const [haxe, { found, failures }] = await Promise.all([
      names.length > 0 && names.length === libraryNames.length
        ? undefined
        : compilerVersions(session).catch((error: unknown) => void haxeFailures.push(withContext("Haxe", error))),
      isHaxeOnly
        ? { found: [], failures: [] }
        : lookUpNewerVersions(new LockFolder(session.scope), libraryNames, fetcher),
    ]);
    const libraries = found.flatMap(({ lock, newer }) => {
      if (!newer) return [];
      const { current, compatible, latest } = newer;
      const { name, source } = summarize(lock);
      const versions = { current: current.label, compatible: compatible.label, latest: latest.label };
      return [{ name, ...versions, source, follows: current.follow ?? null }];
    });
    return {
      haxe: haxe && isBehind(haxe) ? haxe : null,
      libraries: libraries.filter(isBehind),
      failures: [...haxeFailures, ...failures],
    };
  });
}
