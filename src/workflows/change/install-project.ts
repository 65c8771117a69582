// A bare `install`, which makes the lock files agree with each other and with the project.

import { join, relative } from "node:path";
import { HxlockError, unlessBroken } from "../../base/errors.ts";
import { isFile } from "../../base/files.ts";
import { isInside } from "../../base/paths.ts";
import { quoteForDisplay } from "../../base/process/shell.ts";
import { listSome, readText, sameName } from "../../base/text.ts";
import { isAlwaysNeeded, readFileWith } from "../../declared/declaration.ts";
import { HMM, readHmmJson } from "../../declared/hmm-json.ts";
import { readTopBuilds } from "../../declared/project-usage.ts";
import { readScriptFile } from "../../declared/setup-script.ts";
import { Graph } from "../../graph/graph.ts";
import { HAXERC } from "../../project/haxerc.ts";
import { currentLink, linkedFolder } from "../../project/libraries/linked-library.ts";
import { LockFolder } from "../../project/locks/lock-folder.ts";
import { readManifest } from "../../project/manifest.ts";
import { Scope } from "../../project/scope.ts";
import type { Session } from "../../project/session.ts";
import { parseDependency } from "../../spec/parse-spec.ts";
import type { Request } from "../resolve/requests.ts";
import { demandsOf } from "../resolve/resolve.ts";
import { changeProject, type Outcome } from "./change.ts";
import { type Locker, type LockOptions, withLocker } from "./locking/locker.ts";
import type { Chooser } from "./merge/choice.ts";
import { settleHaxerc } from "./merge/haxerc.ts";
import { type Settlement, settleLockFiles } from "./merge/lock-files.ts";
import type { Sources } from "./move-in/choose-declarations.ts";
import { listsIn, projectFolder, survey } from "./move-in/find-files.ts";
import { moveIn } from "./move-in/move-in.ts";
import { ownEntries } from "./move-in/own-repository.ts";

/** Writes what the manifests of the linked libraries say today, for lix to read, and locks what they have gained. */
async function refreshLinks(locker: Locker, flat: boolean | undefined): Promise<void> {
  const { locks, session } = locker.draft;
  const { scope } = session;
  const behind = locks.sortOut().sound.filter((lock) => currentLink(lock, (name) => locks.spelling(name)));
  const requests = behind.map((lock): Request => {
    const path = linkedFolder(lock) as string;
    return { source: { kind: "path", path, isRefresh: true }, alias: lock.name, requested: false, flat };
  });
  // A library's own tests name it with `-lib`, and mean the working copy.
  const name = scope.isGlobal || scope.config.resolveLibs === "haxelib" ? undefined : readManifest(scope.dir)?.name;
  const places = name && !locks.spelling(name) ? new Graph(session, []).placesOf(name) : [];
  const usage = places.find((each) => each.origin === "build" && isAlwaysNeeded(each) && !each.version);
  if (usage) requests.push({ source: { kind: "path", path: scope.dir }, alias: usage.name, requested: true, flat });
  if (requests.length > 0) await locker.lock(requests);
}

/** Locks again the dependencies whose lock files are gone. */
async function lockMissing(locker: Locker): Promise<void> {
  const { locks, session } = locker.draft;
  const flat = readFileWith(join(session.scope.dir, HMM), readHmmJson).declarations.filter((each) => each.flat);
  const lacking = locks
    .sortOut()
    .sound.filter(
      (lock) => locks.unlockedDependencies(lock).length > 0 && !flat.some(({ name }) => sameName(name, lock.name)),
    );
  if (lacking.length === 0) return;
  // A file that was written by hand has no manifest to say more than the name.
  const names = lacking.flatMap((lock) => (lock.pin ? [] : locks.unlockedDependencies(lock)));
  const nodes = await Promise.all(lacking.flatMap(({ pin }) => (pin ? locker.loader.ofPin(pin) : [])));
  await locker.lock(
    names.map((name) => ({ source: parseDependency(name, ""), alias: name, requested: false })),
    nodes.flatMap((node) => demandsOf(node)).filter(({ implied }) => !implied),
  );
}

/** What a bare `install` locks: in a project that has no lock files, all that it finds. Undefined if that is nothing. */
export function sourcesOf({ host, scope }: Session): Sources | undefined {
  const lists = listsIn(scope.dir);
  const isMovingIn =
    !scope.isGlobal && scope.config.resolveLibs !== "haxelib" && new LockFolder(scope).names.length === 0;
  if (!isMovingIn) return lists.length > 0 ? { files: lists } : undefined;
  const { files, scripts, projects } = survey(scope, host);
  const declaring = scripts.filter((file) => readScriptFile(file, scope.dir).declarations.length > 0);
  if (files.length + declaring.length > 0) return { files, scripts, isFound: true };
  if (/addLibrary\s*\(/.test(readText(join(scope.dir, "khafile.js")) ?? ""))
    throw new HxlockError("khafile.js is a program, and only running it tells which libraries it needs.", {
      hint: "Make a scope with `hxlock scope create`, and install them by name.",
    });
  const [first, ...others] = projects.map((dir) => relative(host.cwd, dir));
  if (first === undefined) return undefined;
  throw new HxlockError(`This folder names no libraries. The projects below it are ${listSome([first, ...others])}.`, {
    hint: `To move one in: hxlock install -C ${quoteForDisplay(first)}`,
  });
}

/** For a folder that is in no scope: whether a bare `install` would make one. */
export function awaitsMovingIn(session: Session): boolean {
  const { host } = session;
  const sources = () => sourcesOf(session.with({ scope: new Scope(host, projectFolder(host, [])) }));
  return unlessBroken(sources) !== undefined;
}

/**
 * Whether `install SOURCE` moves the whole project in, as the hint of a move that failed has it do. In a scope, which
 * may have been made to start afresh, that takes libraries in `.haxelib`.
 */
export function movesInWithSource(session: Session): boolean {
  const { host, scope } = session;
  const isWaiting = !isFile(join(scope.dir, HAXERC)) || ownEntries(scope).length > 0;
  return isWaiting && isInside(scope.dir, host.cwd) && Boolean(unlessBroken(() => sourcesOf(session))?.isFound);
}

/** Once there are lock files, only the user knows which build files matter, so they are named and not locked. */
function suggestBuildFiles({ host, scope, reporter }: Session, locks: LockFolder): void {
  const unlocked = readTopBuilds(scope.dir).declarations.filter(
    (each) => isAlwaysNeeded(each) && !locks.spelling(each.name),
  );
  if (unlocked.length === 0) return;
  const files = [...new Set(unlocked.map(({ file }) => relative(host.cwd, file)))];
  reporter.warn(
    `The project's build files name what is not locked: ${[...new Set(unlocked.map(({ name }) => name))].join(", ")}.`,
    `To lock that: hxlock install ${files.map(quoteForDisplay).join(" ")}`,
  );
}

/** A conflict that only the user can decide is among the failures, and stays as it is. So does all that would follow it. */
export async function installProject(
  session: Session,
  options: LockOptions & { flat?: boolean; choose?: Chooser; typed?: readonly Request[] },
): Promise<Outcome> {
  const { scope } = session;
  let merge: Settlement = { settled: [], open: [] };
  const { changes, failures } = await changeProject(session, async (draft) => {
    await settleHaxerc(draft, options.choose);
    const sources = sourcesOf(session);
    return withLocker(draft, { ...options, isSweep: true }, async (locker) => {
      merge = await settleLockFiles(locker, options.choose);
      if (merge.open.length > 0) return;
      if (sources) await moveIn(locker, sources, Boolean(options.flat), options.typed);
      await refreshLinks(locker, options.flat);
      if (!options.flat) await lockMissing(locker);
      if (!scope.isGlobal && !sources?.isFound) suggestBuildFiles(session, draft.locks);
    });
  });
  return {
    changes: changes.filter(({ name }) => !merge.settled.includes(name)),
    failures: [...merge.open, ...failures],
  };
}
