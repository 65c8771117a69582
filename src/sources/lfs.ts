import { lstatSync, readFileSync } from "../base/reads.ts";

/** Git LFS takes no larger file for a pointer. */
const LARGEST_POINTER = 1024;
const POINTER = /^version https:\/\/git-lfs\.github\.com\/spec\/v1\r?\n(?:ext-.*\r?\n)*oid sha256:[0-9a-f]{64}\s/;

/** Whether a file is the stand-in that a commit holds for content in Git LFS. */
export function isLfsPointer(path: string): boolean {
  const stats = lstatSync(path, { throwIfNoEntry: false });
  return Boolean(stats?.isFile() && stats.size <= LARGEST_POINTER && POINTER.test(readFileSync(path, "latin1")));
}
