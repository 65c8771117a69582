import { relative } from "node:path";
import { HxlockError, usageError } from "../base/errors.ts";
import { variableKey } from "../base/host.ts";
import { withForwardSlashes } from "../base/paths.ts";
import type { Reporter } from "../base/reporter.ts";
import { SCOPE_VARIABLE } from "../project/find-scope.ts";
import type { Session } from "../project/session.ts";
import { pastable } from "../terminal/pastable.ts";
import type { Flags } from "./command.ts";

export const RECURSIVE_FLAG: [string, string] = ["-r, --recursive", "take every project in and below this folder"];

function labelled(reporter: Reporter, label: string, dir: string): Reporter {
  return {
    showsChildOutput: reporter.showsChildOutput,
    info: (message) => reporter.info(`${label}: ${pastable(message, dir)}`),
    warn: (message, hint) => reporter.warn(`${label}: ${message}`, hint && pastable(hint, dir)),
    startTask: (...task) => reporter.startTask(...task),
  };
}

/** A session for each scope that --recursive takes, as if the command had been typed in its folder. */
export async function sessionsBelow(outer: Session, flags: Flags): Promise<{ folder: string; session: Session }[]> {
  if (flags.global)
    throw usageError("--recursive is for projects, and --global is for none.", "Leave one of them out.");
  const { host, reporter } = outer;
  const scopes = (await import("../project/scopes-below.ts")).scopesBelow(host, host.cwd);
  if (scopes.length === 0) {
    throw new HxlockError(`There is no .haxerc in or below ${host.cwd}.`, {
      hint: "Run it at the top of the repository. Ignored folders and caches are not searched.",
    });
  }
  // The variable would make one scope stand for all, in their hooks.
  const { [variableKey(host, SCOPE_VARIABLE)]: _chosen, ...env } = host.env;
  return scopes.map((scope) => {
    const folder = withForwardSlashes(relative(host.cwd, scope.dir)) || ".";
    const changes = { host: { ...host, env, cwd: scope.dir }, scope, reporter: labelled(reporter, folder, scope.dir) };
    return { folder, session: outer.with(changes) };
  });
}
