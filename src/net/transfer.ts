import { Readable } from "node:stream";
import { setImmediate as nextTurn } from "node:timers/promises";
import type { Dispatcher } from "undici";
import { HxlockError } from "../base/errors.ts";
import { type Limit, MEGABYTE } from "../base/limits.ts";
import type { Task } from "../base/reporter.ts";
import { explainConnection, explainStatus, type Failure, header } from "./explain.ts";
import type { Spool } from "./spool.ts";

export interface TransferOptions {
  /** The public address, and where the request really goes. */
  address: string;
  url: string;
  headers: Record<string, string>;
  /** Makes the request a POST. */
  body?: string | Buffer;
  followsRedirects: boolean;
  /** Hears of a redirect to another host, once the first one's connection is free. */
  onOtherHost?: () => void;
  replyTimeoutMs: number;
  sink: Spool;
  sizeLimit: Limit;
  task?: Task;
}

// A request that names no encoding allows the server any, and a Range would count the encoded bytes.
const COMMON_HEADERS = { "user-agent": "hxlock", "accept-encoding": "identity" };
const MAX_REDIRECTS = 10;
const UPLOAD_CHUNK = 64 * 1024;
const REDIRECTS = new Set([301, 302, 303, 307, 308]);

/** undici frees a connection one turn after its reply. A request made sooner would pay for a new one. */
const connectionFreed = (): Promise<void> => nextTurn();

/** One download, over as many attempts as its caller makes. Each attempt goes on where the last one stopped. */
export class Transfer {
  /** Tells the server which version of the file the bytes so far came from. */
  private validator: string | undefined;
  private total: number | undefined;

  constructor(
    private readonly dispatcher: Dispatcher,
    private readonly options: TransferOptions,
  ) {}

  async attempt(authorization: Record<string, string>): Promise<Failure | undefined> {
    let url = new URL(this.options.url);
    let credentials = authorization;
    for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
      let response: Dispatcher.ResponseData;
      try {
        response = await this.send(url, credentials);
      } catch (error) {
        return explainConnection(url.href, error);
      }
      const { statusCode, headers } = response;
      if (statusCode === 200 || statusCode === 206) return this.receive(url, response).finally(connectionFreed);
      await response.body.dump().catch(() => {});
      const location = header(headers, "location");
      if (statusCode === 416 && this.options.sink.size > 0) return this.startOver(url);
      if (!REDIRECTS.has(statusCode) || !location) {
        return explainStatus({ ...this.options, answeredBy: url }, statusCode, headers);
      }
      const next = followRedirect(url, location);
      if (!this.options.followsRedirects) throw refuseRedirect(url, next);
      if (next.origin === url.origin) await connectionFreed();
      else {
        credentials = {};
        connectionFreed().then(this.options.onOtherHost);
      }
      url = next;
    }
    throw new HxlockError(`${this.options.url} redirects more than ${MAX_REDIRECTS} times, probably in a loop.`, {
      hint: "Check the address, or tell the server's owner.",
    });
  }

  private async send(url: URL, credentials: Record<string, string>): Promise<Dispatcher.ResponseData> {
    const { body, sink, task, replyTimeoutMs } = this.options;
    const headers: Record<string, string> = { ...COMMON_HEADERS, ...this.options.headers, ...credentials };
    if (sink.size > 0 && body === undefined) {
      headers.range = `bytes=${sink.size}-`;
      if (this.validator) headers["if-range"] = this.validator;
    }
    if (Buffer.isBuffer(body)) headers["content-length"] = String(body.length);
    return this.dispatcher.request({
      origin: url.origin,
      path: url.pathname + url.search,
      method: body === undefined ? "GET" : "POST",
      headers,
      body: Buffer.isBuffer(body) ? Readable.from(inChunks(body, task), { objectMode: false }) : body,
      headersTimeout: replyTimeoutMs,
    });
  }

  private startOver(url: URL): Failure {
    this.options.sink.reset();
    return explainConnection(url.href, new Error("the file changed while it was being downloaded"));
  }

  private async receive(
    url: URL,
    { statusCode, headers, body }: Dispatcher.ResponseData,
  ): Promise<Failure | undefined> {
    const { sink, sizeLimit } = this.options;
    const task = Buffer.isBuffer(this.options.body) ? undefined : this.options.task;
    body.on("error", () => {});
    try {
      if (statusCode === 206) {
        const [, start, total] = /^bytes (\d+)-\d+\/(\d+|\*)$/.exec(header(headers, "content-range") ?? "") ?? [];
        const sameFile = this.total === undefined || total === "*" || Number(total) === this.total;
        if (Number(start) !== sink.size || !sameFile) return this.startOver(url);
        this.total ??= Number(total) || undefined;
      } else {
        sink.reset();
        const etag = header(headers, "etag");
        this.validator = etag && !etag.startsWith("W/") ? etag : header(headers, "last-modified");
        this.total = Number(header(headers, "content-length")) || undefined;
        sizeLimit.check((this.total ?? 0) / MEGABYTE, url.href);
      }
      const chunks: AsyncIterator<Buffer> = body[Symbol.asyncIterator]();
      for (;;) {
        // Only the read is guarded: a full disk is no reason to try again.
        const step = await chunks.next().catch((error: unknown) => explainConnection(url.href, error));
        if ("error" in step) return step;
        if (step.done) break;
        sizeLimit.check((sink.size + step.value.length) / MEGABYTE, url.href);
        sink.write(step.value);
        task?.progress(sink.size, this.total);
      }
      const isShort = this.total !== undefined && sink.size < this.total;
      return isShort ? explainConnection(url.href, new Error("the connection broke off")) : undefined;
    } finally {
      body.destroy();
    }
  }
}

function* inChunks(bytes: Buffer, task: Task | undefined): Generator<Buffer> {
  for (let sent = 0; sent < bytes.length; sent += UPLOAD_CHUNK) {
    yield bytes.subarray(sent, sent + UPLOAD_CHUNK);
    task?.progress(Math.min(sent + UPLOAD_CHUNK, bytes.length), bytes.length);
  }
}

function refuseRedirect(from: URL, to: URL): HxlockError {
  const problem = `${from.href} redirects to ${to.origin}${to.pathname}, and no password or upload follows a redirect.`;
  const hint = "If the registry has moved, and you trust the new address, give it with --haxelib-url.";
  return new HxlockError(problem, { hint });
}

function followRedirect(from: URL, location: string): URL {
  const next = URL.canParse(location, from.href) ? new URL(location, from) : undefined;
  if (!next || !/^https?:$/.test(next.protocol)) {
    throw new HxlockError(`${from.href} redirects to "${location}", which is not an http or https address.`, {
      hint: "Check the address, or tell the server's owner.",
    });
  }
  if (from.protocol === "https:" && next.protocol === "http:") {
    throw new HxlockError(`Refused a redirect from https to plain http: ${from.href} -> ${next.href}`, {
      hint: "Anyone on the network could change that download. Use an https address, or tell the server's owner.",
    });
  }
  return next;
}
