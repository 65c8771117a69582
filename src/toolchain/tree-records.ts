import { basename, join } from "node:path";
import { tryToWrite } from "../base/files.ts";
import { tryParseObject } from "../base/json/parse.ts";
import { once } from "../base/once.ts";
import { stampIfPresent } from "../base/reads.ts";
import { readText } from "../base/text.ts";
import { metadataDir } from "../cache/entries.ts";
import { type FileHashes, hashFolder, integrityOf } from "../cache/tree-hash.ts";

/** The folder of a Haxe or a Neko in the root. */
export interface ToolFolder {
  root: string;
  dir: string;
  /** The path of its main binary. */
  program: string;
}

interface TreeRecord {
  integrity: string;
  /** False for a folder that was found in place, and hashed there. */
  isDownload: boolean;
}

/** What lix or hxlock may write into the folder after unpacking. */
export const NOTE_FILES = ["version.json", "platform.txt"];
const ADDED_FILES = [[], ...NOTE_FILES.map((name) => [name]), NOTE_FILES];

const recordPath = ({ root, dir }: ToolFolder): string => join(metadataDir(root), "toolchains", basename(dir));

/** Shows that another tool has replaced the folder. Whole seconds survive a Docker layer and a CI cache. */
function stampOf(program: string): string {
  const stats = stampIfPresent(program);
  return `${stats?.size}:${Math.floor((stats?.mtimeMs ?? 0) / 1000)}`;
}

function readRecord(folder: ToolFolder): TreeRecord | undefined {
  const record = tryParseObject(readText(recordPath(folder)));
  if (record.stamp !== stampOf(folder.program)) return undefined;
  return { integrity: String(record.integrity), isDownload: record.isDownload === true };
}

export function recordTree(folder: ToolFolder, record: TreeRecord): void {
  tryToWrite(recordPath(folder), JSON.stringify({ ...record, stamp: stampOf(folder.program) }));
}

/** The hash that the folder had as hxlock downloaded it. Its files may have been edited since. */
export function downloadedHash(folder: ToolFolder): string | undefined {
  const record = readRecord(folder);
  return record?.isDownload ? record.integrity : undefined;
}

/** The files of an installed folder that hash to `integrity`, if they do. */
export function filesWithHash(dir: string, integrity: string): FileHashes | undefined {
  const all = [...hashFolder(dir)];
  return ADDED_FILES.map((added) => new Map(all.filter(([path]) => !added.includes(path)))).find(
    (files) => integrityOf(files) === integrity,
  );
}

/** One command asks many times, and a folder that differs or a read-only root gets no record. */
const verdicts = new Map<string, boolean>();

/** Goes by the folder's record. One that lix or an earlier release filled has none, and is hashed once. */
export function holdsTree(folder: ToolFolder, integrity: string | undefined): boolean {
  if (!integrity) return true;
  const record = readRecord(folder);
  if (record) return record.integrity === integrity;
  return once(verdicts, `${folder.dir}\n${stampOf(folder.program)}\n${integrity}`, () => {
    const holds = filesWithHash(folder.dir, integrity) !== undefined;
    if (holds) recordTree(folder, { integrity, isDownload: false });
    return holds;
  });
}
