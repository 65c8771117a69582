import type { Stamp } from "../../base/inputs.ts";
import { existsSync, stampIfPresent } from "../../base/reads.ts";

/** A file changed this recently could change again and keep its timestamp. Some disks count whole seconds. */
const grainMs = ({ ctimeMs }: Stamp): number => (ctimeMs % 1000 === 0 ? 2000 : 50);

function isSame(a: Stamp | undefined, b: Stamp | undefined): boolean {
  return a?.ctimeMs === b?.ctimeMs && a?.mtimeMs === b?.mtimeMs && a?.ino === b?.ino && a?.size === b?.size;
}

/** Tells, for one system call a path, whether what was read from some files still holds. */
export class Snapshot {
  private constructor(
    private readonly files: [path: string, stats: Stamp | undefined][],
    private readonly folders: string[],
  ) {}

  /**
   * `files` may be absent, and `folders` only have to stay. Gives undefined when a file may have changed since
   * `readAt`, the time at which reading began.
   */
  static take(files: string[], folders: string[], readAt: number): Snapshot | undefined {
    const found = files.map((path): [string, Stamp | undefined] => [path, stampIfPresent(path)]);
    const isSettled = found.every(([, stats]) => !stats || stats.ctimeMs < readAt - grainMs(stats));
    return isSettled ? new Snapshot(found, folders.filter(existsSync)) : undefined;
  }

  get isCurrent(): boolean {
    return this.files.every(([path, stats]) => isSame(stats, stampIfPresent(path))) && this.folders.every(existsSync);
  }
}
