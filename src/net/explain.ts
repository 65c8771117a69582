import { HxlockError, systemCode } from "../base/errors.ts";
import type { Blob } from "./spool.ts";

export type Headers = Record<string, string | string[] | undefined>;

export function header(headers: Headers, name: string): string | undefined {
  const value = headers[name];
  return Array.isArray(value) ? value[0] : value;
}

/** A failed attempt, with what the retry loop needs to know of it. */
export interface Failure {
  error: HxlockError;
  /** Of a refusal. */
  status?: number;
  /** `once` is for faults that rarely pass, such as a host that doesn't resolve. */
  retry: "never" | "once" | "backoff" | "rate-limit";
  /** How long the server asked us to wait. */
  waitMs?: number;
}

function unreachable(retry: Failure["retry"], message: string, hint: string, cause?: unknown): Failure {
  return { error: new HxlockError(message, { kind: "unreachable", hint, cause }), retry };
}

/** GitHub says this to git with status 200, so git never asks for a login. */
export const ANONYMOUS_LIMIT = /limiting (some )?unauthenticated|unauthenticated downloads/i;

export function signInHint(address: string): string {
  const { host, pathname } = new URL(address);
  if (/(^|\.)github\.com$/.test(host)) return "set GITHUB_TOKEN to a token that can read it";
  if (host === "gitlab.com") return "set GITLAB_TOKEN to a token that can read it";
  if (pathname.includes("/api/v4/")) return `set GITLAB_TOKEN, and GITLAB_HOST=${host}`;
  return `add a login for ${host} to ~/.netrc or to git's credential helper`;
}

function requestedWait(headers: Headers): number | undefined {
  const after = header(headers, "retry-after");
  const reset = header(headers, "x-ratelimit-reset") ?? header(headers, "ratelimit-reset");
  let wait = Number.NaN;
  if (after) wait = /^\d+(\.\d+)?$/.test(after) ? Number(after) * 1000 : Date.parse(after) - Date.now();
  // GitHub and GitLab give a time, and others a number of seconds.
  else if (reset) wait = Number(reset) * 1000 - (Number(reset) > 1e9 ? Date.now() : 0);
  return Number.isNaN(wait) ? undefined : Math.max(0, wait);
}

interface Route {
  /** The public address, which decides the hint. */
  address: string;
  /** Where the request went. */
  url: string;
  /** Where its redirects ended. */
  answeredBy: URL;
}

const endsElsewhere = ({ url, answeredBy }: Route): boolean => new URL(url).origin !== answeredBy.origin;

function describeAnswer(route: Route, status: number): string {
  const { origin, pathname } = route.answeredBy;
  return `${route.url}${endsElsewhere(route) ? ` redirects to ${origin}${pathname}, which` : ""} answered ${status}`;
}

export function explainRateLimit(address: string, answered: string, waitMs?: number): Failure {
  const until = waitMs === undefined ? "" : ` It lifts in ${describeWait(waitMs)}.`;
  const hint = `Try again later, or for a higher limit ${signInHint(address)}. HXLOCK_MIRROR avoids the server.`;
  return { ...unreachable("rate-limit", `${answered}: the server's rate limit is used up.${until}`, hint), waitMs };
}

export function explainStatus(route: Route, status: number, headers: Headers): Failure {
  const answered = describeAnswer(route, status);
  const exhausted = header(headers, "x-ratelimit-remaining") === "0" || header(headers, "retry-after");
  if (status === 429 || (status === 403 && exhausted))
    return explainRateLimit(route.address, answered, requestedWait(headers));
  if ((status >= 500 && status !== 501) || status === 408) {
    const hint = "Try again later. With a mirror (`hxlock mirror DIR`, HXLOCK_MIRROR) builds don't depend on it.";
    const waitMs = header(headers, "retry-after") ? requestedWait(headers) : undefined;
    return { ...unreachable("backoff", `${answered}: the server has a problem of its own.`, hint), waitMs };
  }
  return { error: explainRefusal(route, status), status, retry: "never" };
}

function refusalHint(route: Route, status: number): string {
  const { host } = route.answeredBy;
  if (endsElsewhere(route) && status === 403) {
    return `Check that your firewall or proxy allows ${host}. A mirror (HXLOCK_MIRROR) avoids that host.`;
  }
  if (endsElsewhere(route) && status === 401) {
    return `No login follows a redirect. If the library has moved to ${host}, install it from there.`;
  }
  return `Check the address. If it is private, ${signInHint(route.address)}.`;
}

function explainRefusal(route: Route, status: number): HxlockError {
  const hint = refusalHint(route, status);
  const answered = describeAnswer(route, status);
  if (status === 401) return new HxlockError(`${answered}: it needs valid credentials.`, { kind: "denied", hint });
  if (status === 403) return new HxlockError(`${answered}: access is forbidden.`, { kind: "denied", hint });
  if (status === 407) return new HxlockError(`${answered}: the proxy needs a login.`, { hint: PROXY_LOGIN });
  if (status === 413) {
    return new HxlockError(`${answered}: the upload is larger than the server takes.`, {
      hint: "See `hxlock pack --list`, and name in .haxelibignore what the library's users don't need.",
    });
  }
  if ([404, 410, 422].includes(status)) return new HxlockError(`${answered}: not found.`, { kind: "not-found", hint });
  return new HxlockError(`${answered}, which is not a download.`, { hint: "Check the address." });
}

export function explainSignInPage(address: string): HxlockError {
  const access = URL.canParse(address) ? `If it is private, ${signInHint(address)}. ` : "";
  return new HxlockError(`${address} sent a sign-in page in place of the archive.`, {
    kind: "denied",
    hint: `${access}If your network has a portal, sign in to it first.`,
  });
}

export function isWebPage(start: string): boolean {
  return /^\s*<(!doctype|html|head|body|meta|!--|\?xml)/i.test(start);
}

export function isSignInPage(blob: Blob): boolean {
  const start = (length: number): string => blob.read(0, length).toString("utf8");
  return isWebPage(start(1024)) && /sign.?in|log.?in|password/i.test(start(64 * 1024));
}

export function describeWait(milliseconds: number): string {
  const seconds = Math.ceil(milliseconds / 1000);
  return seconds < 120 ? `${seconds} s` : `${Math.ceil(seconds / 60)} minutes`;
}

const PROXY_LOGIN = "Check HTTPS_PROXY. A login goes before its host, as USER:PASSWORD@HOST:PORT.";
const CONNECTION_HINT = "Check the network, and HTTPS_PROXY if you are behind a proxy. Then run the command again.";
const CERTIFICATE_CODES = /CERT|SELF_SIGNED|UNABLE_TO_(VERIFY|GET_ISSUER)|INVALID_CA/;
const CONNECTION_FAULTS: Record<string, [cause: string, retry: Failure["retry"]]> = {
  ENOTFOUND: ["the host name was not found", "never"],
  EAI_AGAIN: ["the host name could not be looked up", "once"],
  ENETUNREACH: ["the network is unreachable", "once"],
  EHOSTUNREACH: ["the host is unreachable", "once"],
  ECONNREFUSED: ["the connection was refused", "once"],
  ECONNRESET: ["the connection was reset", "backoff"],
  UND_ERR_SOCKET: ["the connection broke off", "backoff"],
  UND_ERR_PRX_CONN: ["the proxy closed the connection", "backoff"],
  UND_ERR_RES_CONTENT_LENGTH_MISMATCH: ["the connection broke off", "backoff"],
  UND_ERR_CONNECT_TIMEOUT: ["connecting timed out (HXLOCK_TIMEOUT_MS)", "once"],
  UND_ERR_HEADERS_TIMEOUT: ["the server stalled, and the request timed out (HXLOCK_TIMEOUT_MS)", "backoff"],
  UND_ERR_BODY_TIMEOUT: ["the server stalled, and the transfer timed out (HXLOCK_TIMEOUT_MS)", "backoff"],
};

const defaultPort = (url: string): number => (url.startsWith("https:") ? 443 : 80);

export function explainConnection(url: string, cause: unknown): Failure {
  const reason = cause instanceof Error ? cause.message : String(cause);
  const code = systemCode(cause) ?? "";
  // The HTTP parser is WebAssembly, for which Node reserves 10 GB of addresses that it never uses.
  if (/WebAssembly.*memory/i.test(reason)) {
    const message = `Could not fetch ${url}: the limit on virtual memory (\`ulimit -v\`) is too low for Node.`;
    const hint = "Set NODE_OPTIONS=--disable-wasm-trap-handler, with which Node needs far less, or raise the limit.";
    return { error: new HxlockError(message, { hint, cause }), retry: "never" };
  }
  const { host, hostname, port } = new URL(url);
  if (CERTIFICATE_CODES.test(code)) {
    const hint = "If your network or server uses a private CA, set HXLOCK_CAFILE to its PEM file. Check the clock too.";
    return unreachable("never", `The certificate of ${host} is not trusted: ${reason} (${url}).`, hint, cause);
  }
  const proxyStatus = /Proxy response \((\d+)\)|Proxy Authentication Required \((407)\)/.exec(reason);
  if (proxyStatus) {
    const status = Number(proxyStatus[1] ?? proxyStatus[2]);
    const retry = status >= 500 ? "backoff" : "never";
    return unreachable(retry, `The proxy answered ${status} for ${url}.`, PROXY_LOGIN, cause);
  }
  const [fault, retry] = CONNECTION_FAULTS[code] ?? [reason.trim() || code, "backoff"];
  const peer = code === "ECONNREFUSED" || code === "ENOTFOUND" ? /\S+$/.exec(reason)?.[0] : undefined;
  // Where the failed peer is not the server that was asked for, it is a proxy.
  const isOther = peer && (code === "ENOTFOUND" ? peer !== hostname : !peer.endsWith(`:${port || defaultPort(url)}`));
  const where = isOther ? ` (the proxy at ${peer})` : "";
  return unreachable(retry, `Could not fetch ${url}: ${fault}${where}.`, CONNECTION_HINT, cause);
}
