import { join } from "node:path";
import { HxlockError } from "../../base/errors.ts";
import { isHollow } from "../../base/files.ts";
import { quoteForDisplay } from "../../base/process/shell.ts";
import { listSome } from "../../base/text.ts";
import { hasContent } from "../../cache/entries.ts";
import { type FolderState, type FolderWant, folderState, isWhole } from "../../cache/folder-state.ts";
import type { CommitOptions } from "../../cache/store.ts";
import { isInHookOf } from "../../project/caller.ts";
import { holdersOf } from "../../project/known-projects.ts";
import { folderWant, type Goal, libraryState, lookFor } from "../../project/libraries/library-state.ts";
import type { LockFile } from "../../project/locks/lock-file.ts";
import { LockFolder } from "../../project/locks/lock-folder.ts";
import type { Pin } from "../../project/locks/pins.ts";
import type { Session } from "../../project/session.ts";
import { installCommand } from "../../spec/spec.ts";
import type { Fetcher } from "./fetcher.ts";
import { completeFolder, gatherForTree, settleLargeFiles } from "./large-files.ts";

export function folderClash(into: string, first: LockFile, second: LockFile): HxlockError {
  const subject = first.path === second.path ? `Two lines of ${first.label}` : `${first.label} and ${second.label}`;
  return new HxlockError(`${subject} want different content in one cache folder, ${into}.`, {
    hint: `To give ${second.name} a folder of its own: ${second.pin ? installCommand(second.pin.spec, second.name) : `hxlock install SOURCE as ${quoteForDisplay(second.name)}`}`,
  });
}

/** The lock file of another download of this project that is content with what the folder holds now. */
function findRival(pin: Pin, integrity: string, session: Session): LockFile | undefined {
  const record = session.cache.readRecord(pin.into);
  if (!record || record.integrity === integrity) return undefined;
  const isRival = (other: Pin): boolean =>
    (other.lock.path !== pin.lock.path || other.source !== pin.source) &&
    other.into === pin.into &&
    hasContent(record, other);
  return new LockFolder(session.scope).readablePins.find(isRival)?.lock;
}

/** A build says so and stops, since healing would take the edits from under the editor that has them open. */
function rejectEdits({ lock, into }: Pin, { files }: FolderState, { cache }: Session): void {
  const folder = cache.pathOf(into);
  const edits = [...(files?.changed ?? []).filter((file) => !isHollow(join(folder, file))), ...(files?.added ?? [])];
  if (edits.length === 0) return;
  const way = edits.every((file) => file.endsWith(".hx") && !file.endsWith("Run.hx"))
    ? `: hxlock patch ${quoteForDisplay(lock.name)}`
    : `, copy that folder and run: hxlock dev ${quoteForDisplay(lock.name)} COPY`;
  throw new HxlockError(`its files were edited in ${folder}, and are no longer what is locked: ${listSome(edits)}`, {
    kind: "integrity",
    hint: `To build with the edits${way}\nTo set them aside: hxlock download`,
  });
}

/** Makes do with the folder that is there, if that takes no download. */
function reuse({ session, store }: Fetcher, pin: Pin, want: FolderWant, goal: Goal): boolean {
  const { cache } = session;
  if (folderState(cache, want).status === "unchecked") store.adopt(want);
  const isUnused = (): boolean => !holdersOf(session, pin.into).some(({ lock }) => lock.path !== pin.lock.path);
  if (folderState(cache, want).status === "different" && isUnused()) store.claim(want);
  const state = folderState(cache, want, lookFor(goal, session.host, cache.pathOf(pin.into)));
  if (state.status !== "damaged") return state.status === "ready";
  // What a killed hook has left is no edit.
  const isSettled = libraryState(pin.lock, session).hooks.every(({ wasSkipped }) => wasSkipped);
  if (goal === "build" && isSettled) rejectEdits(pin, state, session);
  if (!state.record || !isWhole(state)) return false;
  store.keep(pin.into, state.record, state.files);
  return true;
}

/** Makes the cache hold what a pin wants, perhaps in another folder than `pin.into`. Tells whether it had to fetch it. */
export async function restorePin(
  fetcher: Fetcher,
  pin: Pin,
  goal: Goal,
  options: CommitOptions = {},
): Promise<boolean> {
  const { session, workspace } = fetcher;
  if (isInHookOf(session.host, session.cache.pathOf(pin.into))) return false;
  const want = folderWant(pin, session);
  return workspace.withMutex(pin.into, async () => {
    if (!options.replace && reuse(fetcher, pin, want, goal)) return completeFolder(fetcher, pin, goal);
    const tree = await fetcher.stagePin(pin, options.replace);
    const rival = folderState(session.cache, want).status === "different" && findRival(pin, tree.integrity, session);
    if (rival) throw folderClash(pin.into, rival, pin.lock);
    const largeFiles = await gatherForTree(fetcher, pin, tree);
    await fetcher.commit(pin.spec, want, tree, options);
    settleLargeFiles(fetcher, pin.lock.name, session.cache.folderOf(want), largeFiles);
    pin.lock.forgetPlaces();
    return true;
  });
}
