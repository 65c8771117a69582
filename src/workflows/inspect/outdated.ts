import { settle, withContext } from "../../base/errors.ts";
import { sameName } from "../../base/text.ts";
import { Graph } from "../../graph/graph.ts";
import { LockFolder } from "../../project/locks/lock-folder.ts";
import type { Session } from "../../project/session.ts";
import { summarize } from "../../project/summary.ts";
import { existedAt } from "../../spec/cutoff.ts";
import { compareVersions, compatibleRange, highestInRange } from "../../spec/versions.ts";
import { fetchReleases, findNightly } from "../../toolchain/catalog.ts";
import { pinnedVersion } from "../../toolchain/installed.ts";
import { NodeLoader } from "../resolve/node-loader.ts";
import { type Prospect, planUpdate } from "../resolve/update/update.ts";
import { withFetcher } from "../restore/fetcher.ts";

type Versions = NonNullable<Prospect["versions"]>;

async function compilerVersions(session: Session): Promise<Versions | undefined> {
  const { kind, id } = pinnedVersion(session.scope);
  const { before } = session.options;
  if (kind === "nightly") {
    const { hash } = await findNightly(session.network, session.host, before);
    return { current: id, compatible: id, latest: id.startsWith(hash) ? id : hash };
  }
  if (kind !== "release") return undefined;
  const releases = await fetchReleases(session.network);
  const all = releases.all.filter((version) => existedAt(before, releases.timeOf(version)));
  const newer = (version: string | undefined, than: string): string =>
    version && compareVersions(version, than) > 0 ? version : than;
  const compatible = newer(highestInRange(all, compatibleRange(id)), id);
  return { current: id, compatible, latest: newer(highestInRange(all, "*"), compatible) };
}

const isBehind = ({ current, compatible, latest }: Versions): boolean => current !== compatible || current !== latest;

async function libraryVersions(session: Session, typed: readonly string[]) {
  const locks = new LockFolder(session.scope);
  const policy = { names: typed.map((name) => locks.require(name)), latest: false, save: false };
  const { prospects, failures } = await withFetcher(session, (fetcher) =>
    planUpdate(new Graph(session, locks.all()), new NodeLoader(fetcher, locks), policy),
  );
  const libraries = prospects.flatMap(({ lock, versions, held = null }) => {
    const { name, source } = summarize(lock);
    return versions && isBehind(versions)
      ? [{ name, ...versions, source, follows: lock.content.follow ?? null, held }]
      : [];
  });
  return { libraries, failures };
}

/** What `update` would do, and what lies beyond that. `haxe` is null if it is up to date, an alias or a path. */
export async function outdated(session: Session, names: readonly string[]) {
  const typed = names.filter((name) => !sameName(name, "haxe"));
  const [compiler, { libraries, failures }] = await Promise.all([
    settle(names.length > 0 && names.length === typed.length ? [] : [compilerVersions(session)]),
    names.length > 0 && typed.length === 0 ? { libraries: [], failures: [] } : libraryVersions(session, typed),
  ]);
  const ofCompiler = compiler.failures.map((error) => withContext("Haxe", error));
  return { haxe: compiler.values.find(isBehind) ?? null, libraries, failures: [...ofCompiler, ...failures] };
}
