import { join, resolve } from "node:path";
import { isatty } from "node:tty";
import pLimit, { type LimitFunction } from "p-limit";
import { rmSync } from "../base/disk.ts";
import { HxlockError } from "../base/errors.ts";
import { type Environment, type Host, numberVariable, variable } from "../base/host.ts";
import type { Captured } from "../base/process/child.ts";
import type { Reporter } from "../base/reporter.ts";
import { readTextStart } from "../base/text.ts";
import { authorizationHeaders, type Credentials, parseLogin } from "./credentials.ts";
import { applyEndpoints } from "./endpoints.ts";
import type { GitCommand, RunGit } from "./git.ts";
import { GitFailure, outputOf } from "./git-failure.ts";
import { RetryPolicy, stallTimeout } from "./retry.ts";

const LEAST_VERSION = "2.22";
const REFUSED_LOGIN = /Authentication failed|returned error: 40[13]|repository .* not found|could not read Password/i;
const LOGIN_HELPER =
  '!f() { test "$1" = get && printf "username=%s\\npassword=%s\\n" "$HXLOCK_GIT_USER" "$HXLOCK_GIT_PASSWORD"; }; f';

/** Each contact is several processes, and sshd by default drops connections past ten at once. */
const MAX_CONTACTS = 8;

export interface Remote {
  /** As the lock file has it. */
  url: string;
  auth?: string;
}

interface Contact {
  cwd: string;
  /** Is given the address that git is to use. */
  args(url: string): string[];
  /** As git-lfs has, which sends none of git's packets. */
  hasOwnTimeouts?: boolean;
}

export function isLocalRemote(url: string): boolean {
  return /^file:|^[A-Za-z]:[\\/]/.test(url) || !/^[^/]+:/.test(url);
}

/** What git's contacts need of `Network`. */
interface Gate {
  askGit(cwd: string, ...args: string[]): Promise<string | undefined>;
  git: RunGit;
  assertOnline(address: string): void;
  credentials(): Promise<Credentials>;
}

/** Git sends a login only after a 401, so this puts it in a header. The variable keeps it out of the process list. */
export async function signInUnasked(
  { host, network }: { host: Host; network: Gate },
  { url, auth }: Remote,
): Promise<Environment | undefined> {
  const credentials = await network.credentials();
  const login = auth ? parseLogin(auth) : (credentials.configured(url) ?? (await credentials.fromGitHelper(url)));
  if (!login) return undefined;
  const { origin } = new URL(applyEndpoints(host, url));
  const setting = `'http.${origin}/.extraHeader=Authorization: ${authorizationHeaders(url, login).authorization}'`;
  return { GIT_CONFIG_PARAMETERS: [variable(host, "GIT_CONFIG_PARAMETERS"), setting].filter(Boolean).join(" ") };
}

/** Lets git talk to servers: endpoints, logins, certificates, timeouts, retries and the limit on parallel contacts. */
export class GitClient {
  /** At a terminal ssh may ask for a passphrase, and two questions at once would take each other's keystrokes. */
  readonly oneAtATime = pLimit(1);
  private readonly slots: LimitFunction;
  private readonly policy: RetryPolicy;
  private readonly timeoutSeconds: number;
  /** The servers whose certificate git's own list has failed, so that their other repositories try ours first. */
  private readonly privatelySigned = new Set<string>();
  /** The remotes that git has got through to. A plain file server sends no packets, however long a fetch takes. */
  private readonly reached = new Set<string>();

  constructor(
    private readonly host: Host,
    reporter: Reporter,
    private readonly network: Gate,
  ) {
    this.slots = pLimit(Math.max(1, Math.min(MAX_CONTACTS, numberVariable(host, "HXLOCK_CONCURRENCY", MAX_CONTACTS))));
    this.policy = new RetryPolicy(host, reporter);
    this.timeoutSeconds = Math.ceil(stallTimeout(host) / 1000);
  }

  /** Runs git with the remote's credentials, and again after a passing fault. */
  async contact(remote: Remote, contact: Contact, maxRetries?: number): Promise<string> {
    const { cwd } = contact;
    const { host, network } = this;
    if (!isLocalRemote(remote.url)) network.assertOnline(remote.url);
    const url = applyEndpoints(host, remote.url);
    const isHttp = /^https?:/.test(url);
    const server = isHttp ? new URL(url).origin : url;
    const certificates = variable(host, "HXLOCK_CAFILE", "NODE_EXTRA_CA_CERTS");
    let login = isHttp ? await this.loginFor(remote, server) : undefined;
    let header: Environment | undefined;
    let maySignIn = isHttp;
    let trustsOurs: boolean | undefined;
    let hasTriedBoth = false;
    let refusal: GitFailure | undefined;
    let output = "";

    const run = async (): Promise<void> => {
      trustsOurs ??= this.privatelySigned.has(server);
      const env: Environment = { GIT_TERMINAL_PROMPT: "0", ...proxyForGit(host), ...login?.env, ...header };
      if (url.startsWith("https:")) env.GIT_ALLOW_PROTOCOL = "https:ssh:file:git";
      if (certificates && trustsOurs) env.GIT_SSL_CAINFO = resolve(host.cwd, certificates);
      // These cover only http. Once ssh has connected, or under git-lfs, its stalls are left to ssh's own settings.
      const settings = ["http.lowSpeedLimit=1", `http.lowSpeedTime=${this.timeoutSeconds}`, ...(login?.settings ?? [])];
      const args = [...settings.flatMap((setting) => ["-c", setting]), ...contact.args(url)];
      const command = { args, cwd, env };
      output = await outputOf(contact.hasOwnTimeouts ? network.git(command) : this.unlessSilent(url, command));
    };

    /** Whether another login or list of certificates is left to try, which uses up no retry. */
    const changeApproach = async (error: GitFailure): Promise<boolean> => {
      // After a redirect, which git reports unless it is quiet, it would send the header to the other server too.
      const redirects = error.reason.match(/(?<=redirecting to )\S+/g) ?? [];
      if (maySignIn && error.retry === "rate-limit" && redirects.every((to) => to.startsWith(`${server}/`))) {
        maySignIn = false;
        header = await signInUnasked({ host, network }, remote);
        if (header) return true;
      }
      // A stale token is worse than none.
      if (header && (REFUSED_LOGIN.test(error.reason) || /could not read/.test(error.reason))) header = undefined;
      // Git can trust only one file of certificates, so ours comes second, lest it hide the system's.
      else if (certificates && !hasTriedBoth && /certificate/i.test(error.reason)) {
        hasTriedBoth = true;
        trustsOurs = !trustsOurs;
        if (trustsOurs) this.privatelySigned.add(server);
      } else if (login && REFUSED_LOGIN.test(error.reason)) {
        // A token that is stale, or meant for other repositories, must not hide the user's own credential helper.
        login = undefined;
        refusal = error;
      } else return false;
      return true;
    };

    const attempt = (): Promise<GitFailure | undefined> =>
      this.slots(run).then(
        () => undefined,
        async (error: unknown) => {
          if (!(error instanceof GitFailure)) throw error;
          return (await changeApproach(error)) ? attempt() : error;
        },
      );

    const failure = await this.policy.run(server.replace(/^https?:\/\//, ""), attempt, { maxRetries });
    if (!failure) return output;
    throw await this.blame(
      (refusal && /could not read/.test(failure.reason) ? refusal : failure).about(remote.url),
      cwd,
    );
  }

  /** A helper answers only when this host asks for a login, and keeps the token out of the process list. */
  private async loginFor({ url, auth }: Remote, server: string) {
    const login = auth ? parseLogin(auth) : (await this.network.credentials()).configured(url);
    if (!login) return undefined;
    const hasSecret = login.password || /^[^:]{20,}$/.test(auth ?? "");
    const settings = hasSecret ? ["helper=", `helper=${LOGIN_HELPER}`] : [`username=${login.user}`];
    const env = { HXLOCK_GIT_USER: login.user, HXLOCK_GIT_PASSWORD: login.password };
    return { settings: settings.map((setting) => `credential.${server}.${setting}`), env };
  }

  /**
   * Git has no timeout for connecting, over https or ssh, but its packet trace shows whether the server has spoken.
   * At a terminal, git may be waiting for a passphrase, and is left alone.
   */
  private async unlessSilent(url: string, command: GitCommand): Promise<Captured> {
    if (!this.timeoutSeconds || isLocalRemote(url) || this.reached.has(url) || isatty(0))
      return this.network.git(command);
    const trace = join(command.cwd, "packet-trace");
    const silence = new AbortController();
    const timer = setTimeout(() => {
      if (!/packet: +\S+< /.test(readTextStart(trace) ?? "")) silence.abort();
    }, this.timeoutSeconds * 1000);
    const traced = { ...command, env: { ...command.env, GIT_TRACE_PACKET: trace }, abort: silence.signal };
    const answer = await this.network.git(traced).finally(() => clearTimeout(timer));
    if (silence.signal.aborted)
      throw new GitFailure("the server stalled, and connecting timed out (HXLOCK_TIMEOUT_MS)");
    this.reached.add(url);
    rmSync(trace, { force: true });
    return answer;
  }

  /** An old git fails in words that sound like a matter of access. */
  private async blame(failure: HxlockError, cwd: string): Promise<HxlockError> {
    if (!(failure instanceof GitFailure) || failure.isAboutRef) return failure;
    const version = /\d+\.\d+(\.\d+)?/.exec((await this.network.askGit(cwd, "version")) ?? "")?.[0];
    if (!version || version.localeCompare(LEAST_VERSION, "en", { numeric: true }) >= 0) return failure;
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
