// hmm asks git which commit a library is at. A download has no history, and hmm takes that for "up to date".
// So what it would have learned from git comes from the lock files.

import { delimiter, join } from "node:path";
import { HxlockError } from "../../base/errors.ts";
import { isFile, writeUserFile } from "../../base/files.ts";
import type { Host } from "../../base/host.ts";
import { isObject, parseJsonObject } from "../../base/json/parse.ts";
import type { Exit } from "../../base/process/child.ts";
import { readText, sameName } from "../../base/text.ts";
import { readFileWith, specOf } from "../../declared/declaration.ts";
import { HMM, readHmmJson } from "../../declared/hmm-json.ts";
import { isRunByHmm } from "../../project/caller.ts";
import { hasOnlyPins } from "../../project/exported-repository.ts";
import { findScope } from "../../project/find-scope.ts";
import { isLockedAsDeclared, isSatisfied, lockedAs } from "../../project/fit.ts";
import { LockFolder } from "../../project/locks/lock-folder.ts";
import type { Scope } from "../../project/scope.ts";
import type { Session } from "../../project/session.ts";
import { VENDOR_FOLDER } from "../../project/vendor-folder.ts";
import { cloneUrl, isRepository, repositoryKey } from "../../spec/spec.ts";

const declaredIn = (cwd: string) => readFileWith(join(cwd, HMM), readHmmJson).declarations;

/** Whether hmm removes a library only to put the version that it lists in its place. */
export function isReinstalling(host: Host, cwd: string, name: string): boolean {
  const declaration = isRunByHmm(host) ? declaredIn(cwd).find((each) => sameName(each.name, name)) : undefined;
  return declaration?.version !== undefined;
}

/** The entries, of those named or else of all, that are not locked as hmm.json has them. */
function unmet(scope: Scope, cwd: string, names: readonly string[]): string[] {
  const locks = new LockFolder(scope);
  const entries = declaredIn(cwd).filter((entry) => {
    const [lock, spec] = [locks.find(entry.name), specOf(entry)];
    // lix doesn't note a commit's branch or tag, so its pin may be at an earlier one.
    return !lock || (spec && !(isLockedAsDeclared(lock, spec) && isSatisfied(lockedAs(lock), spec)));
  });
  return entries.map(({ name }) => name).filter((name) => names.length === 0 || names.includes(name));
}

/** The part of `hmm lock` that needs git: it writes the pinned commits. Gives the entries that hmm can lock itself. */
function lockCommits(scope: Scope, cwd: string, names: readonly string[]): string[] {
  const [file, locks] = [join(cwd, HMM), new LockFolder(scope)];
  const config = parseJsonObject(readText(file) ?? "", file);
  const entries = (Array.isArray(config.dependencies) ? config.dependencies : []).filter(isObject);
  const rest: string[] = [];
  for (const entry of entries.filter(({ name }) => names.length === 0 || names.includes(String(name)))) {
    const lock = /^git$/i.test(String(entry.type)) ? locks.find(String(entry.name))?.behindLink : undefined;
    const spec = lock?.pin?.spec;
    const isOfEntry = spec && isRepository(spec) && repositoryKey(cloneUrl(spec)) === repositoryKey(String(entry.url));
    if (isOfEntry) entry.ref = lock.content.tag ?? spec.ref;
    else if (!lock?.content.standsFor) rest.push(String(entry.name));
  }
  if (rest.length < (names.length || entries.length)) writeUserFile(file, JSON.stringify(config, null, 2));
  return rest;
}

export async function runHmm(
  outer: Session,
  args: readonly string[],
  cwd: string,
  run: (session: Session, args: readonly string[]) => Promise<Exit>,
): Promise<Exit> {
  const scope = findScope(outer.host, cwd, "query");
  if (!hasOnlyPins(scope) || !isFile(join(cwd, HMM))) return run(outer, args);
  // A library that lies in a git repository must not pass for a checkout of it.
  const ceilings = [scope.libCache, join(scope.dir, VENDOR_FOLDER)].join(delimiter);
  const env = { ...outer.host.env, GIT_CEILING_DIRECTORIES: ceilings };
  const session = outer.with({ host: { ...outer.host, env } });
  const [command = "", ...words] = args;
  const flags = words.filter((word) => word.startsWith("-"));
  const names = ["reinstall", "lock"].includes(command) ? words.filter((word) => !flags.includes(word)) : [];
  const rejectUnmet = (hint: string): void => {
    const left = unmet(scope, cwd, names).join(", ");
    if (left) throw new HxlockError(`The lock files don't have what ${HMM} lists for ${left}.`, { hint });
  };
  if (command === "lock") {
    const rest = lockCommits(scope, cwd, names);
    return rest.length > 0 ? run(session, [command, ...flags, ...rest]) : { code: 0 };
  }
  if (command === "check") rejectUnmet("To lock that: haxelib run hmm reinstall");
  if (command !== "reinstall") return run(session, args);
  const behind = flags.some((flag) => /^(-f|--force)$/.test(flag)) ? [] : unmet(scope, cwd, names);
  // Those that are not behind are what hmm would leave alone too.
  const exit = await run(session, behind.length > 0 ? [command, ...flags, "--force", ...behind] : args);
  // It goes on after a release that could not be installed, and reports success.
  if (exit.code === 0) rejectUnmet(`The cause is above. Correct ${HMM}, and run the command again.`);
  return exit;
}
