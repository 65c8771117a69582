import { HxlockError } from "../base/errors.ts";
import type { Environment, Host } from "../base/host.ts";
import { forgoRecord } from "../base/inputs.ts";
import type { Captured } from "../base/process/child.ts";
import type { Reporter } from "../base/reporter.ts";
import type { HttpClient } from "./client.ts";
import type { CredentialOptions, Credentials } from "./credentials.ts";
import type { GitCommand } from "./git.ts";
import type { GitClient } from "./git-client.ts";

export interface NetworkOptions extends CredentialOptions {
  offline?: boolean;
}

/** Loads the HTTP client on first use: that takes about as long as starting Node, and most runs never need it. */
export class Network {
  private httpClient: Promise<HttpClient> | undefined;
  private gitContacts: Promise<GitClient> | undefined;
  private logins: Promise<Credentials> | undefined;

  constructor(
    private readonly host: Host,
    private readonly reporter: Reporter,
    private readonly options: NetworkOptions,
  ) {}

  /** The gate of --offline for our own requests. `childVariables` is its other half. */
  assertOnline(address: string): void {
    if (!this.options.offline) return;
    throw new HxlockError(`It is not in the cache, and offline mode forbids fetching ${address}`, {
      kind: "unreachable",
      hint: "Run without --offline (or HXLOCK_OFFLINE), or set HXLOCK_MIRROR to a folder that has it.",
    });
  }

  /** Offline, these keep git on this machine, whoever starts it and whatever its configuration rewrites. */
  get childVariables(): Environment {
    return this.options.offline ? { GIT_ALLOW_PROTOCOL: "file" } : {};
  }

  async git(command: GitCommand): Promise<Captured> {
    forgoRecord();
    const { startGit } = await import("./git.ts");
    return startGit(this.host, { ...command, env: { ...command.env, ...this.childVariables } });
  }

  /** What a git command prints. Undefined if it fails, or there is no git. */
  async askGit(cwd: string, ...args: string[]): Promise<string | undefined> {
    const answer = await this.git({ args, cwd }).catch(() => undefined);
    return answer?.code === 0 ? answer.stdout : undefined;
  }

  /** For git commands that name a remote. */
  gitClient(): Promise<GitClient> {
    this.gitContacts ??= import("./git-client.ts").then(
      ({ GitClient }) => new GitClient(this.host, this.reporter, this),
    );
    return this.gitContacts;
  }

  credentials(): Promise<Credentials> {
    forgoRecord();
    this.logins ??= import("./credentials.ts").then(
      ({ Credentials }) => new Credentials(this.host, this.options, (command) => this.git(command)),
    );
    return this.logins;
  }

  /** The client, for a request to `address`. */
  async client(address: string): Promise<HttpClient> {
    this.assertOnline(address);
    forgoRecord();
    this.httpClient ??= import("./client.ts").then(
      async ({ HttpClient }) => new HttpClient(this.host, this.reporter, await this.credentials()),
    );
    return this.httpClient;
  }
}
