import type { Host } from "../base/host.ts";
import { type Reporter, SILENT_REPORTER } from "../base/reporter.ts";
import type { Scope } from "../project/scope.ts";
import { Session } from "../project/session.ts";
import { isTerminal } from "../terminal/output.ts";

/** Editors and build tools parse both streams, so a shim reports a download only to a terminal. */
export function shimSession(host: Host, scope: Scope): Session {
  const loadReporter = async (): Promise<Reporter> =>
    isTerminal(2) ? new (await import("../terminal/reporter.ts")).TerminalReporter(host) : SILENT_REPORTER;
  return new Session(host, scope, SILENT_REPORTER, { loadReporter });
}
