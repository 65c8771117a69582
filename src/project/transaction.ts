import { basename, dirname, join } from "node:path";
import { mkdirSync, rmSync, writeFileSync } from "../base/disk.ts";
import { isDryRun } from "../base/dry-run.ts";
import { HxlockError, systemCode } from "../base/errors.ts";
import {
  flush,
  isDirectory,
  isFile,
  isWritable,
  listFolder,
  removeIfEmpty,
  removeTree,
  renameWithRetry,
  writeUserFile,
} from "../base/files.ts";
import { isObject, tryParseJson } from "../base/json/parse.ts";
import { isInside } from "../base/paths.ts";
import { deferCleanup } from "../base/process/signals.ts";
import { existsSync, readFileSync, realpathSync } from "../base/reads.ts";
import { readText } from "../base/text.ts";
import { liveOwners, withMutex } from "../cache/mutex.ts";
import { HAXERC } from "./haxerc.ts";
import { isCopyPath } from "./patch-folder.ts";
import { journalPath, LOCK_FOLDER, WORK_FOLDER } from "./scope.ts";
import type { Session } from "./session.ts";
import { isVendorPath, passesLink } from "./vendor-folder.ts";

/** The new content of each file, or undefined to delete it, by its path relative to the scope. */
export type FileChanges = Map<string, Buffer | undefined>;

interface Step {
  file: string;
  /** The old content in base64, or null when there was no file. */
  before: string | null;
  deletes: boolean;
}

const stagingDir = (dir: string): string => dirname(journalPath(dir));

function contentOf(path: string): string | null {
  return isFile(path) ? readFileSync(path, "base64") : null;
}

const isProjectFileName = (name: string): boolean => /^(\.haxerc|[^\\/]+\.hxml)$/i.test(name);

const isLibraryFile = (file: string): boolean => isCopyPath(file) || isVendorPath(file);
const isOwnFile = (file: string): boolean =>
  file === HAXERC || isLibraryFile(file) || (dirname(file) === LOCK_FOLDER && isProjectFileName(basename(file)));

/** A journal may have come with a cloned repository, so besides our own files it can only edit those that declare libraries. */
function mayFinish(dir: string, step: unknown): step is Step {
  if (!isObject(step) || typeof step.file !== "string") return false;
  if (isVendorPath(step.file)) return !passesLink(dir, step.file);
  const path = join(dir, step.file);
  const isDeclaring = /\.(json|hxml|xml|lime|nmml)$/i.test(path) && isFile(path) && !step.deletes;
  return isOwnFile(step.file) || (isDeclaring && isInside(realpathSync(dir), realpathSync(path)));
}

function readJournal(dir: string): (Step | undefined)[] | undefined {
  const steps = tryParseJson(readText(journalPath(dir)));
  return Array.isArray(steps) ? steps.map((step) => (mayFinish(dir, step) ? step : undefined)) : undefined;
}

/** Projects in one repository often share these files through links, which must stay links. */
function moveIntoPlace(staged: string, dir: string, file: string): void {
  const path = join(dir, file);
  if (!isOwnFile(file)) return void writeUserFile(path, readFileSync(staged));
  const real = isFile(path) ? realpathSync(path) : path;
  const target = isProjectFileName(basename(real)) ? real : path;
  mkdirSync(dirname(target), { recursive: true });
  try {
    renameWithRetry(staged, target);
  } catch (error) {
    // The folder of lock files is a mount, or a link to another disk.
    if (systemCode(error) !== "EXDEV") throw error;
    writeUserFile(target, readFileSync(staged));
  }
}

function removeFile(dir: string, file: string): void {
  rmSync(join(dir, file), { force: true });
  if (!isLibraryFile(file)) return;
  for (let folder = dirname(file); folder !== "." && removeIfEmpty(join(dir, folder)); ) folder = dirname(folder);
}

/** Skips steps that are done, and files that someone has changed since the journal was written. */
function rollForward(dir: string, steps: readonly (Step | undefined)[]): void {
  steps.forEach((step, index) => {
    if (!step) return;
    const path = join(dir, step.file);
    const staged = join(stagingDir(dir), String(index));
    if (contentOf(path) !== step.before) return;
    if (step.deletes) removeFile(dir, step.file);
    else if (existsSync(staged)) moveIntoPlace(staged, dir, step.file);
  });
}

function rollBack(dir: string, steps: readonly Step[]): void {
  for (const { file, before } of steps) {
    const path = join(dir, file);
    if (contentOf(path) === before) continue;
    if (before === null) removeFile(dir, file);
    else {
      const restored = join(stagingDir(dir), "restored");
      writeFileSync(restored, before, "base64");
      flush(restored);
      moveIntoPlace(restored, dir, file);
    }
  }
}

/** Writes all of the changes or none. After a crash half-way, the next `withProjectLock` finishes them. */
function applyChanges(dir: string, changes: FileChanges): void {
  if (changes.size === 0) return;
  mkdirSync(stagingDir(dir), { recursive: true });
  const steps: Step[] = [];
  try {
    for (const [file, content] of changes) {
      if (content !== undefined) writeFileSync(join(stagingDir(dir), String(steps.length)), content);
      steps.push({ file, before: contentOf(join(dir, file)), deletes: content === undefined });
    }
    // After a power cut the journal leads to whole files, and it goes only once they have their names.
    for (const name of listFolder(stagingDir(dir))) flush(join(stagingDir(dir), name));
    writeUserFile(journalPath(dir), JSON.stringify(steps));
    flush(stagingDir(dir));
    rollForward(dir, steps);
    for (const folder of new Set(steps.map(({ file }) => dirname(join(dir, file)))))
      if (isDirectory(folder)) flush(folder);
  } catch (error) {
    rollBack(dir, steps);
    discardStaging(dir);
    throw error;
  }
  discardStaging(dir);
}

function discardStaging(dir: string): void {
  rmSync(journalPath(dir), { force: true });
  removeTree(stagingDir(dir));
}

/**
 * Runs `work` as the only process that changes the project, and gives it the one way to do so.
 * So this is the gate that keeps lock files from changing during a download or `lime setup`.
 */
export async function withTransaction<T>(
  { scope: { dir }, options, reporter }: Session,
  work: (apply: (changes: FileChanges) => void) => T | Promise<T>,
): Promise<T> {
  if (options.keepsLockFiles) {
    throw new HxlockError(`A download must not change the lock files or .haxerc of ${dir}, nor may a hook or a test.`, {
      kind: "kept",
      hint: "Run this command yourself, commit what it changes, and download again.",
    });
  }
  // Nobody changes a folder that is closed, and the work may find nothing to write.
  if (isDryRun() || !isWritable(dir)) return work((changes) => applyChanges(dir, changes));
  const removeWorkFolder = deferCleanup(() => removeIfEmpty(join(dir, WORK_FOLDER)));
  try {
    return await withMutex(join(dir, WORK_FOLDER, "lock"), "this project", reporter, () => {
      const steps = readJournal(dir);
      if (steps) {
        reporter.info("Finishing the changes of an interrupted command");
        rollForward(dir, steps);
      }
      discardStaging(dir);
      return work((changes) => applyChanges(dir, changes));
    });
  } finally {
    removeWorkFolder();
  }
}

/** Finishes what a killed command left undone. A command that is still running is left to finish by itself. */
export async function healProject(session: Session): Promise<void> {
  const { scope, options } = session;
  if (isDryRun() || options.keepsLockFiles || liveOwners(join(scope.dir, WORK_FOLDER, "lock")).length > 0) return;
  await withTransaction(session, () => {});
}
