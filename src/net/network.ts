import { HxlockError } from "../base/errors.ts";
import type { Host } from "../base/host.ts";
import type { Reporter } from "../base/reporter.ts";
import type { HttpClient } from "./client.ts";
import type { CredentialOptions, Credentials } from "./credentials.ts";

export interface NetworkOptions extends CredentialOptions {
  offline?: boolean;
}

/** Loads the HTTP client on first use: that takes about as long as starting Node, and most runs never need it. */
export class Network {
  private httpClient: Promise<HttpClient> | undefined;
  private logins: Promise<Credentials> | undefined;

  constructor(
    private readonly host: Host,
    private readonly reporter: Reporter,
    private readonly options: NetworkOptions,
  ) {}

  assertOnline(address: string): void {
    if (!this.options.offline) return;
    throw new HxlockError(`It is not in the cache, and offline mode forbids fetching ${address}`, {
      kind: "unreachable",
      hint: "Run without --offline (or HXLOCK_OFFLINE), or set HXLOCK_MIRROR to a folder that has it.",
    });
  }

  credentials(): Promise<Credentials> {
    this.logins ??= import("./credentials.ts").then(({ Credentials }) => new Credentials(this.host, this.options));
    return this.logins;
  }

  /** The client, for a request to `address`. */
  async client(address: string): Promise<HttpClient> {
    this.assertOnline(address);
    this.httpClient ??= import("./client.ts").then(
      async ({ HttpClient }) => new HttpClient(this.host, this.reporter, await this.credentials()),
    );
    return this.httpClient;
  }
}
