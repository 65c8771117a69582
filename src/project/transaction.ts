import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { isFile, isInside, removeIfEmpty, removeTree, renameWithRetry, writeAtomically } from "../base/files.ts";
import { tryParseJson } from "../base/json.ts";
import type { Reporter } from "../base/reporter.ts";
import { deferCleanup } from "../base/signals.ts";
import { readText } from "../base/text.ts";
import { liveOwners, withLock } from "../cache/lock.ts";
import { WORK_FOLDER } from "./scope.ts";

/** The new content of each file, or undefined to delete it, by its path relative to the scope. */
export type FileChanges = Map<string, string | Buffer | undefined>;

interface Step {
  file: string;
  /** The old content in base64, or null when there was no file. */
  before: string | null;
  deletes: boolean;
}

const stagingDir = (dir: string): string => join(dir, WORK_FOLDER, "staged");
const journalPath = (dir: string): string => join(stagingDir(dir), "journal.json");

function contentOf(path: string): string | null {
  return isFile(path) ? readFileSync(path, "base64") : null;
}

/** Skips steps that are done, and files that someone has changed since the journal was written. */
function rollForward(dir: string, steps: readonly Step[]): void {
  steps.forEach((step, index) => {
    const path = join(dir, step.file);
    const staged = join(stagingDir(dir), String(index));
    if (!isInside(dir, path) || contentOf(path) !== step.before) return;
    if (step.deletes) rmSync(path, { force: true });
    else if (existsSync(staged)) {
      mkdirSync(dirname(path), { recursive: true });
      renameWithRetry(staged, path);
    }
  });
}

function rollBack(dir: string, steps: readonly Step[]): void {
  for (const { file, before } of steps) {
    const path = join(dir, file);
    if (contentOf(path) === before) continue;
    if (before === null) rmSync(path, { force: true });
    else writeAtomically(path, Buffer.from(before, "base64"), join(stagingDir(dir), "restored"));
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
    writeAtomically(journalPath(dir), JSON.stringify(steps));
    rollForward(dir, steps);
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

/** Runs `work` as the only process that changes the project in `dir`, and gives it the one way to do so. */
export async function withProjectLock<T>(
  dir: string,
  reporter: Reporter,
  work: (apply: (changes: FileChanges) => void) => T | Promise<T>,
): Promise<T> {
  const removeWorkFolder = deferCleanup(() => removeIfEmpty(join(dir, WORK_FOLDER)));
  try {
    return await withLock(join(dir, WORK_FOLDER, "lock"), "this project", reporter, () => {
      const steps = tryParseJson(readText(journalPath(dir)));
      if (Array.isArray(steps)) {
        reporter.info("Finishing the changes of an interrupted command");
        rollForward(dir, steps as Step[]);
      }
      discardStaging(dir);
      return work((changes) => applyChanges(dir, changes));
    });
  } finally {
    removeWorkFolder();
  }
}

/** Finishes what a killed command left undone. A command that is still running is left to finish by itself. */
export async function healProject(dir: string, reporter: Reporter): Promise<void> {
  if (liveOwners(join(dir, WORK_FOLDER, "lock")).length === 0) await withProjectLock(dir, reporter, () => {});
}
