import { type HxlockError, withContext } from "../../base/errors.ts";
import { sameName } from "../../base/text.ts";
import { Graph } from "../../graph/graph.ts";
import { LockFolder } from "../../project/locks/lock-folder.ts";
import type { Session } from "../../project/session.ts";
import { summarize } from "../../project/summary.ts";
import { compareVersions, compatibleRange, highestInRange } from "../../spec/versions.ts";
import { fetchReleases, findNightly } from "../../toolchain/catalog.ts";
import { pinnedVersion } from "../../toolchain/installed.ts";
import { NodeLoader } from "../resolve/node-loader.ts";
import type { Hold } from "../resolve/update/holds.ts";
import { planUpdate } from "../resolve/update/update.ts";
import { withFetcher } from "../restore/fetcher.ts";

export interface Versions {
  current: string;
  compatible: string;
  latest: string;
}

export interface OutdatedReport {
  /** Null when the compiler is up to date, or is pinned by an alias or a path. */
  haxe: Versions | null;
  libraries: (Versions & { name: string; source: string | null; follows: string | null; held: Hold | null })[];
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

async function libraryVersions(session: Session, typed: readonly string[]): Promise<Omit<OutdatedReport, "haxe">> {
  const locks = new LockFolder(session.scope);
  const names = typed.map((name) => locks.require(name));
  const { prospects, failures } = await withFetcher(session, (fetcher) =>
    planUpdate(new Graph(session, locks.all()), new NodeLoader(fetcher, locks), { names, latest: false, save: false }),
  );
  const libraries = prospects.flatMap(({ lock, versions, held = null }) => {
    const { name, source } = summarize(lock);
    return versions ? [{ name, ...versions, source, follows: lock.content.follow ?? null, held }] : [];
  });
  return { libraries: libraries.filter(isBehind), failures };
}

/** What `update` would do, and what lies beyond that, sorted by name. */
export async function outdated(session: Session, names: readonly string[]): Promise<OutdatedReport> {
  const haxeFailures: HxlockError[] = [];
  const libraryNames = names.filter((name) => !sameName(name, "haxe"));
  const [haxe, { libraries, failures }] = await Promise.all([
    names.length > 0 && names.length === libraryNames.length
      ? undefined
      : compilerVersions(session).catch((error: unknown) => void haxeFailures.push(withContext("Haxe", error))),
    names.length > 0 && libraryNames.length === 0
      ? { libraries: [], failures: [] }
      : libraryVersions(session, libraryNames),
  ]);
  return { haxe: haxe && isBehind(haxe) ? haxe : null, libraries, failures: [...haxeFailures, ...failures] };
}
