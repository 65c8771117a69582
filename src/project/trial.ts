// A trial of `update --test` is a draft that other processes read through. The project itself stays as it is.

import { join } from "node:path";
import { writeFileSync } from "../base/disk.ts";
import { isFile, writeAtomically } from "../base/files.ts";
import { withForwardSlashes } from "../base/paths.ts";
import { PendingFiles } from "../base/pending-files.ts";
import { readFileSync, readThrough } from "../base/reads.ts";
import { readText } from "../base/text.ts";
import type { Draft } from "./draft.ts";
import { isPatched, listCopies, patchFolder, withPatchLine } from "./patch-folder.ts";

export interface Trial {
  project: string;
  /** A temporary folder, with the draft. */
  folder: string;
  /** The libraries whose version `--save` will rewrite, in files that a tool such as Lime reads by itself. */
  saved: string[];
}

const DRAFT_FILE = "draft.json";
const USED_FILE = "used";

/** The compiler reads a patch's copies by itself, so those that are merged need a real place. */
function movePatches(draft: Draft, folder: string): void {
  const { dir } = draft.session.scope;
  for (const { name } of draft.lockDifferences) {
    const lock = draft.locks.find(name);
    if (!lock || !isPatched(lock)) continue;
    for (const file of listCopies(dir, name).map((copy) => `${patchFolder(name)}/${copy}`)) {
      writeAtomically(join(folder, file), readFileSync(join(dir, file)));
      draft.write(file, undefined);
    }
    const { lines, ...rest } = withPatchLine(lock.content, name, false);
    draft.setLock(name, { ...rest, lines: [...lines, `-cp ${withForwardSlashes(join(folder, patchFolder(name)))}`] });
  }
}

/** It uses the draft up. */
export function writeTrial(draft: Draft, folder: string): void {
  movePatches(draft, folder);
  const files = draft.differences.map(({ path, after }) => [path, after?.toString("base64")]);
  writeAtomically(join(folder, DRAFT_FILE), JSON.stringify(files));
}

/** For a process that a trial's command has started. */
export function enterTrial({ folder }: Trial): void {
  const text = readText(join(folder, DRAFT_FILE), readFileSync);
  // What the command has left running, such as a compilation server, goes back to the project's pins.
  if (text === undefined) return;
  const files = new PendingFiles();
  for (const [path, content] of JSON.parse(text) as [string, string | null][])
    files.set(path, content === null ? undefined : Buffer.from(content, "base64"));
  readThrough(files);
  writeFileSync(join(folder, USED_FILE), "");
}

export const wasEntered = (folder: string): boolean => isFile(join(folder, USED_FILE));
