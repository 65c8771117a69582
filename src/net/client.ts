import { setTimeout as sleep } from "node:timers/promises";
import pLimit, { type LimitFunction } from "p-limit";
import type { Dispatcher } from "undici";
import { assertMaySend } from "../base/dry-run.ts";
import type { HxlockError } from "../base/errors.ts";
import { type Host, numberVariable } from "../base/host.ts";
import { LIMITS, type Limit, readLimit } from "../base/limits.ts";
import type { Reporter, Task } from "../base/reporter.ts";
import { authorizationHeaders, type Credentials, parseLogin } from "./credentials.ts";
import { createDispatcher, stallTimeout } from "./dispatcher.ts";
import { applyEndpoints } from "./endpoints.ts";
import { describeWait, explainRateLimit, explainSignInPage, type Failure, isSignInPage } from "./explain.ts";
import type { Login } from "./netrc.ts";
import { assertPrivateRoute } from "./private-route.ts";
import { type Sink, Spool } from "./spool.ts";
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

const LONGEST_WAIT_MS = 120_000;
const MAX_RESUMES = 1000;

/** The one way to the network: endpoints, credentials, retries and the limit on parallel requests. */
export class HttpClient {
  private readonly dispatcher: Dispatcher;
  private readonly slots: LimitFunction;
  readonly retries: number;
  readonly retryDelayMs: number;
  private directDispatcher: Dispatcher | undefined;
  /** What each origin last let in. */
  private readonly acceptedLogins = new Map<string, Login | undefined>();
  /** Finished requests by origin. While they grow, a rate limit is only a queue. */
  private readonly successes = new Map<string, number>();
  private readonly announcedWaits = new Map<string, number>();

  constructor(
    private readonly host: Host,
    private readonly reporter: Reporter,
    private readonly credentials: Credentials,
  ) {
    this.dispatcher = createDispatcher(host);
    this.slots = pLimit(Math.max(1, numberVariable(host, "HXLOCK_CONCURRENCY", 32)));
    this.retries = numberVariable(host, "HXLOCK_RETRIES", 4);
    this.retryDelayMs = numberVariable(host, "HXLOCK_RETRY_DELAY_MS", 500);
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
    const retries = isChange ? 0 : Math.min(this.retries, options.maxRetries ?? Infinity);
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
      const failure = await this.retry(attempt, url, sink, retries);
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

  private async retry(
    attempt: () => Promise<Failure | undefined>,
    url: URL,
    sink: Sink,
    retries: number,
  ): Promise<Failure | undefined> {
    let failures = 0;
    let furthest = 0;
    let resumes = 0;
    let successesSeen = this.successes.get(url.origin) ?? 0;
    for (;;) {
      const failure = await attempt();
      const successes = this.successes.get(url.origin) ?? 0;
      if (!failure) this.successes.set(url.origin, successes + 1);
      if (!failure || failure.retry === "never" || retries === 0) return failure;
      // A transfer that got further than ever before is making progress, however often it breaks.
      const advanced = sink.size > furthest && resumes++ < MAX_RESUMES;
      if (advanced || (failure.retry === "rate-limit" && successes > successesSeen)) failures = 0;
      furthest = Math.max(furthest, sink.size);
      successesSeen = successes;
      const waitMs = this.waitAfter(failure, failures, retries);
      if (++failures > (failure.retry === "once" ? 1 : retries) || waitMs > LONGEST_WAIT_MS) return failure;
      if (failure.retry === "rate-limit") this.announceWait(url.host, waitMs);
      await sleep(advanced ? waitMs / 10 : waitMs);
    }
  }

  private waitAfter(failure: Failure, failures: number, retries: number): number {
    if (failure.waitMs !== undefined) return failure.waitMs + 50;
    // With no word from the server, the waits for a rate limit add up to more than the usual one-minute window.
    const base = failure.retry === "rate-limit" && retries > 1 ? this.retryDelayMs * 12 : this.retryDelayMs;
    return Math.min(60_000, base * 2 ** failures * (0.75 + Math.random() / 2));
  }

  private announceWait(host: string, waitMs: number): void {
    if ((this.announcedWaits.get(host) ?? 0) > Date.now()) return;
    this.announcedWaits.set(host, Date.now() + waitMs);
    this.reporter.info(`Waiting ${describeWait(waitMs)} for the rate limit of ${host}`);
  }
}
