import { HxlockError } from "../base/errors.ts";
import { type Host, variable } from "../base/host.ts";
import { once } from "../base/once.ts";
import { SECRET_VARIABLES } from "../base/secrets.ts";
import { percentDecode } from "../base/text.ts";
import { applyEndpoints, NEKO_URL } from "./endpoints.ts";
import type { RunGit } from "./git.ts";
import { type Login, readNetrc } from "./netrc.ts";
import { isLoopback } from "./private-route.ts";

export interface CredentialOptions {
  /** `USER:TOKEN`, from lix's flag. */
  ghCredentials?: string;
  glPrivateToken?: string;
  /** The hosts that `glPrivateToken` is meant for, when the command tells. */
  gitlabHosts?: string[];
}

export function parseLogin(userInfo: string): Login {
  const colon = userInfo.indexOf(":");
  if (colon < 0) return { user: percentDecode(userInfo), password: "" };
  return { user: percentDecode(userInfo.slice(0, colon)), password: percentDecode(userInfo.slice(colon + 1)) };
}

/** Finds the login that belongs to a host. Addresses here are the public ones, before endpoint variables apply. */
export class Credentials {
  private netrc: Map<string, Login> | undefined;
  private readonly helperAnswers = new Map<string, Promise<Login | undefined>>();

  constructor(
    private readonly host: Host,
    private readonly options: CredentialOptions,
    private readonly git: RunGit,
  ) {}

  /** From flags, token variables and .netrc: all that costs nothing to look up. */
  configured(address: string): Login | undefined {
    // Neko's files are on github.com, but a server that stands in for them alone is not GitHub.
    const isElsewhere = address.startsWith(`${NEKO_URL}/`) && variable(this.host, "HXLOCK_NEKO_URL");
    const url = new URL(isElsewhere ? applyEndpoints(this.host, address) : address);
    return this.githubToken(url) ?? this.gitlabToken(url) ?? this.fromNetrc(url);
  }

  /** Whether there is any login to try. */
  async hasLogin(address: string): Promise<boolean> {
    return Boolean(this.configured(address) ?? (await this.fromGitHelper(address)));
  }

  /** Asks git's credential helper, without a prompt, once a host. */
  fromGitHelper(address: string): Promise<Login | undefined> {
    const site = address.replace(/^https:\/\/api\.github\.com\//, "https://github.com/");
    const { protocol, host } = new URL(applyEndpoints(this.host, site));
    const question = `protocol=${protocol.slice(0, -1)}\nhost=${host}\n\n`;
    return once(this.helperAnswers, question, () => this.askGit(question));
  }

  private githubToken({ protocol, host }: URL): Login | undefined {
    if (protocol !== "https:" || (host !== "github.com" && host !== "api.github.com")) return undefined;
    const { ghCredentials } = this.options;
    if (ghCredentials?.includes(":")) return parseLogin(ghCredentials);
    const token = ghCredentials ?? variable(this.host, ...SECRET_VARIABLES.github);
    return token ? { user: "x-access-token", password: token.trim() } : undefined;
  }

  private gitlabToken(url: URL): Login | undefined {
    const configured = variable(this.host, "GITLAB_HOST", "CI_SERVER_HOST") ?? "gitlab.com";
    const home = configured.replace(/^https?:\/\/|\/.*$/g, "");
    const isHome = url.host === home && (url.protocol === "https:" || configured.startsWith("http://"));
    const { glPrivateToken, gitlabHosts } = this.options;
    const flagApplies = gitlabHosts?.length ? gitlabHosts.includes(url.host) : isHome;
    const token = (flagApplies && glPrivateToken) || (isHome && variable(this.host, ...SECRET_VARIABLES.gitlab));
    return token ? { user: "oauth2", password: token.trim() } : undefined;
  }

  private fromNetrc(url: URL): Login | undefined {
    this.netrc ??= readNetrc(this.host);
    const actual = new URL(applyEndpoints(this.host, url.href));
    const isPlain = actual.protocol === "http:";
    // Any manifest can name http://HOST, which must not put the password for HOST on the wire unasked.
    const machines = [`${actual.hostname}:${actual.port || (isPlain ? 80 : 443)}`];
    if (!isPlain || isLoopback(actual)) machines.push(actual.hostname);
    if (url.protocol === "https:") machines.push(url.hostname, url.hostname.replace(/^api\.(github\.com)$/, "$1"));
    return machines.map((machine) => this.netrc?.get(machine)).find((login) => login?.password);
  }

  private async askGit(question: string): Promise<Login | undefined> {
    const env = { GIT_TERMINAL_PROMPT: "0", GCM_INTERACTIVE: "never", GIT_ASKPASS: "" };
    const command = { args: ["credential", "fill"], cwd: this.host.cwd, env, input: question };
    const answer = await this.git(command).catch(() => undefined);
    const password = /^password=(.+)$/m.exec(answer?.stdout ?? "")?.[1];
    return password ? { user: /^username=(.*)$/m.exec(answer?.stdout ?? "")?.[1] ?? "", password } : undefined;
  }
}

/** The APIs of GitHub and GitLab take a bare token. Everything else takes Basic authentication. */
export function authorizationHeaders(address: string, login: Login): Record<string, string> {
  const { host, pathname } = new URL(address);
  const token = login.password || login.user;
  if (/\p{Cc}/u.test(token)) {
    throw new HxlockError(`The token for ${host} has a line break or another control character in it.`, {
      hint: "Set the variable or flag to the token alone.",
    });
  }
  if (host === "api.github.com" || pathname.includes("/api/v4/projects/")) return { authorization: `Bearer ${token}` };
  const basic = { authorization: `Basic ${Buffer.from(`${login.user}:${login.password}`).toString("base64")}` };
  // GitLab's own download links lie outside its API, and take a token in a header of their own.
  return pathname.includes("/-/archive/") ? { ...basic, "private-token": token } : basic;
}
