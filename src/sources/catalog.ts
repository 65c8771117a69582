import { changeHints, HxlockError, isKind, rethrowWith, toHxlockError, usageError } from "../base/errors.ts";
import { isDirectory, listFolder } from "../base/files.ts";
import { once } from "../base/once.ts";
import { quoteForDisplay } from "../base/process/shell.ts";
import { sameName } from "../base/text.ts";
import type { Lock } from "../project/locks/lock.ts";
import type { LockFile } from "../project/locks/lock-file.ts";
import { whyFixed } from "../project/summary.ts";
import { type Cutoff, existedAt, timeOf } from "../spec/cutoff.ts";
import { isValidRef } from "../spec/parse-spec.ts";
import { checkName, checkVersion } from "../spec/safe-text.ts";
import type { HaxelibSpec, RepositorySpec, Spec } from "../spec/spec.ts";
import {
  cloneOf,
  cloneUrl,
  describeSpec,
  formatSpec,
  hasArchives,
  isRepository,
  isViaGit,
  mayBeSha,
  remoteOf,
  repositoryKey,
  underlyingSpec,
} from "../spec/spec.ts";
import {
  compareVersions,
  compatibleRange,
  isExactVersion,
  isRange,
  isVersion,
  preferredVersions,
  satisfiesRange,
} from "../spec/versions.ts";
import { descendsFrom, type History, timeOfCommit, tipAt } from "./git/history.ts";
import { fetchRefs, namesUnder, type Refs, resolveRef, unknownRef } from "./git/refs.ts";
import { listGithubRefs } from "./github.ts";
import { chooseVersion, namesRelease, releasesAt, versionFor } from "./haxelib.ts";
import { type ProjectInfo, Registry, withSessionRegistry } from "./registry.ts";
import { type Candidate, labelled, type Resolved, type SourceContext } from "./source.ts";
import { folderFor, sourceFor } from "./table.ts";
import { newerTags, tagOfVersion } from "./tags.ts";

/** Where a pin could move, highest first. */
export interface NewerVersions {
  current: Candidate;
  /** Within the remembered range or branch, else within semver's promise. */
  compatible: Candidate[];
  all: Candidate[];
  withPreviews?: Candidate[];
  /** The pin itself is younger than the cutoff. */
  isTooNew: boolean;
}

/** `v1.2.0` and `=1.2.0` are ranges to semver, but name one release. */
function rangeToFollow(wanted: string | undefined, chosen: string): string | undefined {
  return wanted && wanted !== chosen && isRange(wanted) && !/^(v|=)\d/.test(wanted) ? wanted : undefined;
}

/** Whether these sources are commits of one repository. */
export function areCommitsOfOne(specs: readonly Spec[]): specs is RepositorySpec[] {
  const keys = specs.map((spec) => (isRepository(spec) && mayBeSha(spec.ref) ? repositoryKey(cloneUrl(spec)) : ""));
  return keys.every((key) => key !== "" && key === keys[0]);
}

/** A pin as its source can be asked for others. Undefined for an archive's URL, or a local folder. */
function followedSpec({ pin, content }: LockFile): HaxelibSpec | RepositorySpec | undefined {
  const spec = pin && underlyingSpec(pin.spec);
  if (!spec || spec.kind === "http") return undefined;
  return hasArchives(spec) ? { ...spec, viaGit: content.viaGit } : spec;
}

/** Which releases, tags and commits the sources have. Each is asked once. */
export class Catalog {
  private readonly projects = new Map<string, Promise<ProjectInfo>>();
  private readonly resolutions = new Map<string, Promise<Resolved>>();
  private readonly refs = new Map<string, Promise<Refs>>();
  private readonly histories = new Map<string, Promise<History>>();
  /** What is left open takes the newest that existed then. A project that moves in sets its own, ahead of any look-up. */
  cutoff: Cutoff | undefined;

  constructor(private readonly context: SourceContext) {
    this.cutoff = context.session.options.before ?? undefined;
  }

  /** With the date of each release. */
  project(spec: HaxelibSpec): Promise<ProjectInfo> {
    const registry = new Registry(this.context.session, spec);
    return once(this.projects, `${registry.url} ${spec.name.toLowerCase()}`, () => registry.info(spec.name));
  }

  /** The releases that can be had: those up to the cutoff, and offline those in the cache. */
  async releases(spec: HaxelibSpec): Promise<Map<string, HaxelibSpec>> {
    const { session } = this.context;
    if (!session.options.offline) {
      const info = await this.project(spec);
      return new Map(releasesAt(info, this.cutoff).map((version) => [version, { ...spec, name: info.name, version }]));
    }
    const { cache } = session;
    const found = new Map<string, HaxelibSpec>();
    for (const name of listFolder(cache.dir)
      .filter((each) => sameName(each, spec.name))
      .sort()) {
      for (const version of listFolder(cache.pathOf(name))) {
        const exact = { ...withSessionRegistry(spec, session), name, version };
        if (!found.has(version) && isDirectory(cache.pathOf(folderFor(exact, name, version))))
          found.set(version, exact);
      }
    }
    return found;
  }

  /** Turns what was asked for into an exact version or commit. */
  resolve(spec: Spec): Promise<Resolved> {
    return once(this.resolutions, `${describeSpec(spec)} ${isViaGit(spec)}`, async () => {
      if (spec.kind === "haxelib") return this.resolveRelease(spec);
      return this.atCutoff(await this.resolveToday(spec));
    });
  }

  private async resolveToday(spec: Spec): Promise<Resolved> {
    try {
      return (await (await sourceFor(spec)).resolve?.(spec, this.context)) ?? { exact: spec };
    } catch (error) {
      if (!isViaGit(spec) || !isKind(error, "denied", "not-found")) throw error;
      // Git may have a way in of its own, such as a rule that sends this address over ssh.
      return this.resolveToday(cloneOf(spec)).catch(() => Promise.reject(error));
    }
  }

  /** Takes a branch back to where it stood. A tag or a commit was named, and stays. */
  private async atCutoff<R extends Resolved>(resolved: R, cutoff = this.cutoff): Promise<R> {
    const { exact, follow } = resolved;
    if (!cutoff || !follow || !isRepository(exact)) return resolved;
    const label = describeSpec({ ...exact, ref: follow === "HEAD" ? undefined : follow });
    const history = await this.history([exact]).catch(rethrowWith(`To date ${label} takes its history`));
    return { ...resolved, exact: { ...exact, ref: tipAt(history, exact.ref as string, cutoff, label) } };
  }

  /** When a release was published, or a commit made. NaN if nothing tells. */
  async timeOf(exact: Spec): Promise<number> {
    if (isRepository(exact)) return timeOfCommit(await this.history([exact]), exact.ref);
    if (exact.kind === "http") return Number.NaN;
    this.requireDates(exact.name);
    const { releases } = await this.project(exact);
    return timeOf(releases.find(({ version }) => version === exact.version)?.date ?? "");
  }

  /** The cache doesn't know when its releases came out. */
  private requireDates(name: string): void {
    if (!this.cutoff || !this.context.session.options.offline) return;
    throw new HxlockError(`Only the registry can tell which ${name} existed as of ${this.cutoff.text}.`, {
      hint: "Run without --offline (or HXLOCK_OFFLINE), or pass --before now to take what the cache has.",
    });
  }

  private async resolveRelease(spec: HaxelibSpec): Promise<Resolved> {
    const { session } = this.context;
    const { offline } = session.options;
    const located = withSessionRegistry(spec, session);
    if (!namesRelease(spec.version)) this.requireDates(spec.name);
    const cached = offline ? await this.releases(spec) : new Map<string, HaxelibSpec>();
    const inCache = cached.get(versionFor([...cached.keys()], spec.version) ?? "");
    if (inCache) {
      const follow = rangeToFollow(spec.version, inCache.version as string);
      if (follow || !spec.version || spec.version === "latest")
        session.reporter.info(`Offline, so taking ${inCache.name} ${inCache.version} from the cache`);
      return { exact: inCache, follow };
    }
    if (spec.version && isExactVersion(spec.version)) {
      // The registry is asked for the name's letter case, which an earlier download has already settled.
      const record = session.cache.readRecord(folderFor(located, spec.name, spec.version));
      if (offline || record?.sources.includes(formatSpec(located))) return { exact: located };
    }
    const info = await this.project(spec);
    const version = checkVersion(chooseVersion(info, spec.version, this.cutoff));
    return { exact: { ...located, name: checkName(info.name), version }, follow: rangeToFollow(spec.version, version) };
  }

  /** Of commits of one repository. It takes git. */
  async history(commits: readonly RepositorySpec[]): Promise<History> {
    const { fetchHistory } = await import("./git/log.ts");
    const refs = commits.map(({ ref }) => ref ?? "");
    const remote = remoteOf(commits[0] as RepositorySpec);
    return once(this.histories, refs.join(), () => fetchHistory(remote, this.context, refs));
  }

  /** The one of these commits that descends from all the others. */
  async descendantAmong<S extends RepositorySpec>(commits: readonly S[]): Promise<S | undefined> {
    const history = await this.history(commits);
    return commits.find((one) => commits.every((other) => descendsFrom(history, one.ref, other.ref)));
  }

  /** Undefined for a library that has no versions to choose from: an archive's URL, or a local folder. */
  async newerThan(lock: LockFile): Promise<NewerVersions | undefined> {
    const spec = followedSpec(lock);
    if (spec?.kind === "haxelib") return this.newerReleases(spec, lock.content.follow);
    return spec && this.newerCommits(spec, lock.content);
  }

  /** A version, tag, branch or commit of a pin's own source, be it a fork or a subfolder. `command` is for hints. */
  async withinSource(lock: LockFile, ref: string, command = "update"): Promise<Candidate> {
    const spec = followedSpec(lock);
    if (!spec)
      throw new HxlockError(`There is no ${lock.name} ${ref}.`, { hint: whyFixed(lock, this.context.session) });
    if (spec.kind === "haxelib") {
      const start = `hxlock ${command} ${quoteForDisplay(lock.name)}`;
      const resolved = await this.resolve({ ...spec, version: ref }).catch((error: unknown) => {
        throw changeHints(toHxlockError(error), (hint) => hint.replace(/hxlock install \S+(?=#[\w.-]+$)/, () => start));
      });
      return labelled(resolved);
    }
    if (!isValidRef(ref))
      throw usageError(`"${ref}" is not a branch, tag or commit, and ${lock.name} is a repository.`);
    const tags = isVersion(ref) ? namesUnder(await this.refsOf(spec), "refs/tags/") : [];
    return labelled(await this.resolve({ ...spec, ref: tagOfVersion(ref, tags, lock.content.tag) ?? ref }));
  }

  private async newerReleases(exact: HaxelibSpec, follow: string | undefined): Promise<NewerVersions> {
    const releases = await this.releases(exact);
    const now = exact.version ?? "0.0.0";
    const isCompatible = (version: string): boolean => satisfiesRange(version, follow ?? compatibleRange(now));
    const preferred = new Set(preferredVersions([...releases.keys()]));
    const withPreviews = [...releases]
      .filter(([version]) => compareVersions(version, now) > 0)
      .map(([label, release]) => ({
        label,
        exact: release,
        // A range that the new version has left would only pull it back.
        follow: follow && (isCompatible(label) ? follow : compatibleRange(label)),
      }))
      .reverse();
    const compatible = withPreviews.filter(({ label }) => isCompatible(label));
    const all = withPreviews.filter(({ label }) => preferred.has(label) || isCompatible(label));
    const isTooNew = this.cutoff !== undefined && !existedAt(this.cutoff, await this.timeOf(exact));
    return { current: { exact, follow, label: now }, compatible, all, withPreviews, isTooNew };
  }

  /** A commit that was asked for by its sha or tag has no compatible successor: only --latest moves it. */
  private async newerCommits(exact: RepositorySpec, { follow, tag }: Lock): Promise<NewerVersions> {
    const refs = await this.refsOf(exact);
    // A tag asks for releases, so it moves to a later tag, and never to unreleased commits.
    const names =
      follow || !tag
        ? [follow ?? "HEAD"]
        : newerTags(tag, namesUnder(refs, "refs/tags/")).map((each) => `refs/tags/${each}`);
    const found = names.map((ref) => {
      const resolved = resolveRef({ ...exact, ref }, refs);
      // A branch that is younger fails nothing here: its pin just stays.
      if (resolved) return this.atCutoff(resolved, this.cutoff && { ...this.cutoff, isDefault: true });
      throw unknownRef({ ...exact, ref: ref === "HEAD" ? undefined : ref }, refs);
    });
    const others = (await Promise.all(found)).filter((each) => !(exact.ref && each.exact.ref?.startsWith(exact.ref)));
    const commits = [exact, ...others.map((each) => each.exact)];
    const history: History = this.cutoff && others.length > 0 ? await this.history(commits) : new Map();
    const isOldEnough = ({ ref }: RepositorySpec): boolean => existedAt(this.cutoff, timeOfCommit(history, ref));
    const all = (isOldEnough(exact) ? others : [])
      .filter((each) => isOldEnough(each.exact) && !descendsFrom(history, exact.ref, each.exact.ref))
      // A tag that has moved is told from the pin by its commit.
      .map((each) => (each.tag === tag ? { ...each, ...labelled({ exact: each.exact }) } : labelled(each)));
    const current = labelled({ exact, follow, tag });
    return { current, compatible: follow ? all : [], all, isTooNew: Boolean(follow) && !isOldEnough(exact) };
  }

  private refsOf(spec: RepositorySpec): Promise<Refs> {
    return once(this.refs, `${spec.kind} ${cloneUrl(spec)}`, () => this.listRefs(spec));
  }

  private async listRefs(spec: RepositorySpec): Promise<Refs> {
    const { context } = this;
    if (spec.kind === "github") return listGithubRefs(spec, context.session);
    if (spec.kind === "gitlab") return fetchRefs(spec, context.session);
    return (await import("./git/repository.ts")).listRemoteRefs(remoteOf(spec), context);
  }
}
