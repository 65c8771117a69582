import { HxlockError, isKind } from "../base/errors.ts";
import type { Captured } from "../base/process/child.ts";
import { quoteForDisplay } from "../base/process/shell.ts";
import { ANONYMOUS_LIMIT, type Failure, signInHint } from "./explain.ts";

const PASSING_FAULT =
  /returned error: (429|5\d\d)|HTTP (429|5\d\d)|reset by peer|early EOF|unexpected disconnect|Empty reply|transfer closed|too slow|server stalled|Recv failure|RPC failed; curl (18|56|92)|non-properly terminated/i;
const NO_CONNECTION = /Could not resolve host|(Failed to|Couldn't) connect|connecting timed out|CONNECT tunnel/i;
const NO_ACCESS =
  /unable to access|RPC failed|server stalled|Authentication failed|could not read (Username|Password|from remote)/i;
const RATE_LIMIT = new RegExp(`(error:|HTTP) 429|${ANONYMOUS_LIMIT.source}`, "i");

/** Git is missing, or can't connect, so nothing was learnt about the repository. */
export class GitUnavailable extends HxlockError {}

export class GitFailure extends HxlockError {
  readonly reason: string;

  constructor(output: string, remote?: string) {
    const lines = output.split(/[\r\n]+/).map((line) => line.replace(/^(fatal|error): /, "").trim());
    const reason = lines
      .filter((line) => line && !/^(hint:|Please make sure|and the repository exists)/.test(line))
      .join(" ");
    super(`git failed${remote ? ` for ${remote}` : ""}: ${reason}`, { hint: hintFor(reason, remote) });
    this.reason = reason;
  }

  get retry(): Failure["retry"] {
    if (RATE_LIMIT.test(this.reason)) return "rate-limit";
    return PASSING_FAULT.test(this.reason) ? "backoff" : "never";
  }

  /** Whether the server lacks, or won't single out, the commit that was asked for. */
  get isAboutRef(): boolean {
    return /not our ref|unadvertised object|couldn't find remote ref|shallow|no such remote ref/i.test(this.reason);
  }

  /** Whether the server refused, or could not be reached. */
  get isAboutServer(): boolean {
    return this.retry === "rate-limit" || NO_ACCESS.test(this.reason);
  }

  about(remote: string): HxlockError {
    const failure = new GitFailure(this.reason, remote);
    return NO_CONNECTION.test(this.reason) ? new GitUnavailable(failure.message, failure) : failure;
  }
}

/** What a git command prints, if it succeeds. */
export async function outputOf(running: Promise<Captured>): Promise<string> {
  const { code, stdout, stderr } = await running.catch((cause: unknown) => {
    if (!isKind(cause, "not-found")) throw cause;
    throw new GitUnavailable("This source needs git, which is not on PATH.", { hint: "Install git.", cause });
  });
  if (code !== 0) throw new GitFailure(stderr);
  return stdout;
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
