import { join, relative } from "node:path";
import { isDirectory, listFolder } from "../../base/files.ts";
import type { Host } from "../../base/host.ts";
import { isInside, withForwardSlashes } from "../../base/paths.ts";
import { kindOf } from "../../base/reads.ts";
import { readText, sameName } from "../../base/text.ts";
import { type EntryRecord, folderId, LACKING_LIST, type LibraryCache } from "../../cache/entries.ts";
import { type FolderState, type FolderWant, folderState, type Look } from "../../cache/folder-state.ts";
import { readPointer } from "../../cache/lfs-pointer.ts";
import { listFiles } from "../../cache/tree-hash.ts";
import { isRepository, underlyingSpec } from "../../spec/spec.ts";
import { isAtWorkIn, isInHookOf } from "../caller.ts";
import { knownPins } from "../known-projects.ts";
import { rejectUncoveredPaths } from "../locks/covered-paths.ts";
import type { Hook } from "../locks/directives.ts";
import type { Lock } from "../locks/lock.ts";
import type { LockFile } from "../locks/lock-file.ts";
import type { Pin } from "../locks/pins.ts";
import { rejectLostPatch } from "../patch-folder.ts";
import type { Scope } from "../scope.ts";
import type { Session } from "../session.ts";

export type LibraryStatus = FolderState["status"] | "hook-pending" | "dev" | "local";

export interface LargeFiles {
  /** The files of Git LFS that have not arrived. */
  lacking: string[];
  /** Some have not been asked for yet. A build does without the others. */
  isPending: boolean;
}

export interface LibraryState {
  status: LibraryStatus;
  /** One for each download. */
  folders: (FolderState & { pin: Pin })[];
  /** Whether its @install commands have yet to bring it. */
  needsCommands: boolean;
  /** The hooks that have not succeeded. A build does without those that --ignore-scripts left out. */
  hooks: { hook: Hook; wasSkipped: boolean }[];
  largeFiles(): LargeFiles;
}

/** One command asks this of each library of a project that has come from lix. */
const pinsAround = new WeakMap<Scope, Pin[]>();

function isContested({ into, source }: Pin, session: Session): boolean {
  const { scope } = session;
  const pins = pinsAround.get(scope) ?? knownPins(session);
  pinsAround.set(scope, pins);
  return pins.some((other) => other.lockedInto === into && !sameName(other.source, source));
}

/** A pin with what its lock file does with the folder. One from the command line has none to tell. */
export function folderWant(pin: Pin, session: Session): FolderWant {
  const { cache } = session;
  const { classFolders, content } = pin.lock;
  const { into, lockedInto, source, integrity, recipe } = pin;
  const want = { into, lockedInto, source, integrity, recipe, isContested: () => isContested(pin, session) };
  if (content.steps.length === 0) return want;
  const folder = cache.pathOf(pin.into);
  const within = (path: string): string[] => {
    if (!isInside(folder, path)) return isInside(path, folder) ? [""] : [];
    return [withForwardSlashes(join(relative(folder, path), "/")).replace(/^\.?\//, "")];
  };
  const written = content.run?.kind === "folder" ? content.run.path : content.hooks[0]?.folder;
  const [root = ""] = written ? within(pin.lock.locate(written)) : [];
  const use = {
    classPaths: classFolders.flatMap(within),
    root,
    hasHook: content.hooks.length > 0,
    hasScript: !!content.run,
  };
  return { ...want, use };
}

function pendingHooks(hooks: Lock["hooks"], record: EntryRecord | undefined): LibraryState["hooks"] {
  const outcomes = record?.hooks ?? true;
  // lix may have made the folder for a project that has no build step, or another one.
  if (outcomes === true)
    return record ? hooks.flatMap((hook) => (hook.isBuildStep ? [{ hook, wasSkipped: false }] : [])) : [];
  const pending = hooks.filter(({ text }) => !Object.hasOwn(outcomes, text) || outcomes[text] !== "done");
  return pending.map((hook) => ({ hook, wasSkipped: outcomes[hook.text] === "skipped" }));
}

export function largeFilesOf(
  { spec, into }: Pick<Pin, "spec" | "into">,
  record: EntryRecord | undefined,
  cache: LibraryCache,
): LargeFiles {
  const root = cache.pathOf(into);
  const mayHaveSome = record?.pointers?.length !== 0 && isRepository(underlyingSpec(spec)) && isDirectory(root);
  if (!mayHaveSome) return { lacking: [], isPending: false };
  const [askedIn, ...listed] = readText(join(cache.recordDir(into), LACKING_LIST))?.split("\n") ?? [];
  const refused = new Set(listed);
  const paths = record?.pointers ?? (askedIn === folderId(root) ? [] : listFiles(root));
  const unasked = paths.filter((path) => !refused.has(path) && readPointer(join(root, path)));
  return { lacking: [...refused, ...unasked], isPending: unasked.length > 0 };
}

export const areDue = ({ lacking, isPending }: LargeFiles, goal: Goal): boolean =>
  isPending || (goal === "download" && lacking.length > 0);

/** As in lix, a missing class path calls for the commands. So does the empty folder of a submodule. */
function isAbsent(path: string): boolean {
  const kind = kindOf(path);
  return !kind || (kind === "folder" && listFolder(path).length === 0);
}

/**
 * The one answer to "is this library ready?". `look` says how much of its folders is rehashed.
 * Throws for a lock file that can't be obeyed, or whose hash would not cover what it builds with.
 */
export function libraryState(lock: LockFile, session: Session, look: Look = "records"): LibraryState {
  const { cache, host } = session;
  if (lock.pin?.integrity) rejectUncoveredPaths(lock, session);
  if (!lock.scope?.isInLibrary) rejectLostPatch(lock);
  // A hook's own tools find its library as it is, since the hook holds that folder.
  const isHeld = (pin: Pin): boolean => isInHookOf(host, cache.pathOf(pin.into));
  const folders: LibraryState["folders"] = lock.pins.map((pin) => ({
    pin,
    ...(isHeld(pin) ? ({ status: "ready" } as const) : folderState(cache, folderWant(pin, session), look)),
  }));
  const needsCommands = lock.commands.length > 0 && lock.classFolders.some(isAbsent);
  const hooks = pendingHooks(lock.content.hooks, folders[0]?.record);
  const statusOf = (): LibraryStatus => {
    const unready = folders.find(({ status }) => status !== "ready");
    if (unready || needsCommands) return unready?.status ?? "missing";
    if (hooks.some(({ wasSkipped }) => !(wasSkipped && session.options.ignoreScripts))) return "hook-pending";
    if (lock.content.steps.length > 0) return "ready";
    return !lock.classFolders.every(isDirectory) ? "missing" : lock.isDev ? "dev" : "local";
  };
  const largeFiles: LibraryState["largeFiles"] = () => {
    const all = folders.flatMap(({ pin, record }) => (isHeld(pin) ? [] : largeFilesOf(pin, record, cache)));
    return { lacking: all.flatMap(({ lacking }) => lacking), isPending: all.some(({ isPending }) => isPending) };
  };
  return { status: statusOf(), folders, needsCommands, hooks, largeFiles };
}

/**
 * - `locate` only needs the library to be there, as for `haxelib path`.
 * - `build` needs its files to be what is locked, and fails if somebody has edited them.
 * - `download` sets such edits aside, and makes up for the hooks that --ignore-scripts left out.
 */
export type Goal = "locate" | "build" | "download";

/** A library's own tool may be in the middle of writing its sources. */
export const lookFor = (goal: Goal, host: Host, folder: string | undefined): Look =>
  goal === "locate" || (folder && isAtWorkIn(host, folder)) ? "records" : "build";

export function needsWork(lock: LockFile, session: Session, goal: Goal): boolean {
  const look = lookFor(goal, session.host, lock.pin && session.cache.pathOf(lock.pin.into));
  return hasWorkLeft(libraryState(lock, session, look), goal);
}

/** Whether anything is left to download or run. */
export function hasWorkLeft(state: LibraryState, goal: Goal): boolean {
  return isUnusable(state, goal) || areDue(state.largeFiles(), goal);
}

/** The same, but for files of Git LFS. */
export function isUnusable({ status, folders, needsCommands, hooks }: LibraryState, goal: Goal): boolean {
  if (needsCommands || folders.some((folder) => folder.status !== "ready")) return true;
  return status === "hook-pending" && (goal === "download" || hooks.some(({ wasSkipped }) => !wasSkipped));
}
