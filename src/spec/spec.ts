import { quoteForDisplay } from "../base/process/shell.ts";
import { sameName } from "../base/text.ts";
import { GITLAB_URL, HAXELIB_URL } from "../net/endpoints.ts";

interface WithCredentials {
  /** `USER:PASSWORD` that came with the source. It is used, and never written anywhere. */
  auth?: string;
}

interface InRepository extends WithCredentials {
  /** A branch, a tag or a commit. Absent for the default branch. */
  ref?: string;
  /** The library's folder, in a repository of several. */
  subdir?: string;
}

export interface HaxelibSpec extends WithCredentials {
  kind: "haxelib";
  name: string;
  /** Exact, or a range. */
  version?: string;
  /** From `--haxelib-url`. */
  registry?: string;
  /** From `haxelib://host`, which wins over `registry`. */
  host?: string;
}

interface WithArchives extends InRepository {
  /** It was named as git, so the site's archive will do only for a commit whose clone has the same files. */
  viaGit?: boolean;
}

export interface GithubSpec extends WithArchives {
  kind: "github";
  /** `OWNER/REPOSITORY` */
  project: string;
}

export interface GitlabSpec extends WithArchives {
  kind: "gitlab";
  origin: string;
  /** The whole path, with subgroups. */
  project: string;
}

export interface GitSpec extends InRepository {
  kind: "git";
  remote: string;
}

export interface HttpSpec extends WithCredentials {
  kind: "http";
  url: string;
  /** Query parameters with a token, kept apart from `url` like `auth`. */
  secretQuery?: string;
}

export type RepositorySpec = GithubSpec | GitlabSpec | GitSpec;

/** Where a library comes from. With an exact version or a commit it is a pin: fetching it needs no look-up. */
export type Spec = HaxelibSpec | RepositorySpec | HttpSpec;

export function isRepository(spec: Spec): spec is RepositorySpec {
  return spec.kind !== "haxelib" && spec.kind !== "http";
}

export function hasArchives(spec: Spec): spec is GithubSpec | GitlabSpec {
  return spec.kind === "github" || spec.kind === "gitlab";
}

export function isViaGit(spec: Spec): spec is (GithubSpec | GitlabSpec) & { viaGit: true } {
  return hasArchives(spec) && spec.viaGit === true;
}

export function isFullSha(ref: string | undefined): boolean {
  return /^[0-9a-f]{40}$/i.test(ref ?? "");
}

export function mayBeSha(ref: string | undefined): boolean {
  return /^[0-9a-f]{4,40}$/i.test(ref ?? "");
}

/** The tokens and passwords that came with a source. */
export function secretsOf(spec: Spec): string[] {
  const [user, password] = spec.auth?.split(/:(.*)/s) ?? [];
  const parameters = spec.kind === "http" ? (spec.secretQuery?.split("&") ?? []) : [];
  return [password || user, ...parameters.map((parameter) => parameter.replace(/^[\w-]+=/, ""))].flatMap(
    (secret) => secret || [],
  );
}

export function hasSecret(spec: Spec): boolean {
  return Boolean(spec.auth || (spec.kind === "http" && spec.secretQuery));
}

/** The base URL of a Haxelib library's registry, when that is not the official one. */
export function customRegistry({ host, registry }: HaxelibSpec): string | undefined {
  return host ? `${/:\d+$/.test(host) ? "http" : "https"}://${host}/` : registry;
}

export function gitlabApi({ origin, project }: GitlabSpec): string {
  return `${origin}/api/v4/projects/${encodeURIComponent(project)}`;
}

export function cloneUrl(spec: RepositorySpec): string {
  if (spec.kind === "git") return spec.remote;
  return `${spec.kind === "github" ? "https://github.com" : spec.origin}/${spec.project}.git`;
}

export const remoteOf = (spec: RepositorySpec): { url: string; auth?: string } => ({
  url: cloneUrl(spec),
  auth: spec.auth,
});

/** The same place in the same repository, as git fetches it. */
export function cloneOf(spec: RepositorySpec): GitSpec {
  return { kind: "git", remote: cloneUrl(spec), ref: spec.ref, subdir: spec.subdir, auth: spec.auth };
}

const fragment = (text: string | undefined): string => (text ? `#${text}` : "");

/** The source as lix writes it in an @install line. It has no credentials, and no subfolder. */
export function formatSpec(spec: Spec): string {
  switch (spec.kind) {
    case "haxelib": {
      const query = customRegistry(spec) ? `?url=${encodeURIComponent(spec.registry ?? `${HAXELIB_URL}/`)}` : "";
      return `haxelib:${spec.host ? `//${spec.host}` : ""}/${spec.name}${query}${fragment(spec.version)}`;
    }
    case "github":
      return `gh://github.com/${spec.project}${fragment(spec.ref)}`;
    case "gitlab":
      return `${gitlabApi(spec)}/repository/archive.zip${spec.ref ? `?sha=${encodeURIComponent(spec.ref)}&` : ""}`;
    case "git":
      return `git:${spec.remote}${fragment(spec.ref)}`;
    case "http":
      return spec.url;
  }
}

/** The source as a person would type it. */
export function describeSpec(spec: Spec): string {
  if (spec.kind === "http") return spec.url;
  if (spec.kind === "haxelib")
    return customRegistry(spec) ? formatSpec(spec) : `haxelib:${spec.name}${fragment(spec.version)}`;
  const place = fragment([spec.ref, spec.subdir && `path:${spec.subdir}`].filter(Boolean).join("&"));
  if (spec.kind === "git") return `git:${spec.remote}${place}`;
  if (spec.kind === "github") return `gh:${spec.project}${place}`;
  const server = spec.origin === GITLAB_URL ? "" : `${spec.origin.replace(/^https:/, "")}/`;
  return `gitlab:${server}${spec.project}${place}`;
}

/** As `describeSpec`, with a commit cut to seven digits. */
export function describeBriefly(spec: Spec): string {
  return describeSpec(isRepository(spec) && isFullSha(spec.ref) ? { ...spec, ref: spec.ref?.slice(0, 7) } : spec);
}

export const installCommand = (spec: Spec, alias?: string): string => `hxlock install ${installWords(spec, alias)}`;

/** The source as `install` takes it, quoted for a shell. */
export function installWords(spec: Spec, alias?: string): string {
  const needsAlias = alias !== undefined && !(spec.kind === "haxelib" && sameName(spec.name, alias));
  const source = describeSpec(isViaGit(spec) ? cloneOf(spec) : spec);
  return `${quoteForDisplay(source)}${needsAlias ? ` as ${quoteForDisplay(alias)}` : ""}`;
}

/** The release or commit behind an archive URL of Haxelib or GitHub, as older lock files have them. */
export function underlyingSpec(spec: Spec): Spec {
  if (spec.kind !== "http") return spec;
  const [, project, ref] =
    /^https:\/\/github\.com\/([\w.-]+\/[\w.-]+)\/archive\/([\w./+-]+?)\.(?:zip|tar\.gz)$/.exec(spec.url) ?? [];
  if (project) return { kind: "github", project, ref: ref?.replace(/^refs\/(heads|tags)\//, ""), auth: spec.auth };
  const [, name, version] = /^https:\/\/lib\.haxe\.org\/p\/([\w.-]+)\/([\w.-]+)\/download\/?$/.exec(spec.url) ?? [];
  return name ? { kind: "haxelib", name, version } : spec;
}

/** The same for the https and ssh addresses of one repository. */
export function repositoryKey(url: string): string {
  return url
    .toLowerCase()
    .replace(/^(\w+:\/\/)?([^@/]*@)?|(\.git)?\/*$/g, "")
    .replace(":", "/");
}
