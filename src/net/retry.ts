import { setTimeout as sleep } from "node:timers/promises";
import { type Host, numberVariable } from "../base/host.ts";
import type { Reporter } from "../base/reporter.ts";
import { describeWait, type Failure } from "./explain.ts";

type Setback = Pick<Failure, "retry" | "waitMs">;

const LONGEST_WAIT_MS = 120_000;
const MAX_RESUMES = 1000;

export function stallTimeout(host: Host): number {
  return numberVariable(host, "HXLOCK_TIMEOUT_MS", 30_000);
}

/** When to try again, and after how long, for HTTP and git alike. */
export class RetryPolicy {
  private readonly retries: number;
  private readonly retryDelayMs: number;
  /** Finished requests by server. While they grow, a rate limit is only a queue. */
  private readonly successes = new Map<string, number>();
  private readonly announcedWaits = new Map<string, number>();

  constructor(
    host: Host,
    private readonly reporter: Reporter,
  ) {
    this.retries = numberVariable(host, "HXLOCK_RETRIES", 4);
    this.retryDelayMs = numberVariable(host, "HXLOCK_RETRY_DELAY_MS", 500);
  }

  /** Gives the last failure, if no attempt succeeds. `received` counts the bytes that a further attempt would keep. */
  async run<F extends Setback>(
    server: string,
    attempt: () => Promise<F | undefined>,
    { maxRetries = Infinity, received = (): number => 0 } = {},
  ): Promise<F | undefined> {
    const retries = Math.min(this.retries, maxRetries);
    let failures = 0;
    let furthest = 0;
    let resumes = 0;
    let successesSeen = this.successes.get(server) ?? 0;
    for (;;) {
      const failure = await attempt();
      const successes = this.successes.get(server) ?? 0;
      if (!failure) this.successes.set(server, successes + 1);
      if (!failure || failure.retry === "never" || retries === 0) return failure;
      // A transfer that got further than ever before is making progress, however often it breaks.
      const advanced = received() > furthest && resumes++ < MAX_RESUMES;
      if (advanced || (failure.retry === "rate-limit" && successes > successesSeen)) failures = 0;
      furthest = Math.max(furthest, received());
      successesSeen = successes;
      const waitMs = this.waitAfter(failure, failures, retries);
      if (++failures > (failure.retry === "once" ? 1 : retries) || waitMs > LONGEST_WAIT_MS) return failure;
      if (failure.retry === "rate-limit") this.announceWait(server, waitMs);
      await sleep(advanced ? waitMs / 10 : waitMs);
    }
  }

  /** The wait before each try, for work that is more than one request. The first try has none. */
  waitsBeforeTries(factor = 1): number[] {
    const waitMs = (_: unknown, index: number): number => Math.min(60_000, this.retryDelayMs * factor * 2 ** index);
    return [0, ...Array.from({ length: this.retries }, waitMs)];
  }

  private waitAfter(failure: Setback, failures: number, retries: number): number {
    if (failure.waitMs !== undefined) return failure.waitMs + 50;
    // With no word from the server, the waits for a rate limit add up to more than the usual one-minute window.
    const base = failure.retry === "rate-limit" && retries > 1 ? this.retryDelayMs * 12 : this.retryDelayMs;
    return Math.min(60_000, base * 2 ** failures * (0.75 + Math.random() / 2));
  }

  private announceWait(server: string, waitMs: number): void {
    if ((this.announcedWaits.get(server) ?? 0) > Date.now()) return;
    this.announcedWaits.set(server, Date.now() + waitMs);
    this.reporter.info(`Waiting ${describeWait(waitMs)} for the rate limit of ${server}`);
  }
}
