import pLimit, { type LimitFunction } from "p-limit";
import type { Dispatcher } from "undici";
import { assertMaySend } from "../base/dry-run.ts";
import type { HxlockError } from "../base/errors.ts";
import { type Host, numberVariable } from "../base/host.ts";
import { LIMITS, type Limit, readLimit } from "../base/limits.ts";
import type { Reporter, Task } from "../base/reporter.ts";
import { authorizationHeaders, type Credentials, parseLogin } from "./credentials.ts";
import { createDispatcher } from "./dispatcher.ts";
import { applyEndpoints } from "./endpoints.ts";
import { explainRateLimit, explainSignInPage, type Failure, isSignInPage } from "./explain.ts";
import type { Login } from "./netrc.ts";
import { assertPrivateRoute } from "./private-route.ts";
import { RetryPolicy, stallTimeout } from "./retry.ts";
import { Spool } from "./spool.ts";
import { Transfer } from "./transfer.ts";

export interface RequestOptions {
  headers?: Record<string, string>;
  /** Makes the request a POST. Bytes are an upload, whose progress the task shows. */
  body?: string | Buffer;
  /** The body has a password in it. It goes only where no one else can read it, and follows no redirect. */
  isSecret?: boolean;
  /** The request changes something on the server, so it is sent exactly once: no retry, redirect or second login. */
  isChange?: boolean;
  /** For a server that works long before it answers: how many times the usual timeout to wait. */
  patience?: number;
  /** Credentials that came with the source, as `USER:PASSWORD`. They win over all others. */
  auth?: string;
  /** Tries no login at all. */
  anonymous?: boolean;
  /** For servers that answer 404, not 401, to hide a private repository. */
  mayBeHidden?: boolean;
  /** Nothing waits for its answer, so it takes no place among the parallel requests. */
  isAside?: boolean;
  /** Is called once, when the host has sent the file or named another that has it. A request then finds its connection free. */
  onHostFree?: () => void;
  /** Tells a reply of 200 that is a rate limit by its start. */
  isRateLimit?: (start: Buffer) => boolean;
  /** For requests that have another way to succeed, such as those to a mirror. */
  maxRetries?: number;
  task?: Task;
}

/** The one way to the network: endpoints, credentials, retries and the limit on parallel requests. */
export class HttpClient {
  private readonly dispatcher: Dispatcher;
  private readonly slots: LimitFunction;
  private readonly policy: RetryPolicy;
  private directDispatcher: Dispatcher | undefined;
  /** What each origin last let in. */
  private readonly acceptedLogins = new Map<string, Login | undefined>();

  constructor(
    private readonly host: Host,
    reporter: Reporter,
    private readonly credentials: Credentials,
  ) {
    this.dispatcher = createDispatcher(host);
    this.slots = pLimit(Math.max(1, numberVariable(host, "HXLOCK_CONCURRENCY", 32)));
    this.policy = new RetryPolicy(host, reporter);
  }

  async bytes(address: string, options: RequestOptions = {}): Promise<Buffer> {
    const spool = new Spool();
    await this.fetch(address, spool, LIMITS.replyMegabytes, options);
    return spool.read(0, spool.size);
  }

  async text(address: string, options: RequestOptions = {}): Promise<string> {
    return (await this.bytes(address, options)).toString("utf8");
  }

  /** Fetches an archive. A sign-in page counts as a refusal, so that the next login gets its turn. */
  download(address: string, spool: Spool, options: RequestOptions = {}): Promise<void> {
    const findRefusal = (): HxlockError | undefined => (isSignInPage(spool) ? explainSignInPage(address) : undefined);
    return this.fetch(address, spool, readLimit(this.host, "megabytes"), options, findRefusal);
  }

  private async fetch(
    address: string,
    sink: Spool,
    sizeLimit: Limit,
    options: RequestOptions,
    findRefusal?: () => HxlockError | undefined,
  ): Promise<void> {
    const url = new URL(applyEndpoints(this.host, address));
    const auth = options.auth ?? (url.username ? `${url.username}:${url.password}` : undefined);
    url.username = url.password = "";
    const { headers = {}, body, task, isSecret, isChange, patience = 1 } = options;
    if (isChange) assertMaySend(address);
    let { onHostFree } = options;
    const leaveHost = (): void => {
      onHostFree?.();
      onHostFree = undefined;
    };
    const transfer = new Transfer(isSecret ? this.privateDispatcher(url) : this.dispatcher, {
      address,
      url: url.href,
      headers,
      body,
      sink,
      sizeLimit,
      task,
      onOtherHost: onHostFree && leaveHost,
      followsRedirects: !isSecret && !isChange,
      replyTimeoutMs: stallTimeout(this.host) * patience,
    });
    const maxRetries = isChange ? 0 : options.maxRetries;
    const logins = isChange ? [this.acceptedLogins.get(url.origin)] : this.loginsToTry(address, auth);
    let firstRefusal: HxlockError | undefined;
    for await (const login of options.anonymous ? [undefined] : logins) {
      const send = async (): Promise<Failure | undefined> => {
        const failure = await transfer.attempt(login ? authorizationHeaders(address, login) : {});
        if (failure || !options.isRateLimit?.(sink.read(0, 1024))) return failure;
        sink.reset();
        return explainRateLimit(address, `${url.href} answered`);
      };
      const attempt = options.isAside ? send : (): Promise<Failure | undefined> => this.slots(send);
      const failure = await this.policy.run(url.host, attempt, { maxRetries, received: () => sink.size });
      const error = failure?.error ?? findRefusal?.();
      if (!error) {
        this.acceptedLogins.set(url.origin, login);
        leaveHost();
        return;
      }
      if (error.kind !== "denied" && !(failure?.status === 404 && options.mayBeHidden)) throw error;
      firstRefusal ??= error;
      sink.reset();
    }
    throw firstRefusal;
  }

  /** A proxy only tunnels https. It would read plain http, even on its way to loopback. */
  private privateDispatcher(url: URL): Dispatcher {
    assertPrivateRoute(url);
    if (url.protocol === "https:") return this.dispatcher;
    this.directDispatcher ??= createDispatcher(this.host, true);
    return this.directDispatcher;
  }

  /** An expired token must not lock anyone out of a public library, so no login at all is among them. */
  private async *loginsToTry(address: string, auth: string | undefined): AsyncGenerator<Login | undefined> {
    if (auth) yield parseLogin(auth);
    const configured = this.credentials.configured(address);
    if (configured) yield configured;
    yield undefined;
    const stored = await this.credentials.fromGitHelper(address);
    if (stored) yield stored;
  }
}
