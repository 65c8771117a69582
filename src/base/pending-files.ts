import { basename, dirname, join, resolve } from "node:path";

/** Files that are about to be written, or for undefined deleted, by their absolute paths. */
export class PendingFiles {
  private readonly contents = new Map<string, Buffer | undefined>();
  private readonly folders = new Map<string, Set<string>>();

  /** Paths with one key are one file. */
  constructor(private readonly keyOf: (path: string) => string = resolve) {}

  set(file: string, content: Buffer | undefined): void {
    const path = this.keyOf(file);
    this.contents.set(path, content);
    for (let inner = path; dirname(inner) !== inner; inner = dirname(inner))
      this.folders.set(dirname(inner), (this.folders.get(dirname(inner)) ?? new Set<string>()).add(basename(inner)));
  }

  has(path: string): boolean {
    return this.contents.has(this.keyOf(path));
  }

  get(path: string): Buffer | undefined {
    return this.contents.get(this.keyOf(path));
  }

  hasFolder(path: string): boolean {
    return this.folders.has(this.keyOf(path));
  }

  /** The names that a folder will have. */
  namesIn(folder: string, onDisk: readonly string[]): string[] {
    const isDeleted = (path: string): boolean => this.has(path) && !this.get(path);
    return [...new Set([...onDisk, ...(this.folders.get(this.keyOf(folder)) ?? [])])].filter(
      (name) => !isDeleted(join(folder, name)),
    );
  }
}
