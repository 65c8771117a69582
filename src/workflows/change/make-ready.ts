import { join } from "node:path";
import { type HxlockError, toHxlockError } from "../../base/errors.ts";
import { isFile } from "../../base/files.ts";
import { notingMadeFiles } from "../../cache/made-files.ts";
import { withDraft } from "../../project/draft.ts";
import { folderWant, hasWorkLeft, libraryState } from "../../project/libraries/library-state.ts";
import { CACHE_VARIABLE } from "../../project/locks/library-lock.ts";
import type { LockFile } from "../../project/locks/lock-file.ts";
import { closureOf, LockFolder } from "../../project/locks/lock-folder.ts";
import { findConflict } from "../../project/locks/lock-sides.ts";
import type { Pin } from "../../project/locks/pins.ts";
import type { Session } from "../../project/session.ts";
import { isPinOf, lockFor, type Node } from "../resolve/node.ts";
import { noteAsReady } from "../restore/ready-notes.ts";
import { restoreLibraries } from "../restore/restore.ts";
import { runShellStep } from "../restore/shell-command.ts";

/** With hooks of the project's own, the folder that builds use is not the one that the library was read from. */
function rootOf(node: Node, pin: Pin | undefined, session: Session): string {
  return join(pin && isPinOf(node, pin) ? session.cache.pathOf(pin.into) : node.dir, node.library.base, ".");
}

async function runPostInstall(session: Session, nodes: readonly Node[]): Promise<HxlockError[]> {
  const failures: HxlockError[] = [];
  for (const node of nodes) {
    const { name, library } = node;
    if (!library.postInstall) continue;
    const pin = new LockFolder(session.scope).findReadable(name)?.pin;
    const subject = `the postInstall hook of ${name}`;
    const location = rootOf(node, pin, session);
    const step = { subject, command: library.postInstall, cwd: session.host.cwd, location };
    const start = () =>
      runShellStep(session, step, "Fix the cause and install it again. --ignore-scripts skips the hook.");
    await (pin ? notingMadeFiles(session.cache, folderWant(pin, session), pin.lock.dir, start) : start()).catch(
      (error: unknown) => failures.push(toHxlockError(error)),
    );
  }
  return failures;
}

/** Adds the @run line for each run.n that a hook has just built. */
async function addBuiltRunLines(session: Session, nodes: readonly Node[]): Promise<void> {
  const locks = new LockFolder(session.scope);
  const built = nodes.filter((node) => {
    const lock = node.library.runnable ? undefined : locks.findReadable(node.name);
    return lock?.content.hooks.length && isFile(join(rootOf(node, lock.pin, session), "run.n"));
  });
  if (built.length === 0) return;
  await withDraft(session, async (draft) => {
    for (const node of built) {
      const lock = draft.locks.findReadable(node.name);
      if (!lock || !(isPinOf(node, lock.pin) || lock.content.steps[0]?.text === node.install.text)) continue;
      const location = lock.pin ? `${CACHE_VARIABLE}/${lock.pin.lockedInto}` : node.location;
      const { run } = lockFor({ ...node, location, library: { ...node.library, runnable: true } });
      draft.setLock(node.name, { ...lock.content, run: lock.content.run ?? run });
    }
  });
}

/** Downloads what these libraries need and the cache lacks, and runs their hooks. */
export async function makeReady(outer: Session, nodes: readonly Node[]): Promise<HxlockError[]> {
  const session = outer.with({ options: { force: false } });
  const dirs = new Map(nodes.map(({ name, dir }) => [name, dir]));
  const folder = new LockFolder(session.scope);
  const settled = (name: string): LockFile | undefined => (findConflict(folder, name) ? undefined : folder.find(name));
  const closure = closureOf(dirs.keys(), settled);
  // The loader has just rehashed what it took from the cache, unless a pin is served by another folder.
  const isChecked = ({ pin, name }: LockFile): boolean => dirs.get(name) === (pin && session.cache.pathOf(pin.into));
  const pending = closure.filter((lock) =>
    hasWorkLeft(libraryState(lock, session, isChecked(lock) ? "records" : "build"), "download"),
  );
  const failures = pending.length > 0 ? (await restoreLibraries(session, pending, { goal: "download" })).failures : [];
  if (!session.options.keepsLockFiles) await addBuiltRunLines(session, nodes);
  if (failures.length === 0) noteAsReady(session, new LockFolder(session.scope).sortOut().sound.filter(isChecked));
  return failures.length > 0 ? failures : runPostInstall(session, nodes.toReversed());
}
