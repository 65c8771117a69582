import { dirname, join } from "node:path";
import { mkdirSync, renameSync, rmSync, writeFileSync } from "../../base/disk.ts";
import { listFolder, statIfPresent } from "../../base/files.ts";

const MOST_RECORDS = 256;

/** `sudo` may keep HOME, and root must not leave folders there. */
function isOwn(folder: string): boolean {
  const stats = statIfPresent(folder);
  if (!stats) return dirname(folder) !== folder && isOwn(dirname(folder));
  return !process.geteuid || stats.uid === process.geteuid();
}

function dropOlderHalf(folder: string, names: string[]): void {
  const files = names.map((name) => join(folder, name));
  const dated = files.map((path) => ({ path, time: statIfPresent(path)?.mtimeMs ?? 0 }));
  for (const { path } of dated.sort((a, b) => b.time - a.time).slice(MOST_RECORDS / 2)) rmSync(path, { force: true });
}

export function storeRecord(folder: string, key: string, record: Buffer): void {
  if (!isOwn(folder)) return;
  const names = listFolder(folder);
  if (names.length === 0) mkdirSync(folder, { recursive: true, mode: 0o700 });
  if (names.length >= MOST_RECORDS) dropOlderHalf(folder, names);
  const staged = join(folder, `${process.pid}.tmp`);
  writeFileSync(staged, record, { mode: 0o600 });
  renameSync(staged, join(folder, key));
}
