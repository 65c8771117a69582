import { existsSync, type Stats } from "node:fs";
import { statIfPresent } from "../../base/files.ts";

/** A file changed this recently could change again and keep its timestamp. Some disks count whole seconds. */
const grainMs = ({ ctimeMs }: Stats): number => (ctimeMs % 1000 === 0 ? 2000 : 50);

function isSame(a: Stats | undefined, b: Stats | undefined): boolean {
  return a?.ctimeMs === b?.ctimeMs && a?.mtimeMs === b?.mtimeMs && a?.ino === b?.ino && a?.size === b?.size;
}

/** Tells, for one system call a path, whether what was read from some files still holds. */
export class Snapshot {
  private constructor(
    private readonly files: [path: string, stats: Stats | undefined][],
    private readonly folders: string[],
  ) {}

  /**
   * `files` may be absent, and `folders` only have to stay. Gives undefined when a file may have changed since
   * `readAt`, the time at which reading began.
   */
  static take(files: string[], folders: string[], readAt: number): Snapshot | undefined {
    const found = files.map((path): [string, Stats | undefined] => [path, statIfPresent(path)]);
    const isSettled = found.every(([, stats]) => !stats || stats.ctimeMs < readAt - grainMs(stats));
    return isSettled ? new Snapshot(found, folders.filter(existsSync)) : undefined;
  }

  get isCurrent(): boolean {
    return this.files.every(([path, stats]) => isSame(stats, statIfPresent(path))) && this.folders.every(existsSync);
  }
}
