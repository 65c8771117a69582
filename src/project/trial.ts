// A trial of `update --test` is a draft that other processes read through. The project itself stays as it is,
// so a kill leaves nothing to undo, and an editor goes on with the project's pins.

import { basename, dirname, join, resolve } from "node:path";
import { unlessBroken } from "../base/errors.ts";
import { writeAtomically } from "../base/files.ts";
import type { Host } from "../base/host.ts";
import { withForwardSlashes } from "../base/paths.ts";
import { PendingFiles } from "../base/pending-files.ts";
import { readFileSync, readThrough, realPath } from "../base/reads.ts";
import { readText } from "../base/text.ts";
import { readCaller } from "./caller.ts";
import type { Draft } from "./draft.ts";
import { listCopies, patchClassPath, patchFolder } from "./patch-folder.ts";
import { LOCK_FOLDER, type Scope } from "./scope.ts";

export interface Trial {
  project: string;
  /** A temporary folder, with the draft. */
  folder: string;
  moved: string[];
  /** Whether `--save` will rewrite their versions in the project's files, which a tool such as Lime reads by itself. */
  saves: boolean;
}

const DRAFT_FILE = "draft.json";
export const seenMarker = ({ folder }: Trial): string => join(folder, "seen");

export function trialOf(host: Host, { dir }: Scope): Trial | undefined {
  const trial = readCaller(host)?.trial;
  return trial?.project === dir ? trial : undefined;
}

export function writeTrial(draft: Draft, { project, folder, moved }: Trial): void {
  const files = draft.differences.map(({ path, after }) => [path, after?.toString("base64")]);
  writeAtomically(join(folder, DRAFT_FILE), JSON.stringify(files));
  for (const name of moved)
    for (const file of listCopies(project, name).map((copy) => `${patchFolder(name)}/${copy}`))
      writeAtomically(join(folder, file), readFileSync(join(project, file)));
}

/** The compiler reads a patch's copies by itself, so the class path of a merged one leads to the trial's. */
export function placePatch(classPath: string, trial: Trial | undefined): string {
  const name = trial?.moved.find((each) => classPath === patchClassPath(each));
  return trial && name ? withForwardSlashes(join(trial.folder, patchFolder(name))) : classPath;
}

/** Projects in one repository often share their lock files through links. */
function withoutLinks(path: string): string {
  if (![path, dirname(path)].some((each) => basename(each) === LOCK_FOLDER)) return resolve(path);
  return unlessBroken(() => realPath(path)) ?? join(withoutLinks(dirname(path)), basename(path));
}

/** For a process that a trial's command has started. */
export function enterTrial({ folder }: Trial): void {
  const text = readText(join(folder, DRAFT_FILE), readFileSync);
  // What the command has left running, such as a compilation server, goes back to the project's pins.
  if (text === undefined) return;
  const files = new PendingFiles(withoutLinks);
  for (const [path, content] of JSON.parse(text) as [string, string | null][])
    files.set(path, content === null ? undefined : Buffer.from(content, "base64"));
  readThrough(files);
}
