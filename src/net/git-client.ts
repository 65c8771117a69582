import { resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import pLimit, { type LimitFunction } from "p-limit";
import { HxlockError, isKind } from "../base/errors.ts";
import { type Environment, type Host, numberVariable, variable } from "../base/host.ts";
import { quoteForDisplay } from "../base/process/shell.ts";
import type { Session } from "../project/session.ts";
import { GitUnavailable } from "../sources/source.ts";
import { compareVersions } from "../spec/versions.ts";
import { authorizationHeaders, parseLogin } from "./credentials.ts";
import { applyEndpoints } from "./endpoints.ts";
import { ANONYMOUS_LIMIT, signInHint } from "./explain.ts";
import { unlessSilent } from "./git-watchdog.ts";

const PASSING_FAULT =
  /returned error: (429|5\d\d)|HTTP (429|5\d\d)|reset by peer|early EOF|unexpected disconnect|Empty reply|transfer closed|too slow|server stalled|Recv failure|RPC failed; curl (18|56|92)|non-properly terminated/i;
const NO_CONNECTION = /Could not resolve host|(Failed to|Couldn't) connect|connecting timed out|CONNECT tunnel/i;
const RATE_LIMIT = new RegExp(`(error:|HTTP) 429|${ANONYMOUS_LIMIT.source}`, "i");
const LEAST_VERSION = "2.22";
const REFUSED_LOGIN = /Authentication failed|returned error: 40[13]|repository .* not found|could not read Password/i;
const LOGIN_HELPER =
  '!f() { test "$1" = get && printf "username=%s\\npassword=%s\\n" "$HXLOCK_GIT_USER" "$HXLOCK_GIT_PASSWORD"; }; f';

/** Each contact is several processes, and sshd by default drops connections past ten at once. */
const MAX_CONTACTS = 8;
let slots: LimitFunction | undefined;
/** The servers whose certificate git's own list has failed, so that their other repositories try ours first. */
const privatelySigned = new Set<string>();

/** Git sends a login only after a 401, so this puts it in a header. The variable keeps it out of the process list. */
export async function signInUnasked(
  { host, network }: Session,
  { url, auth }: Remote,
): Promise<Environment | undefined> {
  const credentials = await network.credentials();
  const login = auth ? parseLogin(auth) : (credentials.configured(url) ?? (await credentials.fromGitHelper(url)));
  if (!login) return undefined;
  const { origin } = new URL(applyEndpoints(host, url));
  const setting = `'http.${origin}/.extraHeader=Authorization: ${authorizationHeaders(url, login).authorization}'`;
  return { GIT_CONFIG_PARAMETERS: [variable(host, "GIT_CONFIG_PARAMETERS"), setting].filter(Boolean).join(" ") };
}

export interface Remote {
  /** As the lock file has it. */
  url: string;
  auth?: string;
}

export function isLocalRemote(url: string): boolean {
  return /^file:|^[A-Za-z]:[\\/]/.test(url) || !/^[^/]+:/.test(url);
}

/** Runs git in one folder. */
export class Git {
  constructor(
    private readonly session: Session,
    private readonly dir: string,
    private readonly settings: string[] = [],
  ) {}

  async run(args: string[], config: string[] = [], extraEnv: Environment = {}, abort?: AbortSignal): Promise<string> {
    const settings = [...this.settings, ...config].flatMap((setting) => ["-c", setting]);
    const command = { args: [...settings, ...args], cwd: this.dir, env: extraEnv, abort };
    const { code, stdout, stderr } = await this.session.network.git(command).catch((cause: unknown) => {
      if (!isKind(cause, "not-found")) throw cause;
      throw new GitUnavailable("This source needs git, which is not on PATH.", { hint: "Install git.", cause });
    });
    if (code !== 0) throw new GitFailure(stderr, undefined);
    return stdout;
  }

  /** Runs `git COMMAND… -- REMOTE REFS…`, with the remote's credentials, and again after a passing fault. */
  async contact(remote: Remote, command: string[], refs: string[] = []): Promise<string> {
    const { host, network } = this.session;
    if (!isLocalRemote(remote.url)) network.assertOnline(remote.url);
    const url = applyEndpoints(host, remote.url);
    const timeout = Math.ceil(numberVariable(host, "HXLOCK_TIMEOUT_MS", 30_000) / 1000);
    const config = ["http.lowSpeedLimit=1", `http.lowSpeedTime=${timeout}`];
    const env: Environment = { GIT_TERMINAL_PROMPT: "0", ...proxyForGit(host) };
    if (url.startsWith("https:")) env.GIT_ALLOW_PROTOCOL = "https:ssh:file:git";
    const certificates = variable(host, "HXLOCK_CAFILE", "NODE_EXTRA_CA_CERTS");
    let loginConfig: string[] = [];
    if (/^https?:/.test(url)) {
      const login = remote.auth ? parseLogin(remote.auth) : (await network.credentials()).configured(remote.url);
      // A helper answers only when this host asks for a login, and keeps the token out of the process list.
      const helper = `credential.${new URL(url).origin}.helper`;
      if (login?.password || remote.auth?.match(/^[^:]{20,}$/))
        loginConfig = [`${helper}=`, `${helper}=${LOGIN_HELPER}`];
      else if (login) loginConfig = [`credential.${new URL(url).origin}.username=${login.user}`];
      if (login) Object.assign(env, { HXLOCK_GIT_USER: login.user, HXLOCK_GIT_PASSWORD: login.password });
    }
    slots ??= pLimit(Math.max(1, Math.min(MAX_CONTACTS, numberVariable(host, "HXLOCK_CONCURRENCY", MAX_CONTACTS))));
    const server = /^https?:/.test(url) ? new URL(url).origin : url;
    let trustsOurs: boolean | undefined;
    let hasTriedBoth = false;
    let maySignIn = /^https?:/.test(url);
    let header: Environment | undefined;
    const run = (tracing: Environment, abort?: AbortSignal): Promise<string> => {
      trustsOurs ??= privatelySigned.has(server);
      const trust = certificates && trustsOurs ? { GIT_SSL_CAINFO: resolve(host.cwd, certificates) } : {};
      const variables = { ...env, ...trust, ...header, ...tracing };
      return this.run([...command, "--", url, ...refs], [...config, ...loginConfig], variables, abort);
    };
    let refusal: GitFailure | undefined;
    for (let failures = 0; ; ) {
      try {
        const output = await slots(() => unlessSilent(url, this.dir, isLocalRemote(url) ? 0 : timeout * 1000, run));
        if (output !== undefined) return output;
        throw new GitFailure("the server stalled, and connecting timed out (HXLOCK_TIMEOUT_MS)", undefined);
      } catch (error) {
        if (!(error instanceof GitFailure)) throw error;
        // After a redirect, which git reports unless it is quiet, it would send the header to the other server too.
        const isElsewhere = [...error.reason.matchAll(/redirecting to (\S+)/g)].some(
          ([, to]) => !to?.startsWith(`${server}/`),
        );
        if (maySignIn && !isElsewhere && RATE_LIMIT.test(error.reason)) {
          maySignIn = false;
          header = await signInUnasked(this.session, remote);
          if (header) continue;
        }
        // A stale token is worse than none.
        if (header && (REFUSED_LOGIN.test(error.reason) || /could not read/.test(error.reason))) header = undefined;
        // Git can trust only one file of certificates, so ours comes second, lest it hide the system's.
        else if (certificates && !hasTriedBoth && error.isAboutCertificate) {
          hasTriedBoth = true;
          trustsOurs = !trustsOurs;
          if (trustsOurs) privatelySigned.add(server);
        } else if (loginConfig.length > 0 && REFUSED_LOGIN.test(error.reason)) {
          // A token that is stale, or meant for other repositories, must not hide the user's own credential helper.
          loginConfig = [];
          refusal = error;
        } else if (
          (PASSING_FAULT.test(error.reason) || RATE_LIMIT.test(error.reason)) &&
          failures < numberVariable(host, "HXLOCK_RETRIES", 4)
        ) {
          // Git doesn't pass Retry-After on, so the waits for a rate limit add up to more than a minute.
          const patience = RATE_LIMIT.test(error.reason) ? 12 : 1;
          await sleep(numberVariable(host, "HXLOCK_RETRY_DELAY_MS", 500) * patience * 2 ** failures++);
        } else
          throw await this.blame((refusal && /could not read/.test(error.reason) ? refusal : error).about(remote.url));
      }
    }
  }

  /** An old git fails in words that sound like a matter of access. */
  private async blame(failure: HxlockError): Promise<HxlockError> {
    if (!(failure instanceof GitFailure) || failure.isAboutRef) return failure;
    const version = /\d+\.\d+(\.\d+)?/.exec(await this.run(["version"]).catch(() => ""))?.[0];
    if (!version || compareVersions(version, LEAST_VERSION) >= 0) return failure;
    return new HxlockError(`hxlock needs git ${LEAST_VERSION} or later, and this is ${version}. ${failure.message}`, {
      hint: "Install a newer git.",
      cause: failure,
    });
  }
}

/** curl ignores HTTP_PROXY in capitals. */
function proxyForGit({ env, platform }: Host): Environment {
  return env.HTTP_PROXY && !env.http_proxy && platform !== "win32" ? { http_proxy: env.HTTP_PROXY } : {};
}

export class GitFailure extends HxlockError {
  readonly reason: string;

  constructor(output: string, cause: unknown, remote?: string) {
    const lines = output.split(/[\r\n]+/).map((line) => line.replace(/^(fatal|error): /, "").trim());
    const reason = lines
      .filter((line) => line && !/^(hint:|Please make sure|and the repository exists)/.test(line))
      .join(" ");
    super(`git failed${remote ? ` for ${remote}` : ""}: ${reason}`, { hint: hintFor(reason, remote), cause });
    this.reason = reason;
  }

  get isAboutCertificate(): boolean {
    return /certificate/i.test(this.reason);
  }

  /** Whether the server lacks, or won't single out, the commit that was asked for. */
  get isAboutRef(): boolean {
    return /not our ref|unadvertised object|couldn't find remote ref|shallow|no such remote ref/i.test(this.reason);
  }

  about(remote: string): HxlockError {
    const failure = new GitFailure(this.reason, this.cause, remote);
    return NO_CONNECTION.test(this.reason) ? new GitUnavailable(failure.message, failure) : failure;
  }
}

function hintFor(reason: string, remote: string | undefined): string {
  if (/No space left/i.test(reason)) return "Free some disk space, then run the command again.";
  if (!remote) return "Run the command again with --verbose for details.";
  if (/certificate/i.test(reason)) return "If the server uses a private CA, set HXLOCK_CAFILE to its PEM file.";
  if (/Protocol "?http"? not supported/.test(reason)) {
    return "The server redirects from https to plain http, which is refused. Use an https address, or tell its owner.";
  }
  if (/proxy|CONNECT tunnel/i.test(reason)) return "Check HTTPS_PROXY and NO_PROXY, and git's own http.proxy.";
  if (RATE_LIMIT.test(reason)) {
    const signIn = /^https?:/.test(remote) ? ` For a higher limit, ${signInHint(remote)}.` : "";
    return `The server's rate limit is used up. Try again later, or use a mirror (HXLOCK_MIRROR).${signIn}`;
  }
  if (/is this a git repository/.test(reason)) {
    return "The server sent something else, perhaps a sign-in page. Check the address, and sign in to your network's portal.";
  }
  if (PASSING_FAULT.test(reason)) return "Try again later. With a mirror (HXLOCK_MIRROR) builds don't depend on it.";
  const access = /^https?:/.test(remote) ? ` If it is private, ${signInHint(remote)}.` : "";
  return `Check the address and your access: git ls-remote ${quoteForDisplay(remote)}${access && `\n${access.trim()}`}`;
}
