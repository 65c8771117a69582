import { join } from "node:path";
import { isatty } from "node:tty";
import { rmSync } from "../base/disk.ts";
import type { Environment } from "../base/host.ts";
import { readTextStart } from "../base/text.ts";

/** The remotes that git has got through to. A plain file server sends no packets, however long a fetch takes. */
const reached = new Set<string>();

/**
 * Git has no timeout for connecting, over https or ssh. Its packet trace shows whether the server has spoken,
 * and this gives undefined if it has not in time. At a terminal, git may be waiting for a passphrase, and is left alone.
 */
export async function unlessSilent(
  url: string,
  dir: string,
  timeoutMs: number,
  run: (env: Environment, signal?: AbortSignal) => Promise<string>,
): Promise<string | undefined> {
  if (timeoutMs === 0 || reached.has(url) || isatty(0)) return run({});
  const trace = join(dir, "packet-trace");
  const controller = new AbortController();
  let timer: NodeJS.Timeout | undefined;
  const silence = new Promise<undefined>((resolve) => {
    timer = setTimeout(() => {
      if (/packet: +\S+< /.test(readTextStart(trace) ?? "")) return;
      resolve(undefined);
      controller.abort();
    }, timeoutMs);
  });
  try {
    return await Promise.race([silence, run({ GIT_TRACE_PACKET: trace }, controller.signal)]);
  } finally {
    clearTimeout(timer);
    if (!controller.signal.aborted) {
      reached.add(url);
      rmSync(trace, { force: true });
    }
  }
}
