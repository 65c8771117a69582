import { HxlockError } from "../base/errors.ts";
import { quoteForDisplay } from "../base/process/shell.ts";
import { isSecretParameter, redact } from "../base/secrets.ts";
import { percentDecode } from "../base/text.ts";
import { GITLAB_URL, HAXELIB_URL } from "../net/endpoints.ts";
import { checkInnerPath, isSafeName } from "./safe-text.ts";
import {
  type GithubSpec,
  type GitlabSpec,
  type GitSpec,
  type HaxelibSpec,
  type HttpSpec,
  hasArchives,
  isFullSha,
  type RepositorySpec,
  type Spec,
} from "./spec.ts";

const SCHEMES = ["haxelib", "github", "gh", "gitlab", "git", "https", "http", "submodule", "path"];
const FORMS =
  "A source is NAME[#VERSION], gh:OWNER/REPO[#REF], gitlab:GROUP/PROJECT[#REF], git:URL[#REF] or an archive's URL.";
const GITHUB_SHORTHAND = /^(?:(?:www\.)?github\.com\/)?([\w-]+\/[\w.-]+(?:#\S+)?)$/;

/** Why a text is no source. `parseSpec` adds the text itself. */
class Invalid extends Error {
  constructor(
    reason: string,
    readonly hint = FORMS,
  ) {
    super(reason);
  }
}

export function parseSpec(text: string): Spec {
  try {
    return parseTrimmed(text.trim());
  } catch (error) {
    if (!(error instanceof Invalid)) throw error;
    throw new HxlockError(`${JSON.stringify(redact(text))} is not a valid source: ${error.message}.`, {
      hint: error.hint,
    });
  }
}

function parseTrimmed(text: string): Spec {
  if (/[\p{Cc}\p{Cs}\u2028\u2029]/u.test(text)) throw new Invalid("it has a control character");
  const [, scheme, rest = ""] = /^([A-Za-z][A-Za-z0-9+]+):(.*)$/.exec(text) ?? [];
  switch (scheme?.toLowerCase()) {
    case undefined:
      if (/^[\w.-]+@[\w.-]+:/.test(text)) return parseGit(text);
      if (!/[\\/]/.test(text)) return parseHaxelib(text);
      throw new Invalid(
        "it has no scheme",
        `For GitHub write gh:${GITHUB_SHORTHAND.exec(text)?.[1] ?? "OWNER/REPO"}. For a local folder use \`hxlock dev NAME ${quoteForDisplay(/#|github\.com/.test(text) ? "PATH" : text)}\`.`,
      );
    case "haxelib":
      return parseHaxelib(rest);
    case "gh":
    case "github":
      return parseGithub(rest);
    case "gitlab":
      return parseGitlab(rest);
    case "git":
      return parseGit(rest.startsWith("//") ? text : rest);
    case "ssh":
    case "git+ssh":
    case "git+http":
    case "git+https":
    case "git+file":
      return parseGit(text.replace(/^git\+/i, ""));
    case "http":
    case "https":
      return parseWebAddress(text);
    case "file":
      throw new Invalid(
        "a file: URL needs git: before it",
        `For a repository write git:${text}. For a plain folder use \`hxlock dev NAME PATH\`.`,
      );
    default:
      throw new Invalid(
        `the scheme "${scheme}" is unknown`,
        /^\d/.test(rest) ? `For a version write ${scheme}#${rest}.` : `The schemes are ${SCHEMES.join(", ")}. ${FORMS}`,
      );
  }
}

function splitAt(text: string, separator: string): [string, string | undefined] {
  const at = text.indexOf(separator);
  return at < 0 ? [text, undefined] : [text.slice(0, at), text.slice(at + separator.length)];
}

/** Splits `//[auth@]host/path`. Without the two slashes it is all path. */
function splitAuthority(text: string): { auth?: string; host?: string; path: string } {
  const match = /^\/\/(?:([^/]*)@)?([^/]*)(.*)$/.exec(text);
  if (!match) return { path: text };
  const [, auth, host = "", path = ""] = match;
  if (host !== "" && !(/^([a-z0-9][\w.-]*|\[[0-9a-f:]+\])(:\d+)?$/i.test(host) && URL.canParse(`https://${host}`))) {
    throw new Invalid(`"${host}" is not a host`);
  }
  return { auth: auth || undefined, host: host.toLowerCase() || undefined, path };
}

/** A registry's URL as it goes into a lock file: without credentials, and undefined for the official one. */
export function parseRegistry(address: string): Pick<HaxelibSpec, "registry" | "auth"> {
  if (!/^https?:\/\/[\w.:@%~/[\]+=-]+$/.test(address) || !URL.canParse(address)) {
    throw new HxlockError(`${JSON.stringify(redact(address))} is not the URL of a Haxelib server.`, {
      hint: "Write it as https://HOST[:PORT]/.",
    });
  }
  const [, scheme, auth, rest] = /^(https?:\/\/)(?:([^/]*)@)?(.*)$/.exec(address) ?? [];
  const registry = `${scheme}${rest}`;
  return { registry: registry.replace(/\/+$/, "") === HAXELIB_URL ? undefined : registry, auth };
}

function parseHaxelib(text: string): HaxelibSpec {
  const [beforeVersion, afterHash] = splitAt(text, "#");
  const [location, query] = splitAt(beforeVersion, "?");
  const { auth, host, path } = splitAuthority(location);
  const [name, afterAt] = splitAt(path.replace(/^\/|\/$/g, ""), "@");
  if (!isSafeName(name)) throw new Invalid(name ? `"${name}" is not a library name` : "it has no library name");
  const version = (afterHash ?? afterAt)?.trim() || undefined;
  if (version && !/^[\w.+^~<>=|* -]+$/.test(version))
    throw new Invalid(`"${version}" is neither a version nor a range`);
  const url = new URLSearchParams(query).get("url");
  const registry = url ? parseRegistry(url) : {};
  return { kind: "haxelib", name, version, host, registry: registry.registry, auth: auth ?? registry.auth };
}

export function isValidRef(ref: string): boolean {
  return !/^[-/]|[\s~^:?*[\\"`$;|<>]|\p{Cc}|\.\.|@\{/u.test(ref);
}

export function parseSubdir(path: string): string | undefined {
  const parts = checkInnerPath(path, "a subfolder").split("/");
  return parts.filter((part) => part !== "" && part !== ".").join("/") || undefined;
}

/** Reads `REF`, `REF&path:DIR` or `path:DIR`, the form that pnpm uses too. */
function parseFragment(text: string | undefined): Pick<RepositorySpec, "ref" | "subdir"> {
  const [, ref, path] = /^(.*?)(?:(?:^|&)path:(.*))?$/.exec(text ?? "") ?? [];
  if (ref && !isValidRef(ref)) throw new Invalid(`"${ref}" is not a branch, tag or commit`);
  return { ref: (isFullSha(ref) ? ref?.toLowerCase() : ref) || undefined, subdir: parseSubdir(path ?? "") };
}

function projectPath(parts: string[], form: string): string {
  const project = parts.join("/").replace(/\.git$/, "");
  const isValid = parts.length >= 2 && project.split("/").every((part) => /^(?!\.+$)[\w.-]+$/.test(part));
  if (isValid) return project;
  throw new Invalid("it names no repository", `Write ${form}.`);
}

const pathParts = (path: string): string[] => path.split("/").filter(Boolean);

function parseGithub(text: string): GithubSpec {
  const [location, hash] = splitAt(text.replace(/^https:/, ""), "#");
  const { auth, host, path } = splitAuthority(location);
  if (host && !/^(www\.)?github\.com$/.test(host))
    throw new Invalid(`${host} is not github.com`, "For other hosts write git:URL.");
  const [pathInRepository, afterAt] = host ? [path] : splitAt(path, "@");
  const parts = pathParts(pathInRepository);
  const project = projectPath(parts.slice(0, 2), "gh:OWNER/REPO[#REF]");
  const isPage = host !== undefined && (parts[2] === "tree" || parts[2] === "commit");
  const fromPath = parseFragment(`${isPage ? (parts[3] ?? "") : ""}&path:${parts.slice(isPage ? 4 : 2).join("/")}`);
  const { ref, subdir } = parseFragment(hash ?? afterAt);
  return { kind: "github", project, ref: ref ?? fromPath.ref, subdir: subdir ?? fromPath.subdir, auth };
}

function parseGitlab(text: string): GitlabSpec {
  const [location, hash] = splitAt(text.replace(/^https?:/, ""), "#");
  const { auth, host, path } = splitAuthority(location);
  const [projectPart, page] = splitAt(path, "/-/");
  const [, pageRef = "", ...pageDir] = pathParts(page ?? "");
  const fromPath = parseFragment(`${pageRef}&path:${pageDir.join("/")}`);
  const { ref, subdir } = parseFragment(hash);
  return {
    kind: "gitlab",
    origin: host ? `${text.startsWith("http:") ? "http" : "https"}://${host}` : GITLAB_URL,
    project: projectPath(pathParts(projectPart), "gitlab:GROUP/PROJECT[#REF], or gitlab://HOST/GROUP/PROJECT"),
    ref: ref ?? fromPath.ref,
    subdir: subdir ?? fromPath.subdir,
    auth,
  };
}

function parseGit(text: string): GitSpec {
  const [written, hash] = splitAt(text, "#");
  // After `git:`, the two slashes of a Windows share would read as git's own protocol.
  const address = written.trim().replaceAll("\\", "/").replace(/^\/\//, "file:////");
  const scheme = /^([a-z][a-z0-9+.-]*):\/\//i.exec(address)?.[1]?.toLowerCase();
  if (address === "") throw new Invalid("it has no remote");
  if (/^[\w+.-]*::/.test(address) || (scheme && !["https", "http", "ssh", "git", "file"].includes(scheme))) {
    throw new Invalid("git remotes are https, ssh, HOST:PATH, file or a folder");
  }
  if (/(^|@|:\/\/|:)-/.test(address.replace(/(:\/\/[^/]*)\/.*/, "$1")))
    throw new Invalid("git would take it for an option");
  // An ssh user is part of the address. Over http, even a lone user name may be a token.
  const [, userInfo] = /^https?:\/\/([^/]*)@/i.exec(address) ?? [];
  const remote =
    userInfo === undefined ? address.replace(/^(\w+:\/\/[^/:@]*):[^/]*@/, "$1@") : address.replace(`${userInfo}@`, "");
  if (/["`$]/.test(remote)) throw new Invalid("a remote can't have \", ` or $ in it");
  if (scheme?.startsWith("http") && !URL.canParse(remote)) throw new Invalid("it is not a URL");
  return { kind: "git", remote, ...parseFragment(hash), auth: userInfo || undefined };
}

function parseWebAddress(text: string): Spec {
  if (!/^https?:\/\//i.test(text) || !URL.canParse(text)) throw new Invalid("it is not a URL");
  const url = new URL(text);
  const parts = pathParts(url.pathname);
  const isPublicSite = (host: string): boolean => url.protocol === "https:" && url.host.replace(/^www\./, "") === host;
  const afterScheme = text.slice(url.protocol.length).replace(/\?[^#]*/, "");
  if (isPublicSite("github.com") && (parts.length <= 2 || parts[2] === "tree" || parts[2] === "commit")) {
    return parseGithub(afterScheme);
  }
  if (isPublicSite("github.com") && parts[2] === "releases" && parts[3] === "tag") {
    return parseGithub(`${parts[0]}/${parts[1]}#${percentDecode(parts.slice(4).join("/"))}`);
  }
  if (isPublicSite("lib.haxe.org") && parts[0] === "p" && parts.length <= 3) {
    return parseHaxelib(parts.slice(1).join("#"));
  }
  const [, prefix, encodedProject] =
    /^(.*)\/api\/v4\/projects\/([^/]+%2F[^/]+)\/repository\/archive(?:\.zip|\.tar\.gz)?$/i.exec(url.pathname) ?? [];
  if (encodedProject && prefix === "") return parseGitlabArchive(url, encodedProject);
  if (
    isPublicSite("gitlab.com") &&
    parts[0] !== "api" &&
    !/\/-\/(?!tree\/|commit\/)|\/uploads\/|\.(zip|gz|tgz|tar)$/.test(url.pathname)
  ) {
    return parseGitlab(afterScheme);
  }
  return url.pathname.endsWith(".git") ? parseGit(text) : parseArchiveUrl(url);
}

function userInfoOf(url: URL): string | undefined {
  return url.username || url.password ? `${url.username}:${url.password}` : undefined;
}

function parseGitlabArchive(url: URL, encodedProject: string): GitlabSpec {
  const token = [...url.searchParams].find(([name, value]) => isSecretParameter(name) && value)?.[1];
  const located = parseGitlab(`${url.origin}/${percentDecode(encodedProject)}`);
  const { ref } = parseFragment(url.searchParams.get("sha") ?? "");
  return { ...located, ref, auth: token ? `oauth2:${encodeURIComponent(token)}` : userInfoOf(url) };
}

function parseArchiveUrl(url: URL): HttpSpec {
  if (!/^[\w.:[\]-]+$/.test(url.host)) throw new Invalid(`"${url.host}" is not a host`);
  const parameters = url.search.slice(1).split("&");
  const query = parameters.filter((parameter) => !isSecretParameter(parameter)).join("&");
  // lix hands this to a shell in double quotes, where these characters would still act.
  const path = `${url.pathname}${query ? `?${query}` : ""}`.replace(/["`$\\]/g, encodeURIComponent);
  const secretQuery = parameters.filter(isSecretParameter).join("&") || undefined;
  return { kind: "http", url: url.origin + path, auth: userInfoOf(url), secretQuery };
}

/** The source that a dependency's value in a `haxelib.json`, or the version of a `-lib`, stands for. */
export function parseDependency(name: string, value: string): Spec {
  if (/^hg:/.test(value)) {
    throw new HxlockError(`${name} is in a Mercurial repository, which hxlock can't fetch.`, {
      hint: `Install it from an archive first: hxlock install URL as ${quoteForDisplay(name)}`,
    });
  }
  if (!/^[A-Za-z][A-Za-z0-9+]+:/.test(value)) {
    // Like haxelib, take what is no version at all (`git`, `*`, "") for any version.
    const isVersion = /^[\^~<>=v\s]*\d[\w.+^~<>=|* -]*$/.test(value);
    return parseSpec(`haxelib:${name}${isVersion ? `#${value}` : ""}`);
  }
  const source = value.replace(/^git:(?=https:\/\/(?:[^/]*@)?(?:github|gitlab)\.com\/)/, "");
  const spec = parseSpec(source);
  return source !== value && hasArchives(spec) ? { ...spec, viaGit: true } : spec;
}
