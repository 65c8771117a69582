import { join } from "node:path";
import { beginDryRun } from "../base/dry-run.ts";
import { enterFolder } from "../base/enter-folder.ts";
import { unlessBroken, usageError } from "../base/errors.ts";
import { isDirectory, makeTemporaryFolder } from "../base/files.ts";
import type { Host } from "../base/host.ts";
import { quoteForDisplay } from "../base/process/shell.ts";
import { existsSync } from "../base/reads.ts";
import { LockFolder } from "../project/locks/lock-folder.ts";
import { globalScope, type Scope, WORK_FOLDER } from "../project/scope.ts";
import { Session } from "../project/session.ts";
import { projectScope } from "../shims/locate.ts";
import { parseCutoff } from "../spec/cutoff.ts";
import { parseSpec } from "../spec/parse-spec.ts";
import type { Spec } from "../spec/spec.ts";
import { notePlace } from "../terminal/pastable.ts";
import { TerminalReporter } from "../terminal/reporter.ts";
import type { Flags } from "./command.ts";

function gitlabHostsOf(specs: readonly Spec[]): string[] {
  return [...new Set(specs.flatMap((spec) => (spec.kind === "gitlab" ? [new URL(spec.origin).host] : [])))];
}

/** A token on the command line is for the GitLab that the command names, else for the project's, if it has just one. */
function hostsForGitlabToken(scope: Scope, operands: readonly string[]): string[] {
  const typed = operands.flatMap((word) => unlessBroken(() => parseSpec(word)) ?? []);
  const named = gitlabHostsOf(typed);
  const pinned = gitlabHostsOf(new LockFolder(scope).readablePins.map(({ spec }) => spec));
  return named.length > 0 ? named : pinned.length === 1 ? pinned : [];
}

/** Obeys -C. The process moves too, so that a relative path in a variable leads where it would after `cd`. */
export function enterDirectory(host: Host, { directory }: Flags): Host {
  if (typeof directory !== "string") return host;
  const cwd = enterFolder(host.cwd, directory);
  // An unset variable in a script must not mean the current folder.
  if (directory === "" || !isDirectory(cwd))
    throw usageError(`-C ${quoteForDisplay(directory)}: there is no such folder.`, `It is taken from ${host.cwd}.`);
  process.chdir(cwd);
  notePlace({ dir: cwd });
  if (host.env.PWD !== undefined) host.env.PWD = cwd;
  return { ...host, cwd };
}

export async function finishInterrupted(session: Session): Promise<void> {
  if (existsSync(join(session.scope.dir, WORK_FOLDER)))
    await (await import("../project/transaction.ts")).healProject(session);
}

export async function openSession(started: Host, flags: Flags, operands: readonly string[] = []): Promise<Session> {
  const host = enterDirectory(started, flags);
  if (flags.verbose) host.env.HXLOCK_VERBOSE = "1";
  const scope = flags.global ? globalScope(host) : projectScope(host);
  if (flags.dryRun) beginDryRun(scope.dir, makeTemporaryFolder().dir);
  const reporter = new TerminalReporter(host, Boolean(flags.silent));
  const text = (name: string): string | undefined => (typeof flags[name] === "string" ? flags[name] : undefined);
  notePlace({ isGlobal: Boolean(flags.global), registry: text("haxelibUrl"), before: text("before") });
  const session = new Session(host, scope, reporter, {
    // Under --locked, not even the changes of an interrupted command are finished.
    keepsLockFiles: Boolean(flags.locked || flags.keepsLockFiles),
    force: Boolean(flags.force),
    offline: Boolean(flags.offline),
    ignoreScripts: Boolean(flags.ignoreScripts),
    haxelibUrl: text("haxelibUrl"),
    before: typeof flags.before === "string" ? parseCutoff(flags.before) : undefined,
    ghCredentials: text("ghCredentials"),
    glPrivateToken: text("glPrivateToken"),
    gitlabHosts: flags.glPrivateToken ? hostsForGitlabToken(scope, operands) : undefined,
  });
  await finishInterrupted(session);
  return session;
}
