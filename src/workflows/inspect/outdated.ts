import { settle, withContext } from "../../base/errors.ts";
import { sameName } from "../../base/text.ts";
import { Graph } from "../../graph/graph.ts";
import type { LockFile } from "../../project/locks/lock-file.ts";
import { LockFolder } from "../../project/locks/lock-folder.ts";
import type { Session } from "../../project/session.ts";
import { summarize } from "../../project/summary.ts";
import { type History, timeOfCommit } from "../../sources/git/history.ts";
import type { Candidate } from "../../sources/source.ts";
import { dayOf, existedAt } from "../../spec/cutoff.ts";
import { isRepository, isViaGit, type Spec, underlyingSpec } from "../../spec/spec.ts";
import { compareVersions, compatibleRange, highestInRange } from "../../spec/versions.ts";
import { fetchReleases, findNightly } from "../../toolchain/catalog.ts";
import { pinnedVersion } from "../../toolchain/installed.ts";
import type { Node } from "../resolve/node.ts";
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

/** A version or a date that can't be learnt, such as a date with no git, is null. */
export type Commits = Record<keyof Versions, { commit: string; version: string | null; date: string | null } | null>;

/** Only its files tell a commit's version. A tag says enough, and a site's archive spares a clone. */
async function withVersion(
  candidate: Candidate | undefined,
  loader: NodeLoader,
): Promise<Candidate | Node | undefined> {
  if (!candidate || candidate.label === candidate.tag) return candidate;
  const { exact } = candidate;
  const source = isViaGit(exact) ? { ...exact, viaGit: false } : exact;
  return loader.ofRequest({ source, requested: false }).catch(() => candidate);
}

/** What lies behind the labels of a repository's versions. `moved` is where `update` takes it. */
async function commitsOf(
  lock: LockFile,
  versions: Versions,
  moved: Node | undefined,
  loader: NodeLoader,
): Promise<Commits | null> {
  const pinned = lock.pin && underlyingSpec(lock.pin.spec);
  if (!pinned || !isRepository(pinned)) return null;
  const newer = await loader.catalog.newerThan(lock).catch(() => undefined);
  const current = { exact: pinned, version: lock.version };
  const compatible = moved ?? current;
  const highest = newer?.all.find(({ label }) => label === versions.latest);
  const latest = versions.latest === versions.compatible ? compatible : await withVersion(highest, loader);
  const commits = [pinned, moved?.exact, latest?.exact].filter((exact) => exact !== undefined).filter(isRepository);
  const history = await loader.catalog.history(commits).catch((): History => new Map());
  const describe = ({ exact, version }: { exact?: Spec; version?: string } = {}): Commits["current"] => {
    if (!exact || !isRepository(exact) || !exact.ref) return null;
    const time = timeOfCommit(history, exact.ref);
    return { commit: exact.ref, version: version ?? null, date: Number.isNaN(time) ? null : dayOf(time) };
  };
  return { current: describe(current), compatible: describe(compatible), latest: describe(latest) };
}

function libraryVersions(session: Session, typed: readonly string[]) {
  const locks = new LockFolder(session.scope);
  const policy = { names: typed.map((name) => locks.require(name)), latest: false, save: false };
  return withFetcher(session, async (fetcher) => {
    const loader = new NodeLoader(fetcher, locks);
    const { nodes, prospects, failures } = await planUpdate(new Graph(session, locks.all()), loader, policy);
    const libraries = prospects.map(async ({ lock, versions, held = null }) => {
      if (!versions || !isBehind(versions)) return [];
      const { name, source } = summarize(lock);
      const commits = await commitsOf(lock, versions, nodes.get(name.toLowerCase()), loader);
      return [{ name, ...versions, source, follows: lock.content.follow ?? null, held, commits }];
    });
    return { libraries: (await Promise.all(libraries)).flat(), failures };
  });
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
